package udp

import (
	"errors"

	"golang.org/x/sys/unix"
)

const cmsgWord = unix.SizeofLong

// prepareListener leaves SO_REUSEPORT off: with it, Linux hands a group's
// datagrams to sockets that have not joined.
func prepareListener(fd uintptr, is4 bool) error {
	level, all, info := unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_ALL, unix.IPV6_RECVPKTINFO
	if is4 {
		level, all, info = unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, unix.IP_PKTINFO
	}
	// This spares us other sockets' groups. Where it is missing, we drop them.
	_ = unix.SetsockoptInt(int(fd), level, all, 0)
	return errors.Join(
		enable(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR),
		enable(fd, unix.IPPROTO_IP, unix.IP_FREEBIND), // for both families: bind an address that is yet to come
		enable(fd, level, info),
	)
}

// notYet reports whether a join failed for want of the interface or address.
func notYet(err error) bool { return errors.Is(err, unix.ENODEV) }
