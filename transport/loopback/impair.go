package loopback

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"sync"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Impaired is a [transport.Transport] that adds [Faults] to another.
type Impaired struct {
	in, out lane

	// mu keeps a delayed send apart from the radio's own calls, so that inner
	// sees one call at a time, as it would without us.
	mu     sync.Mutex
	inner  transport.Transport
	failed func(transport.Packet, error)
}

// A lane is one direction of an Impaired.
type lane struct {
	air air // its lock guards the rest
	// to holds the one receiver of delayed datagrams.
	to     []*receiver
	rand   *rand.Rand
	faults Faults
	closed bool
}

// Impair puts faults round t. They apply to what it sends and again to what it
// receives, so a round trip meets them twice, and Drop sees both directions. It
// draws from src only during this call; nil means a fixed seed.
func Impair(t transport.Transport, clock timers.Clock, src rand.Source, f Faults) *Impaired {
	src = sourceOrFixed(src)
	im := &Impaired{inner: t}
	for _, l := range []*lane{&im.in, &im.out} {
		own := rand.NewPCG(src.Uint64(), src.Uint64())
		l.air.clock, l.air.src, l.rand, l.faults = clock, own, rand.New(own), f
	}
	im.out.to = []*receiver{{receive: im.sendLate, link: 1}}
	return im
}

// SetFaults replaces the faults, for datagrams sent or received from now on.
func (im *Impaired) SetFaults(f Faults) {
	for _, l := range []*lane{&im.in, &im.out} {
		l.air.mu.Lock()
		l.faults = f
		l.air.mu.Unlock()
	}
}

// Start implements [transport.Transport].
func (im *Impaired) Start(h transport.Handler) error {
	if h.Receive == nil {
		return errors.New("loopback: Handler.Receive is nil")
	}
	im.mu.Lock()
	defer im.mu.Unlock()
	if im.in.to != nil {
		return errors.New("loopback: the link is already started")
	}
	im.in.to, im.failed = []*receiver{{receive: h.Receive, link: 1}}, h.SendFailed
	return im.inner.Start(transport.Handler{
		SendFailed: h.SendFailed,
		Receive: func(p transport.Packet) {
			copies, _ := im.in.admit(p)
			for range copies {
				h.Receive(p)
			}
		},
	})
}

// Join implements [transport.Transport].
func (im *Impaired) Join(addr netip.AddrPort) error {
	im.mu.Lock()
	defer im.mu.Unlock()
	return im.inner.Join(addr)
}

// Leave implements [transport.Transport]. A datagram that was received before,
// and is being delayed, still arrives.
func (im *Impaired) Leave(addr netip.AddrPort) error {
	im.mu.Lock()
	defer im.mu.Unlock()
	return im.inner.Leave(addr)
}

// Send implements [transport.Transport]. The error of a delayed send goes to
// the handler's SendFailed.
func (im *Impaired) Send(p transport.Packet) error {
	copies, err := im.out.admit(p)
	im.mu.Lock()
	defer im.mu.Unlock()
	for ; copies > 0 && err == nil; copies-- {
		err = im.inner.Send(p)
	}
	return err
}

func (im *Impaired) sendLate(p transport.Packet) {
	im.mu.Lock()
	err, failed := im.inner.Send(p), im.failed
	im.mu.Unlock()
	if err != nil && failed != nil && !im.out.isClosed() {
		failed(p, err)
	}
}

// Close sends at once what is being delayed, and closes the inner transport.
func (im *Impaired) Close() error {
	im.mu.Lock()
	for _, r := range im.in.to {
		r.gone.Store(true)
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

// admit applies the faults to p, and returns how many copies the caller is to
// pass on at once. Delayed copies go through the clock.
func (l *lane) admit(p transport.Packet) (copies int, err error) {
	l.air.mu.Lock()
	if drop := l.faults.Drop; drop != nil && !l.closed {
		l.air.mu.Unlock()
		if drop(p) {
			return 0, nil
		}
		l.air.mu.Lock()
	}
	defer l.air.mu.Unlock()
	switch {
	case l.closed:
		return 0, transport.ErrClosed
	case l.faults.Delay <= 0 && l.faults.Jitter <= 0:
		return l.faults.copies(l.rand), nil
	}
	l.air.launch(p, route{from: stranger, to: l.to}, l.faults)
	return 0, nil
}

func (l *lane) isClosed() bool {
	l.air.mu.Lock()
	defer l.air.mu.Unlock()
	return l.closed
}
