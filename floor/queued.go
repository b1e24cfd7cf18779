package floor

import "github.com/talkaround/talkaround/event"

// receiveQueued is clause 7.2.3.8.
func (s step) receiveQueued(in input) bool {
	fromArbitrator := s.arbitrator == Some(in.SSRC)
	switch {
	case (in.Type == Taken || in.Type == Granted && s.fromDanger(in.Message)) && (fromArbitrator || s.candidate == Some(in.SSRC)):
		s.followMessage(in) // a repeat, or a grantee who may hold the queue
		s.stay(guardAnnounce)
	case in.Type == Taken && s.guarded:
		s.askAgain(guardLostMessage)
	case in.Type == Release && fromArbitrator && s.guarded:
		s.expectTail(in.SSRC)
		s.askAgain(guardLostMessage)
	case !in.known:
		return false
	case in.grantsMe():
		s.turnHasCome(in)
	case in.grantsOther():
		return s.queueMoved(in)
	case !in.toMe:
		return false
	case in.Type == Deny:
		s.unqueued(in, causeOf(in), "7.2.3.8.4")
	case in.Type != QueuePositionInfo:
		return false
	case in.Queue[0].Position == NotQueued && s.urgent():
		s.ask(guardTurns)
	case in.Queue[0].Position == NotQueued && s.guarded:
		s.unqueued(in, event.DenyOther, guardGrantee)
	default:
		s.timers.Stop(t204)
		s.followMessage(in)
		s.stay("7.2.3.8.3")
		s.tellQueued(in.Queue[0].Position)
	}
	return true
}

func (s step) turnHasCome(in input) {
	s.inherit(in)
	if s.down {
		s.talk("7.2.3.8.8")
		return
	}
	s.timers.Stop(t204)
	s.followMessage(in)
	s.stay("7.2.3.8.6")
	if !s.timers.Running(t233) {
		s.start(t233)
		s.out.Emit(event.FloorOffered{Header: s.header()})
	}
}

// queueMoved handles a Granted to another user, in Queued.
func (s step) queueMoved(in input) bool {
	for _, e := range in.Queue {
		if e.UserID == s.user {
			s.timers.Stop(t233) // an offer that went to another is void
			s.queue = nil
			s.followMessage(in)
			s.stay("7.2.3.8.9")
			s.tellQueued(e.Position)
			return true
		}
	}
	if s.guarded {
		s.unqueued(in, event.DenyAnotherHasPermission, guardGrantee)
	}
	return s.state != Queued
}

func (s step) unqueued(in input, cause event.DenyCause, clause string) {
	s.followMessage(in)
	s.leaveQueue(clause)
	s.denied(cause)
}
