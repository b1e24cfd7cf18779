package private

import (
	"fmt"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Options describe a call to make.
type Options struct {
	_ [0]func()
	// Addr is the peer's unicast address. MONP has no way to find it.
	Addr netip.Addr
	// Manual makes the call ring until the peer's user answers.
	Manual bool
	// Emergency asks for an emergency call, and fails if those are banned.
	Emergency bool
	// InEmergency says that the local user has raised an alert. The call is then
	// an emergency call, unless those are banned.
	InEmergency bool
}

// Dial calls a peer (clauses 11.2.2.4.2.1 and 11.2.3.4.2). A call that the radio
// still has with that peer ends with [event.EndReplaced], and passes its emergency
// on. If that call was dialled or its peer was heard in the last second, only a
// new emergency replaces it, and otherwise the error is [event.ErrWrongState].
func (m *Machine) Dial(now timers.Time, peer string, o Options, out *event.Output) (event.CallRef, error) {
	o.Addr = o.Addr.Unmap()
	o.Manual = o.Manual || m.cfg.Bans.Automatic
	o.Emergency = o.Emergency || o.InEmergency && !m.cfg.Bans.Emergency
	if err := m.mayDial(now, peer, o); err != nil {
		return 0, err
	}
	c := &call{
		key: m.drawKey(peer), addr: o.Addr, dialled: true,
		callType: monp.PrivateCall, changedBy: m.cfg.User, lastActive: now.Mono,
	}
	if o.Manual {
		c.mode = monp.ManualCommencement
	}
	if o.Emergency {
		c.callType, c.urgent, c.localEmergency = monp.EmergencyPrivateCall, true, true
	}
	if err := m.makeFirstOffer(c); err != nil {
		return 0, fmt.Errorf("%w: %w", event.ErrInvalid, err)
	}
	m.redial(now, c, out)
	m.begin(c, out)
	m.enterType(now, c, q0, "11.2.3.4.2", out)
	m.offer(now, c, out)
	m.enter(now, c, p2, "11.2.2.4.2.1", out)
	return c.ref, nil
}

func (m *Machine) mayDial(now timers.Time, peer string, o Options) error {
	switch c, bans := m.liveCall(peer), m.cfg.Bans; {
	case peer == "":
		return fmt.Errorf("%w: no user to dial", event.ErrInvalid)
	case peer == m.cfg.User:
		return fmt.Errorf("%w: cannot dial oneself", event.ErrInvalid)
	case !o.Addr.IsValid():
		return fmt.Errorf("%w: no address is known for %q", event.ErrInvalid, peer)
	case !isUnicast(o.Addr):
		return fmt.Errorf("%w: the address of %q, %v, is no unicast address", event.ErrInvalid, peer, o.Addr)
	case !ipaddr.Source(m.cfg.Addrs, o.Addr).IsValid():
		return fmt.Errorf("%w: no local address of the same family as %v", event.ErrInvalid, o.Addr)
	case bans.Call:
		return fmt.Errorf("%w: private calls are banned", event.ErrNotAuthorised)
	case o.Emergency && bans.Emergency:
		return fmt.Errorf("%w: emergency private calls are banned", event.ErrNotAuthorised)
	case o.Manual && bans.Manual:
		return fmt.Errorf("%w: manual commencement is banned", event.ErrNotAuthorised)
	case c != nil && !m.yieldsToDial(now, c, o.Emergency):
		return fmt.Errorf("%w: a call with %q is in %v", event.ErrWrongState, peer, c.state)
	}
	return m.userLimit(peer, o.Emergency)
}

// offer sends the first SETUP REQUEST of a call or an upgrade, whose caller is the local user.
func (m *Machine) offer(now timers.Time, c *call, out *event.Output) {
	c.weAreCaller = true
	m.sendSetup(now, c, out)
	m.start(now, c, tfp1)
}

// repeatSetup is the expiry of TFP1 in P2.
func (m *Machine) repeatSetup(now timers.Time, c *call, out *event.Output) {
	switch {
	case m.repeatAllowed(now, c, tfp1):
		m.sendSetup(now, c, out)
		m.enter(now, c, p2, "11.2.2.4.2.2", out)
	case c.mode == monp.AutomaticCommencement:
		m.end(now, c, c.unanswered(event.EndTimeout), "11.2.2.4.2.4", out)
	default:
		if c.keysDiffer() { // She need not wait for TFP9 to learn that.
			out.Emit(event.KeyMismatch{Header: out.Header(now, c.subject()), Reason: event.DiscardUnknownKey})
		}
		m.start(now, c, tfp9)
		m.enter(now, c, p2, "11.2.2.4.2.5", out)
	}
}

// WrongKey tells the machine that a message of a call has failed the driver's check of its seal. Anybody
// can send one, so it ends nothing. But if no true answer comes, the call ends with [event.EndSecurityFailure].
func (m *Machine) WrongKey(peer string, id uint16) {
	if c := m.liveCall(peer); c != nil && c.id == id {
		c.wrongKey = true
	}
}

func (c *call) keysDiffer() bool { return c.wrongKey && !c.replied }

// unanswered returns why a call ends whose timers have run out.
func (c *call) unanswered(usual event.EndReason) event.EndReason {
	if c.keysDiffer() {
		return event.EndSecurityFailure
	}
	return usual
}

// receiveResponse handles the callee's messages in P2.
func (m *Machine) receiveResponse(now timers.Time, c *call, msg monp.Message, out *event.Output) (handled bool) {
	switch msg := msg.(type) {
	case *monp.PrivateCallRinging:
		m.enter(now, c, p2, "11.2.2.4.2.3", out)
		m.stopRepeating(c)
		if !c.rang {
			c.rang = true
			out.Emit(event.Ringing{Header: out.Header(now, c.subject())})
		}
	case *monp.PrivateCallReject:
		m.end(now, c, endReason(msg.Reason), "11.2.2.4.2.7", out)
	case *monp.PrivateCallAccept:
		m.accepted(now, c, msg.SDP, out)
	default:
		return false
	}
	return true
}

// accepted is clause 11.2.2.4.2.8.
func (m *Machine) accepted(now timers.Time, c *call, answer string, out *event.Output) {
	m.sendSimple(c, monp.TypePrivateCallAcceptAck, out)
	s, usable := m.readAnswer(c, answer, c.first.local)
	if !usable {
		m.release(now, c, event.EndMediaFailure, "guard:unusable-answer", out)
		return
	}
	c.first, c.firstHeard = s, now.Mono
	c.peerAnswer = receivedSDP{answer, now.Mono}
	m.startMedia(now, c, s, true, out)
	m.establish(now, c, "11.2.2.4.2.8", out)
}
