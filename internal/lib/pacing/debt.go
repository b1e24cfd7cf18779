package pacing

import (
	"time"

	"github.com/talkaround/talkaround/timers"
)

// shareOf is what part of a slow channel each kind of repeat gets in each group: one in so many.
const shareOf = 32

// Cost returns how long a kind of repeat must rest after so many octets, to keep to its share.
func Cost(bitrate, octets int) time.Duration { return Airtime(bitrate, shareOf*octets) }

// A few messages may follow each other with no rest. A debt for more than MaxOwed
// beyond those is forgiven, so that the channel comes back soon after an overload.
const (
	allowed = 2
	// MaxOwed is the longest rest, in costs.
	MaxOwed = 4
)

// Debt holds the repeats of one kind of message to their share. Its zero value owes nothing.
type Debt struct {
	owes bool
	// paid is when it will have run down to what is allowed.
	paid timers.Instant
}

// Add counts a message that was heard or sent.
func (d *Debt) Add(now timers.Instant, cost time.Duration) {
	if cost > 0 {
		d.paid, d.owes = min(d.Paid(now.Add(-allowed*cost)).Add(cost), now.Add(MaxOwed*cost)), true
	}
}

// Owed reports whether a repeat must wait.
func (d *Debt) Owed(now timers.Instant) bool { return d.Paid(now) > now }

// Paid returns the first instant from the given one at which a repeat may go.
func (d *Debt) Paid(from timers.Instant) timers.Instant {
	if !d.owes {
		return from
	}
	return max(from, d.paid)
}
