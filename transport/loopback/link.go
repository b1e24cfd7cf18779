package loopback

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/internal/ipaddr"
	"github.com/talkaround/talkaround/transport"
)

// Link is one radio's place on a [Network], and a [transport.Transport].
type Link struct {
	net   *Network
	id    linkID
	addrs []netip.Addr

	// Guarded by the network's lock.
	self   *receiver // nil until started
	joined map[netip.AddrPort]*receiver
	closed bool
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
	case l.self != nil:
		return errors.New("loopback: the link is already started: attach one for each radio")
	case h.Receive == nil:
		return errors.New("loopback: Handler.Receive is nil")
	}
	l.self = &receiver{receive: h.Receive, link: l.id}
	l.joined = make(map[netip.AddrPort]*receiver)
	return nil
}

// Join implements [transport.Transport]. A link may join any unicast address:
// what is sent there goes to whoever joined it.
func (l *Link) Join(addr netip.AddrPort) error {
	addr = ipaddr.PlainPort(addr)
	l.net.air.mu.Lock()
	defer l.net.air.mu.Unlock()
	switch {
	case l.closed:
		return transport.ErrClosed
	case l.self == nil:
		return errors.New("loopback: Join before Start")
	case !ipaddr.Usable(addr):
		return fmt.Errorf("loopback: join %v: need an address and a port", addr)
	case l.joined[addr] == nil:
		r := &receiver{receive: l.self.receive, link: l.id}
		l.joined[addr] = r
		l.net.join(addr, r)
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
	if r := l.joined[addr]; r != nil {
		delete(l.joined, addr)
		l.net.leave(addr, r)
	}
	return nil
}

// Send implements [transport.Transport]. The datagram goes to the other links
// that have joined p.Dst by now. Its source is p.Src's address if that is set,
// or else the link's first of p.Dst's family, with p.Dst's port.
func (l *Link) Send(p transport.Packet) error {
	if err := l.address(&p); err != nil {
		return err
	}
	n := l.net
	n.air.mu.Lock()
	if drop := n.faults.Drop; drop != nil && !l.closed {
		n.air.mu.Unlock() // the rule may change the network
		if drop(p) {
			return nil
		}
		n.air.mu.Lock()
	}
	defer n.air.mu.Unlock()
	if l.closed {
		return transport.ErrClosed
	}
	if g := n.groups[p.Dst]; g != nil {
		if n.reach != nil {
			n.reach.frozen = true
		}
		n.air.launch(p, route{from: l.id, to: g.receivers, reach: n.reach}, n.faults)
	}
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
	switch {
	case !ipaddr.Usable(p.Dst):
		return fmt.Errorf("loopback: send to %v: need an address and a port", p.Dst)
	case !src.IsValid():
		return fmt.Errorf("loopback: send to %v: the link has no address of that family", p.Dst)
	case src.Is4() != is4:
		return fmt.Errorf("loopback: send to %v: source %v is of another family", p.Dst, src)
	case len(p.Data) > ipaddr.MaxPayload(p.Dst.Addr()):
		return fmt.Errorf("loopback: send to %v: %d octets are too long for UDP", p.Dst, len(p.Data))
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
		l.net.air.launch(p, route{from: stranger, to: []*receiver{l.self}}, Faults{})
	}
}

// Close implements [transport.Transport]. What the link has sent still arrives.
func (l *Link) Close() error {
	l.net.air.mu.Lock()
	defer l.net.air.mu.Unlock()
	for addr, r := range l.joined {
		l.net.leave(addr, r)
	}
	if l.self != nil {
		l.self.gone.Store(true)
	}
	l.closed, l.joined = true, nil
	return nil
}
