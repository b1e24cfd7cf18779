package timers

import (
	"sync"
	"time"

	"github.com/talkaround/talkaround/internal/lib/tournament"
)

// Fake is a [Clock] that moves only when told to. Alarms run inside
// [Fake.Advance], on its caller's goroutine. The zero value is the clock that
// [NewFake] returns.
type Fake struct {
	// begin sets line and wall at the first use, unless Fork has.
	begin sync.Once
	line  *timeline
	// The wall clock read wall at wallSet. Guarded by line.mu.
	wall    Wall
	wallSet Instant
}

// timeline is the monotonic time that a Fake shares with its forks.
type timeline struct {
	mu     sync.Mutex
	now    Instant
	alarms tournament.Queue[Instant, func()]
}

// NewFake returns a clock at instant 0 whose wall clock reads
// 2026-01-01T00:00:00Z.
func NewFake() *Fake { return new(Fake) }

func (f *Fake) timeline() *timeline {
	f.begin.Do(func() {
		if f.line == nil {
			f.line, f.wall = new(timeline), WallOf(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC))
		}
	})
	return f.line
}

// Fork returns a clock that shares f's monotonic time and alarms but has a
// wall clock of its own, so that each radio in a test can be wrong in its own
// way. Advancing either advances both.
func (f *Fake) Fork() *Fake {
	f.timeline().mu.Lock()
	defer f.line.mu.Unlock()
	return &Fake{line: f.line, wall: f.wall, wallSet: f.wallSet}
}

// SetWall makes the wall clock jump to t. No deadline moves.
func (f *Fake) SetWall(t time.Time) {
	f.timeline().mu.Lock()
	defer f.line.mu.Unlock()
	f.wall, f.wallSet = WallOf(t), f.line.now
}

// Now returns the time. While an alarm runs, that is the alarm's deadline.
func (f *Fake) Now() Time {
	f.timeline().mu.Lock()
	now, wall, set := f.line.now, f.wall, f.wallSet
	f.line.mu.Unlock()
	return Time{Mono: now, Wall: wall + Wall(now.Sub(set).Microseconds())}
}

// NewAlarm implements [Clock].
func (f *Fake) NewAlarm(fn func()) Alarm {
	return &fakeAlarm{line: f.timeline(), entry: tournament.Entry[func()]{Value: fn}}
}

// Next returns the earliest deadline of any alarm, or Never.
func (f *Fake) Next() Instant {
	f.timeline().mu.Lock()
	defer f.line.mu.Unlock()
	return f.line.alarms.Next()
}

// Advance moves time on by d. When it returns every alarm that fell due has
// run, by deadline and then in the order set, including those set on the way.
// A negative d counts as 0.
func (f *Fake) Advance(d time.Duration) {
	l := f.timeline()
	l.mu.Lock()
	end := l.now.Add(max(d, 0))
	for {
		at := l.alarms.Next()
		fn, due := l.alarms.Pop(end)
		if !due {
			break
		}
		l.now = max(l.now, at)
		l.mu.Unlock()
		fn()
		l.mu.Lock()
	}
	l.now = max(l.now, end)
	l.mu.Unlock()
}

// Suspend moves time on by d without running any alarm, as a device's sleep
// does. The next Advance runs those that are overdue.
func (f *Fake) Suspend(d time.Duration) {
	f.timeline().mu.Lock()
	defer f.line.mu.Unlock()
	f.line.now = f.line.now.Add(max(d, 0))
}

type fakeAlarm struct {
	line  *timeline
	entry tournament.Entry[func()]
}

func (a *fakeAlarm) Set(at Instant) {
	a.line.mu.Lock()
	a.line.alarms.Set(&a.entry, at)
	a.line.mu.Unlock()
}
