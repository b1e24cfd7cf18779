package callctl

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/defaults"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
)

// Config is a machine's settings. User, Group, Media.Addr and Rand are needed.
type Config struct {
	_ [0]func()
	// User and Group are the local user's MCPTT user ID and the group's ID.
	User, Group string
	// Media is that of our calls. Its Addr is the group's multicast address.
	Media sdpgen.Media
	// Protection says whether the plane protects the media, which may then ask for SRTP. It may be nil.
	Protection media.Protection
	// Origin is the radio's address for the SDP. It may be zero.
	Origin netip.Addr
	// Port is the group's signalling port, which no call's media may use. Default 8809.
	Port uint16

	// Ack makes an incoming call wait for the user.
	Ack bool
	// HeedEmergencies takes an emergency call as a new call, even if the user has left it
	// or another call rings. It is joined, or with Ack it rings.
	HeedEmergencies bool
	// JoinEmergencies does the same, and joins even with Ack.
	JoinEmergencies bool
	// ListenOnly sends nothing, and leaves a call that nobody announces any more.
	// Initiate then only returns to a known call; make no other request that would send.
	ListenOnly bool
	// Confirm makes our new calls ask for GROUP CALL ACCEPT.
	Confirm bool
	// Repair repeats news quickly, which sends more than the standard does.
	Repair bool
	// Preconfigured lets media start before the call is announced.
	Preconfigured bool
	// Voice says that speech runs on Media's codecs alone. The radio then does not
	// keep a call alive that it cannot use.
	Voice bool
	// Draft is for the 2015 draft layout, whose messages carry no change times.
	Draft bool
	// Standard follows the standard alone, without our guards. It is for tests.
	Standard bool

	// Idle leaves a basic call after so long without activity. Default: never.
	Idle   time.Duration
	Policy AckPolicy
	// Required, if set, gives Policy.Required for each call that the user starts, so that
	// many machines can share a long list. It must not be empty, and is not changed.
	Required func() []string
	// Counts, if set, says whose ACCEPT counts in a roll call. Default: everybody's.
	Counts func(user string) bool
	// Limit is shared by the machines of one radio. It may be nil, and cannot be
	// replaced.
	Limit *Limit
	// Parser reads the SDP of calls. The machines of one radio share one. It may be
	// nil.
	Parser *sdpgen.Parser
	// MaxAccepted caps the lists of users who accepted and who are being invited.
	// Default 1024.
	MaxAccepted int

	// Path describes the link. Its round trip sets the defaults of the waits for other radios.
	Path transport.Path

	Timers Timers
	// TypeTimers, Bans and Priorities are for the call's type control.
	TypeTimers calltype.Timers
	Bans       calltype.Bans
	Priorities calltype.Priorities

	Rand rand.Source
}

// Timers are the timers. Zero gives the default. Those of TFG1 and TFG3 grow with the
// round trip of Config.Path.
type Timers struct {
	_ [0]func()
	// TFG1 waits for a call announcement (150 ms).
	TFG1 time.Duration
	// TFG1InDanger is ours: the most that a user in danger waits. Default: TFG1 if that is
	// given, and else the time for one answer on the link.
	TFG1InDanger time.Duration
	// TFG3 repeats the probe (40 ms).
	TFG3 time.Duration
	// TFG4 waits for the user (30 s, at most 60 s).
	TFG4 time.Duration
	// TFG5 forgets an ignored call that is no longer announced (30 s).
	TFG5 time.Duration
	// Refresh is the refresh interval of our calls, from which TFG2 is drawn
	// (10 s, from 1 ms to 65.535 s).
	Refresh time.Duration
	// MaxDuration gives TFG6 (65535 s).
	MaxDuration time.Duration
}

// Validate returns an [event.ConfigError] for the first wrong setting.
func (c Config) Validate() error {
	c = c.WithDefaults()
	t := &c.Timers
	return cmp.Or(
		ranges.NotEmpty("Group", c.Group),
		ranges.That("Media.Addr", c.Media.Addr.IsMulticast(), "must be a multicast address"),
		ranges.That("Rand", c.Rand != nil, "is nil"),
		ranges.NotNegative("Idle", c.Idle),
		ranges.NotNegative("MaxAccepted", c.MaxAccepted),
		ranges.NotNegative("Timers.TFG1", t.TFG1),
		ranges.NotNegative("Timers.TFG1InDanger", t.TFG1InDanger),
		ranges.That("Timers.TFG3", t.TFG3 >= time.Millisecond, "must be at least 1ms"),
		ranges.AtMost("Timers.TFG4", t.TFG4, time.Minute),
		ranges.NotNegative("Timers.TFG5", t.TFG5),
		ranges.NotNegative("Timers.MaxDuration", t.MaxDuration),
		ranges.Interval("Timers.Refresh", t.Refresh, math.MaxUint16*time.Millisecond),
		ranges.Media(c.Media),
		c.Policy.validate(c.MaxAccepted),
		c.validateCallType(),
	)
}

// validateCallType names call type control's Timers as they are named here.
func (c *Config) validateCallType() error {
	err := c.callType().Validate()
	if e, ok := errors.AsType[*event.ConfigError](err); ok && strings.HasPrefix(e.Field, "Timers.") {
		return ranges.Within("Type", err)
	}
	return err
}

const standardTFG1, defaultRefresh = 150 * time.Millisecond, 10 * time.Second

func (c *Config) waits() waits.Link { return waits.On(c.Path) }

// WithDefaults returns a copy in which each zero that stands for a default is
// replaced by that default.
func (c Config) WithDefaults() Config {
	t, w := &c.Timers, c.waits()
	t.TFG1InDanger = cmp.Or(t.TFG1InDanger, t.TFG1, w.ProbingInDanger(standardTFG1))
	t.TFG1, t.TFG3 = cmp.Or(t.TFG1, w.Probing(standardTFG1)), cmp.Or(t.TFG3, w.Poll())
	t.TFG4, t.TFG5 = cmp.Or(t.TFG4, 30*time.Second), cmp.Or(t.TFG5, 30*time.Second)
	t.Refresh, t.MaxDuration = cmp.Or(t.Refresh, defaultRefresh), cmp.Or(t.MaxDuration, 65535*time.Second)
	c.Port = cmp.Or(c.Port, monp.Port)
	c.MaxAccepted = cmp.Or(c.MaxAccepted, defaults.Cap)
	c.Media = c.Media.WithDefaults()
	c.Policy.Required = slices.Clone(c.Policy.Required)
	c.Policy.Timeout = cmp.Or(c.Policy.Timeout, c.ackTimeout())
	callType := c.callType().WithDefaults()
	c.TypeTimers, c.Priorities = callType.Timers, callType.Priorities
	return c
}

func (c Config) callType() calltype.Config {
	return calltype.Config{
		User: c.User, Timers: c.TypeTimers, Bans: c.Bans, Priorities: c.Priorities, Draft: c.Draft, Standard: c.Standard, Path: c.Path,
	}
}
