package mcptt

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/talkaround/talkaround/event"
)

// The errors of a request that did nothing. They come wrapped with the cause;
// match them with [errors.Is]. Those taken from package event are the same
// values that a machine driven alone returns.
var (
	// ErrClosed: the radio is closed.
	ErrClosed = errors.New("radio is closed")
	// ErrUnknownGroup: the group is not configured.
	ErrUnknownGroup = errors.New("unknown group")
	// ErrNoPlane: the request needs Config.Plane.
	ErrNoPlane = errors.New("the radio has no media plane")
	// ErrNoAddress: Dial was given no address, and the radio has not heard the user.
	// The error matches ErrInvalid too.
	ErrNoAddress = errors.New("no address is known")
	// ErrUnknownCall: no such call, or it has ended. To the standard that is a
	// state, so the error matches ErrWrongState too.
	ErrUnknownCall = event.ErrUnknownCall
	// ErrWrongState: the standard ignores this request in this state.
	ErrWrongState = event.ErrWrongState
	// ErrNotAuthorised: one of the [Bans] forbids it, or the group is listen-only.
	ErrNotAuthorised = event.ErrNotAuthorised
	// ErrLimit: a limit of calls, or of a list, is reached.
	ErrLimit = event.ErrLimit
	// ErrInvalid: an argument or a setting is wrong. For a setting the error is
	// an [*event.ConfigError], which names the field.
	ErrInvalid = event.ErrInvalid
	// ErrNoFloor: a frame was written without the floor.
	ErrNoFloor = event.ErrNoFloor
)

func about(what string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", what, err)
}

// both is errors.Join on one line.
func both(a, b error) error {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	return fmt.Errorf("%w; %w", a, b)
}
