package handset

import (
	"sync"
	"time"

	"github.com/talkaround/talkaround/timers"
)

// longestSleep bounds how late an alarm is after the system wakes. Go's timers stand
// still in suspend, so an alarm that is set looks at the clock this often.
const longestSleep = 250 * time.Millisecond

// NewClock returns the system's clock, but one that counts the time of a suspend. Otherwise
// a radio would wake up and believe in calls and alerts that ended long ago.
func NewClock() timers.Clock { return newUptimeClock(uptime) }

type uptimeClock struct {
	uptime func() time.Duration
	origin time.Duration
}

func newUptimeClock(uptime func() time.Duration) *uptimeClock { return &uptimeClock{uptime, uptime()} }

func (c *uptimeClock) Now() timers.Time {
	return timers.Time{Mono: timers.Instant(c.uptime() - c.origin), Wall: timers.WallOf(time.Now())}
}

func (c *uptimeClock) NewAlarm(f func()) timers.Alarm {
	a := &uptimeAlarm{clock: c, at: timers.Never}
	a.timer = time.AfterFunc(time.Duration(timers.Never), func() {
		if a.due() {
			f()
		}
	})
	a.timer.Stop()
	return a
}

type uptimeAlarm struct {
	clock *uptimeClock
	timer *time.Timer

	mu sync.Mutex
	at timers.Instant
}

func (a *uptimeAlarm) Set(at timers.Instant) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.at = at
	a.sleep()
}

// due reports whether the deadline is reached, and otherwise sleeps on.
func (a *uptimeAlarm) due() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	due := a.at <= a.clock.Now().Mono
	if due {
		a.at = timers.Never
	}
	a.sleep()
	return due
}

func (a *uptimeAlarm) sleep() {
	if a.at == timers.Never {
		a.timer.Stop()
	} else {
		a.timer.Reset(min(time.Duration(max(a.at, 0)-a.clock.Now().Mono), longestSleep))
	}
}
