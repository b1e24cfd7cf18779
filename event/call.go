package event

import (
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
)

// Details describes a call as it is on the wire.
type Details struct {
	_          [0]func()
	CallID     uint16
	CallType   monp.CallType
	Originator string
	// ChangedBy is the user who last set the call's type: in an emergency, who
	// is in danger. It is empty when the messages do not say.
	ChangedBy string
}

// Incoming reports a call that waits for the user to accept or reject it.
type Incoming struct {
	Header
	Details
	// Location is that of the caller of an emergency private call, if sent.
	Location []byte
}

// Established reports that the radio is part of a call.
type Established struct {
	Header
	Details
	// Location is that of the caller of an emergency private call, if sent.
	Location []byte
}

// Merged reports that the radio's call was replaced by another that it met.
// The CallRef stays, and media restarts only if its parameters changed.
type Merged struct {
	Header
	Details
}

// Missed reports a call that the radio stays out of: a new call, a higher type or
// another user's emergency heard after the user left or declined, another call of a higher type than the one
// that rings, or a call kept out by a limit.
// For a group call it raises the notice "a call is going on", which
// [CallGone] or the group's next [Incoming] or [Established] clears. No [Ended]
// is owed for it.
//
// An unverified one reports an emergency, an imminent peril or a private call from a radio
// without the key. It cannot be joined, raises no notice, and has no CallRef.
type Missed struct {
	Header
	Details
	// Location is that of the caller of an emergency private call, if sent.
	Location     []byte
	Verification Verification
}

// AddressShared reports, once, that the group Other uses this group's address and
// media ports. RTP does not name its group, so a radio with a media plane moves its
// calls to other ports, unless the group is pre-configured, has a key, or has no repair.
type AddressShared struct {
	Header
	Other string
}

// CallGone reports that a call which the radio ignored is no longer announced.
type CallGone struct{ Header }

// TypeChanged reports a new type of an established or offered call.
type TypeChanged struct {
	Header
	Details
	Cause Cause
	// Location is that of the peer who upgraded a private call, if sent.
	Location []byte
}

// Renewed reports that an emergency or imminent peril was raised again, perhaps
// by another user, in a call that had that type already.
type Renewed struct {
	Header
	Details
}

// Cause is why a call's type changed.
type Cause string

// The causes. An announcement does not say why its type changed, so ByUser is
// given only for the local user and for a message that names a user's act.
const (
	ByUser         Cause = "user"
	ByTimeout      Cause = "timeout"
	ByAnnouncement Cause = "announcement"
)

// Ended reports that the radio is no longer in, or offered, a call. Each call
// that was asked for, offered or established has exactly one.
type Ended struct {
	Header
	Reason EndReason
}

// EndReason is why a call ended for this radio. More may be added.
type EndReason string

// The reasons that all kinds of call share.
const (
	// EndReleased: the local user left or hung up.
	EndReleased EndReason = "released"
	// EndRejected: the local user, or the callee of a private call, declined.
	EndRejected EndReason = "rejected"
	// EndUnanswered: the call rang until its timer ran out.
	EndUnanswered EndReason = "unanswered"
	// EndRemote: a broadcast's originator or a private call's peer ended it.
	EndRemote EndReason = "remote"
	// EndMaxDuration: the call lasted as long as it may.
	EndMaxDuration EndReason = "max_duration"
	// EndTimeout: the other side went silent.
	EndTimeout EndReason = "timeout"
	// EndIdle: no activity was reported for the group's idle time.
	EndIdle EndReason = "idle"
	// EndAbandoned: the acknowledgement policy was not met.
	EndAbandoned EndReason = "abandoned"
	// EndClosed: the radio was closed, or the group removed.
	EndClosed EndReason = "closed"
)

// Stream is what an app needs to send and receive a call's media.
type Stream struct {
	_ [0]func()
	// Media is SDP, parsed: where to send, and the codecs and floor
	// parameters. In a private call it is the peer's side.
	Media sdpgen.Media
	SDP   string
	// Local is the local side of a private call, and zero otherwise.
	Local sdpgen.Media
	// Codec is the call's first speech codec that this radio has too, with the call's
	// payload type. If there is none, NoSharedCodec is set. It is also set for a
	// group's media that must not be used: it wants SRTP and the radio would send in the
	// clear, or it is on the port of the group's signalling.
	Codec         sdpgen.Codec
	NoSharedCodec bool
	// ListenOnly is set if the peer of a private call takes no speech. Send it no RTP.
	ListenOnly bool
	// Protected is whether the plane encrypts and authenticates the call's speech and
	// floor control. The radio's keys decide that, never the SDP.
	Protected bool
	// Originating is whether floor control starts as the originating
	// participant, who has the floor at once.
	Originating bool
}

// MediaStarted tells the app to open a call's media and start floor control.
// Each has exactly one [MediaStopped]. In a pre-configured group it can come
// before the call is known; Details then has only the type.
type MediaStarted struct {
	Header
	Details
	Stream
}

// MediaStopped tells the app to close what [MediaStarted] opened.
type MediaStopped struct{ Header }

// CodecMissing reports, once a burst, that a talker uses a codec that this radio lacks.
type CodecMissing struct {
	Header
	// User is empty if the talker's name is not known.
	User string
	SSRC uint32
	// Codec has only its PayloadType if the call's SDP does not name it.
	Codec sdpgen.Codec
}

// KeyMismatch reports that somebody talks or calls and cannot be heard, since the two
// radios have no key in common. It comes once for each burst of speech or each call, and
// in a flood once a second. Nothing about it is authentic.
type KeyMismatch struct {
	Header
	// Reason is [DiscardUnknownKey] if the talker has another key, [DiscardForged] if
	// that key has the ID of one of ours, and [DiscardUnprotected] if it has none.
	Reason Discard
	// SSRC is the talker's, and 0 for a call.
	SSRC uint32
}

// Accepted reports a GROUP CALL ACCEPT for the radio's call.
type Accepted struct {
	Header
	User string
}

// Acks reports to a call's originator how its acknowledgement policy stands.
type Acks struct {
	Header
	// Complete is whether the policy is met.
	Complete bool
	// Missing are the required members who have not accepted, sorted.
	Missing []string
	// Acknowledged are all who have accepted, sorted.
	Acknowledged []string
}

// InviteUnanswered reports that an invited user did not answer.
type InviteUnanswered struct {
	Header
	User string
}
