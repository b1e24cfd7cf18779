package loopback

import (
	"errors"
	"io"
	"math/rand/v2"
	"net/netip"
	"sync"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Impaired is a [transport.Transport] that adds [Faults] to another.
type Impaired struct {
	in, out lane
	late    []*receiver // the one receiver of delayed sends

	// mu keeps a delayed send apart from the radio's own calls, so that inner
	// sees one call at a time, as it would without us.
	mu      sync.Mutex
	inner   transport.Transport
	handler transport.Handler
	self    *receiver // nil until started
}

// A lane is one direction of an Impaired.
type lane struct {
	air  air // its lock guards the rest
	rand *rand.Rand
	sender
}

// Impair puts faults round t. They apply to what it sends and again to what it
// receives, so a round trip meets them twice, and Drop sees both directions. Each
// direction has a channel of its own for Bitrate and Air, and both fade together.
// Such a channel has one sender, so Air takes its time but nothing collides. It
// draws from src only during this call; nil means a fixed seed.
func Impair(t transport.Transport, clock timers.Clock, src rand.Source, f Faults) *Impaired {
	src = sourceOrFixed(src)
	im := &Impaired{inner: t}
	for _, l := range []*lane{&im.in, &im.out} {
		seed := src.Uint64()
		own := rand.NewPCG(seed, src.Uint64())
		im.in.air.fadeSeed, im.out.air.fadeSeed = seed, seed
		l.air.clock, l.air.src, l.rand, l.air.faults = clock, own, rand.New(own), f
	}
	im.late = []*receiver{{receive: im.sendLate, link: 1}}
	return im
}

// SetFaults replaces the faults, for datagrams sent or received from now on.
func (im *Impaired) SetFaults(f Faults) {
	for _, l := range []*lane{&im.in, &im.out} {
		l.air.mu.Lock()
		l.air.setFaults(f)
		l.air.mu.Unlock()
	}
}

// WiFi implements [transport.WiFi] for the inner transport, so that faults change no timer.
func (im *Impaired) WiFi() bool { return transport.IsWiFi(im.inner) }

// Reserve implements [transport.Reserver] for the inner transport.
func (im *Impaired) Reserve(addr netip.AddrPort) (io.Closer, error) {
	return transport.Reserve(im.inner, addr)
}

// Start implements [transport.Transport].
func (im *Impaired) Start(h transport.Handler) error {
	if h.Receive == nil {
		return errors.New("loopback: Handler.Receive is nil")
	}
	im.mu.Lock()
	defer im.mu.Unlock()
	switch abandoned := im.handler.Abandoned; {
	case im.in.isClosed():
		return transport.ErrClosed
	case im.self != nil && (abandoned == nil || !abandoned()):
		return errors.New("loopback: the link is already started")
	}
	to := []*receiver{{receive: h.Receive, link: 1}}
	inner := h
	inner.Receive = func(p transport.Packet) {
		p.Src, p.Dst = ipaddr.PlainPort(p.Src), ipaddr.PlainPort(p.Dst)
		copies, _ := im.in.pass(p, to) // what the lane refuses is lost
		for range copies {
			h.Receive(p)
		}
	}
	if err := im.inner.Start(inner); err != nil {
		return err
	}
	if im.self != nil {
		im.self.gone.Store(true)
	}
	im.self, im.handler = to[0], h
	return nil
}

// Join implements [transport.Transport].
func (im *Impaired) Join(addr netip.AddrPort) error {
	im.mu.Lock()
	defer im.mu.Unlock()
	return im.inner.Join(ipaddr.PlainPort(addr))
}

// Leave implements [transport.Transport]. A datagram that was received before,
// and is being delayed, still arrives.
func (im *Impaired) Leave(addr netip.AddrPort) error {
	im.mu.Lock()
	defer im.mu.Unlock()
	return im.inner.Leave(ipaddr.PlainPort(addr))
}

// Send implements [transport.Transport]. The error of a delayed send goes to
// the handler's SendFailed.
func (im *Impaired) Send(p transport.Packet) error {
	p.Src, p.Dst = ipaddr.PlainPort(p.Src), ipaddr.PlainPort(p.Dst)
	copies, err := im.out.pass(p, im.late)
	im.mu.Lock()
	defer im.mu.Unlock()
	for ; copies > 0 && err == nil; copies-- {
		err = im.inner.Send(p)
	}
	return err
}

func (im *Impaired) sendLate(p transport.Packet) {
	im.mu.Lock()
	err, failed := im.inner.Send(p), im.handler.SendFailed
	im.mu.Unlock()
	if err != nil && failed != nil && !im.out.isClosed() {
		failed(p, err)
	}
}

// Close sends at once what is being delayed, and closes the inner transport.
func (im *Impaired) Close() error {
	im.mu.Lock()
	if im.self != nil {
		im.self.gone.Store(true)
	}
	im.mu.Unlock()
	for _, l := range []*lane{&im.in, &im.out} {
		l.air.mu.Lock()
		l.closed = true
		l.air.mu.Unlock()
		l.air.flush()
	}
	return im.inner.Close()
}

// pass applies the faults to p, and returns how many copies the caller is to
// pass on at once. Delayed copies go through the clock, to the given receiver.
func (l *lane) pass(p transport.Packet, to []*receiver) (copies int, err error) {
	a := &l.air
	a.mu.Lock()
	defer a.mu.Unlock()
	switch goes, err := a.admit(&p, &l.sender); {
	case !goes:
		return 0, err
	case !a.faults.needsClock() && a.medium.alarm == nil: // or p could overtake what Air held
		return a.faults.copies(l.rand), nil
	}
	a.transmit(&p, &l.sender, route{from: stranger, to: to})
	return 0, nil
}

func (l *lane) isClosed() bool {
	l.air.mu.Lock()
	defer l.air.mu.Unlock()
	return l.closed
}
