// Package udp is a push-to-talk radio's transport for a real IP network: IPv4 and
// IPv6, multicast and unicast, on one interface, which needs no default route.
//
// Use it to put a radio on Wi-Fi, Ethernet or a mesh. Several radios can share a
// host, each with its own [Link]; for private calls each needs an address of its
// own. A Link outlives its interface: when that returns, or is made anew, the
// Link joins again. Packets leave with a TTL of 255 and the DSCP of their
// [transport.Priority]. A radio on a Link takes the timers of mcptt.LinkWiFi, unless
// it is given another kind of link.
//
// What a Link cannot mend it tells the LinkChanged of its [transport.Handler],
// and goes on: that the interface is down, gone or a port of a bridge, that it
// lacks an address or a family in use, or that an address cannot be joined again.
//
// It builds for Linux, Android, macOS, iOS and Windows, and has been run only on
// Linux. See docs/platforms.md.
package udp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/talkaround/talkaround/transport"
)

// Config chooses the interface, by Interface or by Index.
type Config struct {
	_ [0]func()
	// Interface is the interface's name, such as "wlan0". On Linux it may also
	// be an alternative name, or an alias such as "eth0:0", which has only the
	// IPv4 addresses with that label.
	Interface string
	// Index is its index, for Android, which denies listing interfaces.
	Index int
	// Addrs are its own addresses, where the system will not list them. If set,
	// they stand in for the system's list.
	Addrs []netip.Addr
}

// Link is one radio's sockets on one interface, and a [transport.Transport].
// Its methods may be called from any goroutine. Its handler may be called from
// several at once.
type Link struct {
	device device
	// index is the interface's, or 0 while it is gone. Written under mu.
	index     atomic.Int32
	handler   atomic.Pointer[transport.Handler]
	buffers   sync.Pool
	own       ownAddrs
	running   sync.WaitGroup
	closeOnce func() error

	// mu is never held while calling the handler or waiting for the link.
	mu sync.RWMutex
	// joined has nil for an address that waits for the interface.
	joined map[netip.AddrPort]*socket
	// refused has the error of each waiting address whose last join failed.
	refused   map[netip.AddrPort]error
	listeners []*socket
	senders   map[senderKey]*socket
	state     state
	lookErr   error // why state may be out of date
	watcher   watcher
	closed    bool
	// told is the text of the last cause that LinkChanged got, or "" for up.
	told      string
	reporting bool // a goroutine is in report
}

// Listen returns a link on the interface, which must exist but may be down. It
// has a family's sockets only while an address of it is joined or sent to.
func Listen(cfg Config) (*Link, error) {
	dev, now, err := findDevice(cfg)
	if err != nil {
		return nil, fmt.Errorf("udp: %w", err)
	}
	l := &Link{
		device:  dev,
		state:   now,
		joined:  make(map[netip.AddrPort]*socket),
		refused: make(map[netip.AddrPort]error),
		senders: make(map[senderKey]*socket),
	}
	l.index.Store(int32(now.index))
	l.closeOnce = sync.OnceValue(l.close)
	l.buffers.New = func() any { return new(buffer) }
	return l, nil
}

// Addrs returns the interface's present unicast addresses: IPv4 before IPv6,
// and in each family the best first, so a link-local one after a routable one.
// It returns none while the interface is gone.
func (l *Link) Addrs() []netip.Addr {
	now, err := l.device.state()
	if err != nil {
		l.mu.RLock()
		defer l.mu.RUnlock()
		now = l.state
	}
	return slices.Clone(now.addrs)
}

// WiFi implements [transport.WiFi]. It is true on every interface: a wire often leads
// to an access point, and all radios of a crew must take the same timers.
func (*Link) WiFi() bool { return true }

// Start implements [transport.Transport].
func (l *Link) Start(h transport.Handler) error { return l.start(h, newWatcher) }

func (l *Link) start(h transport.Handler, watch func() watcher) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch old := l.handler.Load(); {
	case l.closed:
		return transport.ErrClosed
	case h.Receive == nil:
		return errors.New("udp: Handler.Receive is nil")
	case old != nil && (old.Abandoned == nil || !old.Abandoned()):
		return errors.New("udp: the link is already started: call Listen once for each radio")
	}
	l.handler.Store(&h)
	l.told = ""
	l.noteChange()
	if l.watcher != nil {
		return nil
	}
	// Subscribe first and look second, so that no change falls between.
	l.watcher = watch()
	now, err := l.device.state()
	if l.lookErr = err; err == nil {
		l.adopt(now, changed)
	}
	l.running.Go(func() { l.watch(err != nil) })
	return nil
}

// Close implements [transport.Transport]. It gives queued packets a second, and
// its error counts those that were not sent. When it returns, the link has no
// socket or goroutine left, and no handler function is running.
func (l *Link) Close() error { return l.closeOnce() }

func (l *Link) close() error {
	l.mu.Lock()
	sockets := l.listeners
	for _, s := range l.senders {
		sockets = append(sockets, s)
	}
	l.closed, l.joined, l.listeners, l.senders = true, nil, nil, nil
	if l.watcher != nil {
		l.watcher.close()
	}
	l.mu.Unlock()

	errs := make([]error, len(sockets))
	for i, s := range sockets {
		l.running.Go(func() { errs[i] = s.close() })
	}
	l.running.Wait()
	return errors.Join(errs...)
}
