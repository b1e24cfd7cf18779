package udp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/transport"
)

// Join implements [transport.Transport]. It succeeds while the interface is down
// or gone, or lacks the address or its family: the handler's LinkChanged is told,
// and delivery begins when it can.
//
// It opens the family's sockets for sending too, so that a program that later
// runs out of descriptors can still send an emergency.
func (l *Link) Join(addr netip.AddrPort) error {
	addr = ipaddr.PlainPort(addr)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return transport.ErrClosed
	}
	if l.handler.Load() == nil {
		return errors.New("udp: Join before Start")
	}
	if _, ok := l.joined[addr]; ok {
		return nil
	}
	if err := ipaddr.CheckDst(addr); err != nil {
		return fmt.Errorf("udp: join %v: %w", addr, err)
	}
	s, err := l.listen(addr)
	if err != nil {
		if !l.willPass(err, addr.Addr().Is4()) {
			l.closeUnusedSenders(addr.Addr().Is4())
			return fmt.Errorf("udp: join %v on %v: %w", addr, l.device, err)
		}
		l.refused[addr] = err
	}
	l.joined[addr] = s
	l.noteChange()
	return nil
}

// willPass reports whether a join failed only because of the interface's state,
// of whose next change the watcher will hear.
func (l *Link) willPass(err error, is4 bool) bool {
	if errors.Is(err, errGone) || notYet(err) {
		return true
	}
	// A family that is missing is told by the state, not by the error: on Windows,
	// x/net has only an unexported one for an interface with no IPv4 address.
	now, err := l.device.state()
	return err == nil && (now.index != l.state.index || l.device.familyFault(now, is4) != nil)
}

// listen returns a socket that now receives what is sent to addr.
func (l *Link) listen(addr netip.AddrPort) (*socket, error) {
	for _, group := range []bool{true, false} {
		if err := l.openSender(senderKey{is4: addr.Addr().Is4(), group: group}); err != nil {
			return nil, err
		}
	}
	index := l.state.index
	if index == 0 {
		return nil, errGone
	}
	local, group := addr, addr.Addr().IsMulticast()
	if group {
		// Groups share sockets, as many as the system lets one join: 20 for
		// IPv4 on Linux. Only a refusal tells the number.
		local = netip.AddrPortFrom(wildcard(addr.Addr().Is4()), addr.Port())
		for _, s := range l.listeners {
			if s.local == local && !s.full && s.join(addr.Addr(), index) == nil {
				return s, nil
			}
		}
	}
	s, err := l.open(local)
	if err != nil {
		return nil, err
	}
	if group {
		if err := s.join(addr.Addr(), index); err != nil {
			return nil, errors.Join(err, s.close())
		}
	}
	l.listeners = append(l.listeners, s)
	l.running.Go(func() { l.read(s) })
	return s, nil
}

// Leave implements [transport.Transport].
func (l *Link) Leave(addr netip.AddrPort) error {
	addr = ipaddr.PlainPort(addr)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return transport.ErrClosed
	}
	s, ok := l.joined[addr]
	if !ok {
		return nil
	}
	delete(l.joined, addr)
	delete(l.refused, addr)
	switch {
	case s == nil:
	case s.groups > 1:
		s.leave(addr.Addr(), l.state.index)
	default:
		l.listeners = slices.DeleteFunc(l.listeners, func(other *socket) bool { return other == s })
		l.retire(s)
	}
	l.closeUnusedSenders(addr.Addr().Is4())
	l.noteChange()
	return nil
}

// retire closes s without waiting for what it still has to send. Closing a
// socket does not wait for its reader's call of the handler.
func (l *Link) retire(s *socket) {
	if s.queue.Idle() {
		_ = s.close() // nothing was left to lose
		return
	}
	l.running.Go(func() { _ = s.close() })
}

func (l *Link) hasJoined(is4 bool) bool {
	for addr := range l.joined {
		if addr.Addr().Is4() == is4 {
			return true
		}
	}
	return false
}

func (l *Link) closeUnusedSenders(is4 bool) {
	if l.hasJoined(is4) {
		return
	}
	for key, s := range l.senders {
		// A busy sender stays: its port is how we know its datagrams as ours.
		if key.is4 == is4 && s.queue.Idle() {
			delete(l.senders, key)
			l.retire(s)
		}
	}
}
