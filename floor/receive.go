package floor

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// input is a message, with what the procedures ask about it.
type input struct {
	*Message
	// known: the sender is one whom this radio obeys.
	known bool
	// toMe: a Granted, Deny or Queue Position Info names the own user.
	toMe bool
}

func (in input) grantsMe() bool    { return in.Type == Granted && in.toMe }
func (in input) grantsOther() bool { return in.Type == Granted && !in.toMe }

// subject returns the user whom a message is about.
func (m *Message) subject() string {
	if m.Type != QueuePositionInfo {
		return m.UserID
	}
	if len(m.Queue) == 0 {
		return ""
	}
	return m.Queue[0].UserID
}

// Receive handles a message from another radio.
func (m *Machine) Receive(now timers.Time, msg Message, out *event.Output) {
	s, user := step{m, now, out}, msg.subject()
	in := input{Message: &msg, toMe: user == m.user}
	switch {
	case !m.started:
		s.discard(event.DiscardUnknownCall, "floor control is not started")
		return
	case len(user) > maxValue || user == "" && msg.Type != Taken && msg.Type != Release:
		s.discard(event.DiscardBadMedia, "no usable user ID")
		return
	case s.ownMessage(in):
		s.discard(event.GuardOwnMessage, guardOwnSSRC)
		return
	}
	in.known = s.known(msg.SSRC, msg.Type == Taken)
	s.note(in)
	switch handled := s.dispatch(in); {
	case handled:
	case !in.toMe && (msg.Type == Deny || msg.Type == QueuePositionInfo):
		s.discard(event.DiscardOtherUser, msg.Type.String())
	default:
		s.discard(event.DiscardUnexpected, msg.Type.String())
	}
}

func (s step) discard(why event.Discard, detail string) {
	s.out.Discard(s.now, s.call.Subject, why, detail)
}

func (s step) dispatch(in input) bool {
	switch s.state {
	case HasNoPermission:
		return s.receiveListening(in)
	case HasPermission:
		return s.receiveTalking(in)
	case PendingRequest:
		return s.receiveRequesting(in)
	case PendingGranted:
		return s.receiveGranting(in)
	case Queued:
		return s.receiveQueued(in)
	}
	return s.receiveSilent(in)
}

// followMessage follows the sender of a message.
func (s step) followMessage(in input) {
	var grantee Optional[uint32]
	if in.grantsOther() {
		grantee = in.GrantedSSRC
	}
	s.follow(in.SSRC, grantee)
}

// silentClause picks the clause of StartStop or of Silence.
func (s step) silentClause(startStop, silence string) string {
	if s.state == StartStop {
		return startStop
	}
	return silence
}

// receiveSilent is clauses 7.2.3.2 and 7.2.3.3.
func (s step) receiveSilent(in input) bool {
	switch {
	case in.Type == Taken:
		s.followMessage(in)
		s.enter(HasNoPermission, s.silentClause("7.2.3.2.6", "7.2.3.3.6"))
	case in.grantsOther():
		s.followMessage(in)
		s.enter(HasNoPermission, s.silentClause("7.2.3.2.7", "7.2.3.3.4"))
	case in.Type == Request && s.state == Silence && s.call.Subject.Kind == event.PrivateCall:
		s.grantTo(s.requester(in), classOf(in.Indicator.Value), "7.2.3.3.5")
	default:
		return false
	}
	return true
}

// receiveListening is clause 7.2.3.4.
func (s step) receiveListening(in input) bool {
	switch {
	case in.Type == Release && (s.arb == Some(in.SSRC) || s.cand == Some(in.SSRC)):
		s.expectTail(in.SSRC)
		s.idle("7.2.3.4.3")
	case in.grantsOther() && in.known:
		s.followMessage(in)
		s.stay("7.2.3.4.5")
	case in.Type == Taken && in.known:
		s.followMessage(in)
		s.stay(guardLostMessage)
	default:
		return false
	}
	return true
}

// receiveTalking is clause 7.2.3.5.
func (s step) receiveTalking(in input) bool {
	switch in.Type {
	case Request:
		s.arbitrate(in)
	case QueuePositionRequest:
		e := QueueEntry{SSRC: in.SSRC, UserID: in.UserID, Position: NotQueued}
		if i := s.placeOf(in.UserID); i >= 0 {
			e = s.queue[i]
		}
		s.sendPosition(e)
		s.stay("7.2.3.5.8")
	case Release:
		return s.withdraw(in, "7.2.3.5.3")
	case Taken:
		return s.challenge(in.SSRC)
	case Deny:
		return in.toMe && s.yield(in.SSRC)
	default:
		return false
	}
	return true
}

// arbitrate answers a Request while the own user talks.
func (s step) arbitrate(in input) {
	u, c := s.requester(in), classOf(in.Indicator.Value)
	switch {
	case s.call.Subject.Kind == event.Broadcast:
		s.sendDeny(u.UserID, event.DenyReceiveOnly)
	case s.rivalWins(in):
		s.revoke(event.RevokeCollision)
		s.grantTo(u, c, guardTwoTalkers)
		return
	case rankOf(c, u.Priority) > s.rank():
		s.revoke(event.RevokePreempted)
		s.grantTo(u, c, "7.2.3.5.7")
		return
	case !s.call.Queueing || in.Indicator.Value&QueueingSupported == 0:
		s.sendDeny(u.UserID, event.DenyAnotherHasPermission)
	case s.enqueue(u, s.settings.QueueCapacity):
		s.sendPosition(s.queue[s.placeOf(u.UserID)])
	default:
		s.sendDeny(u.UserID, event.DenyQueueFull)
	}
	s.stay("7.2.3.5.4")
}

// receiveRequesting is clause 7.2.3.6.
func (s step) receiveRequesting(in input) bool {
	switch {
	case in.Type == Taken:
		s.followMessage(in)
		s.holdOff("7.2.3.6.11")
	case in.Type == Request && s.wins(in) && s.cures(h2):
		s.holdOff("7.2.3.6.10")
	case in.Type == Release && s.arb == Some(in.SSRC) && s.cures(h3):
		s.expectTail(in.SSRC)
		s.forgetArbitrator()
		s.stay(guardLostMessage)
	case !in.known:
		return false
	case in.grantsOther():
		s.followMessage(in)
		s.holdOff("7.2.3.6.8")
	case in.grantsMe():
		s.inherit(in)
		s.talk("7.2.3.6.7")
	case in.Type == Deny && in.toMe:
		s.timers.Stop(t201)
		s.followMessage(in)
		s.enter(HasNoPermission, "7.2.3.6.4")
		s.denied(causeOf(in))
	case in.Type == QueuePositionInfo && in.toMe && in.Queue[0].Position != NotQueued:
		s.timers.Stop(t201)
		s.followMessage(in)
		s.enter(Queued, "7.2.3.6.3")
		s.tellQueued(in.Queue[0].Position)
	default:
		return false
	}
	return true
}

// holdOff starts the count of Requests anew, since another user goes first.
func (s step) holdOff(clause string) {
	if !s.askedTooLong() {
		s.countFirst(t201)
	}
	s.stay(clause)
}

func causeOf(in input) event.DenyCause {
	if !in.RejectCause.Present {
		return event.DenyOther
	}
	return event.DenyCause(in.RejectCause.Value)
}

// receiveGranting is clause 7.2.3.7.
func (s step) receiveGranting(in input) bool {
	fromGrantee := s.arb == Some(in.SSRC)
	switch {
	case (in.Type == Taken || in.grantsOther()) && s.cures(h3):
		s.handedOver(guardLostMessage)
		s.followMessage(in)
	case in.Type == Release && fromGrantee && s.cures(h6):
		s.expectTail(in.SSRC)
		s.pass(guardGrantee, guardGrantee)
	case in.Type == Release:
		return s.withdraw(in, "7.2.3.7.9")
	case in.Type != Request || fromGrantee:
		return false
	case s.outranksGrantee(in):
		s.grantTo(s.requester(in), classOf(in.Indicator.Value), guardUpgrade)
	default:
		s.sendDeny(in.UserID, event.DenyAnotherHasPermission)
		s.stay("7.2.3.7.10")
	}
	return true
}

func (s step) handedOver(clause string) {
	s.timers.Stop(t205, t233)
	s.queue = nil
	s.enter(HasNoPermission, clause)
}
