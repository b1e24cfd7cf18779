package private

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// The local user must hear of every emergency that reaches the radio, even if no
// call comes of it. This file reports those, once for each call.

// reportMissed gives the Missed event for c, unless the call has had one.
func (m *Machine) reportMissed(now timers.Time, c *call, callType monp.CallType, location []byte, out *event.Output) {
	if c.missed {
		return
	}
	c.missed = true
	if past := m.past.calls.Get(c.key); past != nil {
		past.missed = true
	}
	e := event.Missed{
		Header:  out.Header(now, event.Subject{Peer: c.peer, Kind: event.PrivateCall}),
		Details: m.details(c),
	}
	e.CallType, e.ChangedBy = callType, c.peer
	if callType == monp.EmergencyPrivateCall {
		e.Location = append([]byte(nil), location...)
	}
	out.Emit(e)
}

// missUnstored reports a new call that is not stored, at the rate of new calls.
// It is remembered, so that its repeats are not reported too. Until TFP7 has
// passed they may still set it up.
func (m *Machine) missUnstored(now timers.Time, c *call, msg *monp.PrivateCallSetupRequest, out *event.Output) {
	if c.missed || !m.allowSetup(now, c) {
		return
	}
	if m.past.calls.Get(c.key) == nil {
		m.remember(now, c.key, now.After(m.cfg.Timers.TFP7))
	}
	m.reportMissed(now, c, msg.CallType, msg.Location, out)
}

// missEmergency does that only for an emergency call.
func (m *Machine) missEmergency(now timers.Time, c *call, msg *monp.PrivateCallSetupRequest, out *event.Output) {
	if c.urgent {
		m.missUnstored(now, c, msg, out)
	}
}

// missUpgrade reports an emergency offer that the stored call cannot take,
// unless the user knows of that emergency already.
func (m *Machine) missUpgrade(now timers.Time, c *call, msg *monp.PrivateCallSetupRequest, out *event.Output) {
	known := c.peerOffer.sdp != "" && (msg.SDP == c.peerOffer.sdp || precedes(msg.SDP, c.peerOffer.sdp))
	if c.state == p1 {
		known = !m.past.isNewEmergency(c.key, msg)
	}
	if msg.CallType == monp.EmergencyPrivateCall && !known {
		m.reportMissed(now, c, msg.CallType, msg.Location, out)
	}
}

// endsMissed reports whether c is an incoming emergency call that ends before
// it was established, and not by the local user's choice.
func (c *call) endsMissed(reason event.EndReason) bool {
	return c.state == p5 && c.callType == monp.EmergencyPrivateCall && reason != event.EndRejected && reason != event.EndClosed
}
