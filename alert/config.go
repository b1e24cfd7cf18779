package alert

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/talkaround/talkaround/internal/lib/defaults"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/transport"
)

// Config sets up a [Machine]. User, Group and Rand are enough.
type Config struct {
	_ [0]func()
	// User is the local user's MCPTT user ID.
	User string
	// Group is the MCPTT group ID.
	Group string
	// Organization is named in the local user's alerts.
	Organization string
	Timers       Timers
	Bans         Bans
	// Path describes the link. Its bitrate spreads acknowledgements and repeats. Its
	// round trip changes nothing here, since no message waits for an answer.
	Path transport.Path
	// Priority is that of every message. The default is 1, the highest.
	Priority transport.Priority
	// Repair repeats a new ALERT, and a CANCEL, five times in 2.5 s. It also goes on
	// repeating the CANCEL slowly, and acknowledges the alerts of others more than once.
	Repair bool
	// Standard leaves the slow repeats of a CANCEL to Repair, even after Insist. It is for tests.
	Standard bool
	// NoAcks holds back ACK and CANCEL ACK, for a radio that nobody attends. Once it is
	// cleared, a user who was listed meanwhile is acknowledged at her next ALERT.
	NoAcks bool
	// Unverified makes it the list of those whose messages anybody could have sent. Its answers go
	// unsealed, no CANCEL makes a user safe, and when it is full the one who was heard longest ago is lost.
	Unverified bool
	// MaxUsers caps the list of users in emergency. The default is 1,024.
	MaxUsers int
	// Rand is needed by [New] only.
	Rand rand.Source
}

// Timers are the standard's. Zero means the default.
type Timers struct {
	_ [0]func()
	// TFE1 forgets a listed user who has gone silent: 30 s, at most 60 s.
	TFE1 time.Duration
	// TFE2 repeats the local user's alert: 5 s, at most 10 s, and less than TFE1.
	TFE2 time.Duration
}

// Bans take permissions from the user.
type Bans struct {
	_ [0]func()
	// Raise forbids raising an alert.
	Raise bool
	// Cancel forbids cancelling the local user's alert.
	Cancel bool
}

// WithDefaults returns a copy in which each zero that stands for a default is
// replaced by that default.
func (c Config) WithDefaults() Config {
	c.Timers.TFE1 = cmp.Or(c.Timers.TFE1, 30*time.Second)
	c.Timers.TFE2 = cmp.Or(c.Timers.TFE2, 5*time.Second)
	c.Priority = cmp.Or(c.Priority, defaults.EmergencyPriority)
	c.MaxUsers = cmp.Or(c.MaxUsers, defaults.Cap)
	return c
}

// Validate returns an [*event.ConfigError] for the first setting that is wrong.
func (c Config) Validate() error {
	c = c.WithDefaults()
	t := &c.Timers
	return cmp.Or(
		ranges.NotEmpty("User", c.User),
		ranges.NotEmpty("Group", c.Group),
		ranges.RoundTrip("Path.RoundTrip", c.Path.RoundTrip),
		ranges.AtMost("Timers.TFE1", t.TFE1, time.Minute),
		ranges.Interval("Timers.TFE2", t.TFE2, 10*time.Second),
		ranges.Shorter("TFE2", t.TFE2, "TFE1", t.TFE1),
		ranges.Priority("Priority", c.Priority),
		ranges.NotNegative("MaxUsers", c.MaxUsers),
	)
}
