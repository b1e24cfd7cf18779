package mcptt

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/private"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Config describes a radio. A user ID and a group's ID and address are enough:
// zero values give what is safest in the field. The radio keeps a copy.
type Config struct {
	_ [0]func()
	// User is the local user's MCPTT user ID, such as "sip:alice@example.org".
	User    string
	Groups  []Group
	Profile Profile
	// Addrs are the radio's own unicast addresses. It sends from the first that has
	// the destination's family and scope, and names that in its SDP.
	// Private calls need one; the radio listens on them all.
	Addrs []netip.Addr

	// Link is the kind of link. Default: LinkWiFi on package udp or another
	// [transport.WiFi], and else LinkStandard.
	Link LinkKind
	// RoundTrip is the longest usual time for a datagram and its answer, at most 10 s.
	// It sets each timer and counter that waits for another radio, unless that one
	// is given. Give all radios the same. Default: that of Link.
	RoundTrip time.Duration
	// Bitrate is the link's, in bits a second. The radio paces what it sends to it.
	// Acknowledgements and repeats are spread, and RoundTrip has a default that suits
	// it. Default: no pacing.
	Bitrate int
	// MTU is the largest UDP payload that the link carries. Longer signalling goes
	// in fragments, which only our radios read. At least 64. Default: no limit.
	MTU int

	// Plane runs floor control and voice; package voice makes one. Without it
	// the app does its own media, from the events. Package secure makes one that has
	// keys, with voice or without, and those protect the signalling too.
	Plane Plane
	// Rand is the source of identifiers and timer jitter; it is used under the
	// radio's lock. If it is nil a Client seeds one from the system, and a Core
	// refuses. The seed must differ between radios and at each boot, or a call soon
	// after a reboot is taken for one that has ended.
	Rand rand.Source
	// Observe gets every event and [event.Step] as it happens. It runs under the
	// radio's lock, must not block or call the radio, and costs nothing when nil.
	// Package eventlog has one that logs.
	Observe func(event.Event)
	// NoTrace keeps the steps from Observe. The radio then builds none, which makes
	// each packet much cheaper.
	NoTrace bool
	// MaxEvents is how many unread events wait before the oldest go. Default
	// 4096. They also go once they hold 2 MiB of names, SDP and locations.
	MaxEvents int

	// Cache may be shared by radios that all run on one goroutine, as in a
	// simulation. Default: one for this radio alone.
	Cache *Cache

	// Standard makes the radio follow the standard alone, to stand in for another
	// maker's radio in a test. It turns off the guards of group calls, private calls
	// and floor control, and the seal, and the emergency button does not stay on. The bounds
	// on memory hold all the same. Do not use it in the field: it loses emergencies.
	Standard bool
	// StandardRepairs is for a test of repair without the guards. With it a Standard radio
	// repairs in each group that does not have NoRepair.
	StandardRepairs bool
	// Clock is for a Client only. Default: the system's.
	Clock timers.Clock
}

// Profile is what holds for the user in all groups. SetProfile replaces it.
type Profile struct {
	_ [0]func()
	// Organization is named in alerts. The standard wants one, so the default is
	// "unknown".
	Organization string
	Bans         Bans
	// MaxCalls limits the group calls at once (MaxCallN4). It never keeps out an
	// emergency call. Default: no limit.
	MaxCalls int
	Caps     Caps
	Private  Private
}

// Caps bound the lists that other radios can make grow. Each defaults to 1024,
// and can be lowered for a small device.
type Caps struct {
	_ [0]func()
	// Alerts, Broadcasts and Accepted are for each group: the users in emergency,
	// the broadcasts known, and the users who accepted its call.
	Alerts, Broadcasts, Accepted int
	// Peers is the users with whom a private call runs or has just ended.
	Peers int
	// Heard is the users in the directory. It cannot be raised, and -1 keeps none.
	Heard int
}

// Private holds the settings of private calls.
type Private struct {
	_ [0]func()
	// Port is the one that we listen on and send to. Default 8809.
	Port uint16
	// Media gives our ports and codecs, as in [Group].
	Media  sdpgen.Media
	Timers PrivateTimers
	// DecimalIEI is as in [Group].
	DecimalIEI bool
	// MaxCalls limits the private calls at once (MaxCallN10). It never keeps out
	// an emergency call. Default 8.
	MaxCalls int
	// NoRepair keeps to the standard's few repeats, and lets TFP5 and TFP8 end an
	// emergency while both users are there. Config.Standard implies it.
	NoRepair bool
	// HideFailures rejects with the reason FAILED, whatever the true one.
	HideFailures bool
	// Priorities has the emergency call's under Emergency and the other's under
	// Basic.
	Priorities Priorities
	// CheckKey judges the a=key-mgmt value of an offer that has one. It runs
	// under the radio's lock. Without it such an offer is refused.
	CheckKey func(peer, keyMgmt string) bool
}

// PrivateTimers are the timers and counters of private calls.
type PrivateTimers = private.Timers

// Group describes one group. UpdateGroup replaces its settings.
type Group struct {
	_ [0]func()
	// ID is the MCPTT group ID.
	ID string
	// Addr is its multicast address, IPv4 or IPv6. Groups may share an address
	// if they have the same Layout and different media ports. RTP does not name its
	// group, so a call moves off the ports of another: see [event.AddressShared].
	Addr netip.Addr
	// Port is the signalling port. Default 8809.
	Port uint16

	// Layout is the published one, or that of the 2015 draft.
	Layout monp.Layout
	// DecimalIEI sends the identifiers of optional elements as some other
	// implementations read them. Both forms are always understood.
	DecimalIEI bool

	// Ack makes an incoming call or broadcast wait for the user.
	Ack bool
	// JoinEmergencies joins an emergency call even with Ack. By default it is joined
	// even if the user had left the call, but with Ack it rings.
	JoinEmergencies bool
	// NoJoinEmergencies only reports an emergency, as [event.Missed], to a user who has
	// left the call.
	NoJoinEmergencies bool
	// ListenOnly makes the radio hear and report everything in the group, and send
	// nothing there. Requests that would send fail with [ErrNotAuthorised], and Ack is
	// ignored.
	ListenOnly bool
	// Confirm makes our new calls ask for GROUP CALL ACCEPT.
	Confirm bool
	// NoRepair turns repair off, so that the radio sends only what the standard does,
	// except for the emergency button. Repair repeats news quickly, so that a lost packet
	// costs a tenth of a second and not ten. Config.Standard implies it.
	NoRepair bool
	// NoSeal leaves the signalling of a group that has a key open, for other makers' radios.
	// Anybody can then read its positions, and end its alerts. Config.Standard implies it.
	NoSeal bool
	// Preconfigured says that all members have Media in advance, so that media
	// can start before the call is announced.
	Preconfigured bool

	Bans Bans
	// Roster, if it lists anybody, is the crew: the only users who count in a roll call, and
	// who may be invited. Everybody is heard all the same.
	Roster *Roster
	// Organization replaces that of the [Profile] in this group's alerts.
	Organization string
	// Policy says who must acknowledge our calls. Default: nobody.
	Policy AckPolicy
	// Idle makes the radio leave a basic call after so long without reported
	// activity. Default: never.
	Idle   time.Duration
	Timers Timers
	// Media gives the ports, codecs and floor parameters of our calls; its Addr
	// is ignored. Default: AMR-WB on port 40000, floor control on 40002.
	Media      sdpgen.Media
	Priorities Priorities
}

// AckPolicy says who must acknowledge a new group call.
type AckPolicy = callctl.AckPolicy

// Timers are a group's timers and counters, under the standard's names. Zero
// gives the default. Those of TFG1 and TFG3 grow with Config.RoundTrip.
type Timers struct {
	_ [0]func()
	// TFG1 waits for an announcement after a probe (150 ms), and TFG3 repeats
	// the probe (40 ms).
	TFG1, TFG3 time.Duration
	// TFG1InDanger is ours: the most that a user in danger waits. Default: TFG1 if that is
	// given, and else the time for one answer on the link.
	TFG1InDanger time.Duration
	// TFG4 waits for the user to accept a call (30 s, at most 60 s).
	TFG4 time.Duration
	// TFG5 forgets an ignored call that is no longer announced (30 s).
	TFG5 time.Duration
	// Refresh is our calls' interval between announcements, from which TFG2 is
	// drawn (10 s, at most 65.535 s).
	Refresh time.Duration
	// MaxDuration is the longest group call, and gives TFG6 (65535 s).
	MaxDuration time.Duration
	// TFG11 and TFG12 repeat the END of an emergency and of an imminent peril
	// (1 s), CFG11 and CFG12 times in all (5).
	TFG11, TFG12 time.Duration
	CFG11, CFG12 int
	// EmergencyCancel and PerilCancel give TFG13 and TFG14, the implicit
	// downgrades (255 s).
	EmergencyCancel, PerilCancel time.Duration
	// TFB1 is the longest broadcast (300 s, at most 600 s), TFB2 repeats it (3 s,
	// at most 10 s), and TFB3 waits for the user (30 s, at most 60 s).
	TFB1, TFB2, TFB3 time.Duration
	// TFE1 forgets a silent user's alert (30 s, at most 60 s), and TFE2 repeats
	// the local user's (5 s, at most 10 s).
	TFE1, TFE2 time.Duration
}

// Priorities are the ProSe per-packet priorities of signalling and of media.
type Priorities struct {
	_                 [0]func()
	Signalling, Media PriorityTable
}

// PriorityTable has a priority from 1, the highest, to 8 for each type of call.
// The defaults are ours: 1, 2, 4 and 5. Alerts take that of Emergency.
type PriorityTable struct {
	_                                  [0]func()
	Emergency, Peril, Broadcast, Basic transport.Priority
}
