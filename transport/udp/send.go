package udp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/transport"
)

var errWouldBlock = errors.New("the write would block")

// Groups have a sender of their own. Unicast to radios that are out of reach
// can fill its socket's buffer, and must not hold up a group's emergency.
type senderKey struct{ is4, group bool }

// Send implements [transport.Transport]. It writes at once if it can, and
// otherwise queues a copy.
//
// The source is p.Src's address if that is set. Should the system refuse it, as
// after DHCP has changed the address, multicast goes out from any other, since
// the group must still hear; unicast fails. Unicast leaves from p.Dst's port if
// the link has joined that port on the source, so that a peer can reply to it.
func (l *Link) Send(p transport.Packet) error {
	p.Src, p.Dst = ipaddr.PlainPort(p.Src), ipaddr.PlainPort(p.Dst)
	if p.Src.Addr().IsUnspecified() {
		p.Src = netip.AddrPort{}
	}
	err := ipaddr.CheckDatagram(p.Src.Addr(), p.Dst, len(p.Data))
	for sent := false; err == nil && !sent; {
		if sent, err = l.sendIfOpen(p); err == nil && !sent {
			err = l.openLate(senderFor(p.Dst.Addr()))
		}
	}
	return l.sendError(p.Dst, err)
}

func (l *Link) sendError(dst netip.AddrPort, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("udp: send to %v on %v: %w", dst, l.device, err)
}

func (l *Link) sendFailed(p transport.Packet, err error) {
	if h := l.handler.Load(); h != nil && h.SendFailed != nil {
		h.SendFailed(p, l.sendError(p.Dst, err))
	}
}

func senderFor(dst netip.Addr) senderKey {
	return senderKey{is4: dst.Is4(), group: dst.IsMulticast()}
}

// sendIfOpen reports false if the socket for p has yet to be opened.
func (l *Link) sendIfOpen(p transport.Packet) (sent bool, err error) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	if l.closed {
		return false, transport.ErrClosed
	}
	key := senderFor(p.Dst.Addr())
	s := l.senders[key]
	if !key.group {
		if _, toSelf := l.joined[p.Dst]; toSelf {
			return true, nil
		}
		if own := l.listenerFor(&p); own != nil {
			s, p.Src = own, own.local
		}
	}
	if s == nil {
		return false, nil
	}
	if l.state.alias && key.is4 && !p.Src.IsValid() && l.state.hasFamily(true) {
		// The system knows only the interface, and would take its first address.
		p.Src = netip.AddrPortFrom(l.state.addrs[0], 0)
	}
	return true, s.send(p)
}

// listenerFor returns the socket on which an answer to unicast p would arrive.
func (l *Link) listenerFor(p *transport.Packet) *socket {
	dst := p.Dst.Addr()
	for _, addr := range l.state.addrs {
		fits := addr == p.Src.Addr()
		if !p.Src.IsValid() {
			fits = addr.Is4() == dst.Is4() && addr.IsLinkLocalUnicast() == dst.IsLinkLocalUnicast()
		}
		if s := l.joined[netip.AddrPortFrom(addr, p.Dst.Port())]; fits && s != nil {
			return s
		}
	}
	return nil
}

// openLate opens a sender for a family of which nothing is joined.
func (l *Link) openLate(key senderKey) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.noteChange()
	return l.openSender(key)
}

func (l *Link) openSender(key senderKey) error {
	if l.closed || l.senders[key] != nil {
		return nil
	}
	s, err := l.open(netip.AddrPortFrom(wildcard(key.is4), 0))
	if err == nil {
		l.senders[key] = s
	}
	return err
}

func (s *socket) send(p transport.Packet) error {
	s.sending.Lock()
	defer s.sending.Unlock()
	if s.queue.Idle() {
		if err := s.write(p, false); !errors.Is(err, errWouldBlock) {
			return err
		}
	}
	return s.queue.Send(p)
}

func (s *socket) writeQueued(p transport.Packet) error {
	if err := s.conn.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	return s.write(p, true)
}

func (s *socket) write(p transport.Packet, wait bool) error {
	index, group := int(s.link.index.Load()), p.Dst.Addr().IsMulticast()
	if index == 0 {
		return errGone
	}
	// The packet info names the interface too, which is enough for Linux.
	if group && s.index != index && s.opts.SetMulticastInterface(&net.Interface{Index: index}) == nil {
		s.index = index
	}
	if packetInfoWhenBound || s.local.Addr().IsUnspecified() {
		s.control = appendPacketInfo(s.control[:0], s.is4(), p.Src.Addr(), index)
	}
	err := s.writer.write(p, index, wait)
	if group && p.Src.IsValid() && refusedSource(err) {
		p.Src = netip.AddrPort{}
		return s.write(p, wait)
	}
	return err
}

// mark sets the priority of the next write. A socket's writes come one at a time,
// so a socket option marks exactly that packet, and every system has one.
func (s *socket) mark(fd uintptr, p transport.Priority) {
	if p != s.priority && setPriority(fd, s.is4(), p) == nil {
		s.priority = p
	}
}
