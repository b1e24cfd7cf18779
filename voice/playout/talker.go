package playout

import (
	"time"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice/payload"
)

const (
	// startDelay is the least that speech waits after silence. A frame is lost only
	// once the next has played, so this bears 40 ms of jitter with no warning.
	startDelay = 20 * time.Millisecond
	// minDelay and maxDelay bound the delay that a talker's buffer aims for. An access
	// point that holds multicast for four beacons needs 410 ms.
	minDelay = 10 * time.Millisecond
	maxDelay = 500 * time.Millisecond
	// A frame is skipped when the delay has been a frame and slack too long for
	// skipAfter. So catching up never takes more than one frame in ten.
	slack     = 10 * time.Millisecond
	skipAfter = 200 * time.Millisecond
	// maxConceal is how long a stream that runs dry counts as lost, and not as over.
	maxConceal = 60 * time.Millisecond
	// window is how long a packet's transit time counts: between one and two of it.
	window = 2 * time.Second
)

// span is the least and the greatest transit time of some packets, and the length
// of the longest. A transit time includes the unknown offset between two clocks.
type span struct{ least, most, longest time.Duration }

func (a span) join(b span) span {
	return span{min(a.least, b.least), max(a.most, b.most), max(a.longest, b.longest)}
}

// surplus is the least that frames have waited in the buffer, in the present window and in
// the one before. To skip more than that would leave the buffer dry.
type surplus struct{ recent, older, age time.Duration }

// add takes a frame of length d that plays after a wait.
func (s *surplus) add(wait, d time.Duration) {
	s.recent = min(s.recent, wait)
	if s.age += d; s.age >= window {
		*s = surplus{recent: wait, older: s.recent}
	}
}

// spend takes a frame of length d from the surplus, and reports whether that had one to spare.
func (s *surplus) spend(d time.Duration) bool {
	if min(s.recent, s.older) < d+slack {
		return false
	}
	s.recent, s.older = s.recent-d, s.older-d
	return true
}

// talker decides when each frame of a stream plays.
type talker struct {
	stream
	// The packets since windowAt are in recent, and those of the window before in
	// older. Forgetting the rest follows a clock that drifts.
	recent, older span
	windowAt      timers.Instant
	// jitter is the spread of transit times before the last long pause.
	jitter time.Duration

	// flowing is whether the last frame taken was played and not dropped.
	flowing bool
	// filled is the time played since that frame, and behind is for how long the
	// delay has been too long.
	filled, behind time.Duration
	surplus        surplus

	// leaving is whether another call was chosen while this talker played. What had come by
	// then is still played, and ends at leftAt on the stream's time line.
	leaving bool
	leftAt  time.Duration
}

// measure takes in a packet's transit time.
func (t *talker) measure(p packet) {
	transit := time.Duration(p.arrived) - p.start
	one := span{transit, transit, p.length}
	all := t.recent.join(t.older)
	spread := all.most - all.least
	if spread > maxDelay+all.longest {
		spread = 0 // That was a stall, which says nothing of what follows.
	}
	// Some senders stop their timestamps in a pause, which is no jitter.
	shifted := p.marker && (transit-all.least).Abs() > max(maxJitter, spread)+all.longest
	switch age := p.arrived.Sub(t.windowAt); {
	case age >= 2*window || all.longest == 0 || shifted:
		t.jitter = min(spread, maxDelay)
		t.older, t.recent, t.windowAt = one, one, p.arrived
	case age >= window:
		t.older, t.recent, t.windowAt, t.jitter = t.recent, one, p.arrived, 0
	default:
		t.recent = t.recent.join(one)
	}
}

// overdue returns how long ago the first frame should have played: when the slowest
// recent packet would have brought it, and at least margin after the fastest.
func (t *talker) overdue(now timers.Instant, margin time.Duration) time.Duration {
	all := t.recent.join(t.older)
	delay := min(max(all.most-all.least, margin, t.jitter-startDelay), maxDelay+all.longest)
	return time.Duration(now) - (t.waiting[0].at + all.least + delay)
}

// pull returns the frame to play now. It builds a filler in buf.
func (t *talker) pull(now timers.Instant, buf []byte) payload.Frame {
	kind, d := payload.NoData, payload.FrameTime
	switch {
	case len(t.waiting) == 0:
		if t.flowing && t.last.Kind != payload.SID && t.filled < maxConceal {
			kind = payload.Lost
		}
	case !t.flowing:
		if t.overdue(now, startDelay) >= 0 {
			return t.play(now)
		}
	default:
		pause, lost := t.gap()
		left := pause + lost - t.filled
		switch {
		case pause > 0 && lost == 0, t.filled >= maxConceal && lost == 0:
			// Silence can be cut or stretched unheard, so the delay starts afresh.
			if t.overdue(now, startDelay) >= 0 {
				return t.play(now)
			}
		case pause+lost == 0, t.overdue(now, minDelay) >= t.allowance(left):
			return t.play(now)
		case left <= lost:
			kind = payload.Lost
		}
		if left > 0 {
			d = left
		}
	}
	frame := t.Format.Filler(buf, kind, d)
	t.filled += frame.Duration
	return frame
}

// allowance returns how overdue the frame after a loss must be to play, with left
// of the loss still to conceal. The loss is cut short only to shed delay, which
// spares a frame of speech.
func (t *talker) allowance(left time.Duration) time.Duration {
	switch {
	case left <= 0:
		return 0
	case t.behind > 0:
		return slack
	}
	return maxJitter
}

// play takes the first frame, or skips it for the second if the delay is too long. In an
// emergency no word is worth that, so there the delay falls only in pauses and losses.
func (t *talker) play(now timers.Instant) payload.Frame {
	first := t.waiting[0]
	t.behind += first.Duration
	if t.overdue(now, minDelay) < first.Duration+slack {
		t.behind = 0
	}
	if !t.flowing {
		t.surplus = surplus{}
	}
	t.surplus.add(now.Sub(first.packet.arrived), first.Duration)
	frame := t.take()
	maySkip := t.newest.urgency == ordinary && len(t.waiting) > 0 && t.waiting[0].at == t.end()
	if maySkip && t.behind >= max(skipAfter, 9*first.Duration) && t.surplus.spend(t.waiting[0].Duration) {
		frame, t.behind = t.take(), 0
	}
	t.flowing, t.filled = true, 0
	return frame
}

// drop discards the first frame.
func (t *talker) drop() {
	t.take()
	t.flowing = false
}

// hasTail reports whether a talker whose call was left has speech to finish. One who talks
// on has none, unless she is in danger: some words are cut off wherever the switch falls.
func (t *talker) hasTail() bool {
	if !t.leaving || len(t.waiting) == 0 || t.waiting[0].at >= t.leftAt {
		return false
	}
	return t.newest.start < t.leftAt+handOver || t.waiting[0].packet.urgency == inDanger
}
