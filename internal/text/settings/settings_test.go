package settings

import (
	"fmt"
	"io"
	"net/netip"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/mcptt"
)

func list(t *testing.T, pairs string) (all []Setting) {
	t.Helper()
	for pair := range strings.FieldsSeq(pairs) {
		key, value, _ := strings.Cut(pair, "=")
		s, err := NewParser(true).Parse(key, value, Place{File: "test", Line: len(all) + 1})
		require.NoError(t, err)
		all = append(all, s)
	}
	return all
}

// layers has the groups g0, g1 and so on.
func layers(t *testing.T, own string, groups ...string) Layers {
	l := Layers{Own: list(t, own), Place: Place{File: "radio"}}
	for i, pairs := range groups {
		addr := netip.AddrFrom4([4]byte{239, 1, 1, byte(i)})
		l.Groups = append(l.Groups, Group{ID: fmt.Sprint("g", i), Addr: addr, Settings: list(t, pairs)})
	}
	return l
}

func resolve(t *testing.T, own string, groups ...string) *Radio {
	t.Helper()
	r, err := layers(t, own, groups...).Resolve("alice")
	require.NoError(t, err)
	return r
}

func TestWhereKeysGo(t *testing.T) {
	r := resolve(t, "ack=false", "ack=true org=A port=9000 max-calls=2 T201=9ms", "repair=true max-private-calls=5 TFP1=1s voice=true")
	assert.False(t, r.Groups[0].Ack, "the radio's own key wins")
	assert.Equal(t, []string{"A", ""}, []string{r.Groups[0].Organization, r.Groups[1].Organization})
	assert.Equal(t, []uint16{9000, 8809, 8809}, []uint16{r.Groups[0].Port, r.Groups[1].Port, r.Profile.Private.Port})
	assert.Equal(t, []int{2, 5}, []int{r.Profile.MaxCalls, r.Profile.Private.MaxCalls})
	assert.Equal(t, time.Second, r.Profile.Private.Timers.TFP1)
	assert.Zero(t, r.Floor.Groups["g1"].Timers.T201)
	assert.True(t, r.Voice)

	private := resolve(t, "max-calls=3 iei=decimal codec=PCMU/8000,PCMA/8000 audio-port=5000").Profile.Private
	assert.Equal(t, 3, private.MaxCalls)
	assert.True(t, private.DecimalIEI)
	assert.Len(t, private.Media.Codecs, 2)
	assert.EqualValues(t, 5000, private.Media.AudioPort)
}

func TestWhereBansGo(t *testing.T) {
	const group = mcptt.BanEmergencyCall | mcptt.BanEmergencyUpgrade
	r := resolve(t, "", "deny=emergency", "deny=private")
	assert.Equal(t, []mcptt.Bans{group, 0}, []mcptt.Bans{r.Groups[0].Bans, r.Groups[1].Bans})
	assert.Equal(t, mcptt.BanPrivateCall, r.Profile.Bans)

	r = resolve(t, "deny=emergency", "deny=alert,private", "")
	assert.Equal(t, []mcptt.Bans{group, group}, []mcptt.Bans{r.Groups[0].Bans, r.Groups[1].Bans})
	assert.Equal(t, group|mcptt.BanPrivateEmergency, r.Profile.Bans)
}

func TestTheLibrarysErrorsNameTheKey(t *testing.T) {
	for pairs, want := range map[string]string{
		"ack=true TFB2=11s repair=true": "test:2: TFB2: ",
		"TFE1=61s ack=true":             "test:1: TFE1: ",
		"ack=true TFB1=2s":              "test:2: TFB1: the default TFB2 of 3s must be less than TFB1, 2s; set TFB2 too",
		"refresh=66s":                   "test:1: refresh: ",
		"TFP9=61s":                      "test:1: TFP9: ",
		"T201=1us":                      "test:1: T201: ",
		"C205=256":                      "test:1: C205: ",
		"queue-capacity=254":            "test:1: queue-capacity: ",
		"ack=true floor-port=40000 codec=PCMU/8000":    "test:2: floor-port: the audio port and the floor port are both 40000",
		"port=40000 ack=true":                          "test:1: port: voice cannot use the signalling port",
		"audio-port=8809":                              "test:1: audio-port: voice cannot use the signalling port",
		"ptime=1h audio-port=5000":                     "test:1: ptime: ",
		"required=zoe members=alice,bob":               `test:1: required: "zoe" is not one of the members`,
		"ack=true org=" + strings.Repeat("x", 1025):    "test:2: org: ",
		"members=a," + strings.Repeat("x", 1025) + " ": "test:1: members: ",
	} {
		for _, l := range []Layers{layers(t, pairs, ""), layers(t, "", "TFB2=1s TFE2=1s", pairs)} {
			_, err := l.Resolve("alice")
			assert.ErrorContains(t, err, want)
		}
	}
}

func TestWrongValues(t *testing.T) {
	for pair, want := range map[string]string{
		"ack=maybe":    `--set: ack: want true or false, not "maybe"`,
		"TFG1=150":     "write a number and its unit",
		"TFG1=0":       "must be more than 0",
		"TFG1=-1s":     "negative",
		"idle=0s":      "none turns it off",
		"CFG11=0":      "from 1 to",
		"port=65536":   "from 1 to 65535",
		"deny=alret":   `did you mean "alert"?`,
		"layout=drfat": `did you mean "draft"?`,
		"codec=":       "want a codec",
		"TFG2=1s":      "set refresh",
		"wall=x":       "for scenarios only",
		"guards=false": "for scenarios only",
		"xyzzyplugh=1": "the nearest is",
	} {
		key, value, _ := strings.Cut(pair, "=")
		_, err := NewParser(false).Parse(key, value, Place{File: "--set"})
		assert.ErrorContains(t, err, want, pair)
	}
}

func readFile(r io.Reader) (File, *Radio, error) {
	f, err := NewParser(false).ReadFile("f.toml", r)
	if err != nil {
		return f, nil, err
	}
	radio, err := Layers{Base: f.Settings, Groups: f.Groups, Place: Place{File: "f.toml"}}.Resolve("alice")
	return f, radio, err
}

func TestTheSampleFile(t *testing.T) {
	sample, err := os.ReadFile("../../../docs/settings.toml")
	require.NoError(t, err)
	uncommented := regexp.MustCompile(`(?m)^# ([\w-]+ = )`).ReplaceAllString(string(sample), "$1")
	for _, text := range []string{string(sample), uncommented, strings.ReplaceAll(string(sample), "\n", "\r"), "\ufeff" + strings.ReplaceAll(string(sample), "\n", "\r\n")} {
		f, r, err := readFile(strings.NewReader(text))
		require.NoError(t, err)
		assert.Equal(t, "sip:alice@example.org", f.User)
		assert.Equal(t, "wlan0", f.Interface)
		assert.Equal(t, map[string]netip.Addr{"sip:bob@example.org": netip.MustParseAddr("10.0.0.2")}, f.Peers)
		require.Len(t, r.Groups, 2)
		assert.Equal(t, "ff15::2", r.Groups[1].Addr.String())
		assert.Equal(t, []bool{false, true}, []bool{r.Groups[0].Ack, r.Groups[1].Ack})
		assert.Equal(t, []string{"sip:bob@example.org", "sip:carol@example.org"}, r.Groups[1].Policy.Required)
		assert.Equal(t, "Engine 7", r.Groups[0].Organization)
	}
}

func TestOtherFormsOfTOML(t *testing.T) {
	_, r, err := readFile(strings.NewReader("PORT = 9_000\nvoice = TRUE # as a spreadsheet has it\nmax_calls = '2'\ngroups = {a = '239.1.1.1', b = {addr = '239.1.1.2', ack = true}}"))
	require.NoError(t, err)
	require.Len(t, r.Groups, 2)
	assert.EqualValues(t, 9000, r.Groups[0].Port)
	assert.True(t, r.Groups[1].Ack)
	assert.True(t, r.Voice)
	assert.Equal(t, 2, r.Profile.MaxCalls)
}

func TestMistakesInTheFile(t *testing.T) {
	for text, want := range map[string]string{
		"required = ['a', ['b']]": "f.toml:3: a list holds text, not lists",
		"repiar = true":           `f.toml:3: unknown setting "repiar"; did you mean "repair"?`,
		"usr = 'a'":               `f.toml:3: unknown setting "usr"; did you mean "user"?`,
		"TFG1 = 150ms":            "stand in quotes",
		"TFG1 = 150":              "f.toml:3: TFG1: ",
		"ACK = false":             "f.toml:3: ack is already set on line 2",
		"ack = false":             "f.toml:3: ",
		"[group.a]\n[group.a]":    `f.toml:4: "group.a" is already set on line 3`,
		"user = 'a'\nuser = 'b'":  `f.toml:4: "user" is already set on line 3`,
		"port = 010":              "f.toml:3: ",
		"org = 'a":                "f.toml:3: ",
		"org =":                   "f.toml:3: ",
		"a=" + strings.Repeat("{a=", 9000) + "1" + strings.Repeat("}", 9000): "f.toml:3: keys and tables are nested beyond the limit of 8",
		strings.Repeat("a.", 20_000) + "a=1":                                 "f.toml:3: keys and tables are nested beyond the limit of 8",
		"[" + strings.Repeat("a.", 20_000) + "a]":                            "f.toml:3: keys and tables are nested beyond the limit of 8",
		"[[group]]":                                    "f.toml:3: write a group as",
		"[grup.a]\nack = true":                         `f.toml:4: unknown table "grup"; did you mean "group"?`,
		"[group.a.b]\nack = true":                      "f.toml:4: an ID with dots",
		"[group.a]\naddr='1.2.3.4'":                    "f.toml:4: \"1.2.3.4\" is not a multicast",
		"[peer]\nbob = '239.1.1.1'":                    "f.toml:4: \"239.1.1.1\" is not a radio's address",
		"[group.a]\naddr = '239.1.1.1'\n\nTFG4 = '2m'": "f.toml:6: TFG4: must be at most 60s",
		strings.Repeat("\n", maxFile):                  "f.toml: the file is beyond the limit",
	} {
		_, _, err := readFile(strings.NewReader("# first\nack = true\n" + text))
		assert.ErrorContains(t, err, want)
	}
}

func TestListsOfUsersAreSharedAndBounded(t *testing.T) {
	p := NewParser(true)
	p.listed = maxListed - 1000
	first, err := p.Parse("members", "u{1..1000}", Place{})
	require.NoError(t, err)
	again, err := p.Parse("members", "u{1..1000}", Place{})
	require.NoError(t, err)
	assert.Same(t, first.value.Interface(), again.value.Interface())
	_, err = p.Parse("members", "bob", Place{})
	assert.ErrorContains(t, err, "beyond the limit of 2000000")
}

func FuzzFile(f *testing.F) {
	sample, err := os.ReadFile("../../../docs/settings.toml")
	require.NoError(f, err)
	f.Add(string(sample))
	f.Add("group = {a = {addr = '239.1.1.1', deny = [['alert'], 1]}}")
	f.Fuzz(func(t *testing.T, text string) {
		if _, _, err := readFile(strings.NewReader(text)); err != nil {
			require.True(t, strings.HasPrefix(err.Error(), "f.toml"), err)
		}
	})
}
