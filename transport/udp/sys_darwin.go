package udp

import (
	"errors"

	"golang.org/x/sys/unix"
)

const cmsgWord = 4

func prepareListener(fd uintptr, is4 bool) error {
	level, info := unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO
	if is4 {
		level, info = unix.IPPROTO_IP, unix.IP_RECVPKTINFO
	}
	return errors.Join(
		enable(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR),
		enable(fd, unix.SOL_SOCKET, unix.SO_REUSEPORT),
		enable(fd, level, info),
	)
}

// notYet reports whether a join failed for want of the interface or address.
func notYet(err error) bool { return errors.Is(err, unix.EADDRNOTAVAIL) }
