package settings

import (
	"net/netip"

	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
	"github.com/talkaround/talkaround/voice/secure"
)

// Planes are the two parts of a radio's media. They are nil without voice=true.
type Planes struct {
	Voice  *voice.Plane
	Secure *secure.Plane
}

// Build returns the configuration of one radio, with a media plane of its own. Every radio
// that has settings is built here, so that a simulation runs what a phone runs.
func (r *Radio) Build(user string, addrs []netip.Addr, onFrame func(voice.Frame)) (cfg mcptt.Config, p Planes, err error) {
	if cfg = r.ConfigWithoutPlane(user, addrs); !r.Voice {
		return cfg, p, nil
	}
	if p.Voice, err = voice.New(r.VoiceConfig(onFrame)); err != nil {
		return cfg, p, err
	}
	// It can protect even with no key, since a later file may bring one.
	p.Secure, err = secure.New(p.Voice, r.Keys)
	cfg.Plane = p.Secure
	return cfg, p, err
}

// ConfigWithoutPlane is the part of [Radio.Build] that a reader of the settings needs.
func (r *Radio) ConfigWithoutPlane(user string, addrs []netip.Addr) mcptt.Config {
	cfg := r.link
	cfg.User, cfg.Addrs, cfg.Groups, cfg.Profile = user, addrs, r.Groups, r.Profile
	return cfg
}

// VoiceConfig returns the configuration of the radio's plane.
func (r *Radio) VoiceConfig(onFrame func(voice.Frame)) voice.Config {
	c := r.Floor
	c.OnFrame, c.KeepAlive = onFrame, payload.KeepAlive
	return c
}
