package mcptt

import (
	"fmt"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt/internal/pacer"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// sendMessage encodes what a machine wants sent (clauses 10.2.1.1.1 and
// 11.2.1.1.1).
func (c *Core) sendMessage(o event.Outgoing) {
	if g := c.groupOf(o.Subject); !g.listensOnly() && (!o.Unsealed || c.mayAnswer()) {
		c.sendUnder(g, &o, c.scopeFor(g, &o))
	}
}

// sendUnder sends a message with the seal of a scope, which may be zero. g is nil for a private call.
func (c *Core) sendUnder(g *group, o *event.Outgoing, scope seal.Scope) {
	p := transport.Packet{Priority: o.Priority}
	var options monp.Options
	if g != nil {
		p.Dst, options = g.addrPort(), monp.Options{Layout: g.Layout, DecimalIEI: g.DecimalIEI}
	} else {
		p.Dst, options.DecimalIEI = netip.AddrPortFrom(o.To, c.privatePort()), c.profile.Private.DecimalIEI
	}
	data, err := c.encode(g, o, options, scope)
	if err == nil && c.tooLong(len(data)) && c.shorten(g, o, len(data)) {
		data, err = c.encode(g, o, options, scope)
	}
	if err != nil {
		c.failed(o.Subject, p.Dst, err)
		return
	}
	c.buffer, p.Data = data, data
	isAlert := false
	switch o.Message.(type) {
	case *monp.GroupCallBroadcastEnd:
		p.Lane = transport.LaneBurstEnd
	case *monp.GroupEmergencyAlert:
		isAlert = true
	case *monp.GroupEmergencyAlertCancel:
		isAlert = true
		delete(c.locationDropped, g)
	}
	c.sendSignalling(g, o.Subject, p, options.Layout, isAlert)
}

func (c *Core) sendSignalling(g *group, s event.Subject, p transport.Packet, layout monp.Layout, isAlert bool) {
	// Radios that share a host are told apart, and dialled, by their addresses.
	p.Src = netip.AddrPortFrom(ipaddr.Source(c.addrs, p.Dst.Addr()), 0)
	c.countersOf(g).Sent++
	var traced monp.Message
	if c.out.Tracing() {
		traced, _ = monp.Decode(p.Data, monp.Options{Layout: layout}) // Raw octets may be no message.
	}
	c.transmit(&pacer.Item{Subject: s, Packet: p, Traced: traced, Alert: isAlert})
}

// transmit sends a packet. With Config.Bitrate it waits in the pacer until the link has room.
func (c *Core) transmit(it *pacer.Item) {
	var err error
	switch octets := len(it.Packet.Data); {
	case c.tooLong(octets):
		err = fmt.Errorf("%d octets are more than the MTU of %d", octets, c.path.MTU)
	case c.pacer == nil:
		err = c.send(it)
	default:
		err = c.pacer.Push(c.now.Mono, *it)
	}
	if err != nil {
		c.refused(it, err)
	}
	if c.pacer != nil {
		c.sendPaced()
	}
}

// sendPaced sends the packets that are due.
func (c *Core) sendPaced() {
	for it, due := c.pacer.Pop(c.now.Mono); due; it, due = c.pacer.Pop(c.now.Mono) {
		c.sendWaiting(&it)
	}
}

func (c *Core) sendWaiting(it *pacer.Item) {
	if err := c.send(it); err != nil {
		if c.calls[it.Subject.Call] == nil {
			it.Subject.Call = 0 // No event names a call after its end.
		}
		c.refused(it, err)
	}
}

// send hands a packet to the link.
func (c *Core) send(it *pacer.Item) error {
	if c.out.Tracing() {
		c.observe(event.Sent{Header: c.out.StepHeader(c.now, it.Subject), Packet: copyOf(it.Packet), Message: it.Traced})
	}
	return c.link.Send(it.Packet)
}

func (c *Core) refused(it *pacer.Item, err error) {
	if it.Media {
		c.mediaFailed(it.Subject, it.Packet.Dst, err)
	} else {
		c.failed(it.Subject, it.Packet.Dst, err)
	}
}

func (c *Core) failed(s event.Subject, dst netip.AddrPort, err error) {
	c.countersOf(c.groupOf(s)).SendFailed++
	c.out.Emit(event.SendFailed{Header: c.out.Header(c.now, s), Dst: dst, Err: err, Count: 1})
}

// SendFailed reports a packet for which the link's Send returned nil, but which
// it could not write later. It is counted, and reaches the app as an event.
func (c *Core) SendFailed(now timers.Time, p transport.Packet, err error) {
	if c.begin(now) != nil {
		return
	}
	p.Dst = ipaddr.PlainPort(p.Dst)
	only, layout, tuned := c.groups.on(p.Dst)
	s := only.subject()
	// A private call's media goes to a port of the peer's, which we have not joined.
	if !tuned && (c.isMedia(p.Dst) || p.Dst.Port() != c.privatePort()) {
		c.mediaFailed(c.joins[p.Dst].media.subject(), p.Dst, err)
		return
	}
	if msg, err := monp.Decode(p.Data, monp.Options{Layout: layout}); err == nil {
		if scope := monp.ScopeOf(msg); scope.Service == monp.ServicePrivateCall {
			s = event.Subject{Peer: c.peerOf(msg), Kind: event.PrivateCall}
		} else if c.groups.find(scope.Group) != nil {
			s.Group = scope.Group
		}
	}
	c.failed(s, p.Dst, err)
}

// SendRaw is [Client.SendRaw].
func (c *Core) SendRaw(now timers.Time, group string, data []byte) error {
	g, err := c.sendInGroup(now, group)
	if err != nil {
		return err
	}
	p := transport.Packet{Data: data, Dst: g.addrPort(), Priority: g.Priorities.Signalling.of(monp.BasicGroupCall)}
	c.sendSignalling(g, g.subject(), p, g.Layout, false)
	return nil
}

// joined counts the users of an address, since groups and calls share them.
type joined struct {
	count int
	// media is the group for which the plane last joined it, whose counters it moves.
	media *group
}

func (c *Core) join(addr netip.AddrPort) error {
	c.media.last = mediaAddress{}
	j := c.joins[addr]
	if j.count == 0 || c.media.faults.isUnjoined(addr) {
		if err := c.link.Join(addr); err != nil {
			return fmt.Errorf("joining %v: %w", addr, err)
		}
		c.media.faults.stopRejoining(addr)
	}
	c.joins[addr] = joined{j.count + 1, j.media}
	return nil
}

func (c *Core) leave(addr netip.AddrPort) {
	c.media.last = mediaAddress{}
	if j := c.joins[addr]; j.count > 1 {
		c.joins[addr] = joined{j.count - 1, j.media}
		return
	}
	delete(c.joins, addr)
	if !c.media.faults.stopRejoining(addr) {
		_ = c.link.Leave(addr) // Whatever still comes is counted and dropped.
	}
}
