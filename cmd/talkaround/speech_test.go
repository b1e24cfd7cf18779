package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
)

func TestAFileIsRecordedOctetForOctet(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		whole, err := os.ReadFile("../../testdata/speech/engine.awb")
		require.NoError(t, err)
		const frames = 40
		said, name := whole[:len("#!AMR-WB\n")+frames*33], filepath.Join(t.TempDir(), "with space.awb")
		require.NoError(t, os.WriteFile(name, said, 0o600))
		for _, fmtp := range []string{"none", "octet-align=1"} {
			flags := onRadio0 + " --set voice=true --set fmtp=" + fmtp
			alice, bob := start(t, ns, "radio --user alice"+flags), start(t, ns, "radio --user bob"+flags, "--record", t.TempDir())
			alice.say("call fire")
			bob.await("media_started")
			// A host that stalls puts a pause into the speech, so a longer burst is said again.
			var heard object
			for try := 0; try < 5 && heard["frames"] != float64(frames); try++ {
				alice.say(fmt.Sprintf("say fire '%s'", name))
				heard = bob.await("heard", "lost=0")
			}
			recording, err := os.ReadFile(fmt.Sprint(heard["file"]))
			require.NoError(t, err)
			assert.True(t, bytes.Equal(said, recording), "fmtp=%s: %v", fmtp, heard)
			alice.stop(nil)
			bob.stop(nil)
		}
	})
}

// This is the main job, with nothing set that a crew could forget.
func TestWithDefaultsAMaydayIsHeardBeforeAndAfterACrash(t *testing.T) {
	netns.Run(t, func(here *netns.Namespace) {
		there := here.New()
		netns.Connect(
			netns.End{In: here, Name: "radio0", Addrs: []string{"10.0.0.1/24"}},
			netns.End{In: there, Name: "radio0", Addrs: []string{"10.0.0.2/24"}})
		whole, err := os.ReadFile("../../testdata/speech/engine.awb")
		require.NoError(t, err)
		const header, frameSize, frames = len("#!AMR-WB\n"), 33, 40
		const radio = "radio --set voice=true" + onRadio0 + " --user "
		bob := start(t, there, radio+"bob --record", t.TempDir())

		home := t.TempDir()
		switchOn := func() *process {
			alice := &process{t: t, cmd: exec.Command("talkaround", strings.Fields(radio+"sip:alice@example.org")...)}
			alice.cmd.Env, alice.cmd.Stderr = append(os.Environ(), "XDG_STATE_HOME="+home), &alice.stderr
			alice.in, err = alice.cmd.StdinPipe()
			require.NoError(t, err)
			alice.out, err = alice.cmd.StdoutPipe()
			require.NoError(t, err)
			alice.launch(here)
			return alice
		}
		// saysAndIsHeard wants each frame in bob's recordings, in order. A host that stalls may add pauses.
		// If bob answers her probe late, her own call merges with his, and that begins a second recording.
		saysAndIsHeard := func(alice *process, from int) {
			t.Helper()
			speech, name := whole[header+from*frameSize:][:frames*frameSize], filepath.Join(t.TempDir(), "mayday.awb")
			require.NoError(t, os.WriteFile(name, slices.Concat(whole[:header], speech), 0o600))
			alice.say("say fire " + name)
			var rest []byte
			for frame := range slices.Chunk(speech, frameSize) {
				if len(rest) == 0 {
					rest, err = os.ReadFile(fmt.Sprint(bob.await("heard", "user=sip:alice@example.org")["file"]))
					require.NoError(t, err)
				}
				var found bool
				_, rest, found = bytes.Cut(rest, frame)
				require.True(t, found, "the frame %x is missing", frame)
			}
		}

		alice := switchOn()
		alice.say("emergency fire")
		// He misses what is said before he has joined the call's ports. The event comes
		// just before that, and an answer only after it.
		bob.await("media_started")
		bob.say("status")
		bob.await("status")
		saysAndIsHeard(alice, 0)
		bob.await("alert", "user=sip:alice@example.org")
		bob.await("established", emergency)
		awaitSaved(t, filepath.Join(home, "talkaround", "*.state"))
		require.NoError(t, alice.cmd.Process.Kill())
		require.Error(t, alice.cmd.Wait())
		assert.Empty(t, alice.stderr.String())

		// Bob still lists her. Only a radio that starts now can show that she alerts anew.
		carol := start(t, there, radio+"carol")
		alice = switchOn()
		carol.await("alert", "user=sip:alice@example.org")
		saysAndIsHeard(alice, frames)
		carol.await("established", emergency)
		bob.say("status")
		bob.await("status", emergency, "alerts=[sip:alice@example.org]")
		alice.stop(nil)
		assert.Empty(t, alice.stderr.String())
	})
}
