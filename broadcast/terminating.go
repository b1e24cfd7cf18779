package broadcast

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// receiveBroadcast is clauses 10.3.2.4.10 and .12, for a broadcast that is known.
func (m *Machine) receiveBroadcast(now timers.Time, msg *monp.GroupCallBroadcast, out *event.Output) {
	k := key{msg.OriginatingUser, msg.CallID}
	if m.discardEcho(now, k, out) {
		return
	}
	c := m.calls[k]
	if c == nil {
		m.offer(now, k, msg, out)
		return
	}
	c.heard = now.Mono
	switch c.state {
	case b2:
		m.start(now, c, tfb1)
		m.enter(now, c, b2, "10.3.2.4.12", out)
	case b4:
		m.start(now, c, tfb1)
		m.enter(now, c, b4, "10.3.2.4.10", out)
	default:
		out.Discard(now, m.subject(c), event.DiscardUnexpected, "10.3.2.4.14.1")
	}
}

// offer is clause 10.3.2.4.2.
func (m *Machine) offer(now timers.Time, k key, msg *monp.GroupCallBroadcast, out *event.Output) {
	media, ok := m.admit(now, k, msg.SDP, out)
	if !ok {
		return
	}
	c := m.store(now, k, msg.CallType, msg.SDP, media, out)
	if !m.cfg.Ack {
		m.establish(now, c, "10.3.2.4.2", out)
		return
	}
	m.start(now, c, tfb3)
	m.enter(now, c, b3, "10.3.2.4.2", out)
	out.Emit(event.Incoming{Header: out.Header(now, m.subject(c)), Details: c.details()})
}

// Accept joins a broadcast that waits for the user (clause 10.3.2.4.3).
func (m *Machine) Accept(now timers.Time, ref event.CallRef, out *event.Output) error {
	c, err := m.find(ref, "accepted", b3)
	if err != nil {
		return err
	}
	c.timers.Stop(tfb3)
	m.establish(now, c, "10.3.2.4.3", out)
	return nil
}

// Reject declines a broadcast that waits for the user (clause 10.3.2.4.4).
func (m *Machine) Reject(now timers.Time, ref event.CallRef, out *event.Output) error {
	c, err := m.find(ref, "rejected", b3)
	if err != nil {
		return err
	}
	m.ignore(now, c, event.EndRejected, "10.3.2.4.4", out)
	return nil
}

// ignore is clauses 10.3.2.4.4 and 10.3.2.4.5.
func (m *Machine) ignore(now timers.Time, c *call, reason event.EndReason, clause string, out *event.Output) {
	c.timers.Stop(tfb3)
	m.start(now, c, tfb1)
	m.leave(now, c, b4, reason, clause, out)
}

// stopListening is clause 10.3.2.4.6. TFB1 runs on, and ends B4.
func (m *Machine) stopListening(now timers.Time, c *call, out *event.Output) {
	m.leave(now, c, b4, event.EndReleased, "10.3.2.4.6", out)
}

// receiveEnd is clauses 10.3.2.4.8 and 10.3.2.4.13.
func (m *Machine) receiveEnd(now timers.Time, k key, out *event.Output) {
	c := m.calls[k]
	if c == nil {
		m.strayEnd(now, k, out)
		return
	}
	clause := "10.3.2.4.8"
	if c.state == b3 {
		clause = "10.3.2.4.13"
	}
	m.clear(now, c, event.EndRemote, clause, out)
	m.remember(now, k)
}
