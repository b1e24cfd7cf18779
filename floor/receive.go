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
	// toMe: a Granted, Deny or Queue Position Info names the local user.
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

// namesSender reports whether UserID is surely that of the user who sent the message.
func (m *Message) namesSender() bool {
	switch m.Type {
	case Request, Release, QueuePositionRequest:
		return true
	case Taken:
		return !m.GrantedSSRC.Present || m.GrantedSSRC.Value == m.SSRC
	case Granted: // The one with which a call's first talker begins; see readdress.
		return m.GrantedSSRC == Some(m.SSRC) && !m.Duration.Present
	}
	return false
}

// Receive handles a message from another radio.
func (m *Machine) Receive(now timers.Time, msg Message, out *event.Output) {
	s, user := step{m, now, out}, msg.subject()
	in := input{Message: &msg, toMe: user == m.cfg.User}
	s.readdress(in)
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
	case msg.Type == Granted && m.fromDanger(&msg) && s.isTail(msg.SSRC):
		s.discard(event.DiscardUnexpected, "a repeat that its sender's Release overtook")
		return
	}
	if msg.namesSender() {
		out.Heard(s.call.Subject, user, m.fromDanger(&msg))
	}
	s.noteClaim(&msg)
	in.known = s.known(msg.SSRC, msg.Type == Taken)
	s.note(in)
	switch {
	case s.mendsLoss(in) || s.meetsRival(in) || s.dispatch(in):
	case !in.toMe && (msg.Type == Deny || msg.Type == QueuePositionInfo):
		s.discard(event.DiscardOtherUser, msg.Type.String())
	default:
		s.discard(event.DiscardUnexpected, msg.Type.String())
	}
	s.pursue()
}

// readdress gives a pre-empting Granted that is headed with the requester's SSRC
// (clause 7.2.3.5.7) the form of clause 8.2.5, which has the sender's.
func (s step) readdress(in input) {
	if in.Type != Granted || in.GrantedSSRC.Present && (in.GrantedSSRC.Value != in.SSRC || !in.Duration.Present) {
		return // It has that form, or it is one that a talker sends to itself.
	}
	mine := in.toMe && in.SSRC == s.ssrc && (s.state == PendingRequest || s.state == Queued)
	others := !in.toMe && s.arbitrator.Present && s.arbitrator.Value != s.ssrc && s.nameOf(in.SSRC) == in.UserID
	switch {
	case s.arbitrator.Present && (mine || others):
		in.GrantedSSRC, in.SSRC = Some(in.SSRC), s.arbitrator.Value
	case mine:
		in.GrantedSSRC, in.SSRC = Some(in.SSRC), ^s.ssrc // The sender was never heard.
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

// receiveSilent is clauses 7.2.3.2 and 7.2.3.3.
func (s step) receiveSilent(in input) bool {
	switch {
	case in.Type == Taken:
		s.followMessage(in)
		s.enter(HasNoPermission, clauses{StartStop: "7.2.3.2.6", Silence: "7.2.3.3.6"}[s.state])
	case in.grantsOther():
		s.followMessage(in)
		s.enter(HasNoPermission, clauses{StartStop: "7.2.3.2.7", Silence: "7.2.3.3.4"}[s.state])
	case in.Type == Request && s.state == Silence && s.call.Subject.Kind == event.PrivateCall:
		s.grantRequest(in, "7.2.3.3.5")
	default:
		return s.restartsGap(in)
	}
	return true
}

// receiveListening is clause 7.2.3.4.
func (s step) receiveListening(in input) bool {
	switch {
	case in.Type == Release && s.follows(in.SSRC):
		s.expectTail(in.SSRC)
		s.idle("7.2.3.4.3")
	case in.grantsOther() && in.known:
		s.followMessage(in)
		s.stay("7.2.3.4.5")
	default:
		return false
	}
	return true
}

// receiveTalking is clause 7.2.3.5.
func (s step) receiveTalking(in input) bool {
	switch {
	case in.Type == Release:
		return s.withdraw(in, "7.2.3.5.3")
	case in.Type == Request && s.preempts(in):
		s.revoke(event.RevokePreempted)
		s.grantRequest(in, "7.2.3.5.7")
	case in.Type == Request:
		s.refuse(in)
	case in.Type == QueuePositionRequest:
		s.tellPosition(in)
	default:
		return false
	}
	return true
}

// receiveRequesting is clause 7.2.3.6.
func (s step) receiveRequesting(in input) bool {
	switch {
	case in.Type == Request && s.wins(in):
		s.holdOff("7.2.3.6.10", true)
	case in.Type == Taken:
		s.followMessage(in)
		s.holdOff("7.2.3.6.11", !s.insists())
	case !in.known:
		return false
	case in.grantsMe():
		s.inherit(in)
		s.talk("7.2.3.6.7")
	case in.grantsOther():
		s.followMessage(in)
		s.holdOff("7.2.3.6.8", !s.insists())
	case !in.toMe || !s.heeds(in.SSRC):
		return false
	case in.Type == QueuePositionInfo && in.Queue[0].Position != NotQueued:
		s.timers.Stop(t201)
		s.followMessage(in)
		s.enter(Queued, "7.2.3.6.3")
		s.tellQueued(in.Queue[0].Position)
	case in.Type == Deny:
		s.timers.Stop(t201)
		s.refused(in, causeOf(in), "7.2.3.6.4")
	default:
		return false
	}
	return true
}

// holdOff starts the count of Requests anew, if another user goes first.
func (s step) holdOff(clause string, goesFirst bool) {
	switch {
	case !goesFirst || s.askedTooLong():
	case s.standingBack() > 0 && s.arbitrator.Present: // T201 runs on, or a busy floor would keep her Request from the talker.
		s.sends = 1
	default:
		s.countFirst(t201)
		s.standBack()
	}
	s.stay(clause)
}

// refused ends the local user's request, or her wait in the queue.
func (s step) refused(in input, cause event.DenyCause, clause string) {
	s.followMessage(in)
	s.listen(clause)
	s.denied(cause)
}

func causeOf(in input) event.DenyCause {
	if !in.RejectCause.Present || event.DenyCause(in.RejectCause.Value) == event.DenyNoSharedCodec {
		return event.DenyOther
	}
	return event.DenyCause(in.RejectCause.Value)
}

// receiveGranting is clause 7.2.3.7.
func (s step) receiveGranting(in input) bool {
	switch {
	case in.Type == Release:
		return s.withdraw(in, "7.2.3.7.9")
	case in.Type != Request:
		return false
	case s.outranksGrantee(in):
		s.grantRequest(in, guardUpgrade)
	case !s.mayAnswer(in):
	case s.arbitrator == Some(in.SSRC):
		s.repeatGrant("7.2.3.7.10")
	default:
		s.sendDeny(in.UserID, event.DenyAnotherHasPermission)
		s.stay("7.2.3.7.10")
	}
	return true
}

// receiveQueued is clause 7.2.3.8.
func (s step) receiveQueued(in input) bool {
	switch place := placeIn(in.Queue, s.cfg.User); {
	case !in.known:
		return false
	case s.losesPlace(in):
	case in.Type == QueuePositionInfo && in.toMe:
		s.timers.Stop(t204)
		s.followMessage(in)
		s.stay("7.2.3.8.3")
		s.tellQueued(in.Queue[0].Position)
	case in.Type == Deny && in.toMe:
		s.refused(in, causeOf(in), "7.2.3.8.4")
	case in.grantsMe() && !s.down:
		s.offer(in)
	case in.grantsMe():
		s.inherit(in)
		s.talk("7.2.3.8.8")
	case in.grantsOther() && place >= 0:
		s.timers.Stop(t233) // An offer that went to another is void.
		s.queue = nil
		s.followMessage(in)
		s.stay("7.2.3.8.9")
		s.tellQueued(in.Queue[place].Position)
	default:
		return false
	}
	return true
}

// offer keeps a grant until the user presses (clause 7.2.3.8.6).
func (s step) offer(in input) {
	s.inherit(in)
	s.timers.Stop(t204)
	s.followMessage(in)
	s.stay("7.2.3.8.6")
	if !s.timers.Running(t233) {
		s.start(t233)
		s.out.Emit(event.FloorOffered{Header: s.header()})
	}
}
