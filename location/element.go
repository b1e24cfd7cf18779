package location

import (
	"bytes"
	"fmt"
	"strings"
)

// Format is a way to write a fix in the User location element.
type Format uint8

const (
	// XML is the LocationInfo structure of TS 29.199-09, in about 180 octets. It is
	// the default, as it is nearest to the standard and carries the time.
	XML Format = iota
	// GAD is a shape of TS 23.032, in 7 to 14 octets and with no time. The standard
	// does not name it for this element: it is for slow links between our radios.
	GAD
)

// String returns "xml" or "gad".
func (f Format) String() string {
	switch f {
	case XML:
		return "xml"
	case GAD:
		return "gad"
	}
	return fmt.Sprintf("Format(%d)", uint8(f))
}

// MarshalText returns the format's name.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads "xml" or "gad", in any letter case.
func (f *Format) UnmarshalText(text []byte) error {
	for _, known := range []Format{XML, GAD} {
		if strings.EqualFold(strings.TrimSpace(string(text)), known.String()) {
			*f = known
			return nil
		}
	}
	return fmt.Errorf("location: format %.40q is neither xml nor gad", text)
}

// Encode returns the value of a User location element. It refuses degrees that are
// out of range or NaN, and 0, 0 with [ErrNoFix]. With an error the octets are nil,
// which the radio takes as no location given.
func (f Fix) Encode(format Format) ([]byte, error) {
	f, err := f.checked()
	if err != nil {
		return nil, fmt.Errorf("location: %w", err)
	}
	switch format {
	case XML:
		return encodeXML(f), nil
	case GAD:
		return encodeShape(f), nil
	}
	return nil, fmt.Errorf("location: %v is neither xml nor gad", format)
}

// maxText is the most octets of XML or of a URI that are parsed.
const maxText = 4096

const (
	byteOrderMark = "\ufeff"
	whiteSpace    = " \t\r\n"
)

// Decode reads the value of a User location element in either format, and keeps
// none of its memory. Anything else is an error that says why, and is never
// guessed at: a wrong place for a person in danger is worse than none. For 0, 0
// the error is [ErrNoFix].
func Decode(octets []byte) (f Fix, err error) {
	// No shape begins with "<", white space or a byte order mark.
	text := bytes.TrimLeft(bytes.TrimPrefix(octets, []byte(byteOrderMark)), whiteSpace)
	switch {
	case len(octets) > maxText:
		err = errTooLong(len(octets))
	case bytes.HasPrefix(text, []byte("<")):
		f, err = decodeXML(text)
	default:
		f, err = decodeShape(octets)
	}
	if err == nil {
		f, err = f.checked()
	}
	if err != nil {
		return Fix{}, fmt.Errorf("location: not understood: %w", err)
	}
	return f, nil
}

func errTooLong(octets int) error {
	return fmt.Errorf("it has %d octets, and the limit is %d", octets, maxText)
}
