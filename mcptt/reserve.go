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

// reserve asks for the ports of m in the family of addr, and reports one that is taken.
// It asks once for each port, and keeps it until Close.
func (c *Core) reserve(addr netip.Addr, m sdpgen.Media) {
	if _, reserves := c.link.(transport.Reserver); !reserves || c.plane == nil {
		return
	}
	family := netip.IPv6Unspecified()
	if addr.Is4() {
		family = netip.IPv4Unspecified()
	}
	for _, port := range [...]uint16{m.AudioPort, m.FloorPort} {
		at := netip.AddrPortFrom(family, port)
		if _, asked := c.media.reserved[at]; asked || port == 0 || len(c.media.reserved) == maxReserved {
			continue
		}
		if c.media.reserved == nil {
			c.media.reserved = map[netip.AddrPort]io.Closer{}
		}
		var err error
		if c.media.reserved[at], err = transport.Reserve(c.link, at); err != nil {
			c.out.Emit(event.JoinFailed{Header: c.out.Header(c.now, event.Subject{}), Addr: at, Err: err})
		}
	}
}

func (c *Core) reservePrivate(addrs []netip.Addr) {
	for _, a := range addrs {
		c.reserve(a, c.profile.Private.Media.WithDefaults())
	}
}

func (c *Core) releaseReserved() {
	for _, port := range c.media.reserved {
		if port != nil {
			_ = port.Close() // Nothing was sent on it.
		}
	}
	c.media.reserved = nil
}
