package udp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/internal/ipaddr"
	"github.com/talkaround/talkaround/transport"
)

// Join implements [transport.Transport]. It succeeds while the interface is down
// or gone, and for a unicast address that the interface does not have at the
// moment: delivery begins when it can.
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
	if err := checkAddr(addr); err != nil {
		return fmt.Errorf("udp: join %v: %w", addr, err)
	}
	s, err := l.listen(addr)
	if err != nil && !l.willPass(err) {
		return fmt.Errorf("udp: join %v on %v: %w", addr, l.device, err)
	}
	l.joined[addr] = s
	return nil
}

// willPass reports whether a join failed only because of a change in the
// interface, which the watcher is about to see.
func (l *Link) willPass(err error) bool {
	if errors.Is(err, errGone) || notYet(err) {
		return true
	}
	now, err := l.device.state()
	return err == nil && now.index != l.state.index
}

// listen returns a socket that now receives what is sent to addr.
func (l *Link) listen(addr netip.AddrPort) (*socket, error) {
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
	switch {
	case s == nil:
	case s.groups > 1:
		s.leave(addr.Addr(), l.state.index)
	default:
		l.listeners = slices.DeleteFunc(l.listeners, func(other *socket) bool { return other == s })
		l.retire(s)
	}
	l.closeUnusedSenders(addr.Addr().Is4())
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

func (l *Link) closeUnusedSenders(is4 bool) {
	if slices.ContainsFunc(l.listeners, func(s *socket) bool { return s.is4() == is4 }) {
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
