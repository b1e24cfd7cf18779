package settings

import (
	"fmt"
	"net/netip"
	"slices"
	"sync"

	table "github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/voice"
)

// Setup is the configuration of one radio, and the means to change it later.
type Setup struct {
	// Config is for mcptt.NewClient or NewCore. Its plane has the keys, and with
	// voice=true the speech. Add what no file can say, such as the link's Addrs.
	Config mcptt.Config

	onFrame func(voice.Frame)
	planes  table.Planes

	// These were read at the start, and cannot change.
	user, device string
	addrs        []netip.Addr

	mu      sync.Mutex
	applied *table.Radio
}

var errNotRead = fmt.Errorf("settings: %w settings: get them from Read", mcptt.ErrInvalid)

// Setup returns the configuration for one radio. Call it again for another.
// onFrame gets the speech that the radio hears, as voice.Config.OnFrame does, and may be nil.
func (s *Settings) Setup(onFrame func(voice.Frame)) (*Setup, error) {
	if s == nil || table.RadioOf(s) == nil {
		return nil, errNotRead
	}
	u := &Setup{onFrame: onFrame, user: s.User, device: s.Interface, addrs: slices.Clone(s.Addrs), applied: table.RadioOf(s)}
	var err error
	if u.Config, u.planes, err = u.applied.Build(s.User, slices.Clone(s.Addrs), onFrame); err != nil {
		return nil, err
	}
	u.Config.Groups = slices.Clone(u.Config.Groups)
	return u, nil
}
