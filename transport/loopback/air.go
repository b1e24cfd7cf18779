package loopback

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// air holds the datagrams that are on their way, and delivers them in order.
type air struct {
	clock timers.Clock

	mu      sync.Mutex
	src     rand.Source
	faults  Faults
	flights deadlines.Queue[*flight]
	free    []*flight
	// landing is set while a goroutine delivers. The system clock runs each
	// alarm on a goroutine of its own, which alone would reorder datagrams.
	landing bool
	// busyUntil is when a channel with a bitrate has carried all that waits.
	busyUntil timers.Instant
	// fadeSeed fixes every pair's fades. It is set before any flight that fades.
	fadeSeed uint64
	medium   medium
}

// setFaults replaces the faults. The caller holds a.mu.
func (a *air) setFaults(f Faults) {
	if a.faults = f; f.Air <= 0 {
		a.clearMedium()
	}
}

// A receiver is one link's membership of one address.
type receiver struct {
	receive func(transport.Packet)
	link    linkID
	gone    atomic.Bool
}

// A route is who can hear a datagram, as things stood when it was sent. It
// shares the network's lists, so its size does not depend on the group's.
type route struct {
	from  linkID
	to    []*receiver
	reach *topology
}

// A flight is one datagram on its way to all its receivers. Flights are reused.
type flight struct {
	route
	packet transport.Packet
	buf    []byte
	faults Faults
	fade   fade
	// spared is the memory of route.to, once a collision has shortened that.
	spared []*receiver
	// A flight has its own random numbers so that it can land without the lock.
	seed rand.PCG
	rand *rand.Rand
	// With jitter, each delivery has its own time: stops[next:] remain.
	stops []stop
	next  int

	alarm timers.Alarm
	entry deadlines.Entry[*flight]
	at    timers.Instant // Never unless queued
	rung  bool
}

type stop struct {
	at timers.Instant
	to int // index in route.to
}

// load returns a flight with a copy of p. The caller holds a.mu.
func (a *air) load(p transport.Packet, r route, faults *Faults) *flight {
	f := a.newFlight()
	f.buf = append(f.buf[:0], p.Data...)
	p.Data = slices.Clip(f.buf) // a receiver's append must not write into it
	f.route, f.packet, f.faults = r, p, *faults
	return f
}

// depart sends f on its way, to arrive at the given time but for jitter.
func (a *air) depart(f *flight, at timers.Instant) {
	faults := &f.faults
	f.fade = newFade(faults, a.fadeSeed, at)
	if faults.Loss > 0 || faults.Duplicate > 0 || faults.Jitter > 0 {
		f.seed.Seed(a.src.Uint64(), a.src.Uint64())
	}
	if faults.Jitter > 0 {
		if f.planStops(at); len(f.stops) == 0 {
			a.recycle(f)
			return
		}
		at = f.stops[0].at
	}
	a.schedule(f, at)
}

// hand gives p to r alone, through the clock, with no delay or fault.
func (a *air) hand(p transport.Packet, r *receiver) {
	a.depart(a.load(p, route{from: stranger, to: []*receiver{r}}, &Faults{}), a.clock.Now().Mono)
}

func (a *air) newFlight() *flight {
	if last := len(a.free) - 1; last >= 0 {
		f := a.free[last]
		a.free = a.free[:last]
		return f
	}
	f := &flight{at: timers.Never}
	f.entry.Value, f.rand = f, rand.New(&f.seed)
	f.alarm = a.clock.NewAlarm(func() { a.ring(f) })
	return f
}

func (a *air) recycle(f *flight) {
	f.route, f.faults, f.stops, f.next = route{}, Faults{}, f.stops[:0], 0
	f.spared = slices.Delete(f.spared, 0, len(f.spared))
	a.free = append(a.free, f)
}

func (a *air) schedule(f *flight, at timers.Instant) {
	f.at, f.rung = at, false
	a.flights.Set(&f.entry, at)
	f.alarm.Set(at)
}

// ring is f's alarm. It lands every flight whose turn has come.
func (a *air) ring(f *flight) {
	a.mu.Lock()
	if a.clock.Now().Mono < f.at { // an early or stale call
		f.alarm.Set(f.at)
		a.mu.Unlock()
		return
	}
	f.rung = true
	if !a.landing {
		a.landing = true
		for a.landFirst() {
		}
		a.landing = false
	}
	a.mu.Unlock()
}

// landFirst delivers the earliest flight if its alarm has rung. It releases
// a.mu meanwhile.
func (a *air) landFirst() bool {
	f, ok := a.flights.Peek(timers.Never)
	if !ok || !f.rung {
		return false
	}
	a.flights.Set(&f.entry, timers.Never)
	f.at = timers.Never
	a.mu.Unlock()
	next := f.land()
	a.mu.Lock()
	if next == timers.Never {
		a.recycle(f)
	} else {
		a.schedule(f, next)
	}
	return true
}

// flush lands every flight now, in order. Nothing more may be launched.
func (a *air) flush() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.clearMedium()
	for f, ok := a.flights.Peek(timers.Never); ok; f, ok = a.flights.Peek(timers.Never) {
		f.alarm.Set(timers.Never)
		f.rung = true
		a.landFirst()
	}
}

// copies draws how many times r gets the datagram.
func (f *flight) copies(r *receiver) int {
	if r.link == f.from || f.reach != nil && !f.reach.connects(f.from, r.link) {
		return 0
	}
	if f.fade.share > 0 && f.fade.parts(f.from, r.link) {
		return 0
	}
	return f.faults.copies(f.rand)
}

func (f *flight) planStops(earliest timers.Instant) {
	for i, r := range f.to {
		if r.gone.Load() {
			continue
		}
		for range f.copies(r) {
			jitter := time.Duration(f.rand.Int64N(int64(f.faults.Jitter)))
			f.stops = append(f.stops, stop{earliest.Add(jitter), i})
		}
	}
	slices.SortFunc(f.stops, func(a, b stop) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.to, b.to))
	})
}

// land makes the deliveries that are due, and returns the time of the next.
func (f *flight) land() timers.Instant {
	if len(f.stops) == 0 {
		for _, r := range f.to {
			for n := f.copies(r); n > 0 && !r.gone.Load(); n-- {
				r.receive(f.packet)
			}
		}
		return timers.Never
	}
	for at := f.stops[f.next].at; f.next < len(f.stops); f.next++ {
		s := f.stops[f.next]
		if s.at != at {
			return s.at
		}
		if r := f.to[s.to]; !r.gone.Load() {
			r.receive(f.packet)
		}
	}
	return timers.Never
}
