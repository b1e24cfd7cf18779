package settings

import "errors"

// Handle is embedded in the public package's Settings, so that the command can reach
// the resolved [Radio] and no other program can.
type Handle struct{ resolved *Radio }

// NewHandle returns a handle on r.
func NewHandle(r *Radio) Handle { return Handle{r} }

func (h Handle) radio() *Radio { return h.resolved }

// RadioOf returns the radio in a value that embeds a [Handle]. It is nil for the zero one.
func RadioOf(s interface{ radio() *Radio }) *Radio { return s.radio() }

// ErrNoUser is the error for settings that name no user.
var ErrNoUser = errors.New(`the user ID is missing: set it, as in user = "alice"`)
