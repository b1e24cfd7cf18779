// Package timers is the time that a push-to-talk radio (package mcptt) and its state
// machines see: a [Time] with a monotonic and a wall reading, and the [Clock] that drives them.
//
// Apps need it for [Fake], the clock of unit tests, or to supply a Clock of
// their own. Firmware that runs its own loop only builds Time values.
package timers

import (
	"math"
	"time"
)

// Instant is a monotonic reading: the time since an origin that its clock
// chose. Every deadline is an Instant.
type Instant time.Duration

// Never is the deadline of a timer that is not running.
const Never Instant = math.MaxInt64

// Add returns the instant d after i, or Never if that is out of range.
func (i Instant) Add(d time.Duration) Instant {
	sum := i + Instant(d)
	if d > 0 && sum < i {
		return Never
	}
	return sum
}

// Sub returns the time from j to i.
func (i Instant) Sub(j Instant) time.Duration { return time.Duration(i - j) }

// String formats i as a duration since the origin.
func (i Instant) String() string {
	if i == Never {
		return "never"
	}
	return time.Duration(i).String()
}

// Wall is a wall clock's reading, in microseconds since 1970 UTC. It is no
// [time.Time], because one of those in an event links date formatting and time
// zones, some 100 KB, into every firmware.
type Wall int64

// WallOf returns t as a Wall.
func WallOf(t time.Time) Wall { return Wall(t.UnixMicro()) }

// Time returns w as a time in UTC.
func (w Wall) Time() time.Time { return time.UnixMicro(int64(w)).UTC() }

// Time is one moment, read on both clocks.
type Time struct {
	// Mono never goes back. Deadlines use it alone.
	Mono Instant
	// Wall may be wrong or jump. Only the times in messages use it.
	Wall Wall
}

// After returns the deadline that lies d after t.
func (t Time) After(d time.Duration) Instant { return t.Mono.Add(d) }

// Clock tells the time and calls back at deadlines. Its methods, and those of
// its alarms, may be called from any goroutine.
type Clock interface {
	Now() Time
	// NewAlarm returns an alarm that calls f, and is not yet set.
	NewAlarm(f func()) Alarm
}

// Alarm is one reusable deadline on a [Clock].
type Alarm interface {
	// Set replaces the deadline; Never stops the alarm. Set must not call the
	// alarm's function inline, even for a deadline in the past, nor wait for
	// it. An early or stale call of that function must be harmless.
	Set(at Instant)
}
