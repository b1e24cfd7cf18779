// Package transport is the link below a push-to-talk radio (package mcptt): the
// [Packet], the [Transport] interface, a send [Queue] for links that can block,
// and a framing, [AppendFrame] and [ParseFrame], for links that are not IP.
//
// Use it to put a radio on a link of your own, such as a modem, or to wrap a
// link, for instance to encrypt, and check the result with package transporttest.
// Packages udp and loopback below it are ready transports. It opens no sockets.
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

// Lane says how a packet waits in a radio that paces what it sends. The media plane
// sets it, since the radio cannot read a packet that is encrypted. [Queue] ignores it.
type Lane uint8

// The lanes.
const (
	// LaneSignalling overtakes waiting voice, and keeps its own order.
	LaneSignalling Lane = iota
	// LaneVoice is dropped once it is stale, or to make room.
	LaneVoice
	// LaneBurstEnd is the voice lane for a message that ends a burst. It follows the
	// voice before it, and is not dropped.
	LaneBurstEnd
)

// Packet is one UDP datagram. A link that is not IP has to carry Data, Src and
// Dst, which [AppendFrame] does.
//
// Addresses are plain, here and in Join and Leave: they have no zone, and IPv4
// is not mapped into IPv6. An address made from 16 octets or a net.IP, or read
// from a dual-stack socket, needs [netip.Addr.Unmap].
type Packet struct {
	_ [0]func()
	// Data is the payload. It is valid only during the call that passes it.
	Data []byte
	// Src is the sender. On a packet to send, its address is the local address
	// to send from, or zero for any; the transport chooses the port.
	Src netip.AddrPort
	// Dst is a group's address or a radio's own.
	Dst netip.AddrPort
	// Priority is a hint for the link. A received packet may lack it.
	Priority Priority
	// Lane is for the radio that sends the packet. A link need not carry it.
	Lane Lane
}

// Handler is how a transport calls its user. The functions may be called from
// any goroutine, but never from inside a method of the [Transport], nor under a
// lock that those methods take: a radio answers from within them.
//
// A transport that wraps another passes on a copy of the Handler, with only the
// fields replaced that it needs to see.
type Handler struct {
	_ [0]func()
	// Receive gets each datagram sent by another radio to a joined address.
	Receive func(Packet)
	// SendFailed gets a packet for which Send returned nil, but which could
	// not be written. It may be nil.
	SendFailed func(Packet, error)
	// LinkChanged gets the cause when the link is down, and nil when it is up
	// again. It may be nil.
	//
	// A link counts as up at Start, and as down while the radio may be deaf or
	// unheard, even on one address only. The cause names all that is wrong, so
	// another cause replaces it. Calls come one at a time and in order. They
	// are warnings: the radio goes on sending and receiving.
	LinkChanged func(cause error)
	// Abandoned reports whether the radio failed to start, and has given the
	// link up. It may be nil, which means no. It never waits, and is the one
	// function that Start may call. Only a transport that refuses a second
	// Start needs it.
	Abandoned func() bool
}

// Transport carries one radio's datagrams, and never hands it its own. It may also
// implement [WiFi] and [Reserver].
//
// A radio calls Start, Join, Leave and Send while it holds its lock, so they
// must not wait for the link or for a running [Handler] function, and must not
// call one. Once the transport is closed they return [ErrClosed].
type Transport interface {
	// Start begins delivery. It comes before Join, Leave and Send. A link that
	// is merely down starts, and then tells LinkChanged.
	//
	// A start can be tried again. A Start that fails changes nothing. A radio
	// that fails after Start leaves all that it joined, makes its Handler's
	// Abandoned report true, and does not call Close. The next Start then
	// replaces that Handler, and the new one is told if the link is down.
	// Any other second Start is a mistake, which a transport may refuse.
	Start(Handler) error
	// Join starts receiving what is sent to addr: a multicast group, or one of
	// the radio's own unicast addresses. Joining twice is the same as once.
	Join(addr netip.AddrPort) error
	// Leave undoes Join.
	Leave(addr netip.AddrPort) error
	// Send sends p or queues a copy of it. Packets to one address leave in the
	// order sent. Nil does not mean that it arrived.
	Send(p Packet) error
	// Close flushes what is queued, for a bounded time, and stops delivery. It
	// does not report the link as down. It may be called without Start, and
	// again, but not from a Handler function.
	Close() error
}
