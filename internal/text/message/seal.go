package message

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
)

// Seal is what there is to show of a message's seal. The zero value is none.
type Seal struct {
	Present bool
	KeyID   uint32
	Stamp   uint64
	// Secret is how many octets are encrypted.
	Secret int
	// Checked is whether there were keys to verify it with. If so, Refused is 0 or why it failed,
	// and Simulated whether it took a simulation's stand-in for the key.
	Checked, Simulated bool
	Refused            event.Discard
}

// Verified reports whether a key has shown the seal to be true.
func (s Seal) Verified() bool { return s.Checked && s.Refused == 0 }

// AppendJSON appends the seal as an object.
func (s Seal) AppendJSON(b []byte) []byte {
	b = fmt.Appendf(b, `{"key_id":"%08x","stamp":%d,"encrypted":%d`, s.KeyID, s.Stamp, s.Secret)
	if s.Checked {
		b = fmt.Appendf(b, `,"verified":%t`, s.Verified())
	}
	if s.Refused != 0 {
		b = fmt.Appendf(b, `,"reason":"%v"`, s.Refused)
	}
	if s.Simulated {
		b = append(b, `,"simulated":true`...)
	}
	return append(b, '}')
}

// Verdict returns verified, unchecked, or the reason for which it failed.
func (s Seal) Verdict() string {
	switch {
	case !s.Checked:
		return "unchecked"
	case s.Refused != 0:
		return s.Refused.String()
	}
	return "verified"
}

// Text returns what follows the message in a line for people, which is nothing if it has no seal.
func (s Seal) Text() string {
	if !s.Present {
		return ""
	}
	text := fmt.Sprintf(" [seal: key %08x, stamp %d, ", s.KeyID, s.Stamp)
	if s.Secret > 0 {
		text += fmt.Sprintf("%d octets encrypted, ", s.Secret)
	}
	switch {
	case s.Refused != 0:
		return text + "UNVERIFIED: " + s.Verdict() + "]"
	case s.Simulated:
		return text + "verified as a simulation's]"
	}
	return text + s.Verdict() + "]"
}
