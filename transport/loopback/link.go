package loopback

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/transport"
)

// Link is one radio's place on a [Network], and a [transport.Transport].
type Link struct {
	net   *Network
	id    linkID
	addrs []netip.Addr

	// Guarded by the network's lock.
	self    *receiver // nil until started
	handler transport.Handler
	joined  map[netip.AddrPort]*receiver // all nil while the link is down
	sender
}

// Addrs returns the link's own addresses.
func (l *Link) Addrs() []netip.Addr { return slices.Clone(l.addrs) }

// Start implements [transport.Transport]. The Data that h.Receive gets is
// shared with other receivers, and is read-only.
func (l *Link) Start(h transport.Handler) error {
	l.net.air.mu.Lock()
	defer l.net.air.mu.Unlock()
	switch {
	case l.closed:
		return transport.ErrClosed
	case l.self != nil && (l.handler.Abandoned == nil || !l.handler.Abandoned()):
		return errors.New("loopback: the link is already started: attach one for each radio")
	case h.Receive == nil:
		return errors.New("loopback: Handler.Receive is nil")
	}
	l.stop()
	l.self = &receiver{receive: h.Receive, link: l.id}
	l.handler = h
	l.joined = make(map[netip.AddrPort]*receiver)
	if l.down != nil {
		l.tell()
	}
	return nil
}

// SetDown takes the link down with a cause, or with nil brings it up again, as
// when a modem is unplugged. Meanwhile it hears nothing, and its sends fail with
// the cause; it keeps what it has joined. Its handler's LinkChanged is told
// through the clock, at zero delay.
func (l *Link) SetDown(cause error) {
	l.net.air.mu.Lock()
	defer l.net.air.mu.Unlock()
	if errors.Is(cause, l.down) && errors.Is(l.down, cause) {
		return
	}
	l.down = cause
	for addr := range l.joined {
		l.deafen(addr)
		l.listen(addr)
	}
	l.tell()
}

// tell passes the link's state to the present handler, in order with datagrams.
func (l *Link) tell() {
	if l.handler.LinkChanged == nil {
		return
	}
	self, changed, cause := l.self, l.handler.LinkChanged, l.down
	l.net.air.hand(transport.Packet{}, &receiver{link: l.id, receive: func(transport.Packet) {
		if !self.gone.Load() {
			changed(cause)
		}
	}})
}

// listen notes addr as joined, and receives on it unless the link is down.
func (l *Link) listen(addr netip.AddrPort) {
	var r *receiver
	if l.down == nil {
		r = &receiver{receive: l.self.receive, link: l.id}
		l.net.join(addr, r)
	}
	l.joined[addr] = r
}

// deafen ends delivery on addr, of what is on its way too.
func (l *Link) deafen(addr netip.AddrPort) {
	if r := l.joined[addr]; r != nil {
		l.net.leave(addr, r)
	}
}

// stop ends all calls of the present handler.
func (l *Link) stop() {
	for addr := range l.joined {
		l.deafen(addr)
	}
	if l.self != nil {
		l.self.gone.Store(true)
	}
	l.joined, l.handler = nil, transport.Handler{}
}

// Join implements [transport.Transport]. A link may join any unicast address:
// what is sent there goes to whoever joined it.
func (l *Link) Join(addr netip.AddrPort) error {
	addr = ipaddr.PlainPort(addr)
	l.net.air.mu.Lock()
	defer l.net.air.mu.Unlock()
	switch err := ipaddr.CheckDst(addr); {
	case l.closed:
		return transport.ErrClosed
	case l.self == nil:
		return errors.New("loopback: Join before Start")
	case err != nil:
		return fmt.Errorf("loopback: join %v: %w", addr, err)
	case l.joined[addr] == nil:
		l.listen(addr)
	}
	return nil
}

// Leave implements [transport.Transport]. The link also misses what is on its
// way to addr.
func (l *Link) Leave(addr netip.AddrPort) error {
	addr = ipaddr.PlainPort(addr)
	l.net.air.mu.Lock()
	defer l.net.air.mu.Unlock()
	if l.closed {
		return transport.ErrClosed
	}
	l.deafen(addr)
	delete(l.joined, addr)
	return nil
}

// Send implements [transport.Transport]. The datagram goes to the other links
// that have joined p.Dst by now. Its source is p.Src's address if that is set,
// or else the link's first of p.Dst's family, with p.Dst's port.
func (l *Link) Send(p transport.Packet) error {
	if err := l.address(&p); err != nil {
		return sendError(&p, err)
	}
	n := l.net
	n.air.mu.Lock()
	defer n.air.mu.Unlock()
	if goes, err := n.air.admit(&p, &l.sender); !goes {
		return err
	}
	r := route{from: l.id, reach: n.reach}
	if g := n.groups[p.Dst]; g != nil {
		r.to = g.receivers
	}
	if n.reach != nil {
		n.reach.frozen = true
	}
	n.air.transmit(&p, &l.sender, r)
	return nil
}

// address checks p as a real link would, and fills in its source.
func (l *Link) address(p *transport.Packet) error {
	p.Dst = ipaddr.PlainPort(p.Dst)
	is4 := p.Dst.Addr().Is4()
	src := ipaddr.Plain(p.Src.Addr())
	if !src.IsValid() || src.IsUnspecified() {
		src = netip.Addr{}
		if i := slices.IndexFunc(l.addrs, func(a netip.Addr) bool { return a.Is4() == is4 }); i >= 0 {
			src = l.addrs[i]
		}
	}
	if err := ipaddr.CheckDatagram(src, p.Dst, len(p.Data)); err != nil {
		return err
	}
	if !src.IsValid() {
		return errors.New("the link has no address of that family")
	}
	p.Src = netip.AddrPortFrom(src, p.Dst.Port())
	return nil
}

// Inject hands a copy of p to this link alone, through the clock at zero delay,
// whatever the faults and whatever the link has joined. If p has no source it
// comes from a stranger, 192.0.2.1 or 2001:db8::1. A link that is not started,
// or is closed, gets nothing.
func (l *Link) Inject(p transport.Packet) {
	p.Src, p.Dst = ipaddr.PlainPort(p.Src), ipaddr.PlainPort(p.Dst)
	if !p.Src.IsValid() {
		src := netip.AddrFrom4([4]byte{192, 0, 2, 1})
		if p.Dst.Addr().Is6() {
			src = netip.MustParseAddr("2001:db8::1")
		}
		p.Src = netip.AddrPortFrom(src, p.Dst.Port())
	}
	l.net.air.mu.Lock()
	defer l.net.air.mu.Unlock()
	if l.self != nil && !l.closed {
		l.net.air.hand(p, l.self)
	}
}

// Close implements [transport.Transport]. What the link has sent still arrives.
func (l *Link) Close() error {
	l.net.air.mu.Lock()
	defer l.net.air.mu.Unlock()
	l.stop()
	l.closed = true
	return nil
}
