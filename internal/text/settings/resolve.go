package settings

import (
	"cmp"
	"slices"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/secure"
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

// Resolve applies the layers, and checks the result for these users: at least one.
func (l Layers) Resolve(users ...string) (*Radio, error) {
	l.Own = lastOfEach(l.Own)
	r := &Radio{Floor: voice.Config{Groups: make(map[string]floor.Settings, len(l.Groups))}}
	keys := secure.Config{Groups: map[string][]secure.Key{}}
	own := l.radioValues()
	for i, g := range l.Groups {
		var v values
		v.Group.NoRepair = own.Lab.Standard // A standard radio repairs only where repair=true says so.
		v.apply(l.ofGroup(i))
		v.Group.ID, v.Group.Addr, v.Group.Port = g.ID, g.Addr, cmp.Or(v.Group.Port, monp.Port)
		setFmtp(&v.Group.Media, v.Fmtp)
		v.Group.Bans &^= privateBans
		r.Groups, r.Floor.Groups[g.ID] = append(r.Groups, v.Group), v.Floor
		if len(v.Keys) > 0 {
			keys.Groups[g.ID] = v.Keys
		}
	}
	setFmtp(&own.Profile.Private.Media, own.PrivateFmtp)
	r.Profile, r.Voice, r.Lab, r.Floor.Settings = own.Profile, own.Voice, own.Lab, own.PrivateFloor
	r.Scan, r.Warnings = own.Scan, l.codecWarnings(r)
	r.LocationFormat = own.LocationFormat
	r.link = own.Config
	r.link.StandardRepairs = own.Lab.Standard
	keys.Private, keys.ClearPrivate = own.PrivateKeys.keys, own.PrivateKeys.clear
	r.setKeys(keys)
	r.index()
	if err := cmp.Or(r.checkKeys(), r.check(users)); err != nil {
		return r, l.blame(err)
	}
	return r, nil
}

// radioValues returns what belongs to the radio and not to one group.
func (l Layers) radioValues() values {
	var own values
	all := l.ofRadio()
	own.apply(all[:len(all)-len(l.Own)])
	for _, g := range l.Groups {
		own.Group.Bans |= privateBansOf(g)
	}
	own.apply(l.Own)
	own.Profile.Bans, own.Profile.Private.NoRepair = own.Group.Bans, own.Group.NoRepair
	for _, s := range all {
		if s.key.is(winsAlways) {
			own.store(s)
		}
	}
	own.Profile.Bans |= own.Group.Bans &^ privateBans // private-deny leaves the others.
	own.Profile.Private.Port = cmp.Or(own.Profile.Private.Port, monp.Port)
	return own
}

// ofRadio returns the settings that count for the radio and its private calls, the strongest last.
func (l Layers) ofRadio() []Setting {
	fromGroups := slices.DeleteFunc(settingsOf(l.Groups), func(s Setting) bool { return s.key.ofGroup() })
	return slices.Concat(l.Base, fromGroups, l.Own)
}

// ofGroup returns the settings that count for the group with this index, the strongest last.
func (l Layers) ofGroup(i int) []Setting { return slices.Concat(l.Base, l.Groups[i].Settings, l.Own) }

func settingsOf(groups []Group) (all []Setting) {
	for _, g := range groups {
		all = append(all, g.Settings...)
	}
	return all
}

// lastOfEach drops the settings that a later one of the same key replaces.
func lastOfEach(list []Setting) []Setting {
	var kept []Setting
	for _, s := range slices.Backward(list) {
		if !slices.ContainsFunc(kept, func(o Setting) bool { return o.key == s.key }) {
			kept = append(kept, s)
		}
	}
	slices.Reverse(kept)
	return kept
}

func (v *values) apply(settings []Setting) {
	for _, s := range settings {
		v.store(s)
	}
}

func (v *values) store(s Setting) {
	v.at(s.key.field).Set(s.value)
	if s.key.second != "" {
		v.at(s.key.second).Set(s.value)
	}
	if s.key.opposite != "" {
		v.at(s.key.opposite).SetBool(!s.value.Bool())
	}
}

// check validates the radio of each user who could fare differently: the one with
// the longest ID, and for each group one of its listed members.
func (r *Radio) check(users []string) error {
	samples := []string{slices.MaxFunc(users, func(a, b string) int { return len(a) - len(b) })}
	for i, g := range r.Groups {
		if err := r.Floor.Groups[g.ID].Validate(); err != nil {
			return ranges.Within(groupPath(i)+"Floor.", err)
		}
		if member := slices.IndexFunc(users, g.Roster.Has); member >= 0 {
			samples = append(samples, users[member])
		}
	}
	if err := r.Floor.Settings.Validate(); err != nil {
		return ranges.Within("PrivateFloor.", err)
	}
	slices.Sort(samples)
	for _, user := range slices.Compact(samples) {
		cfg, _, err := r.Build(user, nil, nil)
		if err == nil {
			err = cfg.Validate()
		}
		if err == nil && r.Voice {
			err = floor.Config{User: user}.Validate()
		}
		if err != nil {
			return err
		}
	}
	return nil
}
