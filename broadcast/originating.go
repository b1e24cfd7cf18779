package broadcast

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// Start begins the local user's broadcast (clause 10.3.2.4.1). There is one at a time,
// whatever others are going on.
func (m *Machine) Start(now timers.Time, out *event.Output) (event.CallRef, error) {
	if m.own != nil {
		return 0, fmt.Errorf("%w: the local user's broadcast is in progress", event.ErrWrongState)
	}
	sdp, err := sdpgen.Build(sdpgen.Origin{Addr: m.cfg.Origin, SessionID: uint64(m.rand.Uint32()), Version: 1}, m.cfg.Media)
	if err != nil {
		return 0, fmt.Errorf("%w: %w", event.ErrInvalid, err)
	}
	c := m.store(now, m.drawKey(), monp.BroadcastGroupCall, sdp, m.cfg.Media, out)
	m.own = c
	m.sendBroadcast(c, out)
	m.start(now, c, tfb2)
	m.establish(now, c, "10.3.2.4.1", out)
	m.startRounds(now, c)
	return c.ref, nil
}

// retransmit is clause 10.3.2.4.9.
func (m *Machine) retransmit(now timers.Time, c *call, out *event.Output) {
	c.heard = now.Mono
	m.sendBroadcast(c, out)
	m.start(now, c, tfb2)
	m.enter(now, c, b2, "10.3.2.4.9", out)
}

// endOwn is clause 10.3.2.4.7, and the originator's half of 10.3.2.4.11.
func (m *Machine) endOwn(now timers.Time, reason event.EndReason, clause string, out *event.Output) {
	c := m.own
	m.sendEnd(c, out)
	m.clear(now, c, reason, clause, out)
	m.remember(now, c.key)
	m.startRounds(now, c)
}

func (m *Machine) sendBroadcast(c *call, out *event.Output) {
	m.send(c, &monp.GroupCallBroadcast{
		CallID: c.id, CallType: c.callType, OriginatingUser: c.originator, Group: m.cfg.Group, SDP: c.sdp,
	}, out)
}

func (m *Machine) sendEnd(c *call, out *event.Output) {
	m.send(c, &monp.GroupCallBroadcastEnd{CallID: c.id, OriginatingUser: c.originator, Group: m.cfg.Group}, out)
}

func (m *Machine) send(c *call, msg monp.Message, out *event.Output) {
	out.Send(event.Outgoing{Subject: m.subject(c), Message: msg, Priority: m.cfg.Priority})
}
