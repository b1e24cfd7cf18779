package mcptt

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt/internal/stamps"
	"github.com/talkaround/talkaround/monp"
)

// With a key, each message leaves with a seal, and must have one to reach the machines. This file
// seals and verifies. What a recording may do is in replay.go, what is left to a radio without the
// key in unverified.go, and which key a private call uses in privatekeys.go.

// boundStep is how far the stored bound on the stamps lies ahead, and so how often it is written.
const boundStep = uint64(time.Hour / time.Millisecond)

// sealing is what a radio with keys keeps for its seals.
type sealing struct {
	clock stamps.Clock
	// bound is above every stamp that was sent. The state has it, so that stamps rise across a restart.
	bound uint64
	history
}

// incoming is a message that has been decoded, and not yet verified.
type incoming struct {
	msg monp.Message
	monp.Scope
	seal   seal.Seal
	sealed bool
}

// seals reports whether g's signalling is sealed.
func (c *Core) seals(g *group) bool {
	return c.keys != nil && !c.standard && !g.NoSeal && c.keys.Protects(seal.Scope{Group: g.ID})
}

// sealOverhead returns what a seal will add to the messages of a group, or with nil of private calls.
func (r *radioSettings) sealOverhead(g *Group) int {
	if r.keys == nil || r.standard || g == nil && !r.keys.Expects("") || g != nil && (g.NoSeal || !r.keys.Expects(g.ID)) {
		return 0
	}
	return seal.Overhead
}

// scopeFor returns whose key seals a message. g is nil for a private call.
func (c *Core) scopeFor(g *group, o *event.Outgoing) seal.Scope {
	switch {
	case o.Unsealed || c.keys == nil || c.standard:
	case g == nil:
		return c.sendingScope(o.Peer, monp.ScopeOf(o.Message).CallID)
	case c.seals(g):
		return seal.Scope{Group: g.ID}
	}
	return seal.Scope{}
}

// encode returns a message's octets, with a seal unless the scope is zero.
func (c *Core) encode(g *group, o *event.Outgoing, options monp.Options, scope seal.Scope) ([]byte, error) {
	if scope == (seal.Scope{}) {
		return monp.Append(c.buffer[:0], o.Message, options)
	}
	msg, secret := withoutLocation(o.Message)
	data, err := monp.Append(c.buffer[:0], msg, options)
	if err != nil {
		return nil, err
	}
	if options.Layout == monp.Draft && msg.Type() == monp.TypeGroupEmergencyAlert {
		data = append(data, 0, 0) // An empty location, or the seal would be read as one.
	}
	stamp, bare := c.nextStamp(), len(data)
	if g == nil {
		return c.keys.Seal(data, scope, o.Peer, stamp, secret), nil
	}
	if data = c.keys.Seal(data, scope, g.ID, stamp, secret); len(data) > bare {
		c.noteSent(g, msg, stamps.MarkOf(stamp, data[bare+seal.Overhead-seal.TagLen:]))
	}
	return data, nil
}

// withoutLocation returns a message and its location apart, and leaves msg as it is.
func withoutLocation(msg monp.Message) (monp.Message, []byte) {
	switch m := msg.(type) {
	case *monp.GroupEmergencyAlert:
		msg = new(*m)
	case *monp.PrivateCallSetupRequest:
		msg = new(*m)
	default:
		return msg, nil
	}
	field := seal.Location(msg)
	location := *field
	*field = nil
	return msg, location
}

func (c *Core) nextStamp() uint64 {
	s := c.sealing
	stamp := s.clock.Next(c.now)
	if stamp >= s.bound {
		if s.bound = stamp + boundStep; c.remembers {
			c.stateDue = c.now.Mono // A machine is at work, and its state is not whole.
		}
	}
	return stamp
}

// open verifies a message for a group, or with "" for the local user, and gives it its location
// back. It returns whose key has sealed it, or else why it is unverified.
func (c *Core) open(in *incoming, group, to string) (seal.Scope, event.Discard) {
	switch {
	case !in.sealed:
		return seal.Scope{}, event.DiscardUnprotected
	case c.keys == nil:
		return seal.Scope{}, event.DiscardUnknownKey
	}
	secret, by, refused := c.keys.Open(group, to, in.seal)
	if refused != 0 {
		return by, refused
	}
	if field := seal.Location(in.msg); field != nil && len(secret) > 0 && len(secret) <= maxBody {
		*field = secret
	}
	c.sealing.clock.Follow(c.now.Mono, in.seal.Stamp)
	return by, 0
}

// screenInGroup reports whether a message goes on to g's machines, and whether its source is
// where its sender is now.
func (c *Core) screenInGroup(g *group, in *incoming) (admitted, fromSender bool) {
	if !c.seals(g) {
		if in.sealed && !c.standard {
			if _, refused := c.open(in, g.ID, g.ID); refused != 0 && c.media.plane != nil {
				c.media.plane.HeardKey(in.seal.KeyID)
			}
		}
		return true, true
	}
	if _, refused := c.open(in, g.ID, g.ID); refused != 0 {
		c.receiveUnverified(g, in, refused)
		return false, false
	}
	return c.screenReplay(g, in)
}

// verified marks an alarm of the machines, which only sealed messages reach.
func (c *Core) verified(e event.Event) event.Event {
	mark := func(v *event.Verification, s event.Subject) {
		if g := c.groupOf(s); *v == 0 && (g != nil && c.seals(g) || g == nil && c.sealsPrivate(s.Peer)) {
			*v = event.Verified
		}
	}
	switch ev := e.(type) {
	case event.Alert:
		mark(&ev.Verification, ev.Subject)
		return ev
	case event.AlertMoved:
		mark(&ev.Verification, ev.Subject)
		return ev
	case event.AlertEnded:
		mark(&ev.Verification, ev.Subject)
		return ev
	case event.Missed:
		mark(&ev.Verification, ev.Subject)
		return ev
	}
	return e
}
