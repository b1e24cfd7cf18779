package timers

import "time"

// System returns the operating system's clock, with its origin at this call.
// It does not count time spent in suspend: a device that suspends supplies a
// [Clock] that does.
func System() Clock { return &system{origin: time.Now()} }

type system struct{ origin time.Time }

func (c *system) Now() Time {
	now := time.Now()
	return Time{Mono: Instant(now.Sub(c.origin)), Wall: WallOf(now)}
}

func (c *system) NewAlarm(f func()) Alarm {
	t := time.AfterFunc(time.Duration(Never), f)
	t.Stop()
	return &systemAlarm{origin: c.origin, timer: t}
}

type systemAlarm struct {
	origin time.Time
	timer  *time.Timer
}

func (a *systemAlarm) Set(at Instant) {
	if at == Never {
		a.timer.Stop()
		return
	}
	// The bound keeps a deadline in the far past from wrapping round.
	a.timer.Reset(time.Duration(max(at, 0)) - time.Since(a.origin))
}
