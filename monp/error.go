package monp

import (
	"errors"
	"strconv"
)

// The causes that an [Error] wraps.
var (
	ErrTruncated   = errors.New("cut short by the end of the datagram")
	ErrUnknownType = errors.New("not defined in this layout")
	ErrReserved    = errors.New("reserved value")
	ErrEmpty       = errors.New("must not be empty")
	ErrTooLarge    = errors.New("too large for its field")
	ErrLayout      = errors.New("unknown layout")
)

// Error says why a message could not be decoded or encoded.
type Error struct {
	_ [0]func()

	Type    Type   // the message's first octet; 0 if it has none
	Element string // the information element, such as "MCPTT group ID"
	Offset  int    // where the element begins, in octets from the message's start
	Err     error  // one of this package's Err values
}

func (e *Error) Error() string {
	s := "monp: "
	if e.Type != 0 {
		s += e.Type.String() + ": "
	}
	if e.Element != "" {
		s += e.Element + " at offset " + strconv.Itoa(e.Offset) + ": "
	}
	if e.Err == nil {
		return s + "invalid"
	}
	return s + e.Err.Error()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// fault keeps the first failure, so that a message's fields can be listed one
// after the other and checked once.
type fault struct {
	cause  error
	offset int
	ie     element
}

func (f *fault) fail(ie element, offset int, cause error) {
	if f.cause == nil {
		*f = fault{cause, offset, ie}
	}
}

func (f *fault) in(t Type) error {
	return &Error{Type: t, Element: elementNames[f.ie], Offset: f.offset, Err: f.cause}
}
