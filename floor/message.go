package floor

import "strconv"

// Type is the kind of a floor control message (TS 24.380 clause 8.2.2).
type Type uint8

// The messages that are used off-network.
const (
	Request              Type = 0
	Granted              Type = 1
	Taken                Type = 2
	Deny                 Type = 3
	Release              Type = 4
	QueuePositionRequest Type = 8
	QueuePositionInfo    Type = 9
)

var typeNames = [...]string{
	Request: "FloorRequest", Granted: "FloorGranted", Taken: "FloorTaken", Deny: "FloorDeny", Release: "FloorRelease",
	QueuePositionRequest: "FloorQueuePositionRequest", QueuePositionInfo: "FloorQueuePositionInfo",
}

// String returns the standard's name without spaces, such as "FloorRequest".
func (t Type) String() string {
	if t.fields() == nil {
		return "type " + strconv.Itoa(int(t))
	}
	return typeNames[t]
}

// Indicator is the Floor Indicator field: a set of bits.
type Indicator uint16

// The bits of an Indicator.
const (
	NormalCall        Indicator = 0x8000
	BroadcastCall     Indicator = 0x4000
	SystemCall        Indicator = 0x2000
	EmergencyCall     Indicator = 0x1000
	ImminentPerilCall Indicator = 0x0800
	QueueingSupported Indicator = 0x0400
)

// Optional is a number that a message may lack. The zero value is absent.
type Optional[T ~uint8 | ~uint16 | ~uint32] struct {
	Value   T
	Present bool
}

// Some returns an Optional that is present.
func Some[T ~uint8 | ~uint16 | ~uint32](v T) Optional[T] {
	return Optional[T]{Value: v, Present: true}
}

// Message is one floor control message. Every field but Type and SSRC may be
// absent; a string is absent when it is empty. The comments name the types
// that carry each field.
type Message struct {
	_    [0]func()
	Type Type
	// SSRC is the sender's, the same as in its RTP.
	SSRC        uint32
	AckRequired bool

	// UserID (all) names the grantee in Granted, the user refused in Deny, and
	// otherwise the sender. In a QueuePositionInfo it may name the queued user.
	UserID string
	// Indicator (all but QueuePositionRequest) gives the kind of call.
	Indicator Optional[Indicator]
	// Priority (Request, Granted): the higher wins.
	Priority Optional[uint8]
	// Duration (Granted) is the seconds of talk allowed.
	Duration Optional[uint16]
	// GrantedSSRC (Granted, Taken) is the new talker's.
	GrantedSSRC Optional[uint32]
	// RejectCause and RejectPhrase (Deny) say why. A phrase needs a cause.
	RejectCause  Optional[uint16]
	RejectPhrase string
	// GrantedPartyID, PermissionToRequest and SequenceNumber (Taken) are read
	// and written, but a Machine never sends them.
	GrantedPartyID      string
	PermissionToRequest Optional[uint16]
	SequenceNumber      Optional[uint16]
	// QueueSize (Granted) is the sender's count of Queue, and may be wrong.
	QueueSize Optional[uint16]
	// Queue is the whole queue in Granted, and one entry in QueuePositionInfo.
	Queue []QueueEntry

	// Tolerated lists the first 16 malformed fields that [Decode] ignored. [Append]
	// does not read it.
	Tolerated []*DecodeError
}

// QueueEntry is one user who waits for the floor.
type QueueEntry struct {
	_      [0]func()
	SSRC   uint32
	UserID string
	// Position is 1 for the next to talk, or NotQueued or NotDisclosed.
	Position uint8
	Priority uint8
}

// The positions that are no place in a queue.
const (
	NotQueued    = 254
	NotDisclosed = 255
)

const (
	appName   = "MCPT"
	headerLen = 12
	ackBit    = 0x10
	maxValue  = 255
)

// fieldID is a field's identifier (clause 8.2.3).
type fieldID uint8

const (
	fieldPriority       fieldID = 0
	fieldDuration       fieldID = 1
	fieldRejectCause    fieldID = 2
	fieldQueueInfo      fieldID = 3
	fieldGrantedParty   fieldID = 4
	fieldPermission     fieldID = 5
	fieldUserID         fieldID = 6
	fieldQueueSize      fieldID = 7
	fieldSequenceNumber fieldID = 8
	fieldQueuedUserID   fieldID = 9
	fieldIndicator      fieldID = 13
	fieldSSRC           fieldID = 14
	// From here on a field's length takes two octets.
	firstLongField fieldID = 192
)

// fieldSet says which fields a message has.
type fieldSet [fieldSSRC + 1]bool

// fieldForms has each field's name, and the bounds on the length of its value.
var fieldForms = [...]struct {
	name        string
	least, most int
}{
	fieldPriority:       {"Floor Priority", 2, 2},
	fieldDuration:       {"Duration", 2, 2},
	fieldRejectCause:    {"Reject Cause", 2, maxValue},
	fieldQueueInfo:      {"Queue Info", 2, 2},
	fieldGrantedParty:   {"Granted Party's Identity", 1, maxValue},
	fieldPermission:     {"Permission to Request the Floor", 2, 2},
	fieldUserID:         {"User ID", 1, maxValue},
	fieldQueueSize:      {"Queue Size", 2, 2},
	fieldSequenceNumber: {"Message Sequence Number", 2, 2},
	fieldQueuedUserID:   {"Queued User ID", 1, maxValue},
	fieldIndicator:      {"Floor Indicator", 2, 2},
	fieldSSRC:           {"SSRC", 6, 6},
}

func (id fieldID) String() string {
	if int(id) >= len(fieldForms) || fieldForms[id].name == "" {
		return "field " + strconv.Itoa(int(id))
	}
	return fieldForms[id].name
}

// layouts lists each type's fields in sending order. Queued User ID stands for
// the queue entries: SSRC, Queued User ID and Queue Info in a row.
var layouts = [ackBit][]fieldID{
	Request:              {fieldPriority, fieldUserID, fieldIndicator},
	Granted:              {fieldDuration, fieldSSRC, fieldPriority, fieldUserID, fieldQueueSize, fieldQueuedUserID, fieldIndicator},
	Taken:                {fieldGrantedParty, fieldPermission, fieldUserID, fieldSequenceNumber, fieldIndicator, fieldSSRC},
	Deny:                 {fieldRejectCause, fieldUserID, fieldIndicator},
	Release:              {fieldUserID, fieldIndicator},
	QueuePositionRequest: {fieldUserID},
	QueuePositionInfo:    {fieldUserID, fieldQueuedUserID, fieldIndicator},
}

// fields returns nil for a type that is not used off-network.
func (t Type) fields() []fieldID {
	if int(t) >= len(layouts) {
		return nil
	}
	return layouts[t]
}

// padded rounds a field's length up to whole 32-bit words.
func padded(n int) int { return (n + 3) &^ 3 }
