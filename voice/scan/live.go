package scan

import (
	"sync"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// Live is a [Scanner] that any goroutine may use, and that ends its holds by itself.
// It needs no closing: its alarm runs only during a hold.
type Live struct {
	clock   timers.Clock
	alarm   timers.Alarm
	changed func(event.Subject)

	mu      sync.Mutex
	scanner *Scanner
}

// NewLive returns a scanner on a clock; nil means the system's. It calls changed
// with each new [Scanner.Playing]. That runs under its lock, and must not call it.
func NewLive(c Config, clock timers.Clock, changed func(playing event.Subject)) *Live {
	if clock == nil {
		clock = timers.System()
	}
	l := &Live{clock: clock, changed: changed, scanner: New(c)}
	l.alarm = clock.NewAlarm(func() { l.do((*Scanner).Expire) })
	return l
}

func (l *Live) do(f func(*Scanner, timers.Time)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	before := l.scanner.Playing()
	f(l.scanner, l.clock.Now())
	l.alarm.Set(l.scanner.Deadline())
	if after := l.scanner.Playing(); after.Call != before.Call && l.changed != nil {
		l.changed(after)
	}
}

// Handle is [Scanner.Handle].
func (l *Live) Handle(e event.Event) {
	l.do(func(s *Scanner, now timers.Time) { s.Handle(now, e) })
}

// CatchUp is [Scanner.CatchUp].
func (l *Live) CatchUp(seq uint64, calls []event.CallStatus, alerts map[string][]event.AlertStatus) {
	l.do(func(s *Scanner, now timers.Time) { s.CatchUp(now, seq, calls, alerts) })
}

// Select is [Scanner.Select].
func (l *Live) Select(group string) {
	l.do(func(s *Scanner, now timers.Time) { s.Select(now, group) })
}

// Answer is [Scanner.Answer].
func (l *Live) Answer() event.Subject {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.scanner.Answer()
}

// Playing is [Scanner.Playing].
func (l *Live) Playing() event.Subject {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.scanner.Playing()
}
