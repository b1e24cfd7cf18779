// Package transport is the link below a radio: the [Packet], the [Transport]
// interface, and a send [Queue] for links that can block.
//
// Use it to put a radio on a link of your own, such as a modem, or to wrap a
// link, for instance to encrypt. Packages udp and loopback below it are ready
// transports. It opens no sockets.
package transport

import (
	"errors"
	"net/netip"
)

// ErrClosed is what a transport returns once it is closed.
var ErrClosed = errors.New("transport is closed")

// Priority is the ProSe per-packet priority: 1 is the highest and 8 the lowest.
// 0 means that none was given.
type Priority uint8

// Packet is one UDP datagram.
type Packet struct {
	_ [0]func()
	// Data is the payload. It is valid only during the call that passes it.
	Data []byte
	// Src is the sender. On a packet to send, its address is the own address
	// to send from, or zero for any; the transport chooses the port.
	Src netip.AddrPort
	// Dst is a group's address or a radio's own.
	Dst netip.AddrPort
	// Priority is a hint for the link. A received packet may lack it.
	Priority Priority
}

// Handler is how a transport calls its user. The functions may be called from
// any goroutine, but never from inside a method of the [Transport].
type Handler struct {
	_ [0]func()
	// Receive gets each datagram sent by another radio to a joined address.
	// Addresses carry no zone, and IPv4 ones are not mapped into IPv6.
	Receive func(Packet)
	// SendFailed gets a packet for which Send returned nil, but which could
	// not be written. It may be nil.
	SendFailed func(Packet, error)
}

// Transport carries one radio's datagrams, and never hands it its own.
//
// A radio calls Join, Leave and Send while it holds its lock, so they must not
// wait for the link or for a running [Handler] function, and must not call one.
type Transport interface {
	// Start begins delivery. It is called once, before any other method.
	Start(Handler) error
	// Join starts receiving what is sent to addr: a multicast group, or one of
	// the radio's own unicast addresses. Joining twice is the same as once.
	Join(addr netip.AddrPort) error
	// Leave undoes Join.
	Leave(addr netip.AddrPort) error
	// Send sends p or queues a copy of it. Nil does not mean that it arrived.
	Send(p Packet) error
	// Close flushes what is queued, for a bounded time, and stops delivery. It
	// may be called again, but not from a Handler function.
	Close() error
}
