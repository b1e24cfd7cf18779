package floor

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
)

// Ours: a talk button that is held goes on asking. Whoever was denied or displaced
// asks again when the floor is idle, until the bursts of that press add up to the
// talk time. The standard waits for a new press, so on a slow link, where two rivals
// can both give way, nobody would talk.

// press is what the machine knows of the present press of the talk button.
type press struct {
	// talked is the time of its bursts that have ended.
	talked time.Duration
	// stuck is open from the end of the talk time until the button is seen up.
	stuck window
	// withdrawn: the user has left the queue, and so does not want the floor.
	withdrawn bool
}

// Refusal returns why a user with these settings may never talk in the call, or 0.
func (c *Call) Refusal(s *Settings) event.DenyCause {
	switch {
	case c.Subject.Kind == event.Broadcast && !c.Originating:
		return event.DenyReceiveOnly
	case c.NoSharedCodec:
		return event.DenyNoSharedCodec
	case s.ReceiveOnly:
		return event.DenyReceiveOnly
	}
	return 0
}

func (m *Machine) refusal() event.DenyCause { return m.call.Refusal(&m.cfg.Settings) }

// wants reports whether the local user holds the talk button, and has talk time left.
func (m *Machine) wants() bool {
	return !m.cfg.Standard && m.down && !m.press.stuck.open && !m.press.withdrawn && m.refusal() == 0
}

func (m *Machine) isIdle() bool { return m.state == Silence || m.state == StartStop }

// pursue runs after every input, and does what a held talk button calls for.
func (s step) pursue() {
	if s.pursueInDanger(); s.isIdle() && s.wants() {
		s.ask(guardHeld)
	}
}

// startTalkTime starts T206 for what is left of it.
func (s step) startTalkTime() {
	s.guards.beganAt, s.guards.clearUntil = s.now.Mono, s.now.After(turnTime/2)
	s.timers.Stop(t207)
	s.timers.Start(t206, s.now.After(max(s.cfg.Settings.Timers.T206-s.press.talked, 0)))
}

// startWarningTime starts T207 for what is left of it.
func (s step) startWarningTime() {
	t := &s.cfg.Settings.Timers
	s.timers.Start(t207, s.now.After(min(t.T207, t.T206+t.T207-s.press.talked)))
}

// spendPress notes that the talk time has run out with the button down.
func (s step) spendPress() {
	if !s.cfg.Standard && s.down {
		s.press = press{stuck: windowOf(s.now, pacing.StuckTime)}
	}
}

// expectPress makes a press that comes soon count as a repeat, if the talk time has run out.
func (s step) expectPress() {
	if s.press.stuck.open {
		s.press.stuck = windowOf(s.now, pacing.StuckTime)
	}
}

// keyRepeats takes a press that comes from a key that repeats, and reports whether it was one.
func (s step) keyRepeats() bool {
	if !s.press.stuck.holds(s.now) {
		return false
	}
	s.down = true
	s.expectPress()
	s.pursue()
	return true
}

// countBurst adds a burst that was taken away to the press. Without that, two held
// buttons that displace each other would keep everybody else out for ever.
func (s step) countBurst() {
	s.guards.endedAt = s.now.Mono
	if s.wants() {
		s.press.talked += s.now.Mono.Sub(s.guards.beganAt)
	}
}
