package private

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/monp"
)

func TestEmergencyThatComesToNothingIsMissedOnce(t *testing.T) {
	const (
		setup   = " SETUP-emergency 40ms copy-of-SETUP-emergency 40ms copy-of-SETUP-emergency"
		manual  = " SETUP-manual-emergency copy-of-SETUP-manual-emergency"
		upgrade = " UPGRADE 40ms copy-of-UPGRADE 40ms copy-of-UPGRADE"
	)
	for name, script := range map[string]string{
		"no ACCEPT ACK":                   setup + " 2s copy-of-SETUP-emergency",
		"no ACCEPT ACK after ringing":     manual + " accept",
		"nobody answers":                  manual,
		"the caller gives up":             manual + " RELEASE",
		"no shared codec":                 "codec=G729" + setup + " 2s copy-of-SETUP-emergency",
		"unreadable SDP":                  "sdp=garbled" + setup,
		"bad key":                         "sdp=with-key" + setup,
		"bad key after ringing":           "sdp=with-key" + manual + " accept",
		"no local address of that family": "address=IPv6" + setup,
		"no source address":               "source=none" + setup,
		"full list":                       "peer=dave SETUP ACCEPT-ACK peer=alice SETUP ACCEPT-ACK peer=carol" + setup,
		"full list, then no ACCEPT ACK":   "peer=dave SETUP RELEASE peer=alice SETUP ACCEPT-ACK peer=carol 950ms" + setup,
		"it loses to a crossing call":     "dial-emergency" + setup,
		"its RELEASE overtakes it":        "RELEASE" + upgrade,
		"upgrade with no shared codec":    "dial ACCEPT codec=G729" + upgrade,
		"upgrade with a bad key":          "dial ACCEPT sdp=with-key" + upgrade,
		"upgrade during the hang-up":      "dial ACCEPT release UPGRADE RELEASE-ACK copy-of-UPGRADE 2s copy-of-UPGRADE",
		"upgrade after the end":           "dial ACCEPT RELEASE" + upgrade + " 2s copy-of-UPGRADE",
		"upgrade of a ringing call":       "SETUP-manual" + upgrade,
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, Config{MaxPeers: 2})
			r.do(script + " 10m")
			missed := machinetest.All[event.Missed](r.Events)
			require.Len(t, missed, 1)
			require.Equal(t, event.Subject{Peer: "carol", Kind: event.PrivateCall}, missed[0].Subject)
			require.Equal(t, monp.EmergencyPrivateCall, missed[0].CallType)
			require.Equal(t, []byte{4, 2}, missed[0].Location)
			require.True(t, r.m.Empty())
		})
	}
}

func TestEmergencyThatTheUserKnowsOfIsNotMissed(t *testing.T) {
	for _, script := range []string{
		"SETUP-emergency ACCEPT-ACK release copy-of-SETUP-emergency RELEASE-ACK copy-of-SETUP-emergency 2s copy-of-SETUP-emergency",
		"SETUP-manual-emergency reject copy-of-SETUP-manual-emergency",
		"SETUP-emergency release",
		"dial ACCEPT UPGRADE RELEASE copy-of-UPGRADE",
	} {
		r := newRig(t, Config{})
		r.do(script + " 10m")
		require.Empty(t, machinetest.All[event.Missed](r.Events), script)
	}
}

func TestMissedEmergenciesAreBoundedUnderAFlood(t *testing.T) {
	r := newRig(t, Config{MaxPeers: 16})
	r.flood(5000, "SETUP-emergency 1ms")
	r.do("1s")
	require.InDelta(t, 64+20*5, len(machinetest.All[event.Missed](r.Events)), 1)
	require.Equal(t, 16, r.m.past.calls.Len())
}
