package mcptt

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt/internal/stamps"
	"github.com/talkaround/talkaround/monp"
)

// With a key, each message leaves with a seal, and must have one to reach the machines. This file
// seals and verifies. What a recording may do is in replay.go, what is left to a radio without the
// key in unverified.go, and which key a private call uses in privatekeys.go.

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
	h := c.historyOf(scope)
	if c.pacer != nil && msg.Type() == monp.TypeGroupCallProbe {
		// A probe names no sender. Those of one millisecond would be taken for recordings of each other, and nobody would hold back.
		for range fragment.Hash([]byte(c.user)) % 32 {
			c.nextStamp(h)
		}
	}
	stamp, bare := c.nextStamp(h), len(data)
	if g == nil {
		return c.keys.Seal(data, scope, o.Peer, stamp, secret), nil
	}
	if data = c.keys.Seal(data, scope, g.ID, stamp, secret); len(data) > bare {
		c.noteSent(h, msg, stamps.MarkOf(stamp, data[bare+seal.Overhead-seal.TagLen:]))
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
	c.historyOf(by).clock.Follow(c.now.Mono, in.seal.Stamp)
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
	c.out.Verification = event.Verified
	return c.screenReplay(g, in)
}

// markMissed says of a call that the machines report whether it is verified. Only sealed messages reach them.
func (c *Core) markMissed(e event.Missed) event.Missed {
	if g := c.groupOf(e.Subject); e.Verification == 0 && (g != nil && c.seals(g) || g == nil && c.sealsPrivate(e.Peer)) {
		e.Verification = event.Verified
	}
	return e
}
