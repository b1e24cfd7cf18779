package event

// CallStatus is the present state of one call of any kind.
type CallStatus struct {
	_ [0]func()
	Subject
	Details
	// Phase is what to show the user.
	Phase Phase
	// State is the standard's name for it, such as "S3", "B2" or "P4".
	State string
	// TypeState is that of call type control, such as "T1" or "Q2". A broadcast
	// has none.
	TypeState string
	// Known is whether Details has more than the type. It is false while a
	// group call is only probed for.
	Known bool
	// Stream is nil unless media runs.
	Stream *Stream
	// Talker is who has the floor, as far as the radio was told.
	Talker Talker
	// Accepted are the users whose GROUP CALL ACCEPT came, sorted.
	Accepted []string
}

// Talker is who has the floor. The zero value is nobody.
type Talker struct {
	_       [0]func()
	Talking bool
	// User is empty if somebody talks whose name is not known.
	User string
}

// Phase is a call's state as a user sees it, alike for all kinds of call.
type Phase uint8

// The phases.
const (
	// PhaseNone: the group has no call (S1, S7).
	PhaseNone Phase = iota
	// PhaseConnecting: the user has asked for the call or answered it, and it is
	// not up yet (S2, P2, P5).
	PhaseConnecting
	// PhaseIncoming: the call waits for the user (S4, S5, B3, P5).
	PhaseIncoming
	// PhaseEstablished: the radio is part of the call (S3, B2, P4).
	PhaseEstablished
	// PhaseEnding: the user has hung up, and the peer has not confirmed it (P3).
	PhaseEnding
	// PhaseIgnored: the call may be going on without this radio (S6, B4, and S1
	// at the limit of calls). A group call can be joined again, a broadcast not.
	PhaseIgnored
)

// String returns a word such as "established".
func (p Phase) String() string {
	names := [...]string{"none", "connecting", "incoming", "established", "ending", "ignored", "unknown"}
	return names[min(int(p), len(names)-1)]
}
