package sim_test

import (
	"context"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/talkaround/talkaround/sim"
)

// A name or a text goes on the air and into events, so a slip must not make a key one.
func TestAKeyIsNeverTakenForANameOrAText(t *testing.T) {
	const key = "000102030405060708090a0b0c0d0e0f:00000001:101112131415161718191a1b1c1d1e1f"
	for _, line := range []string{
		"ue private-key=" + key, "ue a,private-key=" + key, "group key=" + key + " 239.1.1.2",
		"ue a org=Engine7,private-key=" + key, "group x 239.1.1.2 members=a,key=" + key,
	} {
		_, err := sim.Parse("s", strings.NewReader("group fire 239.1.1.1\n"+line))
		require.ErrorContains(t, err, "s:2: ", line)
		assert.ErrorContains(t, err, "belongs in key or private-key", line)
		assert.NotContains(t, err.Error(), "0a0b0c", line)
	}
}

func TestMistakesNameTheirLineAndCause(t *testing.T) {
	for line, cause := range map[string]string{
		"grup x 239.1.1.2":                               `unknown keyword "grup"; did you mean "group"?`,
		"group":                                          "ID is missing",
		"group x":                                        "address is missing",
		"group x 10.0.0.1":                               "not a multicast address",
		"group x 239.1.1.2:8809":                         "has a port",
		"group fire 239.1.1.2":                           "already declared on line 1",
		"group x 239.1.1.2 repiar=true":                  `did you mean "repair"?`,
		"group x 239.1.1.2 TFG4=61s":                     "TFG4: must be at most 60s",
		"group x 239.1.1.2 TFG1=0s":                      "TFG1: must be more than 0",
		"group x 239.1.1.2 TFP2=2m":                      "TFP2: must be at most 60s",
		"group x 239.1.1.1 layout=draft":                 "layout: differs",
		"group x 239.1.1.1 voice=true":                   `group "x": shares its address`,
		"group x 239.1.1.2 members=alice,zoe min-acks=2": "min-acks: 2 is above",
		"group x 239.1.1.2 members=bob,zoe min-acks=2":   "min-acks: 2 is above",
		"group x 239.1.1.2 groups=fire":                  "belongs on a ue line",
		"ue":                                             "user ID is missing",
		"ue bob":                                         "already declared on line 2",
		"ue NET":                                         "cannot be named",
		"ue carol dave":                                  `"dave" is not KEY=VALUE`,
		"ue carol groups=fier":                           `did you mean "fire"?`,
		"ue carol gruops=fire":                           `did you mean "groups"?`,
		"ue carol wall=yesterday":                        "wall: want a date",
		`ue carol org="Engine 7`:                         "quote is not closed",
		"ue u{1..999999999}":                             "beyond the limit of 100000 radios",
		"ue u{1..100000}":                                "beyond the limit of 100000 radios",
		"ue u{9..1}":                                     "runs backwards",
		"ue u{1-9}":                                      "not a name with one range",
		"ue " + strings.Repeat("x", 1030):                "the user ID",
		"ue " + strings.Repeat("x", 300) + " voice=true": "at most 255 octets",
		"at 5 alice status":               `"5" is not a time`,
		"at -1s alice status":             "negative",
		"at 999999h alice status":         "ten years",
		"at 1s":                           "name is missing",
		"at 1s Alice status":              `unknown radio "Alice": no ue line declares it; did you mean "alice"?`,
		"at 1s u{1..999999999} status":    "beyond the limit",
		"at 1s alice":                     "request is missing",
		"at 1s alice cal fire":            `did you mean "call"?`,
		"at 1s alice call fire emergancy": `did you mean "emergency"?`,
		"at 1s alice send fire 0g":        "usage: send",
		`at 1s alice send fire {"type":"GROUP CALL PROBE"}`:     "group",
		`at 1s alice send fire {"type":"$typo"}`:                `"$typo" has no value`,
		"at 1s net los 5%":                                      `did you mean "loss"?`,
		"at 1s net loss 0.2":                                    "from 0% to 100%",
		"at 1s net loss 101%":                                   "from 0% to 100%",
		"at 1s net loss NaN%":                                   "from 0% to 100%",
		"at 1s net beacon":                                      "a time is missing, such as 150ms or 2s (usage: net beacon 102ms|off)",
		"at 1s net beacon 102":                                  `"102" is not a time`,
		"at 1s net beacon 0s":                                   "more than 0",
		"at 1s net beacon off 1s":                               `unexpected "1s"`,
		"at 1s net fade 10s":                                    "a time is missing",
		"at 1s net fade 10s 0s":                                 "more than 0",
		"at 1s net fade -1s 1s":                                 "negative",
		"at 1s net bitrate 9.6k":                                `from 1 to 2147483647, not "9.6k"`,
		"at 1s net bitrate 0":                                   "from 1 to",
		"at 1s net air 1M":                                      `from 1 to 2147483647, not "1M"`,
		"at 1s net air":                                         "usage: net air BITS_A_SECOND|off",
		"at 1s net mtu 65536":                                   "from 1 to 65535",
		"ue carol frame-size=65496":                             "frame-size: want a whole number from 1 to 65495",
		"at 1s net heal now":                                    `unexpected "now"`,
		"at 1s net split alice alice,bob":                       "in two parts",
		"at 1s net cut alice":                                   "name is missing",
		"at 1s net inject alice fier 00":                        `did you mean "fire"?`,
		"at 1s bob expect no establishd":                        `did you mean "established"?`,
		"at 1s bob expect no sent PROB":                         `did you mean "PROBE"?`,
		"at 1s bob expect no alert usr=alice":                   `did you mean "user"?`,
		"at 1s bob expect no incoming call_type=emergancy":      `did you mean "emergency"?`,
		"at 1s bob expect 4..2 alert":                           "not a count",
		"at 1s bob expect 0.. alert":                            "not a count",
		"at 1s bob expect state fire":                           "state is missing",
		"at 1s bob expect state fire P4":                        `unknown state "P4"`,
		"at 1s bob expect state fire S3 S4":                     "second state",
		"at 1s bob expect state fire S3|T1":                     "different machines",
		"at 1s bob expect state fier S3":                        `did you mean "fire"?`,
		"at 1s bob expect no alert within 2s\nend 2s":           "cannot be judged",
		"at 1s carol expect state fire S1\nue carol groups=":    "not in the group",
		"end 1s 2s":                                             `unexpected "2s"`,
		"at 1s alice send fire " + strings.Repeat("00", 65508):  "beyond the limit",
		"at 1s alice send fire " + strings.Repeat("00", 600000): "longer than 1 MiB",
	} {
		_, err := sim.Parse("s.txt", strings.NewReader(two+line))
		if assert.Error(t, err, line) {
			assert.True(t, strings.HasPrefix(err.Error(), "s.txt:3: "), err)
			assert.Contains(t, err.Error(), cause)
			assert.Less(t, len(err.Error()), 400)
		}
	}
}

type endless struct{}

func (endless) Read(b []byte) (int, error) {
	for i := range b {
		b[i] = 'x'
	}
	return len(b), nil
}

func TestWholeFileMistakes(t *testing.T) {
	_, err := sim.Parse("s.txt", strings.NewReader("# nothing\n"))
	assert.EqualError(t, err, "s.txt: the scenario is empty")
	_, err = sim.Parse("s.txt", endless{})
	assert.EqualError(t, err, "s.txt:1: line is longer than 1 MiB")
	_, err = sim.Parse("s.txt", strings.NewReader(strings.Repeat("#"+strings.Repeat("x", 1<<16)+"\n", 256)))
	assert.EqualError(t, err, "s.txt: the file is beyond the limit of 16 MiB")
	_, err = sim.Parse("s.txt", strings.NewReader("group unused 239.1.1.1 TFE2=11s"))
	assert.ErrorContains(t, err, "s.txt:1: TFE2: ")
	_, err = sim.Parse("s.txt", strings.NewReader("end 1s\nend 2s"))
	assert.ErrorContains(t, err, "s.txt:2: the end is already given on line 1")
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "group fire 239.1.1.1 repair=true TFG1=100ms\nue alice org=\"Engine 7\"\nue bob,carol\n" +
		"at 0s net loss 5%\nat 0s alice call fire peril\nat 1s alice alert fire 0a1b\nat 2s bob,carol status\nend 3s\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	require.NoError(t, err)
	want, _ := run(t, clean, sim.Options{})
	for name, text := range map[string]string{
		"CRLF and mark": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":            strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16":        utf16,
		"comments":      strings.ReplaceAll(clean, "\n", "  # it's so\n\n"),
		"spaces":        strings.NewReplacer("=", " = ", ",", ", ", "\n", " \n\t", "at ", "at\u00a0\t").Replace(clean),
		"curly quotes":  strings.Replace(clean, `"Engine 7"`, "“Engine 7”", 1),
		"hex":           strings.Replace(clean, "0a1b", "0x0A 0x1B", 1),
		"letter case": strings.NewReplacer("group", "GROUP", "ue ", "UE ", "at ", "At ", "call", "Call", "peril", "PERIL",
			"repair", "Repair", "TFG1=100ms", "tfg1=100MS", "net loss", "NET Loss", "end", "END").Replace(clean),
	} {
		got, _ := run(t, text, sim.Options{})
		assert.Equal(t, want, got, name)
	}
}

func TestLayersOfKeys(t *testing.T) {
	holds(t, `group a 239.1.1.1 org=A deny=alert
		group b 239.1.1.2 org=B
		ue * TFE2=1s repair=false
		ue alice
		ue bob org=Own deny=none TFE2=2s
		at 0s * alert a
		at 0s * alert b
		at 0s alice expect refused group=a
		at 0s alice expect 3 sent ALERT group=b organization=B within 2s
		at 0s bob expect 2 sent ALERT group=a organization=Own within 2s`)
}

// FuzzScenario runs whatever parses, unless that would only take long.
func FuzzScenario(f *testing.F) {
	for _, name := range stories(f) {
		text, err := os.ReadFile(name)
		require.NoError(f, err)
		f.Add(string(text))
	}
	manyRadios := regexp.MustCompile(`\d{3}}`)
	f.Fuzz(func(t *testing.T, text string) {
		s, err := sim.Parse("s.txt", strings.NewReader(text))
		if err != nil {
			require.True(t, strings.HasPrefix(err.Error(), "s.txt:"), err)
			return
		}
		if manyRadios.MatchString(text) {
			return
		}
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		if _, err := s.Run(ctx, sim.Options{Output: io.Discard, Format: sim.Format(len(text) % 3), Trace: true, Pcap: io.Discard}); err != nil {
			require.ErrorIs(t, err, context.DeadlineExceeded)
		}
	})
}
