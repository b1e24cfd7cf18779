// Package stamps orders sealed messages, so that a radio can tell a recording from news.
package stamps

import (
	"time"

	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/timers"
)

// Trusted is the highest stamp that is taken from a wall clock or a stored state. It leaves
// half of the range to count in, whatever those say.
const Trusted = seal.MaxStamp / 2

// Clock gives a radio's stamps. They count milliseconds, never go back, and lie above every
// stamp that it has followed. So an answer is later than its question whatever the wall clocks
// say, and a radio that restarts in 1970 catches up with the first message that it hears.
// The zero value is ready to use.
type Clock struct {
	// ahead is how far the stamps are ahead of the monotonic clock.
	ahead int64
	last  uint64
}

func millis(at timers.Instant) int64 { return time.Duration(at).Milliseconds() }

// Next returns the stamp for a message.
func (c *Clock) Next(now timers.Time) uint64 {
	c.ahead = max(c.ahead, min(max(int64(now.Wall)/1000, 0), Trusted)-millis(now.Mono))
	c.last = min(max(uint64(millis(now.Mono)+c.ahead), c.last+1), seal.MaxStamp)
	return c.last
}

// Follow takes a stamp that has verified, or the bound that was stored before a restart.
func (c *Clock) Follow(now timers.Instant, stamp uint64) {
	c.ahead, c.last = max(c.ahead, int64(stamp)-millis(now)), max(c.last, stamp)
}

// Leads reports whether the clock is further ahead of a stamp than a message takes.
func (c *Clock) Leads(now timers.Instant, stamp uint64) bool {
	return millis(now)+c.ahead > int64(stamp)+maxLag.Milliseconds()
}

// Trails reports whether it is that far behind.
func (c *Clock) Trails(now timers.Instant, stamp uint64) bool {
	return millis(now)+c.ahead < int64(stamp)-maxLag.Milliseconds()
}
