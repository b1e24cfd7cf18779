package udp

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/transport"
)

// A buffer is longer than any UDP payload, so a datagram that fills it was cut.
type buffer [1 << 16]byte

// read delivers what arrives on s until s is closed. It holds a buffer only
// while there is something to read, since 1,000 groups take 50 sockets.
func (l *Link) read(s *socket) {
	awaitData := newAwaitData(s.raw)
	control := make([]byte, 128)
	for failures := 0; ; {
		err := awaitData()
		if err == nil {
			buf := l.buffers.Get().(*buffer)
			err = l.readOne(s, buf, control)
			l.buffers.Put(buf)
		}
		switch {
		case err == nil:
			failures = 0
		case errors.Is(err, net.ErrClosed):
			return
		default:
			// An error concerns one datagram. Should it persist, do not spin.
			time.Sleep(time.Duration(failures) * time.Millisecond)
			failures = min(failures+1, 100)
		}
	}
}

func (l *Link) readOne(s *socket, buf *buffer, control []byte) error {
	n, controlLen, _, src, err := s.conn.ReadMsgUDPAddrPort(buf[:], control)
	if err != nil || n == len(buf) {
		return err
	}
	dst, index := parsePacketInfo(control[:controlLen])
	p := transport.Packet{Data: buf[:n:n], Src: ipaddr.PlainPort(src), Dst: netip.AddrPortFrom(dst, s.port)}
	if l.wants(s, &p, index) {
		l.handler.Load().Receive(p)
	}
	return nil
}

// wants sorts out what the system lets through to a shared port: other groups,
// other interfaces, other radios' unicast, and our own multicast.
func (l *Link) wants(s *socket, p *transport.Packet, index int) bool {
	src, group := p.Src.Addr(), p.Dst.Addr().IsMulticast()
	l.mu.RLock()
	joined := l.joined[p.Dst] == s
	now := l.state
	sender := l.senders[senderKey{is4: s.is4(), group: true}]
	l.mu.RUnlock()
	switch {
	case !joined:
		return false
	case !group:
		// From a radio on this host, it may have come by the loopback interface.
		return index == now.index || slices.Contains(now.addrs, src)
	case index != now.index:
		return false
	case sender == nil || sender.port != p.Src.Port():
		return true
	}
	return !slices.Contains(now.addrs, src) && !l.own.has(src, index, time.Now())
}
