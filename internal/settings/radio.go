package settings

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/words"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
)

// Layers are all the settings of one radio. A group's override Base, and Own
// override both.
type Layers struct {
	Base   []Setting
	Groups []Group
	Own    []Setting
	// Place is where the radio was declared.
	Place Place
}

// Radio is what a radio's settings come to. Any number of radios may share one.
type Radio struct {
	// Groups and Profile have their ports filled in.
	Groups  []mcptt.Group
	Profile mcptt.Profile
	Voice   bool
	Lab     Lab
	plane   voice.Config
}

// Resolve applies the layers, and checks the result by making a radio for user.
func (l Layers) Resolve(user string) (*Radio, error) {
	r := &Radio{plane: voice.Config{Groups: map[string]floor.Settings{}}}
	var own values
	own.apply(l.Base)
	userBans := own.group.Bans
	for _, g := range l.Groups {
		var v values
		v.apply(l.Base, g.Settings, l.Own)
		v.group.ID, v.group.Addr = g.ID, g.Addr
		v.group.Port = cmp.Or(v.group.Port, monp.Port)
		userBans |= v.group.Bans & privateBans
		v.group.Bans &^= privateBans
		r.Groups = append(r.Groups, v.group)
		r.plane.Groups[g.ID] = v.floor
		own.apply(g.Settings)
	}
	own.group.Bans = userBans
	own.apply(l.Own)

	r.Profile, r.Voice, r.Lab, r.plane.Settings = own.profile, own.voice, own.lab, own.floor
	r.Profile.Bans = own.group.Bans
	private := &r.Profile.Private
	private.Port, private.DecimalIEI = cmp.Or(own.group.Port, monp.Port), own.group.DecimalIEI
	private.Media, private.Priorities = own.group.Media, own.group.Priorities
	private.MaxCalls = cmp.Or(own.maxPrivate, own.profile.MaxCalls)
	return r, l.blame(r.check(user))
}

func (v *values) apply(layers ...[]Setting) {
	for _, layer := range layers {
		for _, s := range layer {
			s.store(v)
		}
	}
}

// Config returns the configuration of one radio, with a media plane of its own.
func (r *Radio) Config(user string, addrs []netip.Addr) (mcptt.Config, error) {
	cfg := mcptt.Config{User: user, Addrs: addrs, Groups: r.Groups, Profile: r.Profile}
	if r.Voice {
		plane, err := voice.New(r.plane)
		if err != nil {
			return cfg, err
		}
		cfg.Plane = plane
	}
	return cfg, nil
}

func (r *Radio) check(user string) error {
	if err := r.plane.Validate(); err != nil {
		return err
	}
	clock := timers.NewFake()
	link := loopback.New(clock, nil).Attach()
	cfg, err := r.Config(user, link.Addrs())
	if err != nil {
		return err
	}
	cfg.Clock, cfg.Rand = clock, rand.NewPCG(0, 0)
	client, err := mcptt.NewClient(cfg, link)
	if err != nil {
		return err
	}
	return client.Close()
}

// blame restates an error of the library with the user's key and line.
func (l Layers) blame(err error) error {
	wrong, ok := errors.AsType[*event.ConfigError](err)
	if !ok {
		return l.Place.Wrap(err)
	}
	place, subject, groups := l.Place, wrong.Field, l.Groups
	var i int
	if _, err := fmt.Sscanf(wrong.Field, "Groups[%d]", &i); err == nil && i < len(groups) {
		groups = groups[i : i+1]
		place, subject = groups[0].Place, "group "+words.Quote(groups[0].ID)
	} else if wrong.Field == "User" {
		subject = "the user ID"
	}
	all := slices.Clone(l.Base)
	for _, g := range groups {
		all = append(all, g.Settings...)
	}
	problem := strings.NewReplacer("sdpgen: ", "", "AudioPort", "audio-port", "FloorPort", "floor-port",
		"Codecs", "codec", "Ptime", "ptime").Replace(wrong.Problem)
	for _, s := range slices.Backward(append(all, l.Own...)) {
		if s.key.explains(wrong) {
			return s.place.Wrap(fmt.Errorf("%s: %s", s.key.name, problem))
		}
	}
	return place.Wrap(fmt.Errorf("%s: %s", subject, problem))
}

func (k *key) explains(wrong *event.ConfigError) bool {
	path, _, _ := strings.Cut(wrong.Field[strings.Index(wrong.Field, "].")+1:], "[")
	if strings.HasSuffix(path, ".Media") { // whose own fields are named in the text
		return k.field != "" && slices.ContainsFunc(strings.Fields(wrong.Problem), func(w string) bool {
			return strings.HasPrefix(w, k.field)
		})
	}
	return k.field != "" && strings.HasSuffix("."+path, "."+k.field)
}

// Group returns the group with this ID, or nil.
func (r *Radio) Group(id string) *mcptt.Group {
	for i := range r.Groups {
		if r.Groups[i].ID == id {
			return &r.Groups[i]
		}
	}
	return nil
}

// Signalling reports whether port is one on which the radio speaks MONP.
func (r *Radio) Signalling(port uint16) bool {
	for i := range r.Groups {
		if r.Groups[i].Port == port {
			return true
		}
	}
	return r.Profile.Private.Port == port
}

// Channel is how octets reach a group or a user.
type Channel struct {
	Port, FloorPort uint16
	Options         monp.Options
}

// Channel returns that of a group, or for any other name that of private calls.
func (r *Radio) Channel(name string) Channel {
	floorPort := func(m sdpgen.Media) uint16 { return m.WithDefaults().FloorPort }
	if g := r.Group(name); g != nil {
		return Channel{g.Port, floorPort(g.Media), monp.Options{Layout: g.Layout, DecimalIEI: g.DecimalIEI}}
	}
	p := &r.Profile.Private
	return Channel{p.Port, floorPort(p.Media), monp.Options{DecimalIEI: p.DecimalIEI}}
}

// GroupAt returns the first group that has this address, or nil.
func (r *Radio) GroupAt(addr netip.Addr) *mcptt.Group {
	for i := range r.Groups {
		if r.Groups[i].Addr == addr {
			return &r.Groups[i]
		}
	}
	return nil
}

// LayoutAt returns the layout of the messages that go to dst.
func (r *Radio) LayoutAt(dst netip.AddrPort) monp.Layout {
	for i := range r.Groups {
		if g := &r.Groups[i]; g.Addr == dst.Addr() && g.Port == dst.Port() {
			return g.Layout
		}
	}
	return monp.Published
}
