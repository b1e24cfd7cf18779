package udp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"syscall"
)

// Reserve implements [transport.Reserver].
func (*Link) Reserve(addr netip.AddrPort) (io.Closer, error) { return Reserve(addr) }

// Reserve is [Link.Reserve] for a transport that has no Link yet. Other radios on the host
// can share the port.
func Reserve(addr netip.AddrPort) (io.Closer, error) {
	is4 := addr.Addr().Is4()
	lc := net.ListenConfig{Control: func(_, _ string, c syscall.RawConn) error {
		var err error
		cerr := c.Control(func(fd uintptr) { err = prepareListener(fd, is4) })
		return errors.Join(cerr, err)
	}}
	conn, err := lc.ListenPacket(context.Background(), network(is4), addr.String())
	if err != nil {
		return nil, fmt.Errorf("udp: reserve port %d: %w", addr.Port(), err)
	}
	return conn, nil
}
