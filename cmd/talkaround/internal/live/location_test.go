package live

import (
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
)

func TestAMistypedLocationLosesNoEmergency(t *testing.T) {
	for typed, cause := range map[string]string{
		"0g": "not hexadecimal", "geo:91,2": "latitude 91", "goe:48.8,2.2": `"geo:"`, `geo:48°51'29"N,2°E`: "not a number",
	} {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t)
			b.cfg.In = strings.NewReader("emergency fire " + typed + "\n")
			events := b.run(t, time.Second, func() {})
			assert.Contains(t, events[1]["error"], "location left out")
			assert.Contains(t, events[1]["error"], cause)
			fire := b.bob.Status().Group("fire")
			require.Len(t, fire.Alerts, 1)
			assert.Empty(t, fire.Alerts[0].Location)
			assert.Equal(t, monp.EmergencyGroupCall, fire.Call.CallType)
		})
	}
}

func TestTheDistanceIsShownAfterARestart(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.cfg.In, b.cfg.StateFile = strings.NewReader("alert fire geo:48,2\n"), state
		b.run(t, time.Second, func() {})
	})
	saved, err := os.ReadFile(state)
	require.NoError(t, err)
	require.Contains(t, string(saved), "location ")
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		b := newBench(t)
		b.cfg.In, b.cfg.StateFile, b.cfg.JSON = strings.NewReader(""), state, false
		b.cfg.Out = &out
		b.run(t, time.Second, func() {
			octets, _ := location.Fix{Lat: 48.001, Lon: 2, Time: time.Now().Add(-time.Minute)}.Encode(location.XML)
			assert.NoError(t, b.bob.Alert("fire", mcptt.AlertOptions{Location: octets}))
		})
		assert.Contains(t, out.String(), "48.00100, 2.00000, accuracy unknown, 60 s old, 111 m away, bearing 0° (N)")
	})
}

func TestADistanceFromAnOldPositionSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		b := newBench(t)
		b.cfg.In, b.cfg.Out, b.cfg.JSON = strings.NewReader("location geo:48,2\n"), &out, false
		b.cfg.Settings.LocationFormat = location.GAD
		b.run(t, time.Hour, func() {
			time.Sleep(20 * time.Minute)
			octets, _ := location.Fix{Lat: 48.001, Lon: 2}.Encode(location.XML)
			assert.NoError(t, b.bob.Alert("fire", mcptt.AlertOptions{Location: octets}))
		})
		assert.Contains(t, out.String(), "111 m away, bearing 0° (N), from own position 20 min old")
	})
}

func TestAGivenAddressOverridesOneThatWasHeard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		in, typed := io.Pipe()
		b.cfg.In, b.cfg.Trace, b.cfg.Peers = in, true, map[string]netip.Addr{"bob": netip.MustParseAddr("10.9.9.9")}
		var dialled []any
		for _, e := range b.run(t, time.Minute, func() {
			assert.NoError(t, b.bob.Alert("fire", mcptt.AlertOptions{}))
			time.Sleep(time.Second)
			fmt.Fprintln(typed, "dial bob")
			assert.NoError(t, typed.Close())
		}) {
			if e["event"] == "sent" && e["peer"] == "bob" {
				dialled = append(dialled, e["dst"])
			}
		}
		require.NotEmpty(t, dialled)
		assert.Equal(t, "10.9.9.9:8809", dialled[0])
	})
}
