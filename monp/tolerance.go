package monp

import "strconv"

// maxTolerances bounds the list: a datagram can hold 65,000 unknown elements.
const maxTolerances = 16

// ToleranceKind is a way in which a message can be irregular and still be read.
type ToleranceKind uint8

// The kinds of tolerance.
const (
	DecimalIdentifier ToleranceKind = iota + 1 // 0x50, 0x51 or 0x4E in place of 0x80, 0x81 or 0x78
	UnknownElement                             // skipped
	RepeatedElement                            // the first one counts
	EmptyElement                               // a location or an organization name of length 0
)

var toleranceNames = [...]string{
	DecimalIdentifier: "decimal identifier",
	UnknownElement:    "unknown element",
	RepeatedElement:   "repeated element",
	EmptyElement:      "empty element",
}

// String returns words such as "unknown element".
func (k ToleranceKind) String() string { return name(toleranceNames[:], "ToleranceKind", uint8(k)) }

// Tolerance is one irregularity in a message that was read all the same.
type Tolerance struct {
	_       incomparable
	Kind    ToleranceKind
	IEI     uint8  // the identifier as received; 0 for an element that has none
	Element string // the element's name; empty if it is unknown
	Offset  int    // where the element begins, in octets from the message's start
}

// String returns words such as "unknown element 0x30 at offset 41".
func (t Tolerance) String() string {
	const digits = "0123456789abcdef"
	s := t.Kind.String()
	if t.IEI != 0 || t.Kind == UnknownElement {
		s += " 0x" + string([]byte{digits[t.IEI>>4], digits[t.IEI&15]})
	}
	if t.Element != "" {
		s += " (" + t.Element + ")"
	}
	return s + " at offset " + strconv.Itoa(t.Offset)
}
