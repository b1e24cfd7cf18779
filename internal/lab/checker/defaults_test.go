package checker

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/sim"
)

// watch plays a scenario, and returns what an observer who hears all of it is shown of
// findings, alerts and changes of type.
func watch(t *testing.T, text string, seed uint64) (shown []string) {
	scenario, err := sim.Parse("scenario", strings.NewReader(text))
	require.NoError(t, err)
	radio, err := settings.Layers{}.Resolve("watch")
	require.NoError(t, err)
	c := New(Config{Link: &monitor.Dissector{Settings: radio}, AnyGroup: true, Show: func(r record.Record) {
		if !slices.Contains([]string{"call_seen", "call_gone"}, r.Event) {
			shown = append(shown, r.Words)
		}
	}})
	_, err = scenario.Run(t.Context(), sim.Options{Seed: seed, OnEvent: func(user string, e event.Event) {
		if sent, ok := e.(event.Sent); ok {
			sent.Packet.Src = netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 0, 0, user[0]}), sent.Packet.Dst.Port())
			c.Hear(sent.At, Datagram{Packet: sent.Packet})
		}
	}})
	require.NoError(t, err)
	c.Finish()
	return shown
}

// A default radio repeats and probes much more than the standard's. None of that may
// draw even a warning, or be shown as news.
func TestWhatDefaultRadiosRepeatIsNotMisreported(t *testing.T) {
	const (
		raised, lowered = "to EMERGENCY call, by a", "to basic call, by "
		alert, safe     = "a (unknown) is IN EMERGENCY", "a: cancelled"
	)
	for name, c := range map[string]struct {
		steps string
		want  []string
	}{
		"a long alert with no call": {"at 1s a alert fire\nat 10m a cancel-alert fire", []string{alert, safe}},
		"presses after safe": {
			"at 0s b call fire\nat 5s a emergency fire\nat 1m a safe fire\nat 12m a press fire\nat 12m1s a unpress fire",
			[]string{alert, raised, safe, lowered + "a"},
		},
		"a rescuer arrives": {
			"at 0s net split c\nat 1s a emergency fire\nat 2s a press fire\nat 21s net heal\nat 30s a unpress fire", []string{alert},
		},
		"another user ends her emergency": {
			"at 0s b call fire\nat 5s a emergency fire\nat 10s b downgrade fire", []string{alert, raised, lowered + "b", raised},
		},
		"the same, twice and with wrong clocks": {
			"at 0s a wall 2025-12-31T23:55:00Z\nat 0s b wall 2026-01-01T01:00:00Z\nat 0s b call fire\nat 5s a emergency fire\nat 10s b downgrade fire\nat 10.5s c downgrade fire",
			[]string{alert, raised, lowered + "b", raised, lowered + "c", raised},
		},
		"a long emergency private call": {"at 1s a dial b\nat 5s a upgrade b emergency\nat 10m a downgrade b\nat 10m10s a hangup b", nil},
		"users in danger take turns": {
			"at 1s a emergency fire\nat 3s b emergency fire\nat 5s c emergency fire\nat 7s * press fire\nat 3m * unpress fire",
			[]string{alert, "b (unknown) is IN EMERGENCY", "c (unknown) is IN EMERGENCY"},
		},
	} {
		for _, link := range []string{"standard", "wifi"} {
			t.Run(name+"/"+link, func(t *testing.T) {
				text := fmt.Sprintf("group fire 239.1.1.1 link=%s voice=true\nue a,b,c\n%s\nend 13m", link, c.steps)
				for seed := range testsize.Pick[uint64](1, 5) {
					assert.Equal(t, c.want, watch(t, text, seed+1), "seed %d", seed+1)
				}
			})
		}
	}
}
