package mcptt

import (
	"bytes"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// The format allows 65,535 octets in a field. A radio stores fields, so it takes
// far less, though still more than real use needs.
const (
	maxName = 1024 // an identity or an organization
	maxBody = 8192 // an SDP or a location
)

// Receive handles a datagram from another radio. p.Dst must be the address that
// it came to. Whatever it holds, it is served or else counted and dropped.
func (c *Core) Receive(now timers.Time, p transport.Packet) {
	if c.begin(now) != nil {
		return
	}
	if !p.Src.Addr().Is4() || !p.Dst.Addr().Is4() {
		p.Src, p.Dst = ipaddr.PlainPort(p.Src), ipaddr.PlainPort(p.Dst)
	}
	// A radio that follows the standard alone knows no fragments, unless its own link needs them.
	if fragment.Is(p.Data) && (!c.standard || c.path.MTU > 0) && !c.putTogether(&p) {
		return
	}
	c.out.Source, c.datagram = p.Src, len(p.Data)
	if last := &c.media.last; last.at == p.Dst && last.at.IsValid() {
		c.receiveMedia(&p, last.group)
	} else if g, layout, tuned := c.groups.on(p.Dst); tuned || !c.isMedia(p.Dst) {
		c.receiveMessage(&p, g, layout)
	} else {
		*last = mediaAddress{p.Dst, c.joins[p.Dst].media}
		c.receiveMedia(&p, last.group)
	}
	c.drainPlane()
	c.out.Source, c.out.Verification, c.datagram, c.lastPiece = netip.AddrPort{}, 0, 0, 0
}

// isMedia reports whether an address that is no group's was joined by the plane.
func (c *Core) isMedia(dst netip.AddrPort) bool {
	return c.joins[dst].count > 0 && (dst.Addr().IsMulticast() || dst.Port() != c.privatePort())
}

// receiveMessage handles signalling. g is the only group on the packet's address, or
// nil; it is charged with what cannot be assigned otherwise.
func (c *Core) receiveMessage(p *transport.Packet, g *group, layout monp.Layout) {
	msg, err := c.decoder.Decode(p.Data, monp.Options{Layout: layout})
	if err != nil {
		c.received(g, p, layout)
		c.discard(g, event.DiscardMalformed, err.Error())
		return
	}
	in := incoming{msg: msg, Scope: monp.ScopeOf(msg)}
	in.seal, in.sealed = seal.Of(c.decoder, p.Data)
	s := &in.Scope
	named := c.groups.find(s.Group)
	if named != nil {
		g = named
	}
	c.received(g, p, layout)
	switch {
	case tooLong(s):
		c.discard(g, event.GuardTooLong, "")
	case s.Service == monp.ServicePrivateCall && !p.Dst.Addr().IsMulticast():
		admitted, fromSender := c.screenPrivate(&in)
		if fromSender {
			c.hearInPrivate(s, msg)
		}
		if admitted {
			c.privateCalls().Receive(c.now, msg, &c.out)
		}
	case s.Service == monp.ServicePrivateCall:
		c.discard(g, event.GuardWrongAddress, "a private call's message came to a group's address")
	case s.Group == "":
		c.discard(g, event.DiscardUnsupported, "")
	case named == nil:
		c.discard(g, event.DiscardUnknownGroup, s.Group)
		c.checkSharing(msg, s.Group)
	case g.addrPort() != p.Dst:
		c.discard(g, event.GuardWrongAddress, "it came to an address that is not its group's")
	default:
		if g.Layout == monp.Draft {
			fromDraft(msg)
		}
		admitted, fromSender := c.screenInGroup(g, &in)
		if fromSender {
			c.hearInGroup(g, s, msg.Type())
		}
		if admitted {
			c.hearSignalling()
			c.dispatch(g, s.Service, msg)
		}
	}
}

func tooLong(s *monp.Scope) bool {
	name := max(len(s.Group), len(s.Originator), len(s.Organization), len(s.Sender), len(s.Caller), len(s.Callee))
	return name > maxName || s.BodySize > maxBody
}

// dispatch hands a message to the one machine that it is for. A machine is made
// only for a message that can give it something to remember.
func (c *Core) dispatch(g *group, service monp.Service, msg monp.Message) {
	var m machine
	switch service {
	case monp.ServiceGroupCall:
		if m = g.machines[callSlot]; m == nil && msg.Type() == monp.TypeGroupCallAnnouncement {
			m = c.callOf(g)
		}
	case monp.ServiceBroadcast:
		m = c.broadcastsOf(g)
	case monp.ServiceAlert:
		if a, ok := msg.(*monp.GroupEmergencyAlert); ok {
			if g.unverified() != nil {
				g.unverified().HandOver(c.now, a.OriginatingUser, &c.out)
			}
			c.searchForCall(g, a.OriginatingUser)
		}
		m = c.alertsOf(g)
	}
	if m == nil {
		c.discard(g, event.DiscardUnexpected, "10.2.2.4.7.1")
		return
	}
	m.Receive(c.now, msg, &c.out)
	c.followSafe(g, msg)
	c.schedule(g)
}

// fromDraft fills in what a message of the 2015 draft layout lacks. Its change
// times stay zero, and so compare as equal.
func fromDraft(msg monp.Message) {
	switch msg := msg.(type) {
	case *monp.GroupCallAnnouncement:
		msg.ProbeResponse = true
	case *monp.GroupEmergencyAlertCancel:
		msg.SendingUser = msg.OriginatingUser
	}
}

// received counts and traces the message that the decoder has just read.
func (c *Core) received(g *group, p *transport.Packet, layout monp.Layout) {
	c.countersOf(g).Received++
	if c.out.Tracing() {
		step := event.Received{Header: c.out.StepHeader(c.now, g.subject()), Packet: copyOf(*p)}
		if msg, err := monp.Decode(p.Data, monp.Options{Layout: layout}); err == nil {
			step.Message, step.Tolerated = msg, slices.Clone(c.decoder.Tolerated())
			step.Peer = c.peerOf(msg)
		}
		c.observe(step)
	}
}

// peerOf returns the other user of a private call's message, and "" for any other.
func (r *radioSettings) peerOf(msg monp.Message) string {
	s := monp.ScopeOf(msg)
	if s.Caller == r.user {
		return s.Callee
	}
	return s.Caller
}

func (c *Core) discard(g *group, reason event.Discard, detail string) {
	c.out.Discard(c.now, g.subject(), reason, detail)
}

func (c *Core) countDiscard(s event.Subject, reason event.Discard) {
	n := c.countersOf(c.groupOf(s))
	if n.Discarded == nil {
		n.Discarded = map[event.Discard]uint64{}
	}
	n.Discarded[reason]++
}

// subject names g, which may be nil.
func (g *group) subject() event.Subject {
	if g == nil {
		return event.Subject{}
	}
	return event.Subject{Group: g.ID}
}

// groupOf returns the group of s, or nil.
func (c *Core) groupOf(s event.Subject) *group { return c.groups.find(s.Group) }

func (c *Core) countersOf(g *group) *Counters {
	if g == nil {
		return &c.counters
	}
	return &g.counters
}

func copyOf(p transport.Packet) transport.Packet {
	p.Data = bytes.Clone(p.Data)
	return p
}
