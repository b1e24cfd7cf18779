package alert

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/transport"
)

// Config sets up a [Machine]. User, Group and Rand are enough.
type Config struct {
	_ [0]func()
	// User is the own MCPTT user ID.
	User string
	// Group is the MCPTT group ID.
	Group string
	// Organization is named in the own alerts.
	Organization string
	Timers       Timers
	Bans         Bans
	// Priority is that of every message. The default is 1, the highest.
	Priority transport.Priority
	// Repair repeats a new ALERT, and a CANCEL, five times in 2.5 s.
	Repair bool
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
	// TFE2 repeats the own alert: 5 s, at most 10 s, and less than TFE1.
	TFE2 time.Duration
}

// Bans take permissions from the user.
type Bans struct {
	_ [0]func()
	// Raise forbids raising an alert.
	Raise bool
	// Cancel forbids cancelling the own alert.
	Cancel bool
}

func (c Config) withDefaults() Config {
	c.Timers.TFE1 = cmp.Or(c.Timers.TFE1, 30*time.Second)
	c.Timers.TFE2 = cmp.Or(c.Timers.TFE2, 5*time.Second)
	c.Priority = cmp.Or(c.Priority, 1)
	c.MaxUsers = cmp.Or(c.MaxUsers, 1024)
	return c
}

// Validate returns an [*event.ConfigError] for the first setting that is wrong.
func (c Config) Validate() error {
	c = c.withDefaults()
	switch t := c.Timers; {
	case c.User == "":
		return invalid("User", "must not be empty")
	case c.Group == "":
		return invalid("Group", "must not be empty")
	case t.TFE1 < 0 || t.TFE1 > time.Minute:
		return invalid("Timers.TFE1", "must be positive and at most 60s, not "+t.TFE1.String())
	case t.TFE2 < time.Millisecond || t.TFE2 > 10*time.Second:
		return invalid("Timers.TFE2", "must be from 1ms to 10s, not "+t.TFE2.String())
	case t.TFE2 >= t.TFE1:
		return invalid("Timers.TFE2", t.TFE2.String()+" must be less than TFE1, "+t.TFE1.String())
	case c.Priority > 8:
		return invalid("Priority", "must be from 1 to 8")
	case c.MaxUsers < 0:
		return invalid("MaxUsers", "must not be negative")
	}
	return nil
}

func invalid(field, problem string) error {
	return &event.ConfigError{Field: field, Problem: problem}
}
