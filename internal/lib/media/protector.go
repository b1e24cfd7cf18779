package media

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/timers"
)

// Protector is the hook by which a plane seals and opens its packets. Its keys
// may change between any two calls.
type Protector interface {
	// Overhead returns the octets that sealing adds, or 0 while nothing is protected.
	Overhead() int
	// Cipher returns nil for a scope whose media is clear.
	Cipher(seal.Scope) Cipher
}

// Cipher protects the media of one scope.
type Cipher interface {
	// CanSeal returns an error if there is no key to send with.
	CanSeal() error
	// NewSealer serves one call, whose packets must all go through it.
	NewSealer() Sealer
	// HasKeyOf reports whether a packet names one of the scope's keys.
	HasKeyOf(packet []byte) bool
	// Open returns what a packet holds, or nil and why it is dropped. The octets are
	// valid until the next Open.
	Open(now timers.Time, packet []byte) ([]byte, Refusal)
}

// Sealer seals what the local user sends in one call.
type Sealer interface {
	// Seal returns the octets to send, which are valid until the scope's next Seal.
	Seal(packet []byte) ([]byte, error)
}

// Refusal says why a packet did not open.
type Refusal struct {
	Reason event.Discard
	// Mismatch asks for an [event.KeyMismatch] about SSRC.
	Mismatch bool
	SSRC     uint32
}
