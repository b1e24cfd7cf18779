package floor

import (
	"time"

	"github.com/talkaround/talkaround/timers"
)

// A radio that asks for the floor and gets no answer takes it, unless the talker's RTP
// starts its count anew. So a talker must leave no long gap, and with long frames the
// listeners must allow for the gaps between them.

// usualGap is what KeepAlive returns with the standard's timers and short frames.
const usualGap = 60 * time.Millisecond

// KeepAlive returns the longest gap that the driver may leave in the local user's RTP.
// It follows T201 times C201 and the call's Ptime, and is 60 ms by default.
func (m *Machine) KeepAlive() time.Duration {
	return min(max(m.timersGap(), m.framesGap()), m.cfg.Settings.Timers.T203/2)
}

// timersGap is a quarter less than the shortest count of Requests. Its bound keeps a
// talker from seeming quiet to radios whose own timers are shorter.
func (m *Machine) timersGap() time.Duration {
	return min(m.cfg.Settings.Timers.T201*time.Duration(m.cfg.Settings.Counters.C201-1)*3/4, 400*time.Millisecond)
}

// framesGap lets a frame be late by half its duration.
func (m *Machine) framesGap() time.Duration {
	return max(m.call.Ptime, 20*time.Millisecond) * 3 / 2
}

// betweenFrames reports whether the arbitrator's silence may be only the wait for a
// long frame, or for two if one was lost.
func (s step) betweenFrames() bool {
	gap := s.framesGap()
	return !s.cfg.Standard && s.arbitrator.Present && gap > usualGap && s.now.Mono.Sub(s.guards.heardAt) < 2*gap && !s.insists()
}

// quietFrom returns when the arbitrator began to be quiet. A gap that is longer than
// usual does not count, if a talker may leave it.
func (m *Machine) quietFrom() timers.Instant {
	return m.guards.heardAt.Add(max(m.KeepAlive()-usualGap, 0))
}
