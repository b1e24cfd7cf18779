package settings

import "errors"

// Handle is embedded in the public package's Settings, so that our other packages can reach
// the resolved [Radio] and no other program can.
type Handle struct{ resolved *Radio }

func (h *Handle) radio() **Radio { return &h.resolved }

// RadioOf returns the radio in a value that embeds a [Handle]. It is nil for the zero one.
func RadioOf(s interface{ radio() **Radio }) *Radio { return *s.radio() }

// SetRadio puts a radio into such a value.
func SetRadio(s interface{ radio() **Radio }, r *Radio) { *s.radio() = r }

// ErrNoUser is the error for settings that name no user.
var ErrNoUser = errors.New(`the user ID is missing: set it, as in user = "alice"`)
