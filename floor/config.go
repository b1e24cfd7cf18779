package floor

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/transport"
)

// Config sets up a [Machine]. User and Rand are enough.
type Config struct {
	_ [0]func()
	// User is the local MCPTT user ID: at most 255 octets.
	User     string
	Settings Settings
	// Path describes the link. Its round trip sets the defaults of the waits for other radios.
	Path transport.Path
	// Rand is needed by [New] only.
	Rand rand.Source
	// Standard follows the standard alone, to stand in for another maker's radio in
	// a test: our guards are off, and [Machine.SetDanger] has no effect. The bounds
	// on memory hold all the same.
	Standard bool
}

// Settings are a floor participant's choices. Zero values give the defaults.
// Queueing is not among them, since it is a property of the call.
type Settings struct {
	_        [0]func()
	Timers   Timers
	Counters Counters
	// Priority is the local user's floor priority, from 1 (the default) to 255. A
	// higher one pre-empts a lower one. In an emergency group call 255 counts as
	// 254, since 255 marks a user in danger.
	Priority uint8
	// ReceiveOnly refuses every press.
	ReceiveOnly bool
	// QueueCapacity is how many may wait while the local user talks: 8 by
	// default, at most 253.
	QueueCapacity int
	// MaxPriority caps the priority that others ask of this radio, and
	// UserPriorities that of single users. By default nothing is capped.
	MaxPriority    uint8
	UserPriorities map[string]uint8
}

// Timers are those of TS 24.380 clause 11.1.2. Zero means the default. Those of
// T201 to T205, and of the [Counters], grow with the link's round trip.
type Timers struct {
	_ [0]func()
	// T201 waits for an answer to a Request: 40 ms. T201 times C201 must cover
	// the link's round trip, or two who press at once both talk briefly.
	T201 time.Duration
	// T203 waits for the talker's next RTP packet: 4 s.
	T203 time.Duration
	// T204 waits for the place in the queue: 80 ms.
	T204 time.Duration
	// T205 waits for a grantee's first RTP packet: 80 ms.
	T205 time.Duration
	// T206 is the talk time before the warning: 27 s. The bursts of one press add up.
	T206 time.Duration
	// T207 is the talk time after the warning: 3 s.
	T207 time.Duration
	// T230 is the silence that counts as inactivity: 600 s.
	T230 time.Duration
	// T233 waits for the user to take up a grant: 3 s.
	T233 time.Duration
}

// Counters are the limits on sends of clause 11.2.2. Zero means the default.
type Counters struct {
	_ [0]func()
	// C201 is the Requests sent before an idle floor is taken: 3.
	C201 int
	// C204 is the Queue Position Requests sent: 3.
	C204 int
	// C205 is the copies of a Granted sent: 4.
	C205 int
}

type timer uint8

// Of two timers with one deadline, the first here fires first.
const (
	t203 timer = iota
	t201
	t204
	t205
	t206
	t207
	t230
	t233
	tUnused   // ours: see floorUnused
	tAnnounce // ours: see announce
	tClaim    // ours: see repeatClaim
	tWait     // ours: see awaitTurn
	tTurn     // ours: see endTurn
	tGap      // ours: see awaitGap
	timerCount
)

const _ = uint(deadlines.SetSize - timerCount) // They must fit a Set.

var timerNames = [...]string{"T203", "T201", "T204", "T205", "T206", "T207", "T230", "T233", "unused", "announce", "claim", "wait", "turn", "gap"}

func (t *Timers) of(name timer) time.Duration {
	return [...]time.Duration{
		t201: t.T201, t203: t.T203, t204: t.T204, t205: t.T205,
		t206: t.T206, t207: t.T207, t230: t.T230, t233: t.T233,
	}[name]
}

const (
	maxQueue   = NotQueued - 1
	maxTimer   = 24 * time.Hour
	maxCounter = 255

	defaultPriority = 1
)

// WithDefaults returns a copy in which each zero that stands for a default is
// replaced by that default, for the link that Path describes.
func (c Config) WithDefaults() Config {
	s, w := &c.Settings, waits.On(c.Path)
	t, n := &s.Timers, &s.Counters
	t.T201 = cmp.Or(t.T201, w.Poll())
	t.T203 = cmp.Or(t.T203, w.Answer(4*time.Second))
	t.T204 = cmp.Or(t.T204, w.Repeat(80*time.Millisecond))
	t.T205 = cmp.Or(t.T205, w.Repeat(80*time.Millisecond))
	t.T206 = cmp.Or(t.T206, 27*time.Second)
	t.T207 = cmp.Or(t.T207, 3*time.Second)
	t.T230 = cmp.Or(t.T230, 600*time.Second)
	t.T233 = cmp.Or(t.T233, 3*time.Second)
	n.C201, n.C204, n.C205 = cmp.Or(n.C201, w.FloorPolls()), cmp.Or(n.C204, w.Tries(3)), cmp.Or(n.C205, w.Tries(4))
	s.Priority = cmp.Or(s.Priority, defaultPriority)
	s.QueueCapacity = cmp.Or(s.QueueCapacity, 8)
	s.MaxPriority = cmp.Or(s.MaxPriority, 255)
	s.UserPriorities = maps.Clone(s.UserPriorities)
	return c
}

// Validate returns an [*event.ConfigError] for the first setting that is wrong.
func (s Settings) Validate() error {
	s.UserPriorities = nil // Any is valid, so it need not be copied.
	s = Config{Settings: s}.WithDefaults().Settings
	for name := range t233 + 1 {
		if err := ranges.Interval(timerNames[name], s.Timers.of(name), maxTimer); err != nil {
			return ranges.Within("Timers.", err)
		}
	}
	return cmp.Or(
		ranges.Count("Counters.C201", s.Counters.C201, maxCounter),
		ranges.Count("Counters.C204", s.Counters.C204, maxCounter),
		ranges.Count("Counters.C205", s.Counters.C205, maxCounter),
		ranges.Count("QueueCapacity", s.QueueCapacity, maxQueue),
	)
}

// Validate returns an [*event.ConfigError] for the first setting that is wrong.
func (c Config) Validate() error {
	if len(c.User) > maxValue {
		return ranges.Wrong("User", "floor control carries at most 255 octets, not "+strconv.Itoa(len(c.User)))
	}
	return cmp.Or(
		ranges.NotEmpty("User", c.User),
		ranges.RoundTrip("Path.RoundTrip", c.Path.RoundTrip),
		ranges.Within("Settings.", c.Settings.Validate()),
	)
}
