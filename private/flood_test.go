package private

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
)

// flood runs a script under n new names.
func (r *rig) flood(n int, script string) {
	peer, id, ref := r.peer, r.id, r.ref
	for range n {
		r.peer = fmt.Sprintf("%01024d", r.version)
		r.version++
		r.do(script)
	}
	r.peer, r.id, r.ref = peer, id, ref
}

func TestFloodStopsNeitherCallNorDiallingNorEmergency(t *testing.T) {
	r := newRig(t, Config{})
	r.do("dial ACCEPT")
	r.Clear()
	r.flood(5000, "SETUP-manual 1ms")
	require.InDelta(t, 64+20*5, len(r.Sent), 1)
	require.Len(t, r.m.Calls(), 8)
	r.Clear()
	r.do("UPGRADE peer=dave dial ACCEPT peer=alice SETUP-emergency")
	r.want("ACCEPT(urgent) SETUP ACCEPT-ACK ACCEPT(urgent) TypeChanged:emergency-by-carol MediaStarted Established MediaStarted")
}

func TestFullListKeepsWhatIsThere(t *testing.T) {
	r := newRig(t, Config{MaxPeers: 10})
	for range 2 {
		r.flood(30, "SETUP-manual-emergency")
		require.Len(t, r.m.Calls(), 10)
		require.Len(t, r.Sent, 10)
		require.Len(t, machinetest.All[event.ListFull](r.Events), 1)
		r.do("dial 1m")
		r.Clear()
	}
}

func TestListIsBoundedInOctets(t *testing.T) {
	r := newRig(t, Config{})
	r.do("dial ACCEPT")
	r.media += "a=x:" + strings.Repeat("x", 8000)
	r.flood(600, "SETUP-manual-emergency 40ms")
	require.InDelta(t, 2<<20, r.m.octets, 20<<10)
	require.Less(t, len(r.m.Calls()), 250)
	r.Clear()
	r.do("UPGRADE")
	r.want("REJECT:media Missed")
	r.media = peerMedia
	r.do("UPGRADE")
	r.want("ACCEPT(urgent) TypeChanged:emergency-by-carol")
}

func TestRepliesToRepeatsAreBounded(t *testing.T) {
	for _, c := range []struct {
		given, repeat string
		sent          int
	}{
		{"dial ACCEPT", "copy-of-ACCEPT", 64 + 5},
		{"dial ACCEPT", "UPGRADE CANCEL", 64 + 5},
		{"dial ACCEPT codec=G729", "UPGRADE", 64 + 5},
		{"dial ACCEPT UPGRADE", "copy-of-UPGRADE", 64 + 4},
		{"dial ACCEPT release", "RELEASE", 64 + 5 + 2},
		{"dial REJECT", "RELEASE", 64 + 2},
	} {
		r := newRig(t, Config{})
		r.do(c.given)
		r.Clear()
		r.do(strings.Repeat("1ms "+c.repeat+" ", 110))
		require.Len(t, r.Sent, c.sent, c)
	}
}

func TestCallsReplaceEachOtherAtABoundedRate(t *testing.T) {
	r := newRig(t, Config{})
	r.do("dial ACCEPT" + strings.Repeat(" SETUP", 200))
	require.Len(t, machinetest.All[event.Ended](r.Events), 64)
}

func TestMemoryOfEndsIsBounded(t *testing.T) {
	r := newRig(t, Config{MaxPeers: 16})
	r.do("SETUP-manual reject 2s")
	r.flood(100, "RELEASE")
	r.Clear()
	r.do("copy-of-SETUP-manual")
	r.want("guard_ended")
	r.do("peer=dave SETUP RELEASE 2s")
	r.Clear()
	r.do("copy-of-SETUP")
	r.want("guard_ended")
	require.Equal(t, 16, r.m.past.calls.Len())
}

type stuck struct{}

func (stuck) Uint64() uint64 { return 1<<64 - 1 }

func TestNewIdentifierIsNotOneThatJustEnded(t *testing.T) {
	r := newRig(t, Config{Rand: stuck{}})
	ids := map[uint16]bool{}
	for range 5 {
		r.do("dial REJECT 2s")
		ids[r.id] = true
	}
	require.Len(t, ids, 5)
}
