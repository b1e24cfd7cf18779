package floor

import (
	"math"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/transport"
)

// The steps that the procedures share.

// ask requests the floor.
func (s step) ask(clause string) {
	s.timers.Stop(t204, t205, t230, t233, tDanger, tGap)
	s.queue, s.position = nil, -1
	s.guards.askedAt, s.guards.upgraded = s.now.Mono, false
	s.sendRequest(s.indicator())
	s.countFirst(t201)
	s.enter(PendingRequest, clause)
}

// countFirst sets the state's counter to 1 and starts the timer that goes with it.
func (s step) countFirst(name timer) {
	s.sends = 1
	s.start(name)
}

func (s step) countAgain(name timer) {
	s.sends++
	s.start(name)
}

// follow makes the sender the arbitrator. A grantee is who talks next.
func (s step) follow(sender uint32, grantee Optional[uint32]) {
	if s.arbitrator != Some(sender) {
		s.arbitrator, s.candidate = Some(sender), Optional[uint32]{}
	}
	if grantee.Present && grantee != s.arbitrator {
		s.candidate, s.guards.handover = grantee, windowOf(s.now, s.waits.Gap(tailTime))
	}
	s.guards.heardAt = s.now.Mono
	s.timers.Stop(t230)
	s.start(t203)
	if s.candidate.Present {
		s.tellTaken(s.candidate.Value)
	} else {
		s.tellTaken(sender)
	}
}

func (s step) forgetArbitrator() {
	s.timers.Stop(t203)
	s.arbitrator, s.candidate = Optional[uint32]{}, Optional[uint32]{}
}

// idle finds that nobody has the floor.
func (s step) idle(clause string) {
	s.timers.StopAll()
	s.forgetArbitrator()
	s.queue = nil
	s.start(t230)
	s.setTalker(Optional[uint32]{}, "")
	s.enter(Silence, clause)
	s.out.Emit(event.FloorIdle{Header: s.header()})
}

// talk takes the floor.
func (s step) talk(clause string) {
	s.timers.StopAll()
	s.arbitrator, s.candidate = Some(s.ssrc), Optional[uint32]{}
	s.turns = turns{}
	s.beginBurst()
	s.setTalker(s.arbitrator, s.user)
	s.enter(HasPermission, clause)
	s.out.Emit(event.FloorGranted{Header: s.header()})
}

// grantTo hands the floor, and the rest of the queue, to another user.
func (s step) grantTo(u QueueEntry, c class, clause string) {
	s.timers.StopAll()
	s.guards.granteeQueued, s.guards.granteeClass, s.guards.granteePriority = s.dequeue(u.UserID), c, u.Priority
	s.guards.heardAt = s.now.Mono
	s.sendGranted(u, s.queueThatFits(u.UserID))
	s.arbitrator, s.candidate = Some(u.SSRC), Optional[uint32]{}
	s.named(u.SSRC, u.UserID)
	s.countFirst(t205)
	s.setTalker(Optional[uint32]{}, "")
	if s.enter(PendingGranted, clause); s.grantsDanger() {
		s.setClaim(u.SSRC, claimRepeats)
	}
}

// pass gives the floor to the head of the queue, or else frees it.
func (s step) pass(grantClause, idleClause string) {
	switch {
	case len(s.queue) == 0:
		s.sendRelease()
		s.idle(idleClause)
	case s.turnWaits():
		s.grantTo(s.queue[0], classEmergency, grantClause)
	default:
		s.grantTo(s.queue[0], s.guards.burstClass, grantClause)
	}
}

// revoke ends the local user's grant, if there is one. The caller changes state.
func (s step) revoke(why event.RevokeReason) {
	if s.state == HasPermission {
		s.countBurst()
		s.out.Emit(event.FloorRevoked{Header: s.header(), Reason: why})
	}
}

func (s step) denied(cause event.DenyCause) {
	s.answered()
	s.out.Emit(event.FloorDenied{Header: s.header(), Cause: cause})
}

// tellQueued reports a place that is new, or that the user asked for.
func (s step) tellQueued(position uint8) {
	s.answered()
	p := int(position)
	if position == NotDisclosed {
		p = 0
	}
	if p != s.position {
		s.position = p
		s.out.Emit(event.FloorQueued{Header: s.header(), Position: p})
	}
}

// The messages.

func (s step) sendRequest(i Indicator) {
	if s.turns.claimed = s.urgent(); s.spent() {
		i = NormalCall
	} else if s.resting() {
		i = i&QueueingSupported | NormalCall
	}
	s.send(Message{Type: Request, Priority: s.askedPriority(), UserID: s.user, Indicator: Some(i)})
}

func (s step) sendTaken() {
	s.send(Message{Type: Taken, UserID: s.user, Indicator: Some(s.indicator()), GrantedSSRC: Some(s.ssrc)})
}

func (s step) sendRelease() {
	s.send(Message{Type: Release, UserID: s.user, Indicator: Some(s.indicator())})
}

func (s step) sendDeny(user string, cause event.DenyCause) {
	s.send(Message{Type: Deny, RejectCause: Some(uint16(cause)), UserID: user, Indicator: Some(s.indicator())})
}

func (s step) sendPositionRequest() { s.send(Message{Type: QueuePositionRequest, UserID: s.user}) }

func (s step) sendPosition(e QueueEntry) {
	s.send(Message{Type: QueuePositionInfo, UserID: s.user, Queue: []QueueEntry{e}, Indicator: Some(s.indicator())})
}

func (s step) sendGranted(u QueueEntry, queue []QueueEntry) {
	msg := Message{
		Type: Granted, GrantedSSRC: Some(u.SSRC), Priority: Some(u.Priority), UserID: u.UserID,
		Queue: queue, Indicator: Some(s.indicator()),
	}
	if u.UserID != s.user {
		talkTime := s.settings.Timers.T206 + s.settings.Timers.T207
		msg.Duration = Some(uint16(min((talkTime+time.Second-1)/time.Second, math.MaxUint16)))
	}
	if s.call.Queueing || len(queue) > 0 {
		msg.QueueSize = Some(uint16(len(msg.Queue)))
	}
	s.send(msg)
	s.grant = append(s.grant[:0], s.sent...)
}

func (s step) send(msg Message) {
	msg.SSRC = s.ssrc
	var err error
	if s.sent, err = Append(s.sent[:0], msg); err != nil {
		s.out.Emit(event.SendFailed{Header: s.header(), Dst: s.call.Dst, Err: err})
		return
	}
	lane := transport.LaneSignalling
	if msg.Type == Release || msg.Type == Granted && msg.UserID != s.user {
		lane = transport.LaneBurstEnd
	}
	s.transmit(s.sent, lane)
}

func (s step) transmit(data []byte, lane transport.Lane) {
	s.out.Packet(s.call.Subject, transport.Packet{Data: data, Src: s.call.Src, Dst: s.call.Dst, Priority: s.call.Priority, Lane: lane})
	// The Release of one who leaves is no activity, or it would bring them back.
	if s.started && s.call.Subject.Kind == event.GroupCall {
		s.out.Activity(s.call.Subject)
	}
}
