package udp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"syscall"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/talkaround/talkaround/transport"
)

const (
	ttl = 255
	// readBuffer is what we ask for. Linux's default holds 166 announcements.
	readBuffer = 1 << 20
	// writeTimeout bounds the wait for room for one queued packet.
	writeTimeout = time.Second
)

// A socket is one of three kinds, told apart by local: a listener for groups
// (any address), a listener for one local address, or a sender (any port).
type socket struct {
	link  *Link
	local netip.AddrPort
	port  uint16 // as bound
	conn  *net.UDPConn
	raw   syscall.RawConn
	opts  multicastOptions

	// Guarded by link.mu.
	groups int
	full   bool

	sending sync.Mutex // held by Send
	queue   *transport.Queue
	// The rest belongs to Send while the queue is idle, and else to the queue.
	writer   writer
	control  []byte
	index    int                // the multicast interface, as last set
	priority transport.Priority // as last set
}

// multicastOptions is what the two families of x/net have in common.
type multicastOptions interface {
	JoinGroup(*net.Interface, net.Addr) error
	LeaveGroup(*net.Interface, net.Addr) error
	SetMulticastInterface(*net.Interface) error
}

func wildcard(is4 bool) netip.Addr {
	if is4 {
		return netip.IPv4Unspecified()
	}
	return netip.IPv6Unspecified()
}

func network(is4 bool) string {
	if is4 {
		return "udp4"
	}
	return "udp6"
}

// bindAddr gives a link-local IPv6 address the zone that the system asks for.
func bindAddr(addr netip.AddrPort, index int) netip.AddrPort {
	if addr.Addr().IsLinkLocalUnicast() {
		return netip.AddrPortFrom(addr.Addr().WithZone(strconv.Itoa(index)), addr.Port())
	}
	return addr
}

func (l *Link) open(local netip.AddrPort) (*socket, error) {
	is4 := local.Addr().Is4()
	lc := net.ListenConfig{Control: func(_, _ string, c syscall.RawConn) error {
		var err error
		cerr := c.Control(func(fd uintptr) {
			err = prepareToSend(fd, local.Addr(), l.state.index)
			if err == nil && local.Port() != 0 { // a sender's port must be its alone
				err = prepareListener(fd, is4)
			}
		})
		return errors.Join(cerr, err)
	}}
	conn, err := lc.ListenPacket(context.Background(), network(is4), bindAddr(local, l.state.index).String())
	if err != nil {
		return nil, err
	}
	s := &socket{link: l, local: local, conn: conn.(*net.UDPConn)}
	if err := s.prepare(); err != nil {
		return nil, errors.Join(fmt.Errorf("set socket options: %w", err), conn.Close())
	}
	return s, nil
}

func (s *socket) prepare() (err error) {
	s.port = s.conn.LocalAddr().(*net.UDPAddr).AddrPort().Port()
	if s.raw, err = s.conn.SyscallConn(); err != nil {
		return err
	}
	if s.local.Port() != 0 {
		_ = s.conn.SetReadBuffer(readBuffer) // the default will do if this is refused
	}
	s.writer.bind(s)
	s.queue, err = transport.NewQueue(transport.QueueConfig{
		Write:      s.writeQueued,
		SendFailed: s.link.sendFailed,
		Interrupt:  func() { _ = s.conn.Close() },
		Limit:      queueLimit,
	})
	// Loop stays on, or other radios on this host would not hear us.
	if s.is4() {
		c := ipv4.NewPacketConn(s.conn)
		s.opts = c
		return errors.Join(err, c.SetTTL(ttl), c.SetMulticastTTL(ttl), c.SetMulticastLoopback(true))
	}
	c := ipv6.NewPacketConn(s.conn)
	s.opts = c
	return errors.Join(err, c.SetHopLimit(ttl), c.SetMulticastHopLimit(ttl), c.SetMulticastLoopback(true))
}

func (s *socket) is4() bool { return s.local.Addr().Is4() }

func (s *socket) join(group netip.Addr, index int) error {
	err := s.opts.JoinGroup(&net.Interface{Index: index}, &net.IPAddr{IP: group.AsSlice()})
	if s.full = err != nil; err == nil {
		s.groups++
	}
	return err
}

func (s *socket) leave(group netip.Addr, index int) {
	// This fails only if the membership went with its interface.
	_ = s.opts.LeaveGroup(&net.Interface{Index: index}, &net.IPAddr{IP: group.AsSlice()})
	s.groups--
	s.full = false
}

func (s *socket) close() error {
	if err := s.queue.Close(); err != nil {
		return err // and Interrupt has closed the socket
	}
	return s.conn.Close()
}
