package calltype

import (
	"cmp"
	"time"

	"github.com/talkaround/talkaround/internal/lib/defaults"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/transport"
)

// Config is a machine's settings. Only User is needed.
type Config struct {
	_ [0]func()
	// User is the local user's MCPTT user ID.
	User       string
	Timers     Timers
	Bans       Bans
	Priorities Priorities
	// Path describes the link. Its round trip sets the defaults of the waits for other radios.
	Path transport.Path
	// Draft is for the 2015 draft layout, whose messages carry neither the time
	// nor the user of a change.
	Draft bool
	// Standard follows the standard alone, without our guards. It is for tests.
	Standard bool
}

// Timers are the timers and counters. Zero gives the default.
type Timers struct {
	_ [0]func()
	// TFG11 and TFG12 repeat EMERGENCY END and IMMINENT PERIL END (1 s).
	TFG11, TFG12 time.Duration
	// CFG11 and CFG12 are how many of each are sent in all (5).
	CFG11, CFG12 int
	// EmergencyCancel and PerilCancel give TFG13 and TFG14 (255 s).
	EmergencyCancel, PerilCancel time.Duration
}

// Bans are what the local user may not do.
type Bans struct {
	_                                  [0]func()
	EmergencyCall, PerilCall           bool
	EmergencyUpgrade, PerilUpgrade     bool
	EndOthersEmergency, EndOthersPeril bool
}

// Priorities are the per-packet priorities of the three types. Zero gives 1, 2
// and 5.
type Priorities struct {
	_                       [0]func()
	Emergency, Peril, Basic transport.Priority
}

// Validate returns an [event.ConfigError] for the first wrong setting.
func (c Config) Validate() error {
	t, p := &c.Timers, &c.Priorities
	return cmp.Or(
		ranges.NotEmpty("User", c.User),
		ranges.RoundTrip("Path.RoundTrip", c.Path.RoundTrip),
		ranges.NotNegative("Timers.TFG11", t.TFG11),
		ranges.NotNegative("Timers.TFG12", t.TFG12),
		ranges.NotNegative("Timers.CFG11", t.CFG11),
		ranges.NotNegative("Timers.CFG12", t.CFG12),
		ranges.NotNegative("Timers.EmergencyCancel", t.EmergencyCancel),
		ranges.NotNegative("Timers.PerilCancel", t.PerilCancel),
		ranges.Priority("Priorities.Emergency", p.Emergency),
		ranges.Priority("Priorities.Peril", p.Peril),
		ranges.Priority("Priorities.Basic", p.Basic),
	)
}

func (c *Config) waits() waits.Link { return waits.On(c.Path) }

// WithDefaults returns a copy in which each zero that stands for a default is
// replaced by that default.
func (c Config) WithDefaults() Config {
	t, p := &c.Timers, &c.Priorities
	t.TFG11, t.TFG12 = cmp.Or(t.TFG11, time.Second), cmp.Or(t.TFG12, time.Second)
	t.CFG11, t.CFG12 = cmp.Or(t.CFG11, 5), cmp.Or(t.CFG12, 5)
	t.EmergencyCancel = cmp.Or(t.EmergencyCancel, 255*time.Second)
	t.PerilCancel = cmp.Or(t.PerilCancel, 255*time.Second)
	p.Emergency = cmp.Or(p.Emergency, defaults.EmergencyPriority)
	p.Peril = cmp.Or(p.Peril, defaults.PerilPriority)
	p.Basic = cmp.Or(p.Basic, defaults.BasicPriority)
	return c
}
