// Package event is what a push-to-talk radio (package mcptt) tells its app: typed
// events, the steps of its trace, and the errors of a request that did nothing.
//
// # For apps
//
// Read each [Event] with a type switch, and ignore the types that you do not know,
// since more will come. Most apps need only these:
//
//   - Calls: [Incoming], [Established], [TypeChanged], [Missed], [CallGone], [Ended].
//   - Users in danger: [Alert], [AlertMoved], [AlertEnded], [UserSafe], [AlertAcked],
//     [AlertOverheard].
//   - The talk button: [FloorGranted], [FloorDenied], [FloorRevoked], [FloorTaken],
//     [FloorIdle].
//   - From package handset: [Speaker], [StateFailed].
//   - The radio itself: [StateChanged], [Lagged], [LinkDown], [LinkUp], [SendFailed].
//
// [CallStatus] and [AlertStatus] are parts of a radio's Status, and [ConfigError] names
// a wrong setting. A [Step] is for logs and debugging, and reaches only Config.Observe.
//
// Events cannot be compared with ==, which panics for two Event values of one type.
// Package mcptttest has options for go-cmp, and package eventlog prints events.
//
// # For drivers of the machines
//
// [Output] and [Outgoing] are for those who drive a state machine without package mcptt.
// An app needs neither.
package event

import (
	"net/netip"

	"github.com/talkaround/talkaround/timers"
)

// Event is one of this package's event types, as a value. An event owns its
// data, and cannot be compared with ==.
type Event interface {
	// Head returns what all events have.
	Head() Header
	sealed()
}

// CallRef names a call inside one radio. It is never reused, and is kept
// through a merge. 0 names no call.
type CallRef uint64

// Kind is the kind of call that an event is about. It is 0 for an event that
// is about no call, such as an alert.
type Kind uint8

// The kinds of call.
const (
	GroupCall Kind = iota + 1
	Broadcast
	PrivateCall
)

// String returns "group", "broadcast", "private" or "".
func (k Kind) String() string { return [...]string{"", "group", "broadcast", "private", ""}[min(k, 4)] }

// Subject is what an event is about.
type Subject struct {
	_ [0]func()
	// Group is the group's ID; it is empty for a private call.
	Group string
	// Peer is the other user of a private call.
	Peer string
	Kind Kind
	Call CallRef
}

// Header is embedded in every event.
type Header struct {
	Subject
	// Seq rises by one with each event of a radio, from 1. A trace step
	// repeats the Seq of the event before it.
	Seq uint64
	At  timers.Time
	// Source is the sender of the datagram that caused the event, if one did.
	Source netip.AddrPort
}

// Head implements [Event].
func (h Header) Head() Header { return h }

func (Header) sealed() {}

// Lagged stands in for events that were dropped because nobody read them. Its
// Seq is that of the last one dropped. After the events that still wait, the app gets
// [Alert] again for each user in danger, with [AlertEnded] for one who is lost, and the latest
// [StateChanged]. These repeat the Seq before them. Catch up on the rest with the radio's Status.
type Lagged struct {
	Header
	Dropped uint64
}

// SendFailed reports a datagram that could not be sent. The protocol treats it
// as lost, and its repeats go on. Failed media is reported once a second.
type SendFailed struct {
	Header
	Dst netip.AddrPort
	Err error
	// Count is how many datagrams failed. Dst and Err are the last one's.
	Count uint64
}

// JoinFailed reports that the radio cannot receive on an address that a call's
// media needs. If the link refused, the radio tries again every second. With no
// Subject, it could not reserve one of its media ports, which a call will try again.
type JoinFailed struct {
	Header
	Addr netip.AddrPort
	Err  error
}

// LinkDown reports that the radio may be deaf or unheard, perhaps on one address only.
// It goes on sending. Another LinkDown replaces the cause.
type LinkDown struct {
	Header
	Err error
}

// LinkUp reports that the link works again after a [LinkDown].
type LinkUp struct{ Header }

// ListFull reports that a bounded list keeps new entries out. It comes once,
// and again only after the list has emptied to half its size.
type ListFull struct {
	Header
	List List
}

// List names a bounded list.
type List string

// The bounded lists.
const (
	ListAlerts       List = "alerts"
	ListBroadcasts   List = "broadcasts"
	ListAccepted     List = "accepted"
	ListPrivateCalls List = "private_calls"
)
