package event

import "strconv"

// FloorGranted reports that the local user may talk. Each has exactly one end: a
// [FloorReleased] or a [FloorRevoked].
type FloorGranted struct{ Header }

// FloorReleased reports that the local user let go of the floor.
type FloorReleased struct{ Header }

// FloorRevoked reports that the local user lost the floor without letting go. While
// the talk button is held, a [FloorGranted] can follow without a new press.
type FloorRevoked struct {
	Header
	Reason RevokeReason
}

// RevokeReason is why the local user lost the floor. More may be added.
type RevokeReason string

// The reasons.
const (
	// RevokePreempted: a user of higher rank asked for it.
	RevokePreempted RevokeReason = "preempted"
	// RevokeTimeLimit: the talk time ran out.
	RevokeTimeLimit RevokeReason = "time_limit"
	// RevokeTurnOver: the local user is in danger, and has had her turn while another waits.
	RevokeTurnOver RevokeReason = "turn_over"
	// RevokeUnused: it came while the button was up, and no press followed.
	RevokeUnused RevokeReason = "unused"
	// RevokeCollision: another user talked at the same time, and won.
	RevokeCollision RevokeReason = "collision"
	// RevokeMerged: the call was replaced by another that it met.
	RevokeMerged RevokeReason = "merged"
	// RevokeStopped: the call's media stopped, or the radio was closed.
	RevokeStopped RevokeReason = "stopped"
)

// FloorWarning reports that the local user's talk time will soon run out.
type FloorWarning struct{ Header }

// FloorDenied reports that the local user's request for the floor was refused. While
// the talk button is held, the radio asks again when the floor is idle.
type FloorDenied struct {
	Header
	Cause DenyCause
}

// DenyCause is the Reject Cause of a Floor Deny (TS 24.380 clause 8.2.6.2).
type DenyCause uint16

// The causes that are used off-network.
const (
	DenyAnotherHasPermission DenyCause = 1
	DenyReceiveOnly          DenyCause = 5
	DenyQueueFull            DenyCause = 7
	DenyOther                DenyCause = 255
)

// DenyNoSharedCodec is ours, and is never sent: the radio has none of the call's codecs.
const DenyNoSharedCodec DenyCause = 256

// String returns a fixed name, or for another cause its number.
func (c DenyCause) String() string {
	switch c {
	case DenyAnotherHasPermission:
		return "another_has_permission"
	case DenyReceiveOnly:
		return "receive_only"
	case DenyQueueFull:
		return "queue_full"
	case DenyOther:
		return "other"
	case DenyNoSharedCodec:
		return "no_shared_codec"
	}
	return strconv.Itoa(int(c))
}

// FloorQueued reports that the local user's request waits in the talker's queue.
type FloorQueued struct {
	Header
	// Position is 1 for the next to talk, and 0 if the talker does not say.
	Position int
}

// FloorOffered reports that a queued request's turn has come while the button
// is up. A press takes the floor; otherwise [FloorLapsed] follows.
type FloorOffered struct{ Header }

// FloorLapsed reports that an offer of the floor was not taken up in time.
type FloorLapsed struct{ Header }

// FloorNoAnswer reports that the talker did not answer a request for the floor,
// or for the place in its queue. The request is given up until the floor is idle.
type FloorNoAnswer struct{ Header }

// FloorTaken reports that another user talks. It comes again for the same SSRC
// if the name is learned later.
type FloorTaken struct {
	Header
	// User is empty if only the talker's voice was heard.
	User string
	SSRC uint32
}

// FloorIdle reports that nobody talks any more.
type FloorIdle struct{ Header }

// FloorInactive reports that nobody has talked for T230. The call goes on, and
// the app may leave it.
type FloorInactive struct{ Header }
