package settings

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/dev/generated"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/voice"
)

const manual = "../../../docs/settings.md"

// goOnly lists the fields of the library's configuration that have no key, and why.
var goOnly = [][2]string{
	{"Config.User Config.Addrs Config.Groups Group.ID Group.Addr", "Flags, a file's `user`, `addr` and tables, or a scenario's lines give them"},
	{"Config.Profile Config.Plane Config.Standard Config.StandardRepairs Voice.Settings Voice.Groups", "They are made from the keys above"},
	{"Config.Rand Config.Observe Config.NoTrace Config.MaxEvents Config.Cache Config.Clock Voice.OnFrame Voice.KeepAlive Profile.Private.CheckKey", "They belong to the program that runs the radio"},
	{"Profile.Private.NoRepair", "`repair=false` sets it, if it is written for the radio"},
	{"Group.NoJoinEmergencies", "`join-emergencies=false` sets it"},
	{"Group.Timers.TFG1InDanger", "It follows from `TFG1`, or else from the link"},
	{"Profile.Organization", "`org` sets it for each group"},
	{"Floor.UserPriorities PrivateFloor.UserPriorities", "The highest ranks of single users"},
	{"Group.Media.Addr Profile.Private.Media.Addr", "The radio fills it in"},
	{
		"Group.Media.RTCPPort Group.Media.SRTP Group.Media.KeyMgmt Group.Media.Extra Group.Media.Floor.Priority Group.Media.Floor.Granted Group.Media.Floor.ImplicitRequest",
		"Details of a group call's SDP. Nor can `codec` give a payload type",
	},
	{
		"Profile.Private.Media.RTCPPort Profile.Private.Media.SRTP Profile.Private.Media.KeyMgmt Profile.Private.Media.Extra " +
			"Profile.Private.Media.Floor.Priority Profile.Private.Media.Floor.Granted Profile.Private.Media.Floor.ImplicitRequest",
		"The same of a private call's",
	},
	{
		"Profile.Private.Priorities.Signalling.Peril Profile.Private.Priorities.Signalling.Broadcast " +
			"Profile.Private.Priorities.Media.Peril Profile.Private.Priorities.Media.Broadcast",
		"A private call has no such type",
	},
}

func TestEveryFieldHasAKeyOrIsGoOnly(t *testing.T) {
	covered := map[string]bool{}
	for _, k := range allKeys() {
		covered[k.field], covered[k.second] = true, true
	}
	var listed, lacking []string
	for _, row := range goOnly {
		listed = append(listed, strings.Fields(row[0])...)
	}
	var walk func(path string, t reflect.Type)
	walk = func(path string, t reflect.Type) {
		switch {
		case covered[path]:
		case t.Kind() != reflect.Struct || slices.Contains(listed, path) || !strings.Contains(t.PkgPath(), "talkaround"):
			lacking = append(lacking, path)
		default:
			for f := range t.Fields() {
				if f.IsExported() {
					walk(path+"."+f.Name, f.Type)
				}
			}
		}
	}
	for f := range reflect.TypeFor[values]().Fields() {
		walk(f.Name, f.Type)
	}
	delete(covered, "Voice") // In values it is only the switch.
	walk("Voice", reflect.TypeFor[voice.Config]())
	assert.ElementsMatch(t, lacking, listed, "list A has no key in keys.go, and list B is goOnly")
}

func TestEachKeyFitsItsField(t *testing.T) {
	require.Len(t, keysByName(), len(allKeys()), "a name is used twice")
	for _, k := range allKeys() {
		for _, path := range strings.Fields(k.field + " " + k.second) {
			require.NotPanics(t, func() { new(values).at(path).Type() }, "%s: there is no field %s", k.name, path)
			assert.Equal(t, new(values).at(path).Type(), k.syntax.goType, k.name)
		}
		assert.NotEmpty(t, k.meaning, k.name)
	}
}

func code(words ...string) string {
	words = slices.DeleteFunc(words, func(word string) bool { return word == "" })
	if len(words) == 0 {
		return ""
	}
	return "`" + strings.Join(words, "`, `") + "`"
}

// withDefaults returns what the library makes of v.
func (v values) withDefaults() *values {
	cfg := mcptt.Config{Groups: []mcptt.Group{v.Group}, Profile: v.Profile}.WithDefaults()
	v.Group, v.Floor = cfg.Groups[0], floor.Config{Settings: v.Floor}.WithDefaults().Settings
	v.Profile, v.PrivateFloor = cfg.Profile, floor.Config{Settings: v.PrivateFloor}.WithDefaults().Settings
	return &v
}

// wordFor returns the word that gives k the value that it has in v, or "" if only leaving it out does.
func (k key) wordFor(v *values) string {
	want := v.at(k.field).Interface()
	plain := strings.Trim(fmt.Sprint(want), "[]")
	if d, ok := want.(time.Duration); ok && d >= time.Second {
		plain = fmt.Sprint(d.Seconds(), "s") // As the standard writes it: 600s, not 10m0s.
	}
	for _, word := range []string{"none", "true", "false", "hex", "proceed", plain} {
		if got, _, err := k.syntax.read(word, &NewParser(true).ranges); err == nil && k.opposite == "" && fmt.Sprint(got) == fmt.Sprint(want) {
			return word
		}
	}
	return ""
}

func TestTheManualsTables(t *testing.T) {
	defaults := values{}.withDefaults()
	defaults.Group.Organization = defaults.Profile.Organization // A group follows the profile.
	for _, s := range sections {
		rows := [][]string{{"Key", "Default", "Go field", "Meaning"}}
		for _, k := range s.keys {
			names := code(k.name, k.otherName)
			if keysByName()[strings.ToLower("private-"+k.name)] != nil && !k.is(secret) {
				names += " †"
			}
			rows = append(rows, []string{names, code(k.wordFor(defaults)), code(k.field), k.meaning})
		}
		generated.Table(t, manual, s.name, rows)
	}
	rows := [][]string{{"Word", "The user may not"}}
	for _, b := range banWords {
		if name := b.bans.String(); !strings.Contains(name, ",") {
			assert.Equal(t, b.word, name, "a single ban prints as its word")
		}
		rows = append(rows, []string{code(b.word), b.meaning})
	}
	generated.Table(t, manual, "bans", rows)
	rows = [][]string{{"Go field", "Why it has no key"}}
	for _, row := range goOnly {
		rows = append(rows, []string{code(strings.Fields(row[0])...), row[1]})
	}
	generated.Table(t, manual, "go only", rows)
}
