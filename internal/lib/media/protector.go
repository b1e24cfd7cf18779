package media

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// Protector is the hook by which a plane seals and opens its packets. The empty group
// ID stands for all private calls. Its keys may change between any two calls.
type Protector interface {
	// Overhead returns the octets that sealing adds, or 0 while nothing is protected.
	Overhead() int
	// Cipher returns nil for a group whose media is clear.
	Cipher(group string) Cipher
	// RemoveGroup says that the group has left the radio.
	RemoveGroup(group string)
}

// Cipher protects the media of one group.
type Cipher interface {
	// CanSeal returns an error if there is no key to send with.
	CanSeal() error
	// NewSealer serves one call, whose packets must all go through it.
	NewSealer() Sealer
	// HasKeyOf reports whether a packet names one of the group's keys.
	HasKeyOf(packet []byte) bool
	// Open returns what a packet holds, or nil and why it is dropped. The octets are
	// valid until the next Open.
	Open(now timers.Time, packet []byte) ([]byte, Refusal)
}

// Sealer seals what the local user sends in one call.
type Sealer interface {
	// Seal returns the octets to send, which are valid until the group's next Seal.
	Seal(packet []byte) ([]byte, error)
}

// Refusal says why a packet did not open.
type Refusal struct {
	Reason event.Discard
	// Mismatch asks for an [event.KeyMismatch] about SSRC.
	Mismatch bool
	SSRC     uint32
}
