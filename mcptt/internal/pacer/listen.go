package pacer

import (
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Radios that each keep to the bitrate can still overfill a channel together. So the signalling
// that a radio hears holds its own packets back. Speech does not, or nobody could cut in.

// A hold reaches no further ahead than so many octets take, and keeps no packet for longer than
// so many take. At 9.6 kbit/s that is 1 s and 5 s.
const holdAhead, holdInAll = 1200, 6000

// maxHold is the limit on slower links, where an ALERT would else come too late, and a seal look old.
const maxHold = 5 * time.Second

// busyCredit is by how many octets' time Busy may exceed its share.
const busyCredit = 3000

// Hear notes signalling of another radio. It holds the queue for an eighth longer than
// that took, so that a backlog in the link shrinks.
func (q *Queue) Hear(now timers.Instant, octets int) {
	q.countBusy(now)
	from := max(now, q.free)
	q.held = min(max(q.held, from).Add(q.airtime(octets)*9/8), from.Add(q.airtime(max(holdAhead, octets*9/8))))
}

// Busy returns for how long, since it was last asked, the queue has been held or signalling has waited in
// it. In the long run that is at most three quarters of the time, so that a wait which leaves it out still ends.
func (q *Queue) Busy(now timers.Instant) time.Duration {
	q.countBusy(now)
	d := q.busy.Truncate(4 * time.Millisecond) // Smaller steps would only wake the radio.
	q.busy -= d
	return d
}

func (q *Queue) countBusy(now timers.Instant) {
	until := min(now, q.held)
	if q.count(transport.LaneVoice) < len(q.items) {
		until = now
	}
	passed := min(now.Sub(q.counted), time.Hour)
	busy := min(max(until, q.counted).Sub(q.counted), passed*3/4+q.airtime(busyCredit)-q.spent)
	q.busy, q.spent, q.counted = q.busy+busy, max(q.spent+busy-passed*3/4, 0), now
}

// turnOf returns when a packet may go.
func (q *Queue) turnOf(w *waiting) timers.Instant {
	if w.Kind == NewAlert {
		return q.free
	}
	return max(q.free, min(q.held, w.since.Add(min(q.airtime(holdInAll), maxHold))))
}

func (q *Queue) airtime(octets int) time.Duration { return pacing.Airtime(q.path.Bitrate, octets) }
