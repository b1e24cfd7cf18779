// Package ipaddr has the rules for addresses that machines, links and the radio share.
package ipaddr

import (
	"errors"
	"fmt"
	"net/netip"
)

// Plain returns an address as a transport reports it: with no zone, and IPv4 not
// mapped into IPv6.
func Plain(a netip.Addr) netip.Addr { return a.Unmap().WithZone("") }

// PlainPort is [Plain] with a port.
func PlainPort(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(Plain(a.Addr()), a.Port()) }

// IsUnicast reports whether a can be one host's address.
func IsUnicast(a netip.Addr) bool { return a.IsValid() && !a.IsMulticast() && !a.IsUnspecified() }

// CheckDst returns why a cannot be joined or sent to, or nil.
func CheckDst(a netip.AddrPort) error {
	if !a.IsValid() || a.Port() == 0 || a.Addr().IsUnspecified() {
		return errors.New("need an address and a port")
	}
	return nil
}

// CheckDatagram returns why so many octets cannot go from src, which may be zero, to dst.
func CheckDatagram(src netip.Addr, dst netip.AddrPort, octets int) error {
	switch err := CheckDst(dst); {
	case err != nil:
		return err
	case src.IsValid() && src.Is4() != dst.Addr().Is4():
		return fmt.Errorf("source %v is of another family", src)
	case octets > MaxPayload(dst.Addr()):
		return fmt.Errorf("%d octets are too long for UDP", octets)
	}
	return nil
}

// MaxPayload4 is the most that UDP carries over IPv4, and so to any address.
const MaxPayload4 = 65507

// MaxPayload returns the most that UDP carries to dst.
func MaxPayload(dst netip.Addr) int {
	if dst.Is4() {
		return MaxPayload4
	}
	return 65527
}

// Source returns the local address from which to send to dst: the first of its family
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
