package private

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// receiveSetup is a new SETUP REQUEST (clauses 11.2.2.4.3.1, 11.2.2.4.3.2, 11.2.2.4.4.1
// and 11.2.3.4.3). If the peer has another call here, this one replaces it, but only
// once its offer has proved usable.
func (m *Machine) receiveSetup(now timers.Time, k key, msg *monp.PrivateCallSetupRequest, out *event.Output) {
	c := &call{
		key: k, addr: out.Source.Addr().Unmap(), mode: msg.CommencementMode, firstHeard: now.Mono, lastActive: now.Mono,
		callType: msg.CallType, changedBy: k.peer, urgent: msg.CallType == monp.EmergencyPrivateCall, missed: m.past.missed(k),
	}
	if !m.screen(now, c, msg, out) {
		return
	}
	if !m.makeFirstAnswer(c, msg.SDP) {
		m.refuse(now, c, msg, monp.ReasonMediaFailure, "11.2.2.4.3.1", out)
		return
	}
	automatic := c.mode == monp.AutomaticCommencement
	if automatic && !m.keyIsSound(c, c.first) {
		m.refuse(now, c, msg, monp.ReasonE2ESecurityContextFailure, "11.2.2.4.3.2", out)
		return
	}
	m.giveWay(now, c, out)
	if c.urgent {
		c.location = append([]byte(nil), msg.Location...)
		c.noteOffer(now, msg.SDP)
	}
	m.begin(c, out)
	m.enterType(now, c, q0, "11.2.3.4.3", out)
	if automatic {
		m.answer(now, c, "11.2.2.4.3.2", out)
		return
	}
	m.sendSimple(c, monp.TypePrivateCallRinging, out)
	m.start(now, c, tfp2)
	m.enter(now, c, p5, "11.2.2.4.4.1", out)
	out.Emit(event.Incoming{
		Header: out.Header(now, c.subject()), Details: m.details(c), Location: append([]byte(nil), c.location...),
	})
}

// refuse rejects a call that was never offered to the user, who is told that it
// was missed.
func (m *Machine) refuse(now timers.Time, c *call, msg *monp.PrivateCallSetupRequest, reason monp.Reason, clause string, out *event.Output) {
	m.sendReject(c, reason, out)
	if m.refusalEntersP1(c, reason) {
		c.dropBodies()
		m.store(c)
		m.ignoreCallID(now, c, clause, out)
	} else {
		m.remember(now, c.key, now.Mono)
	}
	m.reportMissed(now, c, msg.CallType, msg.Location, out)
}

func (m *Machine) answer(now timers.Time, c *call, clause string, out *event.Output) {
	m.sendSimple(c, monp.TypePrivateCallAccept, out)
	m.stop(c, tfp2)
	m.start(now, c, tfp4)
	m.enter(now, c, p5, clause, out)
	m.startMedia(now, c, c.first, false, out)
}

// Accept answers a ringing call (clause 11.2.2.4.4.3). If the offer's key fails
// its check, the call ends instead, with [event.EndSecurityFailure].
func (m *Machine) Accept(now timers.Time, ref event.CallRef, out *event.Output) error {
	c, err := m.find(ref, "accepted", (*call).ringing)
	if err != nil {
		return err
	}
	if err := m.userLimit(c.peer, c.urgent); err != nil {
		return err
	}
	if m.keyIsSound(c, c.first) {
		m.answer(now, c, "11.2.2.4.4.3", out)
	} else {
		m.decline(now, c, monp.ReasonE2ESecurityContextFailure, event.EndSecurityFailure, "11.2.2.4.4.3", out)
	}
	return nil
}

// Reject declines a ringing call (clause 11.2.2.4.4.7).
func (m *Machine) Reject(now timers.Time, ref event.CallRef, out *event.Output) error {
	c, err := m.find(ref, "rejected", (*call).ringing)
	if err != nil {
		return err
	}
	m.decline(now, c, monp.ReasonReject, event.EndRejected, "11.2.2.4.4.7", out)
	return nil
}

func (m *Machine) decline(now timers.Time, c *call, sent monp.Reason, told event.EndReason, clause string, out *event.Output) {
	m.sendReject(c, sent, out)
	m.end(now, c, told, clause, out)
}

// repeatAccept is the expiry of TFP4.
func (m *Machine) repeatAccept(now timers.Time, c *call, out *event.Output) {
	if !m.repeatAllowed(now, c, tfp4) {
		m.end(now, c, event.EndTimeout, c.byMode("11.2.2.4.3.5", "11.2.2.4.4.6"), out)
		return
	}
	m.sendAcceptAgain(now, c, tfp4, out)
	m.enter(now, c, p5, c.byMode("11.2.2.4.3.3", "11.2.2.4.4.4"), out)
}

// Activity tells the machine that RTP came from a call's peer. In a call
// that was answered here it stands in for a lost ACCEPT ACK, and in any call it
// shows that the peer is still there.
func (m *Machine) Activity(now timers.Time, ref event.CallRef, out *event.Output) error {
	c, err := m.find(ref, "sent media", func(c *call) bool { return c.mediaRuns })
	if err != nil {
		return err
	}
	if c.answered() {
		m.confirm(now, c, out)
	}
	c.lastActive = now.Mono
	// Speech does not show a user in danger that she is heard. She has her checks for that.
	m.peerIsThere(now, c, !c.checks(), out)
	return nil
}

// confirm is ACCEPT ACK, or media, in an answered call.
func (m *Machine) confirm(now timers.Time, c *call, out *event.Output) {
	m.establish(now, c, c.byMode("11.2.2.4.3.4", "11.2.2.4.4.5"), out)
}

// byMode picks the clause for the call's commencement mode.
func (c *call) byMode(automatic, manual string) string {
	if c.mode == monp.AutomaticCommencement {
		return automatic
	}
	return manual
}
