package settings

import (
	"reflect"
	"strings"
	"time"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/voice/secure"
)

// values is what settings write to. Each group has one, of which Group, Floor and Keys
// count. The radio has one more, of which the other fields count.
type values struct {
	Group mcptt.Group
	Floor floor.Settings
	Keys  []secure.Key
	// Fmtp and PrivateFmtp go to the first codec once all settings are in.
	Fmtp, PrivateFmtp string

	Profile        mcptt.Profile
	PrivateFloor   floor.Settings
	PrivateKeys    keysOrClear
	Voice, Scan    bool
	LocationFormat location.Format
	// Config counts only for the fields that describe the link.
	Config mcptt.Config
	Lab    Lab
}

// Lab is what only a scenario's radio has.
type Lab struct {
	// Wall is its wall clock at time 0, or nil for the default.
	Wall *time.Time
	// Standard makes it follow the standard without our guards.
	Standard bool
	// Scripted makes it do nothing but what the scenario's send lines say.
	Scripted bool
	// Remember keeps its emergency buttons and location across a restart.
	Remember bool
	// FrameSize is the octets that its talker sends each ptime, or 0 for 20 ms of silence.
	FrameSize int
}

// at returns the field with a path such as "Group.Timers.TFG1".
func (v *values) at(path string) reflect.Value {
	field := reflect.ValueOf(v).Elem()
	for name := range strings.SplitSeq(path, ".") {
		field = field.FieldByName(name)
	}
	return field
}

// A key is one setting.
type key struct {
	name, otherName string
	syntax          syntax
	// field is the path in values that it sets, and second one more, or "".
	field, second string
	// opposite is a flag that gets the negated value, or "". With it the library can
	// tell false from a key that is left out.
	opposite string
	meaning  string
	traits   traits
}

type traits uint8

const (
	// scenarioOnly keys are refused in files and flags.
	scenarioOnly traits = 1 << iota
	// secret keys are refused in flags, since a command line is public. Their syntax
	// must keep the value out of its errors.
	secret
	// winsAlways keys override any other key of their field, wherever each is written.
	winsAlways
	// twinned keys have a twin, private-KEY, for private calls alone.
	twinned
)

func row(name string, s syntax, field, meaning string) key {
	return key{name: name, syntax: s, field: field, meaning: meaning}
}

func (k key) alias(name string) key    { k.otherName = name; return k }
func (k key) also(field string) key    { k.second = field; return k }
func (k key) negates(field string) key { k.opposite = field; return k }
func (k key) with(t traits) key        { k.traits |= t; return k }
func (k *key) is(t traits) bool        { return k.traits&t != 0 }

// shared makes a group's key, when it is written for the radio, also set the like field of
// private calls. The manual marks it with a dagger.
func (k key) shared() key {
	if rest, ok := strings.CutPrefix(k.field, "Group."); ok {
		return k.with(twinned).also("Profile.Private." + rest)
	}
	return k.with(twinned).also("Private" + k.field)
}

// twin returns the key that sets the field of private calls alone.
func (k key) twin() key {
	return row("private-"+k.name, k.syntax, k.second, k.meaning).with(winsAlways)
}

// ofGroup reports whether each group has a value of its own for k.
func (k *key) ofGroup() bool {
	root, _, _ := strings.Cut(k.field, ".")
	return root == "Group" || root == "Floor" || root == "Keys" || root == "Fmtp"
}

// allKeys returns a key for each name that a user may write.
func allKeys() []key {
	var all, twins []key
	for _, s := range sections {
		for _, k := range s.keys {
			all = append(all, k)
			if k.is(twinned) {
				twins = append(twins, k.twin())
			}
			if k.otherName != "" {
				k.name = k.otherName
				all = append(all, k)
			}
		}
	}
	return append(all, twins...)
}
