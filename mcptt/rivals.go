package mcptt

import (
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/recent"
	"github.com/talkaround/talkaround/timers"
)

// A call stores one emergency, the one with the latest change time. If another user's hides that of
// the emergency button, it may be an old one from beyond a split, which is about to time out and take
// hers with it. Its change time does not tell, since clocks differ. So she renews hers at once, unless
// she knows that the other is new: otherwise two buttons would answer each other for ever.

const (
	// maxRivals are remembered for certain. One who is forgotten is answered again.
	maxRivals = 64
	// quickAnswers go at once. In a crowd of buttons the rest go once in a refresh interval.
	quickAnswers = 4
)

// rivals are the users whose emergencies have hidden that of a button.
type rivals struct {
	users   recent.Map[string, rival]
	answers pacing.Limiter
}

type rival struct {
	// until is how long an emergency surely stands if it was raised after this user's last was heard.
	until timers.Instant
	// follows is whether her radio hears this user's emergencies as they are raised. A single one
	// does not show that, since it may have come late, and the next may be nearly as old.
	follows bool
}

// hide notes that a user's emergency has hidden hers, and returns when hers must be renewed.
func (r *rivals) hide(now timers.Time, user string, tfg13, refresh time.Duration) timers.Instant {
	last, known := r.users.Peek(user)
	known = known && now.Mono < last.until
	r.users.Put(user, rival{until: now.After(tfg13 * 3 / 4), follows: known}, maxRivals)
	switch {
	case known && last.follows:
		return last.until
	case r.answers.Allow(now.Mono, pacing.Rate{Burst: quickAnswers, Interval: refresh}):
		return now.Mono
	}
	return r.answers.Next()
}
