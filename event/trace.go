package event

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

// Step is an [Event] that only the trace carries. Steps go to an observer,
// never to the queue that an app reads.
type Step interface {
	Event
	step()
}

// Sent is a datagram handed to the link.
type Sent struct {
	Header
	Packet transport.Packet
	// Message is nil for media, and for raw octets that are no MONP message.
	Message monp.Message
	// Fragments is how many carry it, if it is too long for the link, and otherwise 0.
	Fragments int
}

// Received is a datagram from the link. One that came in fragments is whole again.
type Received struct {
	Header
	Packet transport.Packet
	// Message is nil for media, and for a datagram that did not decode.
	Message monp.Message
	// Tolerated is what the decoder put up with.
	Tolerated []monp.Tolerance
}

// TimerExpired is the expiry of a timer, by the standard's name where it has
// one.
type TimerExpired struct {
	Header
	Timer string
}

// Transition is a machine's change of state.
type Transition struct {
	Header
	// Machine is the name of the machine's package, such as "callctl".
	Machine  string
	From, To string
	// Clause is that of the standard, or the fixed name of one of our rules.
	Clause string
}

// Handled is a procedure that left its machine in the same state.
type Handled struct {
	Header
	Machine string
	State   string
	Clause  string
}

// Discarded is a datagram that was dropped.
type Discarded struct {
	Header
	Reason Discard
	// Detail is the clause that drops it, or the text of the error.
	Detail string
}

func (Sent) step()         {}
func (Received) step()     {}
func (TimerExpired) step() {}
func (Transition) step()   {}
func (Handled) step()      {}
func (Discarded) step()    {}

// Discard is why a datagram was dropped. More may be added.
type Discard uint8

// The standard's reasons.
const (
	// DiscardMalformed: it is no message of the layout in use.
	DiscardMalformed Discard = iota + 1
	// DiscardUnexpected: no procedure handles it in this state.
	DiscardUnexpected
	// DiscardUnknownGroup: its group is not configured.
	DiscardUnknownGroup
	// DiscardUnknownCall: it names a call or an alert that is not known.
	DiscardUnknownCall
	// DiscardOtherUser: it is meant for another user.
	DiscardOtherUser
	// DiscardUnsupported: it carries MCData or MCVideo.
	DiscardUnsupported
	// DiscardCallLimit: the limit of calls keeps it out.
	DiscardCallLimit
	// DiscardBadMedia: it is neither sound RTP nor a sound floor message.
	DiscardBadMedia
	// DiscardNoMedia: it is media for no call.
	DiscardNoMedia
	// DiscardUnprotected: it is clear media, or a message without a seal, where there is a key.
	DiscardUnprotected
	// DiscardUnknownKey: it is under a key that the radio lacks.
	DiscardUnknownKey
	// DiscardTruncated: it is protected media that was cut short.
	DiscardTruncated
	// DiscardForged: it names a key of ours, and its authentication tag is wrong.
	DiscardForged
	// DiscardReplayed: it is authentic, but came before, or is too old to tell.
	DiscardReplayed
)

// The reasons of our guards.
const (
	// GuardWrongAddress: it came to an address that is not its group's.
	GuardWrongAddress Discard = iota + 128
	// GuardTooLong: a field is beyond the radio's limits.
	GuardTooLong
	// GuardCallType: its call type does not suit the message.
	GuardCallType
	// GuardBadSDP: its SDP cannot be read.
	GuardBadSDP
	// GuardForeignMedia: its SDP points away from the group's address.
	GuardForeignMedia
	// GuardOwnMessage: it claims to come from the local user.
	GuardOwnMessage
	// GuardStaleEnd: it is an END older than the emergency that it would end.
	GuardStaleEnd
	// GuardEnded: it would revive a call or an emergency known to have ended.
	GuardEnded
	// GuardListFull: the list that it belongs in is full.
	GuardListFull
	// GuardRate: answering it would exceed a stated rate.
	GuardRate
)

var discardNames = [...]string{
	DiscardMalformed: "malformed", "unexpected", "unknown_group", "unknown_call", "other_user",
	"unsupported", "call_limit", "bad_media", "no_media",
	"unprotected", "unknown_key", "truncated", "forged", "replayed",
	GuardWrongAddress: "guard_wrong_address", "guard_too_long", "guard_call_type",
	"guard_bad_sdp", "guard_foreign_media", "guard_own_message", "guard_stale_end",
	"guard_ended", "guard_list_full", "guard_rate",
}

// String returns the reason's fixed name. Those of our guards begin with
// "guard_".
func (d Discard) String() string {
	if int(d) < len(discardNames) && discardNames[d] != "" {
		return discardNames[d]
	}
	return "unknown"
}

// MarshalText returns the reason's name, or its number if it has none. So a radio's
// counters marshal with names.
func (d Discard) MarshalText() ([]byte, error) {
	if name := d.String(); name != "unknown" {
		return []byte(name), nil
	}
	return strconv.AppendUint(nil, uint64(d), 10), nil
}

// UnmarshalText reads a reason's name or number.
func (d *Discard) UnmarshalText(text []byte) error {
	name := string(text)
	if i := slices.Index(discardNames[:], name); i > 0 {
		*d = Discard(i)
	} else if n, err := strconv.ParseUint(name, 10, 8); err == nil {
		*d = Discard(n)
	} else {
		return fmt.Errorf("%w reason for a discard: %q", ErrInvalid, name)
	}
	return nil
}
