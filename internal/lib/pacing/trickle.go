package pacing

import (
	"math/rand/v2"
	"time"

	"github.com/talkaround/talkaround/timers"
)

// QuickRound is the first round of a radio that does not listen for others.
const QuickRound = 80 * time.Millisecond

const rounds = 5

// Trickle paces quick repeats of a message, after the idea of RFC 6206: five
// rounds, each twice as long as the last, with one send at a random point in
// the second half of each. Its methods return when to send next, for a timer
// that the caller keeps. The zero value is at rest.
type Trickle struct {
	round uint8          // the round whose send is pending, from 1; 0 at rest
	end   timers.Instant // of that round
	first time.Duration  // the length of the first round
}

// Start begins the first round, which has the given length, and returns when to send.
func (t *Trickle) Start(now timers.Instant, first time.Duration, r *rand.Rand) timers.Instant {
	t.round, t.first = 0, first
	return t.next(now, r)
}

// Sent notes the pending round's send. The next round begins when this one's
// full length is over. It returns when to send, or Never after the fifth.
func (t *Trickle) Sent(now timers.Instant, r *rand.Rand) timers.Instant {
	// After a sleep the rounds go on from now, and not all at once.
	return t.Heard(max(now, t.end), r)
}

// Heard ends the pending round unsent, and begins the next now. It returns when
// to send, or Never after the fifth.
func (t *Trickle) Heard(now timers.Instant, r *rand.Rand) timers.Instant {
	if t.round == 0 || t.round == rounds {
		t.Stop()
		return timers.Never
	}
	return t.next(now, r)
}

// Stop ends the rounds.
func (t *Trickle) Stop() { t.round = 0 }

// Active reports whether a send is pending.
func (t *Trickle) Active() bool { return t.round != 0 }

// InFirstRound reports whether the pending send is the first round's.
func (t *Trickle) InFirstRound() bool { return t.round == 1 }

func (t *Trickle) next(begin timers.Instant, r *rand.Rand) timers.Instant {
	length := t.first << t.round
	t.round++
	t.end = begin.Add(length)
	return begin.Add(length/2 + time.Duration(r.Int64N(int64(length/2))))
}
