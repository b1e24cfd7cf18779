package udp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
)

// maxNamed is how many addresses a cause names: a radio may have 1,000 groups.
const maxNamed = 4

// noteChange has LinkChanged told if the cause has changed. The caller holds l.mu,
// and perhaps the radio's lock, so another goroutine does it.
func (l *Link) noteChange() {
	if h := l.handler.Load(); h != nil && h.LinkChanged != nil && !l.closed && !l.reporting {
		l.reporting = true
		l.running.Go(l.report)
	}
}

// report calls LinkChanged until that has the present cause.
func (l *Link) report() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for !l.closed {
		cause, text := l.fault(), ""
		if cause != nil {
			cause = fmt.Errorf("udp: %v: %w", l.device, cause)
			text = cause.Error()
		}
		tell := l.handler.Load().LinkChanged
		if tell == nil || text == l.told {
			break
		}
		l.told = text
		l.mu.Unlock()
		tell(cause)
		l.mu.Lock()
	}
	l.reporting = false
}

// fault returns all that makes the link deaf or unheard, or nil. What merely
// follows from another fault is left out.
func (l *Link) fault() (all error) {
	switch now := l.state; {
	case l.lookErr != nil:
		all = fmt.Errorf("its changes cannot be followed: %w", l.lookErr)
	case now.index == 0:
		return errGone
	case now.master != "":
		return fmt.Errorf("it is a port of %s, which takes all that it receives: use that interface", now.master)
	case !now.up:
		return errors.New("it is down, or has no carrier")
	}
	for _, is4 := range []bool{true, false} {
		err := l.device.familyFault(l.state, is4)
		switch {
		case err == nil:
			all = and(all, l.addressFault(is4))
		case l.hasJoined(is4) || l.senders[senderKey{is4, true}] != nil || l.senders[senderKey{is4, false}] != nil:
			all = and(all, err)
		}
	}
	return all
}

// familyFault returns why the interface cannot carry a family, or nil. Addresses
// that the caller gave may be few or old, so they are no evidence.
func (d device) familyFault(now state, is4 bool) error {
	switch {
	case !is4 && tooSmallForIPv6(now.mtu):
		return fmt.Errorf("its MTU of %d is below the %d that IPv6 needs", now.mtu, minMTU6)
	case d.addrs != nil || now.hasFamily(is4):
		return nil
	case is4:
		return errors.New("it has no IPv4 address, so others may not hear what it sends over IPv4")
	}
	return errors.New("it has no IPv6 address, so IPv6 does not work on it and may be disabled")
}

// addressFault names a family's joined addresses on which nothing can arrive.
func (l *Link) addressFault(is4 bool) (all error) {
	var refused []netip.AddrPort
	var missing []netip.Addr
	for addr := range l.joined {
		switch a := addr.Addr(); {
		case a.Is4() != is4:
		case l.device.addrs == nil && !a.IsMulticast() && !a.IsLoopback() && !slices.Contains(l.state.addrs, a):
			missing = append(missing, a)
		case l.refused[addr] != nil:
			refused = append(refused, addr)
		}
	}
	slices.SortFunc(missing, netip.Addr.Compare)
	for _, a := range slices.Compact(missing) {
		all = and(all, fmt.Errorf("it does not have the address %v", a))
	}
	slices.SortFunc(refused, netip.AddrPort.Compare)
	for i, addr := range refused {
		if i == maxNamed {
			return and(all, fmt.Errorf("%d more cannot be joined", len(refused)-i))
		}
		all = and(all, fmt.Errorf("%v cannot be joined: %w", addr, l.refused[addr]))
	}
	return all
}

// and is errors.Join on one line, as a log or a display wants it.
func and(a, b error) error {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return fmt.Errorf("%w; %w", a, b)
}
