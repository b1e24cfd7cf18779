package floor

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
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
		case tUnused:
			s.floorUnused()
		case tAnnounce:
			s.announce()
		case tGap:
			s.askAfterGap()
		case tClaim, tWait, tTurn: // pursue acts on them.
		}
		s.pursue()
	}
}

// requestUnanswered is T201, in PendingRequest.
func (s step) requestUnanswered() {
	switch {
	case s.givesUpAsking():
	case s.sends < s.cfg.Settings.Counters.C201 || s.betweenFrames() || s.followsDanger(): // A short fade must not cost her the floor.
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
		s.loseArbitrator()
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
	if s.sends < s.cfg.Settings.Counters.C204 {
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
	case s.sends < s.cfg.Settings.Counters.C205:
		s.repeatGrant("7.2.3.7.3")
	case len(s.queue) == 0 && !s.awaitsGrantee():
		s.idle("7.2.3.7.5")
	case s.grantsDanger():
		s.grantUnused() // She waits only while she holds the talk button, so she has gone.
	default:
		if !s.timers.Running(t233) { // It runs if the grantee has asked again.
			s.start(t233)
		}
		s.stay("7.2.3.7.4")
	}
}

// warn is T206.
func (s step) warn() {
	s.startWarningTime()
	s.stay("7.2.3.5.9")
	s.out.Emit(event.FloorWarning{Header: s.header()})
}

// cutOff is T207.
func (s step) cutOff() {
	s.spendPress()
	s.revoke(event.RevokeTimeLimit)
	s.pass("7.2.3.5.10", "7.2.3.5.11")
}

// grantUnused is T233.
func (s step) grantUnused() {
	if s.state == PendingGranted {
		s.countNoShow()
		s.pass("7.2.3.7.6", "7.2.3.7.7")
		return
	}
	s.out.Emit(event.FloorLapsed{Header: s.header()})
	s.idle("7.2.3.8.7")
}
