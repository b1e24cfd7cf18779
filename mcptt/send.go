package mcptt

import (
	"fmt"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/fragment"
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

// sendAsItIs sends one copy of a message.
func (c *Core) sendAsItIs(g *group, o *event.Outgoing, scope seal.Scope) {
	it := pacer.Item{Subject: o.Subject, Packet: transport.Packet{Priority: o.Priority}}
	if it.Packet.Dst = netip.AddrPortFrom(o.To, c.privatePort()); g != nil {
		it.Packet.Dst = g.addrPort()
	}
	options := c.optionsFor(g)
	data, err := c.encode(g, o, options, scope)
	if err != nil {
		c.failed(o.Subject, it.Packet.Dst, err)
		return
	}
	c.buffer, it.Packet.Data = data, data
	c.classify(g, &it, o.Message)
	c.sendSignalling(g, &it, options.Layout)
}

func (c *Core) optionsFor(g *group) monp.Options {
	if g == nil {
		return monp.Options{DecimalIEI: c.profile.Private.DecimalIEI}
	}
	return monp.Options{Layout: g.Layout, DecimalIEI: g.DecimalIEI}
}

// classify tells the pacer what a message is.
func (c *Core) classify(g *group, it *pacer.Item, msg monp.Message) {
	bit := func(set bool, n int) uint32 {
		if set {
			return 1 << n
		}
		return 0
	}
	switch m := msg.(type) {
	case *monp.GroupCallBroadcastEnd:
		it.Packet.Lane = transport.LaneBurstEnd
	case *monp.GroupCallAnnouncement:
		it.Kind, it.Variant = pacer.Announcement, uint32(m.CallType)|bit(m.ConfirmMode, 6)|bit(m.ProbeResponse, 7)
	case *monp.GroupEmergencyAlert:
		if it.Kind, it.Variant = pacer.Alert, bit(len(m.Location) > 0, 0); !c.alerted[g] {
			it.Kind, c.alerted[g] = pacer.NewAlert, true
		}
	case *monp.GroupEmergencyAlertCancel:
		it.Kind = pacer.Cancel
		delete(c.alerted, g)
		delete(c.locationDropped, g)
	}
}

func (c *Core) sendSignalling(g *group, it *pacer.Item, layout monp.Layout) {
	// Radios that share a host are told apart, and dialled, by their addresses.
	it.Packet.Src = netip.AddrPortFrom(ipaddr.Source(c.addrs, it.Packet.Dst.Addr()), 0)
	c.countersOf(g).Sent++
	if c.out.Tracing() {
		it.Traced, _ = monp.Decode(it.Packet.Data, monp.Options{Layout: layout}) // Raw octets may be no message.
	}
	c.transmit(it)
}

// transmit sends a packet. With Config.Bitrate it waits in the pacer until the link has room.
func (c *Core) transmit(it *pacer.Item) {
	var err error
	switch octets := len(it.Packet.Data); {
	case !c.carries(octets) || !c.fits(octets) && it.Packet.Lane == transport.LaneVoice:
		err = fmt.Errorf("%d octets are more than the MTU of %d can carry", octets, c.path.MTU)
	case c.pacer == nil:
		for n := fragment.Count(octets, c.path.MTU); it.Part < n && err == nil; it.Part++ {
			err = c.send(it)
		}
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
		if c.pacer.Abandon(it); c.calls[it.Subject.Call] == nil {
			it.Subject.Call = 0 // No event names a call after its end.
		}
		c.refused(it, err)
	}
}

// send hands the link a packet, or one of its fragments. The trace shows it once, and whole.
func (c *Core) send(it *pacer.Item) error {
	p, fragments := it.Packet, 0
	if !c.fits(len(p.Data)) {
		c.piece, fragments = fragment.Append(c.piece[:0], p.Data, c.path.MTU, it.Part), fragment.Count(len(p.Data), c.path.MTU)
		p.Data = c.piece
	}
	if c.out.Tracing() && it.Part == 0 {
		c.observe(event.Sent{Header: c.out.StepHeader(c.now, it.Subject), Packet: copyOf(it.Packet), Message: it.Traced, Fragments: fragments})
	}
	return c.link.Send(p)
}

func (c *Core) refused(it *pacer.Item, err error) {
	if it.Media {
		c.mediaFailed(it.Subject, it.Packet.Dst, err)
		return
	}
	if c.failed(it.Subject, it.Packet.Dst, err); it.Kind >= pacer.Alert || it.Subject.Kind == event.PrivateCall {
		c.retryBare(c.groupOf(it.Subject), it.Packet.Data)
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
	c.retryBare(c.groupOf(s), p.Data)
}

// SendRaw is [Client.SendRaw].
func (c *Core) SendRaw(now timers.Time, group string, data []byte) error {
	g, err := c.sendInGroup(now, group)
	if err != nil {
		return err
	}
	p := transport.Packet{Data: data, Dst: g.addrPort(), Priority: g.Priorities.Signalling.of(monp.BasicGroupCall)}
	c.sendSignalling(g, &pacer.Item{Subject: g.subject(), Packet: p}, g.Layout)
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
