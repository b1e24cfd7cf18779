package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
)

func TestARescuerIsToldTheDistanceAndDialsByName(t *testing.T) {
	forFamilies(t, func(t *testing.T, here *netns.Namespace, f family) {
		there := here.New()
		netns.Connect(
			netns.End{In: here, Name: "radio0", Addrs: []string{f.first + f.prefix}},
			netns.End{In: there, Name: "radio0", Addrs: []string{f.second + f.prefix}})
		link := " --interface radio0 --group fire=" + f.group
		radio := "radio" + link + " --set TFP1=2s --set TFP4=2s --user "
		dave, watch := start(t, there, radio+"dave"), start(t, here, "watch"+link)

		// Alice's radio prints for people.
		alice := &process{t: t, cmd: exec.Command("talkaround", strings.Fields(radio+"alice")...)}
		r, w, err := os.Pipe()
		require.NoError(t, err)
		alice.in, err = alice.cmd.StdinPipe()
		require.NoError(t, err)
		alice.out, alice.cmd.Stdout = r, w
		alice.launch(here)
		require.NoError(t, w.Close())
		line := func(text string) string {
			for timeout := time.After(patience); ; {
				select {
				case l, open := <-alice.lines:
					require.True(t, open, "alice ended without %q", text)
					if strings.Contains(l, text) {
						return l
					}
				case <-timeout:
					t.Fatalf("alice printed no %q", text)
				}
			}
		}
		alice.say("location geo:48.8577,2.2954")
		alice.say("status")
		line("status")

		dave.say("emergency fire geo:48.8583,2.2945,35;u=25")
		assert.Regexp(t, `48.85830, 2.29450 ±25 m, altitude 35 m, \d+ s old, 94 m away, bearing 315° \(NW\)`, line("IN EMERGENCY"))
		place, _ := watch.await("alert", "user=dave")["location"].(map[string]any)
		assert.Subset(t, place, map[string]any{"lat": 48.8583, "lon": 2.2945, "alt": 35.0, "accuracy": 25.0})
		assert.Contains(t, place, "time")

		alice.say("dial dave")
		dave.await("established", "peer=alice")
		dave.await("alert_acked", "user=alice") // Her call may overtake it, and only this shows her in the group.
		dave.say("status")
		dave.await("status", "nearby=[alice]")
	})
}
