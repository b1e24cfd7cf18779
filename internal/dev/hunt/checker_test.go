package hunt

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/internal/lab/checker"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/sim"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

var captures = flag.Int("captures", 0, "how many random scenarios' captures to check; by default 30, or 100 at full size")

var groupLine = regexp.MustCompile(`(?m)^group (\S+) (\S+)(.*)$`)

// linkOf returns what a lab would tell the checker of a scenario: the groups' layouts,
// and perhaps their keys.
func linkOf(t require.TestingT, text string, withKeys bool) *monitor.Dissector {
	var file strings.Builder
	for _, match := range groupLine.FindAllStringSubmatch(text, -1) {
		fmt.Fprintf(&file, "[group.%q]\naddr = %q\n", match[1], match[2])
		for word := range strings.FieldsSeq(match[3]) {
			if name, value, _ := strings.Cut(word, "="); name == "layout" || name == "seal" || name == "key" && withKeys {
				fmt.Fprintf(&file, "%s = %q\n", name, value)
			}
		}
	}
	read, err := settings.NewParser(false).ReadFile("lab.toml", strings.NewReader(file.String()))
	require.NoError(t, err)
	layers := settings.Layers{Groups: read.Groups}
	radio, err := layers.Resolve("lab")
	require.NoError(t, err)
	return &monitor.Dissector{Settings: radio.Simulated()}
}

type datagram struct {
	at   time.Duration
	data string
}

// checkCapture runs a scenario and checks its capture. It returns the errors of the radios
// that sent only what they chose to, and counts in seen what it came across.
func checkCapture(t require.TestingT, text string, seed uint64, seen map[string]int) (faults []string) {
	scenario, err := sim.Parse("scenario", strings.NewReader(text))
	require.NoError(t, err)
	var file bytes.Buffer
	// sent has the user of each datagram that a radio sent, and told those who were told what to send.
	sent, told := map[datagram]string{}, map[string]bool{}
	_, err = scenario.Run(context.Background(), sim.Options{
		Seed: seed, Pcap: &file,
		OnEvent: func(user string, e event.Event) {
			if s, ok := e.(event.Sent); ok {
				if s.Fragments > 0 { // It is known by its first.
					s.Packet.Data = nil
				}
				sent[datagram{time.Duration(s.At.Mono).Truncate(time.Microsecond), string(s.Packet.Data)}] += user + "\n"
			}
		},
		OnRequest: func(r sim.Request) {
			told[r.User] = told[r.User] || strings.HasPrefix(r.Text, "send ") || strings.HasPrefix(r.Text, "replay ")
		},
	})
	require.NoError(t, err)

	link := linkOf(t, text, seed%2 == 0)
	c := checker.New(checker.Config{Link: link, AnyGroup: true})
	capture := pcap.NewReader(&file, pcap.AnyPort)
	scripted := map[netip.Addr]bool{}
	for {
		d, err := capture.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		require.NoError(t, errors.Join(err, d.Err))
		at := d.Time.Sub(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC))
		// A datagram that no radio sent was injected.
		var piece fragment.Fragment
		key := datagram{at, string(d.Data)}
		if fragment.Is(d.Data) {
			piece, _ = fragment.Parse(d.Data)
			key.data = ""
		}
		if piece.Index == 0 && !slices.ContainsFunc(strings.Split(sent[key], "\n"), func(user string) bool { return user != "" && !told[user] }) {
			scripted[d.Src.Addr()] = true
		}
		c.Hear(timers.Time{Mono: timers.Instant(at)}, checker.Datagram{
			Packet: transport.Packet{Data: d.Data, Src: d.Src, Dst: d.Dst}, Number: d.Number, TTL: d.TTL,
		})
	}
	summary := c.Finish()
	seen["messages"] += int(summary.Messages)
	seen["floor control packets"] += int(summary.Floor)
	seen["protected packets"] += int(summary.Protected)
	seen["scripted senders"] += len(scripted)
	seen["talkers"] += len(summary.Talkers)
	for _, f := range summary.Findings {
		if scripted[f.Src.Addr()] {
			seen["findings of scripted senders"]++
		} else if seen[fmt.Sprint(f.Severity, " ", f.Rule)]++; f.Severity == checker.Error {
			faults = append(faults, fmt.Sprintf("%v: %s", f.T.Round(time.Millisecond), f.Record("").Words))
		}
	}
	return faults
}

func logSeen(t *testing.T, seen map[string]int) {
	for _, what := range slices.Sorted(maps.Keys(seen)) {
		t.Logf("%8d %s", seen[what], what)
	}
	for _, what := range []string{"messages", "floor control packets", "talkers", "findings of scripted senders"} {
		assert.Positive(t, seen[what], what)
	}
}

func TestCheckFindsNoErrorInOurScenarios(t *testing.T) {
	seen := map[string]int{}
	require.NoError(t, filepath.WalkDir("../../../testdata", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".txt" || strings.Contains(path, "captures") {
			return err
		}
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		seeds := uint64(1)
		if strings.HasPrefix(filepath.Base(path), "check-") { // It is written for the checker.
			seeds = testsize.Pick[uint64](3, 20)
		}
		for seed := range seeds {
			assert.Empty(t, checkCapture(t, string(text), seed+1, seen), "%s with seed %d", path, seed+1)
		}
		return nil
	}))
	logSeen(t, seen)
}

func TestCheckFindsNoErrorInTheHunt(t *testing.T) {
	*captures = cmp.Or(*captures, testsize.Pick(30, 100))
	require.NoError(t, flag.Set("rapid.checks", strconv.Itoa(*captures)))
	seen := map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		s := drawStory(t)
		text := s.String()
		if faults := checkCapture(t, text, s.seed, seen); faults != nil {
			t.Fatalf("check finds an error in the scenario below\n# %s\n%s", strings.Join(faults, "\n# "), text)
		}
	})
	logSeen(t, seen)
	if *captures >= 300 {
		assert.Positive(t, seen["protected packets"])
	}
}
