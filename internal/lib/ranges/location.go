package ranges

import (
	"bytes"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/monp"
)

// smallLocation is the longest that package mcptt takes. Up to that size a
// message is not encoded twice.
const smallLocation = 8192

// LocationFits reports whether msg, with its location, can be encoded and sent in one
// datagram. If not, a machine leaves the location out, so that the emergency is heard.
func LocationFits(msg monp.Message, location []byte) bool {
	if len(location) <= smallLocation {
		return true
	}
	data, err := monp.Append(nil, msg, monp.Options{})
	return err == nil && len(data) <= ipaddr.MaxPayload4
}

// WithFix returns a received location, or nil if it says 0, 0, as that of a receiver with no
// fix does. It knows the two formats of package location just well enough for that, since
// the radio links no XML reader.
func WithFix(location []byte) []byte {
	if isZeroShape(location) || isZeroElement(location, "atitude>") && isZeroElement(location, "ongitude>") {
		return nil
	}
	return location
}

// isZeroShape reports whether b is a shape of TS 23.032 clause 7.3 at 0, 0, north or south.
func isZeroShape(b []byte) bool {
	if len(b) < 7 || b[1]&0x7f != 0 || string(b[2:7]) != "\x00\x00\x00\x00\x00" {
		return false
	}
	return len(b) == int([256]uint8{0x00: 7, 0x10: 8, 0x30: 11, 0x80: 9, 0x90: 14}[b[0]])
}

// isZeroElement reports whether the first XML element whose start tag ends so holds a zero.
func isZeroElement(document []byte, tagEnd string) bool {
	for i, b := range document {
		if b == '>' && bytes.HasSuffix(document[:i+1], []byte(tagEnd)) {
			text := document[i+1:]
			end := slices.IndexFunc(text, func(b byte) bool { return strings.IndexByte("0.+-eE \t\r\n", b) < 0 })
			return end > 0 && text[end] == '<' && slices.Contains(text[:end], '0')
		}
	}
	return false
}
