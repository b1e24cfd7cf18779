package mobile

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"sync"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/record"
	table "github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/udp"
)

// SetInterface moves the radio to a network interface, with new sockets, and keeps its
// group calls and its emergency. Call it whenever the index or the addresses change,
// and on iOS when the app resumes. If it fails, the radio stays where it was.
//
// index is the system's index of the interface, or 0 while the phone has no network.
// addrs are the interface's addresses, with commas between them. A zone or a prefix
// length is ignored. If it is empty the radio asks the system, which Android refuses.
func (r *Radio) SetInterface(index int32, addrs string) (err error) {
	defer catch(&err)
	return r.moveTo(index, addrs, false)
}

// moveTo replaces the link, and reports that as ready the first time, and later as addresses.
func (r *Radio) moveTo(index int32, list string, first bool) error {
	var own []netip.Addr
	for _, word := range words.List(list) {
		word, _, _ = strings.Cut(word, "/")
		addr, err := table.UnicastAddr(word)
		if err != nil {
			return fmt.Errorf("mobile: %w", err)
		}
		own = append(own, addr)
	}
	r.moving.Lock()
	defer r.moving.Unlock()
	var next transport.Transport
	if index != 0 {
		var err error
		if next, own, err = r.open(int(index), own); err != nil {
			return err
		}
	}
	old, err := r.link.move(next)
	if old != nil {
		defer old.Close() // What it cannot send any more is lost with its network.
	}
	if err != nil || next == nil && !first {
		return err // With no network the old addresses stay, since they may well come back.
	}
	if len(r.fixed) > 0 {
		own = r.fixed
	}
	if err := r.client.SetAddrs(own); err != nil {
		r.refused(fmt.Errorf("the interface's new addresses: %w", err)) // Group calls work without them.
		own = nil
	}
	rec := record.New(r.now(), r.user, "addresses", event.Subject{})
	if first {
		var groups []string
		for _, g := range r.client.Status().Groups {
			groups = append(groups, g.ID)
		}
		rec = record.Ready(r.now(), r.user, groups)
	}
	rec.Addrs(own)
	r.note(rec)
	return nil
}

// An opener returns a link on an interface, and its addresses with the best first.
type opener func(index int, addrs []netip.Addr) (transport.Transport, []netip.Addr, error)

func openUDP(index int, addrs []netip.Addr) (transport.Transport, []netip.Addr, error) {
	link, err := udp.Listen(udp.Config{Index: index, Addrs: addrs})
	if err != nil {
		return nil, nil, err
	}
	return link, link.Addrs(), nil
}

// A reserver keeps a port free, whichever network the phone is on.
type reserver func(netip.AddrPort) (io.Closer, error)

var errNoNetwork = errors.New("the phone has no network")

// movableLink is a transport whose inner one can be replaced, or be missing, while the
// radio runs.
type movableLink struct {
	// survive is deferred round each call of the radio.
	survive func()
	reserve reserver
	// reporting keeps the calls of LinkChanged in order. It is taken before the radio's lock.
	reporting sync.Mutex

	mu      sync.Mutex
	handler transport.Handler
	inner   transport.Transport
	// joined is nil once the link is closed.
	joined map[netip.AddrPort]bool
}

// move joins everything on next, which may be nil, and goes over to it. It returns
// the link that the caller must close: the old one, or next after an error.
func (l *movableLink) move(next transport.Transport) (transport.Transport, error) {
	l.reporting.Lock()
	defer l.reporting.Unlock()
	old, err := l.swap(next)
	switch {
	case err != nil:
		return next, err
	case next == nil:
		l.handler.LinkChanged(errNoNetwork)
	default:
		l.handler.LinkChanged(nil) // A link counts as up at its start.
	}
	return old, nil
}

func (l *movableLink) swap(next transport.Transport) (old transport.Transport, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.joined == nil {
		return nil, transport.ErrClosed
	}
	if next != nil {
		if err := next.Start(l.handlerFor(next)); err != nil {
			return nil, err
		}
		for addr := range l.joined {
			if err := next.Join(addr); err != nil {
				return nil, err
			}
		}
	}
	old, l.inner = l.inner, next
	return old, nil
}

func (l *movableLink) handlerFor(inner transport.Transport) transport.Handler {
	radio, h := l.handler, l.handler
	h.Receive = func(p transport.Packet) {
		defer l.survive()
		radio.Receive(p)
	}
	h.SendFailed = func(p transport.Packet, err error) {
		defer l.survive()
		radio.SendFailed(p, err)
	}
	h.LinkChanged = func(cause error) {
		defer l.survive()
		l.reporting.Lock()
		defer l.reporting.Unlock()
		l.mu.Lock()
		present := l.inner == inner
		l.mu.Unlock()
		if present {
			radio.LinkChanged(cause)
		}
	}
	return h
}

// WiFi answers for package udp, which a phone with no network has yet to open.
func (*movableLink) WiFi() bool { return true }

func (l *movableLink) Reserve(addr netip.AddrPort) (io.Closer, error) { return l.reserve(addr) }

func (l *movableLink) Start(h transport.Handler) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.handler, l.joined = h, map[netip.AddrPort]bool{}
	return nil
}

func (l *movableLink) Join(addr netip.AddrPort) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.joined == nil {
		return transport.ErrClosed
	}
	if l.inner != nil {
		if err := l.inner.Join(addr); err != nil {
			return err
		}
	}
	l.joined[addr] = true
	return nil
}

func (l *movableLink) Leave(addr netip.AddrPort) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if delete(l.joined, addr); l.inner == nil {
		return nil
	}
	return l.inner.Leave(addr)
}

func (l *movableLink) Send(p transport.Packet) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.inner == nil {
		return errNoNetwork
	}
	return l.inner.Send(p)
}

func (l *movableLink) Close() error {
	l.mu.Lock()
	inner := l.inner
	l.inner, l.joined = nil, nil
	l.mu.Unlock()
	if inner == nil {
		return nil
	}
	return inner.Close()
}
