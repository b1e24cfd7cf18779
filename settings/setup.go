package settings

import (
	"fmt"
	"net/netip"
	"slices"
	"sync"

	table "github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
	"github.com/talkaround/talkaround/voice/secure"
)

// Setup is the configuration of one radio, and the means to change it later.
type Setup struct {
	// Config is for mcptt.NewClient or NewCore. With voice=true it has a plane, which
	// encrypts where there are keys. Add what no file can say, such as the link's Addrs.
	Config mcptt.Config

	onFrame func(voice.Frame)
	// voice and secure are nil without voice=true.
	voice  *voice.Plane
	secure *secure.Plane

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
	r := table.RadioOf(s)
	u := &Setup{Config: r.ConfigWithoutPlane(s.User, slices.Clone(s.Addrs)), onFrame: onFrame, user: s.User, device: s.Interface, addrs: slices.Clone(s.Addrs), applied: r}
	u.Config.Groups = slices.Clone(u.Config.Groups)
	if !r.Voice {
		return u, nil
	}
	var err error
	if u.voice, err = voice.New(u.voiceConfig(r)); err != nil {
		return nil, err
	}
	// It is wrapped even with no key, since a later file may bring one.
	if u.secure, err = secure.New(u.voice, r.Keys); err != nil {
		return nil, err
	}
	u.Config.Plane = u.secure
	return u, nil
}

func (u *Setup) voiceConfig(r *table.Radio) voice.Config {
	c := r.Floor
	c.OnFrame, c.KeepAlive = u.onFrame, payload.KeepAlive
	return c
}
