package private

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"strconv"
	"time"

	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/defaults"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
)

// Config sets up a [Machine]. User, Addrs and Rand are enough.
type Config struct {
	_ [0]func()
	// User is the local user's MCPTT user ID.
	User string
	// Addrs are the radio's unicast addresses. A call's SDP names one of the peer's
	// family; with none, that call is not possible.
	Addrs []netip.Addr
	// Media has the radio's ports and codecs. Its Addr is ignored.
	// An offer of RTP/SAVP is refused unless its SRTP is set, or Protection covers private calls.
	Media sdpgen.Media
	// Protection says whether the plane protects the media, which may then ask for SRTP. It may be nil.
	Protection media.Protection
	// Port is the signalling port, by default [monp.Port]. A peer's SDP that
	// asks for media on it is refused.
	Port   uint16
	Timers Timers
	Bans   Bans
	// Path describes the link. Its round trip sets the defaults of the waits for other radios.
	Path transport.Path
	// Repair repeats requests for 3 s, and keeps an emergency call up for as long as its
	// peer answers. An unanswered change of type no longer ends the call, and TFP8 does not run.
	Repair bool
	// HideFailures gives FAILED as the reason of every REJECT.
	HideFailures bool
	// Standard follows the standard alone, without our guards. It is for tests.
	// The bounds on memory and the checks of a peer's SDP still apply.
	Standard bool
	// Priority is that of an ordinary call's messages, by default 5, and
	// EmergencyPriority that of an emergency call's, by default 1.
	Priority, EmergencyPriority transport.Priority
	// MaxCalls limits the calls at one time, and never keeps out an emergency
	// call. The default is 8.
	MaxCalls int
	// MaxPeers caps the peers that a call is held for, emergency calls and those
	// just ended included. The default is 1,024.
	MaxPeers int
	// CheckKey says whether the a=key-mgmt line of a peer's offer is sound. It
	// must not block or call the machine. If it is nil such offers are refused.
	CheckKey func(peer, keyMgmt string) bool
	// Rand is needed by [New] only.
	Rand rand.Source
}

// Timers are the standard's timers and counter limits. Zero means the default.
// A limit counts the first send too. The repeats, their limits and TFP7 grow with the
// link's round trip. With Repair, CFP1, CFP4 and CFP6 make their repeats last 3 s, and
// TFP7 is longer by as much.
type Timers struct {
	_    [0]func()
	TFP1 time.Duration // repeats SETUP REQUEST: 40 ms
	TFP2 time.Duration // the callee waits for its user: 30 s, at most 60 s
	TFP3 time.Duration // repeats RELEASE: 40 ms
	TFP4 time.Duration // repeats ACCEPT: 40 ms
	TFP5 time.Duration // the longest call: 255 s
	TFP6 time.Duration // repeats EMERGENCY CALL CANCEL: 40 ms
	TFP7 time.Duration // stays in P1 after a call: 1 s
	TFP8 time.Duration // an emergency lapses: 180 s
	TFP9 time.Duration // the caller waits for a manual answer: 30 s, at most 60 s
	CFP1 int           // sends of SETUP REQUEST: 3
	CFP3 int           // sends of RELEASE: 3
	CFP4 int           // sends of ACCEPT: 3
	CFP6 int           // sends of EMERGENCY CALL CANCEL: 3
}

// Bans take permissions from the user. None refuses an incoming call.
type Bans struct {
	_ [0]func()
	// Call forbids dialling.
	Call bool
	// Emergency forbids making an emergency call, and upgrading to one.
	Emergency bool
	// Automatic makes every outgoing call a manual one.
	Automatic bool
	// Manual forbids calls that ring.
	Manual bool
	// EndOthers forbids cancelling an emergency that the peer raised.
	EndOthers bool
}

// standardSends is the standard's limit of each counter.
const standardSends = 3

func (c *Config) waits() waits.Link { return waits.On(c.Path) }

// WithDefaults returns a copy in which each zero that stands for a default is
// replaced by that default.
func (c Config) WithDefaults() Config {
	t, w := &c.Timers, c.waits()
	repeat, sends := w.Repeat(40*time.Millisecond), w.Tries(standardSends)
	spaced, span := repeat, time.Duration(0)
	if c.Repair { // So many repeats may take a quarter of a slow channel.
		spaced, span = max(repeat, pacing.Airtime(c.Path.Bitrate, 4*setupOctets)), repeatSpan
	}
	t.TFP1, t.TFP4, t.TFP6 = cmp.Or(t.TFP1, spaced), cmp.Or(t.TFP4, spaced), cmp.Or(t.TFP6, spaced)
	limit := func(timer time.Duration) int { return max(sends, int(span/max(timer, time.Millisecond))) }
	t.CFP1, t.CFP4, t.CFP6 = cmp.Or(t.CFP1, limit(t.TFP1)), cmp.Or(t.CFP4, limit(t.TFP4)), cmp.Or(t.CFP6, limit(t.TFP6))
	t.TFP3, t.CFP3 = cmp.Or(t.TFP3, repeat), cmp.Or(t.CFP3, sends)
	t.TFP2, t.TFP9 = cmp.Or(t.TFP2, 30*time.Second), cmp.Or(t.TFP9, 30*time.Second)
	t.TFP5, t.TFP8 = cmp.Or(t.TFP5, 255*time.Second), cmp.Or(t.TFP8, 180*time.Second)
	t.TFP7 = cmp.Or(t.TFP7, w.Exchange(time.Second)+span)
	c.Addrs = append([]netip.Addr(nil), c.Addrs...)
	c.Media = c.Media.WithDefaults().Clone()
	c.Port = cmp.Or(c.Port, monp.Port)
	c.Priority = cmp.Or(c.Priority, defaults.BasicPriority)
	c.EmergencyPriority = cmp.Or(c.EmergencyPriority, defaults.EmergencyPriority)
	c.MaxCalls = cmp.Or(c.MaxCalls, 8)
	c.MaxPeers = cmp.Or(c.MaxPeers, defaults.Cap)
	return c
}

// Validate returns an [*event.ConfigError] for the first setting that is wrong.
func (c Config) Validate() error {
	c = c.WithDefaults()
	// Each call has an address of its own; any will do to check the rest.
	c.Media.Addr = netip.IPv6Loopback()
	return cmp.Or(
		ranges.NotEmpty("User", c.User),
		ranges.RoundTrip("Path.RoundTrip", c.Path.RoundTrip),
		ranges.Priority("Priority", c.Priority),
		ranges.Priority("EmergencyPriority", c.EmergencyPriority),
		ranges.NotNegative("MaxCalls", c.MaxCalls),
		ranges.NotNegative("MaxPeers", c.MaxPeers),
		validateAddrs(c.Addrs),
		ranges.Media(c.Media),
		c.Timers.validate(),
	)
}

func validateAddrs(addrs []netip.Addr) error {
	for i, addr := range addrs {
		if !isUnicast(addr) {
			return ranges.Wrong("Addrs["+strconv.Itoa(i)+"]", addr.String()+" is not a unicast address")
		}
	}
	return nil
}

func (t *Timers) validate() error {
	return cmp.Or(
		ranges.NotNegative("Timers.TFP1", t.TFP1),
		ranges.AtMost("Timers.TFP2", t.TFP2, time.Minute),
		ranges.NotNegative("Timers.TFP3", t.TFP3),
		ranges.NotNegative("Timers.TFP4", t.TFP4),
		ranges.NotNegative("Timers.TFP5", t.TFP5),
		ranges.NotNegative("Timers.TFP6", t.TFP6),
		ranges.NotNegative("Timers.TFP7", t.TFP7),
		ranges.NotNegative("Timers.TFP8", t.TFP8),
		ranges.AtMost("Timers.TFP9", t.TFP9, time.Minute),
		ranges.NotNegative("Timers.CFP1", t.CFP1),
		ranges.NotNegative("Timers.CFP3", t.CFP3),
		ranges.NotNegative("Timers.CFP4", t.CFP4),
		ranges.NotNegative("Timers.CFP6", t.CFP6),
	)
}

type timer uint8

const (
	tfp1 timer = iota
	tfp2
	tfp3
	tfp4
	tAccept // ours: repeats the ACCEPT of an upgrade, as TFP4 does that of a call
	tfp5
	tfp6
	tfp7
	tfp8
	tfp9
	tCheck   // ours: repeats the offer of a running emergency
	tAsk     // ours: repeats the answer, if no check comes
	tSilence // ours: the peer has not answered in it
	timerCount
)

const _ = uint(deadlines.SetSize - timerCount) // They must fit a Set.

func (t timer) String() string {
	return [...]string{"TFP1", "TFP2", "TFP3", "TFP4", "accept", "TFP5", "TFP6", "TFP7", "TFP8", "TFP9", "check", "ask", "silence"}[t]
}

func (m *Machine) duration(name timer) time.Duration {
	t, check := &m.cfg.Timers, m.checkInterval()
	return [...]time.Duration{t.TFP1, t.TFP2, t.TFP3, t.TFP4, t.TFP4, t.TFP5, t.TFP6, t.TFP7, t.TFP8, t.TFP9, check, 2 * check, silentAfter}[name]
}

// limit returns the limit of the counter that goes with a timer, or 0.
func (t *Timers) limit(name timer) int {
	return [timerCount]int{tfp1: t.CFP1, tfp3: t.CFP3, tfp4: t.CFP4, tAccept: t.CFP4, tfp6: t.CFP6}[name]
}
