package private

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Receive handles a message that came from out.Source. A call is found by its
// users and identifier, not by that address: a host may have several.
func (m *Machine) Receive(now timers.Time, msg monp.Message, out *event.Output) {
	k, ok := m.identify(now, msg, out)
	if !ok {
		return
	}
	c := m.peers.Get(k.peer)
	switch setup, _ := msg.(*monp.PrivateCallSetupRequest); {
	case setup != nil && (c == nil || c.id != k.id || c.state == p2 || c.state == p1 && m.upgradesEnded(now, k, setup)):
		m.receiveSetup(now, k, setup, out)
	case c == nil || c.id != k.id:
		m.stray(now, k, msg.Type(), out)
	case !m.dispatch(now, c, msg, out):
		out.Discard(now, c.subject(), event.DiscardUnexpected, "11.2.2.4.6")
		if setup != nil {
			m.missUpgrade(now, c, setup, out)
		}
	}
	m.past.noteMessage(k, msg.Type())
}

// dispatch runs the procedure for a message of the stored call, if there is one.
func (m *Machine) dispatch(now timers.Time, c *call, msg monp.Message, out *event.Output) (handled bool) {
	c.replied, c.lastActive = true, now.Mono
	m.implyAck(now, c, msg, out)
	m.heard(now, c, msg.Type(), out)
	switch t := msg.Type(); {
	case t == monp.TypePrivateCallRelease:
		return m.receiveRelease(now, c, out)
	case t == monp.TypePrivateCallReleaseAck && c.state == p3:
		m.end(now, c, c.reason, "11.2.2.4.5.5", out)
	case t == monp.TypePrivateCallAcceptAck && c.answered():
		m.confirm(now, c, out)
	case c.state == p2:
		return m.receiveResponse(now, c, msg, out)
	case c.state == p4:
		return m.receiveTypeControl(now, c, msg, out)
	default:
		return m.ringAgain(now, c, t, out)
	}
	return true
}

// identify returns the call that a message names, or drops it. The local user may
// stand as caller or callee, since an upgrade can swap the two.
func (m *Machine) identify(now timers.Time, msg monp.Message, out *event.Output) (k key, ok bool) {
	s := event.Subject{Kind: event.PrivateCall}
	scope := monp.ScopeOf(msg)
	id, caller, callee := scope.CallID, scope.Caller, scope.Callee
	setup, _ := msg.(*monp.PrivateCallSetupRequest)
	switch user := m.cfg.User; {
	case scope.Service != monp.ServicePrivateCall:
		out.Discard(now, s, event.DiscardUnexpected, "no message of a private call")
	case caller == user && (callee == user || setup != nil):
		out.Discard(now, s, event.GuardOwnMessage, "sent in the own user's name")
	case caller == user:
		return key{callee, id}, true
	case callee != user:
		out.Discard(now, s, event.DiscardOtherUser, "names other users")
	case setup != nil && setup.CallType != monp.PrivateCall && setup.CallType != monp.EmergencyPrivateCall:
		out.Discard(now, s, event.GuardCallType, setup.CallType.String())
	default:
		return key{caller, id}, true
	}
	return key{}, false
}

func (m *Machine) sendSetup(now timers.Time, c *call, out *event.Output) {
	c.offeredAt = now.Mono
	msg := &monp.PrivateCallSetupRequest{
		CallID: c.id, CommencementMode: c.mode, CallType: c.callType, Caller: m.cfg.User, Callee: c.peer, SDP: c.offer,
	}
	if c.state == p4 {
		msg.CommencementMode = monp.AutomaticCommencement
	}
	if c.callType == monp.EmergencyPrivateCall {
		msg.Location = m.location
	}
	if !ranges.LocationFits(msg, msg.Location) {
		msg.Location = nil
	}
	m.send(c, msg, out)
}

func (m *Machine) sendReject(c *call, reason monp.Reason, out *event.Output) {
	if m.cfg.HideFailures {
		reason = monp.ReasonFailed
	}
	m.send(c, &monp.PrivateCallReject{CallID: c.id, Reason: reason, Caller: c.peer, Callee: m.cfg.User}, out)
}

// sendSimple sends a message that has only what the call stores.
func (m *Machine) sendSimple(c *call, t monp.Type, out *event.Output) {
	caller, callee := c.peer, m.cfg.User
	if c.weAreCaller {
		caller, callee = callee, caller
	}
	var msg monp.Message
	switch t {
	case monp.TypePrivateCallRinging:
		msg = &monp.PrivateCallRinging{CallID: c.id, Caller: caller, Callee: callee}
	case monp.TypePrivateCallAccept: // It answers the peer's offer, whoever has made one since.
		msg = &monp.PrivateCallAccept{CallID: c.id, Caller: c.peer, Callee: m.cfg.User, SDP: c.answer}
	case monp.TypePrivateCallRelease:
		msg = &monp.PrivateCallRelease{CallID: c.id, Caller: caller, Callee: callee}
	case monp.TypePrivateCallReleaseAck:
		msg = &monp.PrivateCallReleaseAck{CallID: c.id, Caller: caller, Callee: callee}
	case monp.TypePrivateCallAcceptAck:
		msg = &monp.PrivateCallAcceptAck{CallID: c.id, Caller: caller, Callee: callee}
	case monp.TypePrivateEmergencyCallCancel:
		msg = &monp.PrivateEmergencyCallCancel{CallID: c.id, Caller: caller, Callee: callee}
	case monp.TypePrivateEmergencyCallCancelAck:
		msg = &monp.PrivateEmergencyCallCancelAck{CallID: c.id, Caller: caller, Callee: callee}
	}
	m.send(c, msg, out)
}

func (m *Machine) send(c *call, msg monp.Message, out *event.Output) {
	priority := m.cfg.Priority
	if c.urgent {
		priority = m.cfg.EmergencyPriority
	}
	out.Send(event.Outgoing{Subject: c.subject(), Message: msg, Priority: priority, To: c.addr})
}

// endReason is a REJECT's reason as the user is told it.
func endReason(r monp.Reason) event.EndReason {
	switch r {
	case monp.ReasonReject:
		return event.EndRejected
	case monp.ReasonMediaFailure:
		return event.EndMediaFailure
	case monp.ReasonBusy:
		return event.EndBusy
	case monp.ReasonE2ESecurityContextFailure:
		return event.EndSecurityFailure
	}
	return event.EndFailed
}
