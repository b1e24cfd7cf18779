package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/zaf/g711"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/netns"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/voice/secure"
)

// The test binary is a handset too, when this is in its environment.
const asHandset = "TALKAROUND_BE_HANDSET"

func TestMain(m *testing.M) {
	if os.Getenv(asHandset) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func TestItFitsItsPage(t *testing.T) {
	names, err := filepath.Glob("*.go")
	require.NoError(t, err)
	lines, all := map[string]int{}, 0
	for _, name := range names {
		if !strings.HasSuffix(name, "_test.go") {
			text, err := os.ReadFile(name)
			require.NoError(t, err)
			lines[name] = bytes.Count(text, []byte("\n"))
			all += lines[name]
		}
	}
	require.Contains(t, lines, "main.go")
	assert.LessOrEqual(t, lines["main.go"], 150)
	assert.LessOrEqual(t, all, 210)
}

// crewFile returns a copy of handset.toml with new keys.
func crewFile(t *testing.T) string {
	text, err := os.ReadFile("handset.toml")
	require.NoError(t, err)
	text = regexp.MustCompile("KEY").ReplaceAllFunc(text, func([]byte) []byte { return []byte(secure.NewKey().Reveal()) })
	name := filepath.Join(t.TempDir(), "crew.toml")
	require.NoError(t, os.WriteFile(name, text, 0o600))
	return name
}

// twoHosts returns a second host. The interface of each is radio0.
func twoHosts(ns *netns.Namespace) *netns.Namespace {
	far := ns.New()
	netns.Connect(netns.End{In: ns, Name: "radio0", Addrs: []string{"10.0.0.1/24"}}, netns.End{In: far, Name: "radio0", Addrs: []string{"10.0.0.2/24"}})
	return far
}

// terminal is a running handset, as its user sees and hears it.
type terminal struct {
	t            *testing.T
	cmd          *exec.Cmd
	keys         io.WriteCloser
	screen       *bufio.Scanner
	seen         string
	mic, speaker *os.File
}

func start(t *testing.T, ns *netns.Namespace, user, config string, flags ...string) *terminal {
	self, err := os.Executable()
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute) // It ends a wait for a line that never comes.
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, self, append([]string{
		"-user", user, "-interface", "radio0", "-config", config, "-mic", "cat <&3", "-speaker", "cat >&4",
	}, flags...)...)
	pipe := func() (r, w *os.File) {
		r, w, err := os.Pipe()
		require.NoError(t, err)
		t.Cleanup(func() { r.Close(); w.Close() })
		return r, w
	}
	micIn, mic := pipe()
	speaker, speakerOut := pipe()
	screen, screenOut := pipe()
	cmd.Env, cmd.Dir, cmd.Stderr, cmd.ExtraFiles = append(os.Environ(), asHandset+"=1"), t.TempDir(), screenOut, []*os.File{micIn, speakerOut}
	keys, err := cmd.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, ns.Start(cmd))
	for _, f := range []*os.File{screen, speaker} {
		require.NoError(t, f.SetReadDeadline(time.Now().Add(time.Minute)))
	}
	term := &terminal{t: t, cmd: cmd, keys: keys, screen: bufio.NewScanner(screen), mic: mic, speaker: speaker}
	term.await("commands: ")
	return term
}

func (term *terminal) enter(line string) {
	_, err := fmt.Fprintln(term.keys, line)
	require.NoError(term.t, err)
}

// await reads on until each pattern has had a line. They may come in any order, as
// datagrams to different ports do.
func (term *terminal) await(patterns ...string) {
	term.t.Helper()
	matches := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(term.screen.Text()) }
	for term.screen.Scan() {
		term.seen += term.screen.Text() + "\n"
		if patterns = slices.DeleteFunc(patterns, matches); len(patterns) == 0 {
			return
		}
	}
	term.t.Fatalf("no line with %q in:\n%s", patterns, term.seen)
}

func (term *terminal) quit() {
	require.NoError(term.t, term.keys.Close())
	assert.NoError(term.t, term.cmd.Wait())
}

// say speaks into the microphone in real time, and returns the frames as G.711 leaves them.
// The pitch glides, so that no two frames are alike.
func (term *terminal) say(pitch float64) (frames []string) {
	for n := range 25 {
		var raw []byte
		for i := range frameSize / 2 {
			t := float64(n*frameSize/2+i) / 8000
			raw = binary.LittleEndian.AppendUint16(raw, uint16(int16(9000*math.Sin(2*math.Pi*(pitch*t+40*t*t)))))
		}
		_, err := term.mic.Write(raw)
		require.NoError(term.t, err)
		frames = append(frames, string(g711.DecodeUlaw(g711.EncodeUlaw(raw))))
		time.Sleep(20 * time.Millisecond)
	}
	return frames
}

// hears checks that the loudspeaker plays these frames, in order and sample for sample.
// Playout may add silence or skip a frame to keep time, so it listens for four in five.
func (term *terminal) hears(frames []string) {
	term.t.Helper()
	for heard, want, frame := 0, len(frames)*4/5, make([]byte, frameSize); heard < want; {
		_, err := io.ReadFull(term.speaker, frame)
		require.NoError(term.t, err, "after %d frames", heard)
		if i := slices.Index(frames, string(frame)); i >= 0 {
			heard, frames = heard+1, frames[i+1:]
		}
	}
}

func TestAMaydayIsHeardAndAnsweredInPrivate(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		far, crew := twoHosts(ns), crewFile(t)
		alice, bob := start(t, ns, "alice\x1b[2J", crew), start(t, far, "bob", crew) // Her name would clear his screen.
		bob.enter("dial")
		bob.await("nobody is in danger")

		// Bob has the first group selected, and scans the others.
		alice.enter("select command")
		alice.enter("talk")
		alice.await("command +floor_granted")
		bob.await("command +floor_taken")
		bob.hears(alice.say(110))
		alice.enter("over")
		bob.await("command +floor_idle")

		alice.enter("select medic")
		alice.enter("sos geo:48.8583,2.2945;u=25")
		alice.enter("talk")
		alice.await("medic +floor_granted")
		bob.await(`medic +alert +alice.*IN EMERGENCY.*48\.858.*2\.294`, "medic +floor_taken")
		bob.hears(alice.say(220))
		alice.enter("over")
		bob.await("medic +floor_idle")

		bob.enter("dial")
		bob.await("@alice.* floor_released") // The floor that came unasked.
		alice.await("@bob +established")
		bob.enter("talk")
		bob.await("@alice.* floor_granted")
		alice.await("@bob +floor_taken")
		alice.hears(bob.say(330))
		bob.enter("over")
		bob.enter("hangup")
		alice.await("@bob +ended")

		alice.enter("select fire")
		alice.enter("safe")
		bob.await("medic +alert_ended .*cancelled")
		alice.quit()
		bob.quit()
		assert.NotContains(t, bob.seen, "\x1b")
		assert.NotContains(t, bob.seen, "NOT ENCRYPTED")
	})
}

func TestWithoutTheKeyNothingIsHeardAndTheUserIsTold(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		keyless := filepath.Join(t.TempDir(), "keyless.toml")
		require.NoError(t, os.WriteFile(keyless, []byte(`group.fire = "239.1.1.1"`), 0o600))
		far := twoHosts(ns)
		alice, bob, eve := start(t, ns, "alice", crewFile(t)), start(t, far, "bob", crewFile(t)), start(t, far, "eve", keyless)
		alice.enter("talk")
		alice.await("floor_granted")
		eve.await("NOT ENCRYPTED")
		said := alice.say(110)
		bob.await("key_mismatch")
		for _, term := range []*terminal{bob, eve} {
			term.quit()
			require.NoError(t, term.speaker.SetReadDeadline(time.Now().Add(100*time.Millisecond)))
			heard, _ := io.ReadAll(term.speaker)
			assert.False(t, slices.ContainsFunc(said, func(frame string) bool { return bytes.Contains(heard, []byte(frame)) }))
		}
		alice.quit()
	})
}

func TestAnEmergencySurvivesARestartAndBrokenAudio(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		far, crew, state := twoHosts(ns), crewFile(t), filepath.Join(t.TempDir(), "alice.state")
		alice := start(t, ns, "alice", crew, "-state", state, "-mic", "false", "-speaker", "false")
		alice.await("the microphone has stopped")
		alice.enter("select medic")
		alice.enter("sos geo:48.8583,2.2945")
		alice.enter("sos geo:91,0") // This is no place, so the last one stays.
		alice.await("medic +established")
		require.Eventually(t, func() bool { // The handset saves in the background, and no event says when it has.
			text, _ := os.ReadFile(state)
			return bytes.Contains(text, []byte(`on "medic"`)) && bytes.Contains(text, []byte("\nlocation "))
		}, time.Minute, 10*time.Millisecond)
		require.NoError(t, alice.cmd.Process.Kill())
		require.Error(t, alice.cmd.Wait())

		bob := start(t, far, "bob", crew)
		alice = start(t, ns, "alice", crew, "-state", state)
		alice.enter("talk")
		alice.await("medic +floor_granted")
		bob.await(`medic +alert +alice.*IN EMERGENCY.*48\.858`, "medic +floor_taken")
		bob.hears(alice.say(110))
		alice.quit()
		bob.quit()
	})
}

func TestAWrongPositionStopsNoAlert(t *testing.T) {
	log.SetOutput(io.Discard)
	defer log.SetOutput(os.Stderr)
	w := mcptttest.New(t, 1)
	alice, bob := w.Handset("alice", ""), w.Handset("bob", "")
	require.NoError(t, obey(alice.Handset, "sos nowhere"))
	assert.Empty(t, mcptttest.Await[event.Alert](bob, time.Second).Location)
}
