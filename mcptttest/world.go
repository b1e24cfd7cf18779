// Package mcptttest runs real push-to-talk radios (package mcptt) in an app's unit
// tests, on a fake clock and a network in memory. Minutes pass in milliseconds, and a
// seed replays a run.
//
// Start with [Test] if the app has goroutines, such as one that reads the radio's
// events, and with [New] if it has none. Add radios with [World.Radio] or
// [World.Handset], let time pass with [World.Run] or [Await], and compare events with [CmpOptions].
// docs/testing.md walks through it.
package mcptttest

import (
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

// maxStep is how late an app's own timer may fire, by the radios' clock.
const maxStep = 10 * time.Millisecond

// World is a clock and a network for the radios of one test. Use it from the test's
// goroutine only.
type World struct {
	// Clock is the radios' clock. Move it with [World.Run], which waits for the app.
	Clock *timers.Fake
	// Network starts with no loss and a delay of 2 ms.
	Network *loopback.Network

	t            testing.TB
	seed, radios uint64
	inBubble     bool
}

// New returns a world for a test with no goroutines. It does not wait for any, so an
// app that reads events in its own goroutine needs [Test].
func New(t testing.TB, seed uint64) *World {
	clock := timers.NewFake()
	return &World{Clock: clock, Network: loopback.New(clock, rand.NewPCG(0, seed)), t: t, seed: seed}
}

// Test calls f with a world that waits for the app's goroutines: after each datagram
// and timer, they run until all are blocked. Package time's clock keeps pace with the
// radios', so the app's own timers work too, up to 10 ms late.
//
// It runs f in a [synctest.Test] bubble, whose rules hold. Start the app inside f, and
// keep it off real sockets. Its goroutines must end once the radios are closed or
// t.Context is done.
func Test(t *testing.T, seed uint64, f func(t *testing.T, w *World)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := New(t, seed)
		w.inBubble = true
		f(t, w)
	})
}

// Run lets d pass, without waiting in real time. When it returns, all that was due
// has happened.
func (w *World) Run(d time.Duration) { w.runUntil(d, func() bool { return false }) }

// runUntil lets time pass until done reports true, for at most d.
func (w *World) runUntil(d time.Duration, done func() bool) bool {
	end := w.Clock.Now().After(max(d, 0))
	for {
		w.waitForApp()
		now := w.Clock.Now().Mono
		next := w.Clock.Next()
		switch {
		case next <= now:
			w.Clock.Advance(0)
		case done():
			return true
		case now >= end:
			return false
		case w.inBubble:
			// Both clocks arrive before any of the radios' alarms runs.
			step := min(min(next, end).Sub(now), maxStep)
			w.Clock.Suspend(step)
			time.Sleep(step)
		default:
			w.Clock.Advance(min(next, end).Sub(now))
		}
	}
}

func (w *World) waitForApp() {
	if w.inBubble {
		synctest.Wait()
	}
}

// waitingClock and waitingLink wait for the app after each input to a radio. One
// instant can wake several apps, and only taking them in turn gives one history.
type waitingClock struct {
	timers.Clock
	w *World
}

func (c waitingClock) NewAlarm(fire func()) timers.Alarm {
	return c.Clock.NewAlarm(func() {
		fire()
		c.w.waitForApp()
	})
}

type waitingLink struct {
	*loopback.Link
	w *World
}

func (l waitingLink) Start(h transport.Handler) error {
	receive := h.Receive
	h.Receive = func(p transport.Packet) {
		receive(p)
		l.w.waitForApp()
	}
	if changed := h.LinkChanged; changed != nil {
		h.LinkChanged = func(cause error) {
			changed(cause)
			l.w.waitForApp()
		}
	}
	return l.Link.Start(h)
}
