package settings

import (
	"net/netip"

	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
	"github.com/talkaround/talkaround/voice/secure"
)

// Planes are the two parts of a radio's Config.Plane. Voice is nil without voice=true, and Secure
// where there is neither a key nor a cipher.
type Planes struct {
	Voice  *voice.Plane
	Secure *secure.Plane
	// NoCipher says why Secure is nil.
	NoCipher error
}

// Build returns the configuration of one radio, with a plane of its own. Every radio
// that has settings is built here, so that a simulation runs what a phone runs.
func (r *Radio) Build(user string, addrs []netip.Addr, onFrame func(voice.Frame)) (cfg mcptt.Config, p Planes, err error) {
	if cfg = r.ConfigWithoutPlane(user, addrs); r.Voice {
		if p.Voice, err = voice.New(r.VoiceConfig(onFrame)); err != nil {
			return cfg, p, err
		}
		cfg.Plane = p.Voice
	}
	// It can protect even with no key, since a later file may bring one.
	if p.Secure, p.NoCipher = secure.New(cfg.Plane, r.Keys); p.Secure != nil {
		cfg.Plane = p.Secure
	} else if r.HasKeys() {
		err = p.NoCipher
	}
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
