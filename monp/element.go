package monp

import "strconv"

// CallType is the Call type element. Zero is reserved.
type CallType uint8

// The call types.
const (
	BasicGroupCall         CallType = 1
	BroadcastGroupCall     CallType = 2
	EmergencyGroupCall     CallType = 3
	ImminentPerilGroupCall CallType = 4
	PrivateCall            CallType = 5
	EmergencyPrivateCall   CallType = 6
)

var callTypeNames = [...]string{
	BasicGroupCall:         "BASIC GROUP CALL",
	BroadcastGroupCall:     "BROADCAST GROUP CALL",
	EmergencyGroupCall:     "EMERGENCY GROUP CALL",
	ImminentPerilGroupCall: "IMMINENT PERIL GROUP CALL",
	PrivateCall:            "PRIVATE CALL",
	EmergencyPrivateCall:   "EMERGENCY PRIVATE CALL",
}

// String returns the standard's name, such as "BASIC GROUP CALL".
func (c CallType) String() string { return name(callTypeNames[:], "CallType", uint8(c)) }

func (c CallType) defined() bool { return c >= BasicGroupCall && c <= EmergencyPrivateCall }

// CommencementMode says whether a private call waits for the callee's user.
type CommencementMode uint8

// The commencement modes.
const (
	AutomaticCommencement CommencementMode = 0
	ManualCommencement    CommencementMode = 1
)

var commencementModeNames = [...]string{
	AutomaticCommencement: "AUTOMATIC COMMENCEMENT MODE",
	ManualCommencement:    "MANUAL COMMENCEMENT MODE",
}

// String returns the standard's name, such as "MANUAL COMMENCEMENT MODE".
func (c CommencementMode) String() string {
	return name(commencementModeNames[:], "CommencementMode", uint8(c))
}

func (c CommencementMode) defined() bool { return c <= ManualCommencement }

// Reason says why a private call was rejected.
type Reason uint8

// The reasons.
const (
	ReasonReject                    Reason = 0
	ReasonMediaFailure              Reason = 1
	ReasonBusy                      Reason = 2
	ReasonE2ESecurityContextFailure Reason = 3
	ReasonFailed                    Reason = 4
)

var reasonNames = [...]string{
	ReasonReject:                    "REJECT",
	ReasonMediaFailure:              "MEDIA FAILURE",
	ReasonBusy:                      "BUSY",
	ReasonE2ESecurityContextFailure: "E2E SECURITY CONTEXT FAILURE",
	ReasonFailed:                    "FAILED",
}

// String returns the standard's name, such as "BUSY".
func (r Reason) String() string { return name(reasonNames[:], "Reason", uint8(r)) }

func (r Reason) defined() bool { return r <= ReasonFailed }

// Timestamp counts the seconds since 1970-01-01 00:00 UTC, without leap seconds.
type Timestamp uint64

// MaxTimestamp is the latest time that the five octets on the wire can hold.
const MaxTimestamp Timestamp = 1<<40 - 1

// The identifiers of the optional elements. The standard writes 80, 81 and 78;
// we read these as hexadecimal, some implementations as decimal.
const (
	ieiConfirmMode   = 0x80
	ieiProbeResponse = 0x81
	ieiLocation      = 0x78
	ieiSeal          = 0x7F // ours

	decimalConfirmMode   = 80
	decimalProbeResponse = 81
	decimalLocation      = 78
)

// maxLength is the longest value of an LV-E or TLV-E element.
const maxLength = 0xFFFF

// element names an information element, for errors and tolerances.
type element uint8

const (
	ieNone element = iota
	ieMessageType
	ieCallID
	ieCallType
	ieRefreshInterval
	ieCallStartTime
	ieLastTypeChangeTime
	ieCommencementMode
	ieReason
	ieGroup
	ieSDP
	ieOriginatingUser
	ieLastTypeChangeUser
	ieSendingUser
	ieCaller
	ieCallee
	ieOrganization
	ieConfirmMode
	ieProbeResponse
	ieLocation
	iePayload
	ieUnknown
)

var elementNames = [...]string{
	ieMessageType:        "message type",
	ieCallID:             "call identifier",
	ieCallType:           "call type",
	ieRefreshInterval:    "refresh interval",
	ieCallStartTime:      "call start time",
	ieLastTypeChangeTime: "last call type change time",
	ieCommencementMode:   "commencement mode",
	ieReason:             "reason",
	ieGroup:              "MCPTT group ID",
	ieSDP:                "SDP",
	ieOriginatingUser:    "originating MCPTT user ID",
	ieLastTypeChangeUser: "last user to change call type",
	ieSendingUser:        "sending MCPTT user ID",
	ieCaller:             "MCPTT user ID of the caller",
	ieCallee:             "MCPTT user ID of the callee",
	ieOrganization:       "organization name",
	ieConfirmMode:        "confirm mode indication",
	ieProbeResponse:      "probe response",
	ieLocation:           "user location",
	iePayload:            "payload",
	ieUnknown:            "unknown element",
}

func name(names []string, kind string, v uint8) string {
	if int(v) < len(names) && names[v] != "" {
		return names[v]
	}
	return unnamed(kind, v)
}

func unnamed(kind string, v uint8) string { return kind + "(" + strconv.Itoa(int(v)) + ")" }
