package mcptt

import (
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

// Signalling that is longer than Config.MTU goes in fragments. A location must never cost her the
// mayday, so what it makes too long also goes bare: that is less often lost, and any radio can read it.

func (r *radioSettings) fits(octets int) bool { return r.path.MTU == 0 || octets <= r.path.MTU }

// carries reports whether signalling of so many octets can go, whole or in fragments.
func (r *radioSettings) carries(octets int) bool {
	return r.fits(octets) || octets <= fragment.Longest(r.path.MTU)
}

// sendUnder sends a message with the seal of a scope, which may be zero. g is nil for a private call.
func (c *Core) sendUnder(g *group, o *event.Outgoing, scope seal.Scope) {
	bare := *o
	var location []byte
	if c.path.MTU > 0 || g == nil {
		bare.Message, location = withoutLocation(o.Message)
	}
	if len(location) == 0 {
		c.sendAsItIs(g, o, scope)
		return
	}
	data, _ := c.encode(g, o, c.optionsFor(g), scope) // Sending reports an error.
	switch octets := len(data); {
	case !c.carries(octets):
		c.reportLocationDropped(g, o.Subject, len(location), max(fragment.Longest(c.path.MTU)-octets+len(location), 0))
		c.sendAsItIs(g, &bare, scope)
	case g == nil: // A callee takes the location from the first request that comes.
		c.sendAsItIs(g, o, scope)
		refused := slices.Index(c.refusedSetups, monp.ScopeOf(o.Message).CallID)
		if refused >= 0 {
			c.refusedSetups = slices.Delete(c.refusedSetups, refused, refused+1)
			c.reportLocationDropped(g, o.Subject, len(location), 0)
		}
		if refused >= 0 || !c.fits(octets) && c.fits(octets-len(location)) {
			c.sendAsItIs(g, &bare, scope)
		}
	case !c.fits(octets):
		c.sendAsItIs(g, &bare, scope)
		fallthrough
	default:
		c.sendAsItIs(g, o, scope)
	}
}

// maxRefusedSetups is how many refused requests wait for their next repeat.
const maxRefusedSetups = 8

// retryBare follows a packet that the link has refused. If that had the local user's location, it may have been
// too long. Her ALERT goes again without at once, and a private call's request when it is next sent.
func (c *Core) retryBare(g *group, refused []byte) {
	if g != nil && !c.alerted[g] || !c.fits(len(refused)) {
		return
	}
	var d monp.Decoder
	msg, err := d.Decode(refused, c.optionsFor(g))
	if err != nil {
		return
	}
	s, _ := seal.Of(&d, refused)
	msg, location := withoutLocation(msg)
	size, scope := len(location)+len(s.Secret), monp.ScopeOf(msg)
	switch {
	case size == 0 || g != nil && scope.Originator != c.user:
		return
	case g == nil:
		c.refusedSetups = append(c.refusedSetups[max(len(c.refusedSetups)+1-maxRefusedSetups, 0):], scope.CallID)
		return
	}
	failed := g.counters.SendFailed
	delete(c.alerted, g) // So it waits for nothing, like her first.
	c.sendMessage(event.Outgoing{Subject: g.subject(), Message: msg, Priority: c.alertConfig(&g.Group).WithDefaults().Priority})
	if g.counters.SendFailed == failed && c.linkDown == nil {
		c.reportLocationDropped(g, g.subject(), size, 0)
	}
}

// reportLocationDropped tells the user once for each alert and location, or each private call.
func (c *Core) reportLocationDropped(g *group, s event.Subject, size, limit int) {
	var known bool
	if g != nil {
		known, c.locationDropped[g] = c.locationDropped[g], true
	} else {
		known, c.locationDroppedIn = c.locationDroppedIn == s.Call, s.Call
	}
	if !known {
		c.out.Emit(event.LocationDropped{Header: c.out.Header(c.now, s), Size: size, Limit: limit})
	}
}

// putTogether takes a fragment. If that completes a datagram it puts that in p, and reports true.
func (c *Core) putTogether(p *transport.Packet) bool {
	whole, err := c.joiner.Add(c.now.Mono, *p)
	if err != nil {
		g, layout, _ := c.groups.on(p.Dst)
		c.out.Source = p.Src
		c.received(g, p, layout)
		c.discard(g, event.DiscardMalformed, err.Error())
		c.out.Source = netip.AddrPort{}
	}
	if whole != nil {
		c.lastPiece = len(p.Data)
	} else if err == nil && p.Dst.Addr().IsMulticast() {
		c.hearFragment(len(p.Data))
	}
	p.Data = whole
	return whole != nil
}
