// Package ipaddr has the rules for addresses that machines, links and the radio share.
package ipaddr

import "net/netip"

// Plain returns an address as a transport reports it: with no zone, and IPv4 not
// mapped into IPv6.
func Plain(a netip.Addr) netip.Addr { return a.Unmap().WithZone("") }

// PlainPort is [Plain] with a port.
func PlainPort(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(Plain(a.Addr()), a.Port()) }

// Source returns the own address from which to send to dst: the first of its family
// and scope, else the first of its family, else zero. A peer that has only a
// link-local address cannot answer to any other.
func Source(own []netip.Addr, dst netip.Addr) (src netip.Addr) {
	linkLocal := dst.IsLinkLocalUnicast() || dst.Is6() && dst.IsLinkLocalMulticast()
	for _, a := range own {
		switch a = Plain(a); {
		case a.Is4() != dst.Is4():
		case a.IsLinkLocalUnicast() == linkLocal && a.IsLoopback() == dst.IsLoopback():
			return a
		case !src.IsValid():
			src = a
		}
	}
	return src
}
