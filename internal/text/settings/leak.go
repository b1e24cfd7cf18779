package settings

import (
	"fmt"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/mcptt"
)

// Some of a group's keys also set the like field of private calls. Released files
// rely on that, so it stays. Each such key has a twin, private-KEY, which wins.

const privatePrefix = "private-"

// leaks makes a group's key also set the like field of private calls.
func (k key) leaks() key {
	k.traits |= leaking
	if rest, ok := strings.CutPrefix(k.field, "Group."); ok {
		return k.also("Profile.Private." + rest)
	}
	return k.also("Private" + k.field)
}

// twin returns the key that sets the field of private calls alone.
func (k key) twin() key {
	return row(privatePrefix+k.name, k.syntax, k.second, k.meaning).with(k.traits&^leaking | winsAlways)
}

// leakWarnings describes each key of a group that changes private calls. own is the
// radio's values.
func (l Layers) leakWarnings(own values) (warnings []string) {
	decided := map[*key]bool{}
	for _, s := range l.all(l.Groups) {
		decided[s.key] = true
	}
	var with, without *values
	for _, g := range slices.Backward(l.Groups) {
		for _, s := range slices.Backward(g.Settings) {
			if !s.mayLeak() {
				continue
			}
			twin := keysByName()[strings.ToLower(privatePrefix+s.key.name)]
			if decided[twin] || !own.Voice && strings.HasPrefix(twin.field, "PrivateFloor.") {
				continue
			}
			if decided[twin] = true; with == nil {
				with, without = own.withDefaults(), Layers{Base: l.Base, Own: l.Own}.radioValues(0).withDefaults()
			}
			if now, plain := twin.syntax.show(with.at(twin.field)), twin.syntax.show(without.at(twin.field)); now != plain {
				warnings = append(warnings, fmt.Sprintf("%v: %s of the group %s also holds for private calls; set %s=%s to keep it out, or %[4]s=%[6]s if that is meant",
					s.place, s.key.name, words.Quote(g.ID), twin.name, plain, now))
			}
		}
	}
	slices.Reverse(warnings)
	return warnings
}

// mayLeak reports whether s, written for a group, reaches private calls without
// saying so. A deny that bans nothing else does say so.
func (s Setting) mayLeak() bool {
	if bans, ok := s.value.Interface().(mcptt.Bans); ok {
		return bans&privateBans != 0 && bans&^privateBans != 0
	}
	return s.key.is(leaking)
}
