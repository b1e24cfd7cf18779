package broadcast

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/internal/lib/defaults"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
)

// Config sets up a [Machine]. User, Group, Media.Addr and Rand are enough.
type Config struct {
	_ [0]func()
	// User is the local user's MCPTT user ID.
	User string
	// Group is the MCPTT group ID.
	Group string
	// Media describes the local user's broadcasts. Its Addr is the group's multicast
	// address, which every broadcast's SDP must name.
	Media sdpgen.Media
	// Protection says whether the plane protects the media, which may then ask for SRTP. It may be nil.
	Protection media.Protection
	// Origin is the radio's address, for the SDP's o= line. It may be zero.
	Origin netip.Addr
	// Port is the group's signalling port, which no call's media may use. Default 8809.
	Port uint16
	// Ack makes a broadcast wait for the user to accept it.
	Ack    bool
	Timers Timers
	// Path describes the link. Its bitrate slows repair's repeats. Its
	// round trip changes nothing here, since no message waits for an answer.
	Path transport.Path
	// Priority is that of every message. The default is 4.
	Priority transport.Priority
	// Repair repeats a new BROADCAST, and its END, five times in 2.5 s.
	Repair bool
	// MaxCalls caps the other users' broadcasts that are held, ignored ones
	// included. The default is 1,024.
	MaxCalls int
	// Rand is needed by [New] only.
	Rand rand.Source
}

// Timers are the standard's. Zero means the default.
type Timers struct {
	_ [0]func()
	// TFB1 is the local user's longest broadcast, and the longest silence of another
	// user's: 300 s, at most 600 s.
	TFB1 time.Duration
	// TFB2 repeats the local user's BROADCAST: 3 s, at most 10 s, and less than TFB1.
	TFB2 time.Duration
	// TFB3 waits for the user: 30 s, at most 60 s.
	TFB3 time.Duration
}

// WithDefaults returns a copy in which each zero that stands for a default is
// replaced by that default.
func (c Config) WithDefaults() Config {
	c.Media = c.Media.WithDefaults().Clone()
	c.Timers.TFB1 = cmp.Or(c.Timers.TFB1, 300*time.Second)
	c.Timers.TFB2 = cmp.Or(c.Timers.TFB2, 3*time.Second)
	c.Timers.TFB3 = cmp.Or(c.Timers.TFB3, 30*time.Second)
	c.Port = cmp.Or(c.Port, monp.Port)
	c.Priority = cmp.Or(c.Priority, defaults.BroadcastPriority)
	c.MaxCalls = cmp.Or(c.MaxCalls, defaults.Cap)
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
		ranges.That("Media.Addr", c.Media.Addr.IsMulticast(), "must be a multicast address"),
		ranges.That("Origin", !c.Origin.IsMulticast(), "must be a unicast address"),
		ranges.AtMost("Timers.TFB1", t.TFB1, 600*time.Second),
		ranges.Interval("Timers.TFB2", t.TFB2, 10*time.Second),
		ranges.Shorter("TFB2", t.TFB2, "TFB1", t.TFB1),
		ranges.AtMost("Timers.TFB3", t.TFB3, time.Minute),
		ranges.Priority("Priority", c.Priority),
		ranges.NotNegative("MaxCalls", c.MaxCalls),
		ranges.Media(c.Media),
	)
}
