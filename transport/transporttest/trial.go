package transporttest

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/transport"
)

const (
	// port is not MONP's, so that a test on a real network disturbs no radio.
	port = 18809
	// patience is the wait for what must happen, and grace for what must not.
	patience = 10 * time.Second
	grace    = 50 * time.Millisecond
	// maxHeard bounds what is kept of a transport that delivers without end.
	maxHeard = 64
)

// A trial is one rule's check on one pair. The check runs on a goroutine of its
// own, which the first failure ends.
type trial struct {
	Pair
	rule         rule
	a, b         *radio
	group, other netip.AddrPort
	// lock stands for the radios' locks: it is held round each call of a transport
	// and taken by each Handler function. It is a channel so that a wait for it
	// can end. The two radios share it, since one that the other's Send calls
	// would deadlock as soon as it answered.
	lock chan struct{}

	skipped string
	err     error
}

// A radio is a transport's user.
type radio struct {
	t         *trial
	name      string
	link      transport.Transport
	addr      netip.AddrPort
	react     func() error // called on each datagram, if set
	abandoned atomic.Bool

	// Guarded by the trial's lock.
	heard      []transport.Packet
	reactErr   error
	down       error
	sendFailed bool
}

// run returns the Pair's field for lack of which the rule was skipped, or how
// the pair broke it.
func (r rule) run(p Pair) (skipped string, err error) {
	if p.A == nil || p.B == nil {
		return "", errors.New("transporttest: Pair.A or Pair.B is nil")
	}
	addrA := cmp.Or(ipaddr.Plain(p.AddrA), netip.MustParseAddr("10.0.0.1"))
	addrB := cmp.Or(ipaddr.Plain(p.AddrB), netip.MustParseAddr("10.0.0.2"))
	if addrA.Is4() != addrB.Is4() || addrA == addrB {
		return "", fmt.Errorf("transporttest: Pair.AddrA and Pair.AddrB, %v and %v, must be two of one family", addrA, addrB)
	}
	group := netip.MustParseAddr("ff15::8801")
	if addrA.Is4() {
		group = netip.MustParseAddr("239.255.88.1")
	}
	t := &trial{Pair: p, rule: r, lock: make(chan struct{}, 1)}
	t.group, t.other = netip.AddrPortFrom(group, port), netip.AddrPortFrom(group.Next(), port)
	t.a = &radio{t: t, name: "A", link: p.A, addr: netip.AddrPortFrom(addrA, port)}
	t.b = &radio{t: t, name: "B", link: p.B, addr: netip.AddrPortFrom(addrB, port)}
	for _, step := range []func(){func() { r.check(t) }, func() { _ = t.a.close() }, func() { _ = t.b.close() }} {
		var running sync.WaitGroup
		running.Go(step)
		running.Wait()
	}
	return t.skipped, t.err
}

func (t *trial) fail(format string, args ...any) { t.breaks(t.rule.text, format, args...) }

func (t *trial) breaks(rule, format string, args ...any) {
	if t.err == nil {
		t.err = fmt.Errorf("%s\nthe rule: %s", fmt.Sprintf(format, args...), rule)
	}
	runtime.Goexit()
}

func (t *trial) need(field string, f func()) {
	if f == nil {
		t.skipped = field
		runtime.Goexit()
	}
}

func (t *trial) start() {
	t.a.start()
	t.b.start()
}

// replaceA does what a radio that fails to start does, and starts another.
func (t *trial) replaceA() {
	t.a.abandoned.Store(true)
	t.a = &radio{t: t, name: "A", link: t.a.link, addr: t.a.addr}
	t.a.start()
}

// quiet demands that nothing more arrives.
func (t *trial) quiet() {
	time.Sleep(grace)
	t.a.heardNothing()
	t.b.heardNothing()
}

func (r *radio) handler() transport.Handler {
	locked := func(f func()) {
		r.t.lock <- struct{}{}
		defer func() { <-r.t.lock }()
		f()
	}
	return transport.Handler{
		Receive: func(p transport.Packet) {
			locked(func() {
				if p.Data = slices.Clone(p.Data); len(r.heard) < maxHeard {
					r.heard = append(r.heard, p)
				}
				if r.react != nil {
					r.reactErr = r.react()
				}
			})
		},
		SendFailed:  func(transport.Packet, error) { locked(func() { r.sendFailed = true }) },
		LinkChanged: func(cause error) { locked(func() { r.down = cause }) },
		Abandoned:   r.abandoned.Load,
	}
}

// call calls a method under the lock.
func (r *radio) call(method string, f func() error) error {
	select {
	case r.t.lock <- struct{}{}:
	case <-time.After(patience):
		r.t.breaks(neverWaits, "a call from inside a Handler function did not return")
	}
	defer func() { <-r.t.lock }()
	return r.wait(neverWaits, method, f)
}

func (r *radio) wait(rule, method string, f func() error) error {
	result := make(chan error, 1)
	go func() { result <- f() }()
	select {
	case err := <-result:
		return err
	case <-time.After(patience):
		r.t.breaks(rule, "%s's %s did not return", r.name, method)
		return nil
	}
}

func (r *radio) must(method string, f func() error) {
	if err := r.call(method, f); err != nil {
		r.t.fail("%s's %s failed: %v", r.name, method, err)
	}
}

func (r *radio) start()                   { r.must("Start", func() error { return r.link.Start(r.handler()) }) }
func (r *radio) join(addr netip.AddrPort) { r.must("Join", func() error { return r.link.Join(addr) }) }
func (r *radio) leave(addr netip.AddrPort) {
	r.must("Leave", func() error { return r.link.Leave(addr) })
}
func (r *radio) send(p transport.Packet) { r.must("Send", func() error { return r.link.Send(p) }) }

func (r *radio) say(text string, dst netip.AddrPort) {
	r.send(transport.Packet{Data: []byte(text), Src: r.addr, Dst: dst, Priority: 5})
}

// close does not hold the lock, nor does a radio's.
func (r *radio) close() error { return r.wait(closesSoon, "Close", r.link.Close) }

func (r *radio) mustClose() {
	if err := r.close(); err != nil {
		r.t.fail("%s's Close failed: %v", r.name, err)
	}
}

// saw asks, under the lock, about what the Handler got.
func (r *radio) saw(f func() bool) (ok bool) {
	r.must("call from inside Receive", func() error {
		ok = f()
		return r.reactErr
	})
	return ok
}

func (r *radio) await(what string, f func() bool) {
	pause := 100 * time.Microsecond
	for end := time.Now().Add(patience); !r.saw(f); pause = min(2*pause, grace) {
		if time.Now().After(end) {
			r.t.fail("%s waited %v for %s", r.name, patience, what)
		}
		time.Sleep(pause)
	}
}

// next takes the oldest datagram. The caller holds the lock.
func (r *radio) next(p *transport.Packet) bool {
	if len(r.heard) == 0 {
		return false
	}
	*p, r.heard = r.heard[0], r.heard[1:]
	return true
}

// hears demands that text comes next, from the given radio unless that is nil.
func (r *radio) hears(text string, from *radio, dst netip.AddrPort) {
	var p transport.Packet
	r.await(fmt.Sprintf("%q to %v", text, dst), func() bool { return r.next(&p) })
	switch {
	case p.Src != ipaddr.PlainPort(p.Src) || p.Dst != ipaddr.PlainPort(p.Dst):
		r.t.breaks(plain, "%s got a datagram from %v to %v", r.name, p.Src, p.Dst)
	case string(p.Data) != text || p.Dst != dst:
		r.t.fail("%s got %q to %v, and not %q to %v", r.name, p.Data, p.Dst, text, dst)
	case from != nil && p.Src.Addr() != from.addr.Addr():
		r.t.fail("%s got %q from %v, and not from %v", r.name, p.Data, p.Src, from.addr.Addr())
	}
}

func (r *radio) heardNothing() {
	var p transport.Packet
	if r.saw(func() bool { return r.next(&p) }) {
		r.t.fail("%s got %q to %v, which it should not", r.name, p.Data, p.Dst)
	}
}
