package mcptt_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

func withMTU(mtu, bitrate int) func(*mcptt.Config) {
	return func(c *mcptt.Config) { c.MTU, c.Bitrate = mtu, bitrate }
}

// narrowWorld also returns the packets that its link has carried.
func narrowWorld(t *testing.T, mtu int) (*world, *[]transport.Packet) {
	w, carried := newWorld(t), new([]transport.Packet)
	w.net.SetFaults(loopback.Faults{Delay: 2 * time.Millisecond, MTU: mtu, Drop: func(p transport.Packet) bool {
		p.Data = bytes.Clone(p.Data)
		*carried = append(*carried, p)
		return false
	}})
	return w, carried
}

func TestEverythingWorksAtTheSmallestMTU(t *testing.T) {
	for _, bitrate := range []int{0, 64000} {
		w, _ := narrowWorld(t, 64)
		hers := strings.Repeat("a", 100)
		alice, bob := w.radio(hers, withMTU(64, bitrate), withVoice(nil)), w.radio("bob", withMTU(64, bitrate), withVoice(nil))
		place := bytes.Repeat([]byte{1}, 400)
		ref, err := alice.Emergency("fire", mcptt.EmergencyOptions{Location: place})
		require.NoError(t, err)
		_, err = alice.Press(inFire, mcptt.PressOptions{})
		require.NoError(t, err)
		w.wait(2 * time.Second)
		require.Equal(t, hers, lastOf[event.Alert](bob).User)
		require.Equal(t, place, lastOf[event.AlertMoved](bob).Location)
		require.Equal(t, monp.EmergencyGroupCall, lastOf[event.Established](bob).CallType)
		require.Equal(t, hers, lastOf[event.FloorTaken](bob).User)
		require.NoError(t, alice.WriteFrame(ref, make([]byte, 52), 20*time.Millisecond))
		require.ErrorContains(t, alice.WriteFrame(ref, make([]byte, 53), 20*time.Millisecond), "at most 52 octets")

		_, err = alice.Dial("bob", mcptt.DialOptions{Emergency: true})
		require.NoError(t, err)
		w.wait(2 * time.Second)
		require.Equal(t, monp.EmergencyPrivateCall, lastOf[event.Established](bob).CallType)
		require.Equal(t, place, lastOf[event.Established](bob).Location)
		require.Empty(t, machinetest.All[event.SendFailed](alice.trace))
	}
}

func TestALongAlertGoesBareFirst(t *testing.T) {
	w, carried := narrowWorld(t, 300)
	alice, bob := w.radio("alice", withMTU(300, 0)), w.radio("bob")
	other := w.radio("other", func(c *mcptt.Config) { c.Standard = true })
	place := bytes.Repeat([]byte{1}, 400)
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{Location: place}))
	require.Len(t, *carried, 3)
	bare, err := monp.Decode((*carried)[0].Data, monp.Options{})
	require.NoError(t, err)
	require.Empty(t, bare.(*monp.GroupEmergencyAlert).Location)

	w.wait(10 * time.Minute)
	require.Equal(t, place, lastOf[event.AlertMoved](bob).Location)
	require.Equal(t, "alice", lastOf[event.Alert](other).User)
	require.Empty(t, machinetest.All[event.AlertMoved](other.trace), "another maker's radio reads no fragment")
	require.Less(t, bob.status().Counters.Sent, uint64(50), "the second copy is no sign of a restart, and draws no ACK")

	alice.dial("other", other, mcptt.DialOptions{Emergency: true})
	require.Equal(t, monp.EmergencyPrivateCall, lastOf[event.Established](other).CallType)
}

func TestALocationThatIsTooLongForFragmentsIsLeftOut(t *testing.T) {
	w, _ := narrowWorld(t, 64)
	alice, bob := w.radio("alice", withMTU(64, 0)), w.radio("bob", withMTU(64, 0))
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{Location: make([]byte, 4000)}))
	w.wait(12 * time.Second)
	require.Empty(t, lastOf[event.Alert](bob).Location)
	dropped := machinetest.All[event.LocationDropped](alice.trace)
	require.Len(t, dropped, 1, "repeats are not reported")
	require.Equal(t, 4000, dropped[0].Size)

	fits := bytes.Repeat([]byte{1}, dropped[0].Limit)
	require.NoError(t, alice.SetLocation(fits))
	w.wait(5 * time.Second)
	require.Equal(t, fits, lastOf[event.AlertMoved](bob).Location)

	ref := alice.dial("bob", bob, mcptt.DialOptions{Emergency: true})
	require.Equal(t, ref, lastOf[event.LocationDropped](alice).Call)
	require.Equal(t, monp.EmergencyPrivateCall, lastOf[event.Established](bob).CallType)

	require.NoError(t, alice.SetLocation(append(fits, 1)))
	w.wait(5 * time.Second)
	require.Len(t, machinetest.All[event.LocationDropped](alice.trace), 3)
	require.Empty(t, machinetest.All[event.SendFailed](alice.trace))
}

func TestAnAlertThatTheLinkRefusesGoesAgainBare(t *testing.T) {
	for bitrate, by := range map[int]time.Duration{0: 2 * time.Millisecond, 64000: 60 * time.Millisecond} {
		w, _ := narrowWorld(t, 300)
		alice, bob := w.radio("alice", withMTU(0, bitrate)), w.radio("bob")
		require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{Location: make([]byte, 400)}))
		w.wait(by)
		require.Equal(t, "alice", lastOf[event.Alert](bob).User)
		w.wait(time.Minute)
		require.Len(t, bob.status().Alerts, 1)
		require.Len(t, machinetest.All[event.LocationDropped](alice.trace), 1)
	}
}

// lateLink takes every packet, as a link with a queue does before it fails to write one.
type lateLink struct{ sent []transport.Packet }

func (*lateLink) Join(netip.AddrPort) error  { return nil }
func (*lateLink) Leave(netip.AddrPort) error { return nil }
func (l *lateLink) Send(p transport.Packet) error {
	p.Data = bytes.Clone(p.Data)
	l.sent = append(l.sent, p)
	return nil
}

func TestALateRefusalDrawsABareAlertUnlessSheIsSafe(t *testing.T) {
	link, now, tooLong := new(lateLink), newWorld(t).clock.Now(), errors.New("too long")
	core, err := mcptt.NewCore(mcptt.Config{User: "alice", Groups: []mcptt.Group{fire}, Rand: rand.NewPCG(1, 1)}, link)
	require.NoError(t, err)
	require.NoError(t, core.Alert(now, "fire", mcptt.AlertOptions{Location: make([]byte, 400)}))
	core.SendFailed(now, link.sent[0], tooLong)
	require.Len(t, link.sent, 2)
	require.Less(t, len(link.sent[1].Data), 100)

	core.SendFailed(now, link.sent[1], tooLong)
	require.Len(t, link.sent, 2, "there is nothing more to leave out")

	require.NoError(t, core.CancelAlert(now, "fire"))
	core.SendFailed(now, link.sent[0], tooLong)
	require.Len(t, link.sent, 3, "only the CANCEL")
}

func TestAQueueLongerThanTheMTUIsHandedOn(t *testing.T) {
	w, _ := narrowWorld(t, 100)
	queueing := group(func(g *mcptt.Group) { g.Media.Floor.Queueing = true })
	var crew []*radio
	for _, letter := range "abcdefgh" {
		crew = append(crew, w.radio(strings.Repeat(string(letter), 30), withMTU(100, 0), queueing, withVoice(nil)))
	}
	crew[0].call("fire", monp.BasicGroupCall)
	for _, r := range crew {
		_, err := r.Press(inFire, mcptt.PressOptions{})
		require.NoError(t, err)
		w.wait(50 * time.Millisecond)
	}
	require.NoError(t, crew[0].Unpress(inFire))
	w.wait(20 * time.Millisecond)
	lastOf[event.FloorGranted](crew[1])
	require.Equal(t, 6, lastOf[event.FloorQueued](crew[7]).Position)
}
