// Package pacing is how the machines bound and space what they add to the
// standard's traffic.
package pacing

import (
	"time"

	"github.com/talkaround/talkaround/timers"
)

// StuckTime without a press shows that the key of a talk button no longer repeats.
const StuckTime = 3 * time.Second

// Rate allows Burst actions at once and then one every Interval, so at most
// Burst + d/Interval in any span d.
type Rate struct {
	Burst    int
	Interval time.Duration
}

// Limiter holds an action to a [Rate]. It needs no timer, and its zero value
// has the whole burst to spend.
type Limiter struct {
	used bool
	// next is the earliest instant at which one more action is allowed.
	next timers.Instant
}

// Allow reports whether the action may happen now, and if so counts it.
func (l *Limiter) Allow(now timers.Instant, r Rate) bool {
	if l.used && now < l.next {
		return false
	}
	rested := now.Add(-time.Duration(r.Burst-1) * r.Interval)
	if !l.used || l.next < rested {
		l.next = rested
	}
	l.used, l.next = true, l.next.Add(r.Interval)
	return true
}

// Next returns the instant from which Allow succeeds, after it has failed.
func (l *Limiter) Next() timers.Instant { return l.next }
