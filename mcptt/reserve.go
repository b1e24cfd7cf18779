package mcptt

import (
	"io"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
)

// A radio with a media plane reserves its own media ports from the start. The usual ones lie in the
// range from which a system picks ports for any program, and a mayday must not find them taken.

// maxReserved bounds the ports, since each may cost a socket that a call would need.
const maxReserved = 64

// reservation is the link's answer for one port.
type reservation struct {
	port  io.Closer
	taken bool
}

// reserve asks for the ports of m in the family of addr, and reports whether none is taken.
// It asks once for each port, tells the app of one that is taken, and keeps the rest until Close.
func (c *Core) reserve(addr netip.Addr, m sdpgen.Media) (free bool) {
	if _, reserves := c.link.(transport.Reserver); !reserves || c.plane == nil {
		return true
	}
	family := netip.IPv6Unspecified()
	if addr.Is4() {
		family = netip.IPv4Unspecified()
	}
	if c.media.reserved == nil {
		c.media.reserved = map[netip.AddrPort]reservation{}
	}
	free = true
	for _, number := range [...]uint16{m.AudioPort, m.FloorPort} {
		at := netip.AddrPortFrom(family, number)
		r, asked := c.media.reserved[at]
		if !asked && number != 0 && len(c.media.reserved) < maxReserved {
			var err error
			r.port, err = transport.Reserve(c.link, at)
			if r.taken = err != nil; r.taken {
				c.out.Emit(event.JoinFailed{Header: c.out.Header(c.now, event.Subject{}), Addr: at, Err: err})
			}
			c.media.reserved[at] = r
		}
		free = free && !r.taken
	}
	return free
}

func (c *Core) reservePrivate(addrs []netip.Addr) {
	for _, a := range addrs {
		c.reserve(a, c.profile.Private.Media.WithDefaults())
	}
}

func (c *Core) releaseReserved() {
	for _, r := range c.media.reserved {
		if r.port != nil {
			_ = r.port.Close() // Nothing was sent on it.
		}
	}
	c.media.reserved = nil
}
