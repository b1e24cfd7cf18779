package floor

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Expire fires each timer that is due, once.
func (m *Machine) Expire(now timers.Time, out *event.Output) {
	s := step{m, now, out}
	for name, due := m.timers.Pop(now.Mono); due; name, due = m.timers.Pop(now.Mono) {
		out.TimerExpired(now, m.call.Subject, timerNames[name])
		switch name {
		case t201:
			s.requestUnanswered()
		case t203:
			s.talkerGone()
		case t204:
			s.positionUnanswered()
		case t205:
			s.grantUnanswered()
		case t206:
			s.warn()
		case t207:
			s.cutOff()
		case t230:
			s.enter(StartStop, "7.2.3.3.7")
			out.Emit(event.FloorInactive{Header: s.header()})
		case t233:
			s.grantUnused()
		case tAnnounce:
			s.announce()
		case tGap:
			s.askAfterGap()
		case tDanger, tTurn: // pursue acts on them.
		}
		s.pursue()
	}
}

// requestUnanswered is T201, in PendingRequest.
func (s step) requestUnanswered() {
	switch {
	case s.arbitrator.Present && s.askedTooLong():
		s.sendRelease()
		s.start(t203)
		s.answered()
		s.enter(HasNoPermission, guardNoAnswer)
		s.out.Emit(event.FloorNoAnswer{Header: s.header()})
	case s.sends < s.settings.Counters.C201 || s.betweenFrames() || s.followsDanger(): // A short fade must not cost her the floor.
		s.sendRequest(s.indicator())
		s.countAgain(t201)
		s.stay("7.2.3.6.9")
	default:
		s.sendTaken()
		s.talk("7.2.3.6.6")
		if s.call.Subject.Kind == event.Broadcast {
			s.startAnnouncing()
		}
	}
}

// talkerGone is T203.
func (s step) talkerGone() {
	switch s.state {
	case PendingRequest:
		s.forgetArbitrator()
		s.stay(guardLostMessage)
	case Queued:
		s.askAgain("7.2.3.8.10")
	default:
		s.idle("7.2.3.4.4")
	}
}

// askAgain renews a request whose queue is gone.
func (s step) askAgain(clause string) {
	s.forgetArbitrator()
	s.ask(clause)
}

// positionUnanswered is T204, in Queued.
func (s step) positionUnanswered() {
	if s.sends < s.settings.Counters.C204 {
		s.sendPositionRequest()
		s.countAgain(t204)
		s.stay("7.2.3.8.12")
		return
	}
	s.out.Emit(event.FloorNoAnswer{Header: s.header()})
	s.idle("7.2.3.8.13")
}

// grantUnanswered is T205, in PendingGranted.
func (s step) grantUnanswered() {
	switch {
	case s.sends < s.settings.Counters.C205:
		s.transmit(s.grant, transport.LaneBurstEnd)
		s.countAgain(t205)
		s.stay("7.2.3.7.3")
	case s.grantsDanger() && (len(s.queue) > 0 || s.guards.granteeQueued):
		s.grantUnused() // She waits only while she holds the talk button, so she has gone.
	case len(s.queue) > 0 || s.guards.granteeQueued && s.guarded:
		if !s.timers.Running(t233) { // It runs if the grantee has asked again.
			s.start(t233)
		}
		s.stay("7.2.3.7.4")
	default:
		s.idle("7.2.3.7.5")
	}
}

// grantUnused is T233.
func (s step) grantUnused() {
	switch s.state {
	case HasPermission:
		s.revoke(event.RevokeUnused)
		s.pass(guardUnused, guardUnused)
	case PendingGranted:
		// One odd Granted can bring a queue of 253 who are not there. Those who are
		// ask again when they hear the Release.
		if s.guards.noShows++; s.guarded && s.guards.noShows >= maxNoShows {
			s.queue = nil
		}
		s.pass("7.2.3.7.6", "7.2.3.7.7")
	default:
		s.out.Emit(event.FloorLapsed{Header: s.header()})
		s.idle("7.2.3.8.7")
	}
}
