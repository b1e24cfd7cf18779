package seal

import "github.com/talkaround/talkaround/event"

// Scope names one list of keys: a group's, those given for private calls, or with both fields
// those that private calls derive from a group's. The zero value has no keys, and is the clear.
type Scope struct {
	Group   string
	Private bool
}

// Holder is a Config.Plane that has keys.
type Holder interface {
	// Seals returns the keys, and whether the plane carries speech as well.
	Seals() (keys Keys, speech bool)
}

// Keys seal and open one radio's signalling. They may change between any two calls. All calls
// come under the radio's lock, one at a time.
type Keys interface {
	// Attach refuses a second radio. Detach frees the keys after a start that has failed.
	Attach() error
	Detach()
	// Protects reports whether nothing of a scope may be clear, even if it has lost its keys.
	Protects(Scope) bool
	// Dialling returns the scopes that a new private call may use, in the order to try them. It
	// is empty if such a call is clear.
	Dialling() []Scope
	// RemoveGroup says that the group has left the radio.
	RemoveGroup(id string)

	// Seal appends a seal under the scope's first key to a message for the group or user to.
	// With no key it returns the message as it is, and the secret stays behind.
	Seal(message []byte, s Scope, to string, stamp uint64, secret []byte) []byte
	// Open verifies a seal with the keys of a group, or with "" all those of private calls. It
	// returns the secret, which is valid until the next call, and whose key it was, or else why not.
	Open(group, to string, s Seal) (secret []byte, by Scope, refused event.Discard)
}
