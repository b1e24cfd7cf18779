package floor

import (
	"cmp"
	"math"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/transport"
)

// The steps that the procedures share.

// ask requests the floor.
func (s step) ask(clause string) {
	s.timers.Stop(t204, t205, t230, t233)
	s.queue, s.position = nil, -1
	s.noteAsking()
	s.sendRequest(s.indicator())
	s.countFirst(t201)
	s.enter(PendingRequest, clause)
}

// countFirst sets the state's counter to 1 and starts the timer that goes with it.
func (s step) countFirst(name timer) {
	s.sends = 0
	s.countAgain(name)
}

func (s step) countAgain(name timer) {
	s.sends++
	if s.start(name); name == t201 && s.awaitsTalker() {
		s.standBack()
	}
}

// follow makes the sender the arbitrator. A grantee is who talks next.
func (s step) follow(sender uint32, grantee Optional[uint32]) {
	if s.arbitrator != Some(sender) {
		s.arbitrator, s.candidate = Some(sender), Optional[uint32]{}
	}
	if grantee.Present && grantee != s.arbitrator {
		s.candidate = grantee
		s.expectHandover()
	}
	s.guards.heardAt = s.now.Mono
	s.timers.Stop(t230)
	s.start(t203)
	s.tellTaken(cmp.Or(s.candidate, s.arbitrator).Value)
}

// follows reports whether ssrc is the arbitrator's, or that of its grantee.
func (m *Machine) follows(ssrc uint32) bool {
	return m.arbitrator == Some(ssrc) || m.candidate == Some(ssrc)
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

// release gives up the floor, or a request for it.
func (s step) release(clause string) {
	s.sendRelease()
	s.idle(clause)
}

// listen ends the wait in a queue, or for a grantee, while another has the floor.
func (s step) listen(clause string) {
	s.timers.Stop(t204, t205, t233)
	s.queue = nil
	s.enter(HasNoPermission, clause)
}

// talk takes the floor.
func (s step) talk(clause string) {
	s.timers.StopAll()
	s.arbitrator, s.candidate = Some(s.ssrc), Optional[uint32]{}
	s.startTalkTime()
	s.beginBurst()
	s.setTalker(s.arbitrator, s.cfg.User)
	s.enter(HasPermission, clause)
	s.out.Emit(event.FloorGranted{Header: s.header()})
}

// grantTo hands the floor, and the rest of the queue, to another user.
func (s step) grantTo(u QueueEntry, c class, clause string) {
	s.timers.StopAll()
	queued := s.dequeue(u.UserID)
	s.sendGranted(u, s.queueThatFits(u.UserID))
	s.arbitrator, s.candidate = Some(u.SSRC), Optional[uint32]{}
	s.countFirst(t205)
	s.setTalker(Optional[uint32]{}, "")
	s.enter(PendingGranted, clause)
	s.noteGrantee(u, c, queued)
}

// grantRequest hands the floor to the sender of a Request.
func (s step) grantRequest(in input, clause string) {
	s.grantTo(s.requester(in), classOf(in.Indicator.Value), clause)
}

func (s step) repeatGrant(clause string) {
	s.transmit(s.grant, transport.LaneBurstEnd)
	s.countAgain(t205)
	s.stay(clause)
}

// pass gives the floor to the head of the queue, or else frees it.
func (s step) pass(grantClause, idleClause string) {
	if len(s.queue) > 0 {
		s.grantTo(s.queue[0], s.classOfNext(), grantClause)
	} else {
		s.release(idleClause)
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
	s.turns.claimed = s.urgent()
	s.send(Message{Type: Request, Priority: s.askedPriority(), UserID: s.cfg.User, Indicator: Some(s.lowered(i))})
}

func (s step) sendTaken() {
	s.send(Message{Type: Taken, UserID: s.cfg.User, Indicator: Some(s.indicator()), GrantedSSRC: Some(s.ssrc)})
}

func (s step) sendRelease() {
	s.send(Message{Type: Release, UserID: s.cfg.User, Indicator: Some(s.indicator())})
}

func (s step) sendDeny(user string, cause event.DenyCause) {
	s.send(Message{Type: Deny, RejectCause: Some(uint16(cause)), UserID: user, Indicator: Some(s.indicator())})
}

func (s step) sendPositionRequest() { s.send(Message{Type: QueuePositionRequest, UserID: s.cfg.User}) }

// sendPosition tells a user her place in the queue, or that she has none.
func (s step) sendPosition(e QueueEntry) {
	e.Position = NotQueued
	if i := placeIn(s.queue, e.UserID); i >= 0 {
		e = s.queue[i]
		e.Position = uint8(i + 1)
	}
	s.send(Message{Type: QueuePositionInfo, UserID: s.cfg.User, Queue: []QueueEntry{e}, Indicator: Some(s.indicator())})
}

func (s step) sendGranted(u QueueEntry, queue []QueueEntry) {
	msg := Message{
		Type: Granted, GrantedSSRC: Some(u.SSRC), Priority: Some(u.Priority), UserID: u.UserID,
		Queue: queue, Indicator: Some(s.indicator()),
	}
	if u.UserID != s.cfg.User {
		talkTime := s.cfg.Settings.Timers.T206 + s.cfg.Settings.Timers.T207
		msg.Duration = Some(uint16(min((talkTime+time.Second-1)/time.Second, math.MaxUint16)))
	}
	if s.call.Queueing || len(queue) > 0 {
		msg.QueueSize = Some(uint16(len(msg.Queue)))
	}
	s.send(msg)
	s.grant = append(s.grant[:0], s.sent...)
}

// sendOwnGranted sends a Granted to the local user, which tells the others who talks.
func (s step) sendOwnGranted(priority uint8, queue []QueueEntry) {
	s.sendGranted(QueueEntry{SSRC: s.ssrc, UserID: s.cfg.User, Priority: priority}, queue)
}

func (s step) send(msg Message) {
	msg.SSRC = s.ssrc
	var err error
	if s.sent, err = Append(s.sent[:0], msg); err != nil {
		s.out.Emit(event.SendFailed{Header: s.header(), Dst: s.call.Dst, Err: err})
		return
	}
	lane := transport.LaneSignalling
	if msg.Type == Release || msg.Type == Granted && msg.UserID != s.cfg.User {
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
