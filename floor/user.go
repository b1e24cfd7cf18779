package floor

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

func (m *Machine) wrongState(why string) error {
	if !m.started {
		why = "floor control is not started"
	}
	return fmt.Errorf("floor: %w: %s", event.ErrWrongState, why)
}

// Press is the talk button going down. A refusal is an [event.FloorDenied], not
// an error. A repeated press while the user has or awaits the floor does
// nothing, and gives [event.ErrWrongState]. So does one after the talk time has run
// out, until an Unpress or 3 s without a press: it comes from a key that repeats.
//
// A user who is refused or loses the floor, and holds the button, asks again when the
// floor is idle.
func (m *Machine) Press(now timers.Time, out *event.Output) error {
	s, engaged := step{m, now, out}, m.state == HasPermission || m.state == PendingRequest || m.state == Queued
	switch {
	case s.keyRepeats():
		return m.wrongState("the talk time is over: let go of the button first")
	case !m.started || engaged && m.down:
		return m.wrongState("the button is down already")
	}
	m.down, m.press = true, press{talked: m.press.talked}
	switch {
	case m.state == Queued && m.timers.Running(t233):
		s.talk("7.2.3.8.8")
	case engaged:
		s.pressAgain()
	case m.refusal() != 0:
		s.stay(guardReceiveOnly)
		s.denied(m.refusal())
	case m.state != PendingGranted:
		s.ask(clauses{StartStop: "7.2.3.2.5", Silence: "7.2.3.3.2", HasNoPermission: "7.2.3.4.2"}[m.state])
	case !m.urgent(): // For a user in danger, pursue asks.
		s.stay("7.2.3.7.8")
		s.denied(event.DenyAnotherHasPermission)
	}
	s.pursue()
	return nil
}

// Unpress is the talk button going up. It gives up the floor or a pending
// request, but not a place in the queue, unless that is the turn of a user in danger.
func (m *Machine) Unpress(now timers.Time, out *event.Output) error {
	s, wasDown := step{m, now, out}, m.down || m.press.stuck.open
	m.down, m.press = false, press{}
	defer s.pursue()
	switch {
	case m.state == HasPermission:
		out.Emit(event.FloorReleased{Header: s.header()})
		s.pass("7.2.3.5.6", "7.2.3.5.5")
	case !wasDown:
		return m.wrongState("the button is not down")
	case m.state == PendingRequest:
		s.release("7.2.3.6.5")
	}
	return nil
}

// LeaveQueue withdraws a queued request, or declines an offer of the floor.
func (m *Machine) LeaveQueue(now timers.Time, out *event.Output) error {
	s := step{m, now, out}
	switch {
	case m.state == Queued:
		s.sendRelease()
		s.listen("7.2.3.8.5")
		m.press.withdrawn = true
	case m.state == PendingRequest && !m.down: // A queued request that is being renewed.
		s.release("7.2.3.6.5")
	default:
		return m.wrongState("no request is queued")
	}
	s.pursue()
	return nil
}

// AskPosition asks the talker for the place in the queue. The answer is an
// [event.FloorQueued].
func (m *Machine) AskPosition(now timers.Time, out *event.Output) error {
	switch {
	case m.state != Queued:
		return m.wrongState("no request is queued")
	case m.timers.Running(t233):
		// Nobody would answer, and T204 would then throw the offer away.
		return m.wrongState("the floor is on offer")
	}
	s := step{m, now, out}
	m.position = -1
	s.sendPositionRequest()
	s.countFirst(t204)
	s.stay("7.2.3.8.11")
	return nil
}
