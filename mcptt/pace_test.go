package mcptt_test

import (
	"fmt"
	"slices"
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

func withBitrate(c *mcptt.Config) { c.Bitrate = 9600 }

func slowWorld(t *testing.T) *world {
	w := newWorld(t)
	w.net.SetFaults(loopback.Faults{Bitrate: 9600})
	return w
}

// overTalk broadcasts for two seconds, at seven times the link's rate.
func overTalk(t *testing.T, r *radio) event.CallRef {
	ref, err := r.Broadcast("fire", mcptt.BroadcastOptions{})
	require.NoError(t, err)
	for range 100 {
		r.w.wait(20 * time.Millisecond)
		require.NoError(t, r.WriteFrame(ref, make([]byte, 160), 20*time.Millisecond))
	}
	return ref
}

func lanesSent(r *radio) (lanes []transport.Lane) {
	for _, s := range machinetest.All[event.Sent](r.trace) {
		lanes = append(lanes, s.Packet.Lane)
	}
	return slices.Compact(lanes)
}

func TestTheAlertOvertakesVoiceAndTheEndFollowsIt(t *testing.T) {
	w := slowWorld(t)
	alice, bob := w.radio("alice", withBitrate, withVoice(nil), noRepair), w.radio("bob", withBitrate)
	ref := overTalk(t, alice)
	alice.trace = nil
	require.NoError(t, alice.Release(ref))
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	w.wait(200 * time.Millisecond)
	require.Len(t, bob.status().Alerts, 1)
	w.wait(time.Second)
	require.Equal(t, []transport.Lane{transport.LaneSignalling, transport.LaneVoice, transport.LaneBurstEnd}, lanesSent(alice))
	require.Equal(t, []string{"GROUP EMERGENCY ALERT", "GROUP CALL BROADCAST END"}, alice.sent())
	require.Greater(t, alice.status().Counters.VoiceDropped, uint64(70))
}

func TestCloseSendsWhatWaitsExceptVoice(t *testing.T) {
	w := slowWorld(t)
	alice, bob := w.radio("alice", withBitrate, withVoice(nil)), w.radio("bob", withBitrate)
	overTalk(t, alice)
	alice.trace = nil
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	require.NoError(t, alice.Close())
	require.Equal(t, []transport.Lane{transport.LaneSignalling, transport.LaneBurstEnd}, lanesSent(alice))
	w.wait(500 * time.Millisecond)
	require.Len(t, bob.status().Alerts, 1)
	lastOf[event.Ended](bob)
}

func TestAFullQueueKeepsTheAlert(t *testing.T) {
	w := slowWorld(t)
	alice, bob := w.radio("alice", withBitrate), w.radio("bob", withBitrate)
	for range 100 {
		require.NoError(t, alice.SendRaw("fire", make([]byte, 12)))
	}
	require.ErrorIs(t, lastOf[event.SendFailed](alice).Err, transport.ErrQueueFull)
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	w.wait(time.Second)
	require.Len(t, bob.status().Alerts, 1)
}

// requireSpread checks that all of a crowd of 20 were heard once, and not in a rush.
func requireSpread[E event.Event](t *testing.T, r *radio) {
	t.Helper()
	all := machinetest.All[E](r.trace)
	require.Len(t, all, 20)
	require.Greater(t, all[19].Head().At.Mono.Sub(all[0].Head().At.Mono), 10*time.Second)
}

func crowd(w *world) (all []*radio) {
	for i := range 20 {
		all = append(all, w.radio(fmt.Sprint("user", i), withBitrate))
	}
	return all
}

func TestAcknowledgementsAreSpreadOver20Seconds(t *testing.T) {
	w := slowWorld(t)
	alice := w.radio("alice", withBitrate, group(func(g *mcptt.Group) { g.Confirm, g.Timers.TFE1 = true, 6*time.Second }))
	crowd(w)
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	w.wait(20 * time.Second)
	requireSpread[event.AlertAcked](t, alice)
	require.NoError(t, alice.CancelAlert("fire"))
	w.wait(20 * time.Second)
	requireSpread[event.AlertCancelAcked](t, alice)
	alice.call("fire", monp.BasicGroupCall)
	w.wait(25 * time.Second)
	requireSpread[event.Accepted](t, alice)
}

func TestACancelWithdrawsAnAckThatWaits(t *testing.T) {
	w := slowWorld(t)
	alice, bob := w.radio("alice", withBitrate), w.radio("bob", withBitrate, noRepair)
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	require.NoError(t, alice.CancelAlert("fire"))
	w.wait(20 * time.Second)
	require.Equal(t, []string{"GROUP EMERGENCY ALERT CANCEL ACK"}, bob.sent())
}

func TestKeepAlivesFollowTheFloorsTimers(t *testing.T) {
	for roundTrip, want := range map[time.Duration]int{0: 50, 400 * time.Millisecond: 10} {
		w := newWorld(t)
		alice := w.radio("alice", withVoice(nil), func(c *mcptt.Config) { c.RoundTrip = roundTrip })
		_, err := alice.Press(inFire, mcptt.PressOptions{})
		require.NoError(t, err)
		w.wait(2 * time.Second)
		before := alice.status().Counters.MediaSent
		w.wait(3 * time.Second)
		require.EqualValues(t, want, alice.status().Counters.MediaSent-before)
	}
}

func TestNobodyTakesTheFloorBetweenLongFrames(t *testing.T) {
	const ptime = 600 * time.Millisecond
	w := newWorld(t)
	long := group(func(g *mcptt.Group) { g.Media.Ptime, g.NoRepair = ptime, true })
	alice, bob := w.radio("alice", long, withVoice(nil)), w.radio("bob", long, withVoice(nil))
	ref, err := alice.Press(inFire, mcptt.PressOptions{})
	require.NoError(t, err)
	w.wait(time.Second)
	w.net.Cut(bob.link, alice.link) // No Deny can stop him.
	alice.trace = nil
	for i := range 6 {
		require.NoError(t, alice.WriteFrame(ref, []byte{1}, ptime))
		w.wait(10 * time.Millisecond)
		if i == 1 {
			_, err = bob.Press(inFire, mcptt.PressOptions{})
			require.NoError(t, err)
		}
		w.wait(ptime - 10*time.Millisecond)
	}
	require.Len(t, machinetest.All[event.Sent](alice.trace), 6, "no empty packet")
	require.Empty(t, machinetest.All[event.FloorGranted](bob.trace))
}

func TestARollCallAndAnInvitationWaitForSpreadAnswers(t *testing.T) {
	w := slowWorld(t)
	alice := w.radio("alice", withBitrate, group(func(g *mcptt.Group) { g.Policy.MinAcks = 20 }))
	crowd(w)
	ref := alice.call("fire", monp.BasicGroupCall)
	w.wait(30 * time.Second)
	require.True(t, machinetest.All[event.Acks](alice.trace)[0].Complete)
	w.radio("late", withBitrate)
	require.NoError(t, alice.Invite(ref, "late"))
	w.wait(time.Minute)
	require.Contains(t, alice.status().Call.Accepted, "late")
	require.Empty(t, machinetest.All[event.InviteUnanswered](alice.trace))
}

func TestAProbeIsAnsweredWhenTheLastAnnouncerHasGone(t *testing.T) {
	for _, others := range []int{1, 20} {
		w := slowWorld(t)
		alice := w.radio("alice", withBitrate)
		for i := range others {
			w.radio(fmt.Sprint("user", i), withBitrate)
		}
		alice.call("fire", monp.BasicGroupCall)
		w.wait(3 * time.Second)
		require.NoError(t, alice.Close())
		late := w.radio("late", withBitrate)
		late.call("fire", monp.BasicGroupCall)
		w.wait(3 * time.Second)
		require.Equal(t, "alice", lastOf[event.Established](late).Originator)
	}
}

func TestRepairInACrowdSendsOneAnnouncementARound(t *testing.T) {
	w := slowWorld(t)
	all := crowd(w)
	for _, r := range all {
		require.NoError(t, r.UpdateGroup(fire))
	}
	all[0].call("fire", monp.BasicGroupCall)
	w.wait(time.Minute)
	for _, r := range all[1:] {
		require.Empty(t, r.sent())
	}
}
