package event

// Ringing reports, once, that the callee of a private call is being asked.
type Ringing struct{ Header }

// UpgradeRefused reports that the peer refused to make a private call an
// emergency call. A [TypeChanged] back to the ordinary type follows, and the
// call goes on.
type UpgradeRefused struct {
	Header
	Reason EndReason
}

// PeerSilent reports that the peer of an emergency private call has not answered for
// a minute, in the emergency or to the end of it. The call goes on until TFP5 after the
// peer was last heard, and [PeerHeard] follows if the peer answers again.
type PeerSilent struct{ Header }

// PeerHeard reports that the peer answers again after a [PeerSilent].
type PeerHeard struct{ Header }

// The reasons that only a private call has.
const (
	// EndBusy: the callee is at its limit of calls.
	EndBusy EndReason = "busy"
	// EndMediaFailure: one side could not use the other's SDP, for instance
	// because they share no codec.
	EndMediaFailure EndReason = "media_failure"
	// EndSecurityFailure: the two radios have no key in common.
	EndSecurityFailure EndReason = "security_failure"
	// EndFailed: the callee refused without saying why. Its radio does so when
	// the user does not answer in time.
	EndFailed EndReason = "failed"
	// EndGlare: both called at once, and the peer's call goes ahead instead.
	EndGlare EndReason = "glare"
	// EndReplaced: a new private call with the same peer has taken its place.
	EndReplaced EndReason = "replaced"
)
