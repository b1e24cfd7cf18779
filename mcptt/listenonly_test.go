package mcptt_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/voice"
)

func listenOnly(c *mcptt.Config) { c.Groups[0].ListenOnly = true }

func errOf(_ event.CallRef, err error) error { return err }

func (r *radio) setListenOnly(on bool) error {
	g, err := r.Group("fire")
	require.NoError(r.w.t, err)
	g.ListenOnly = on
	return r.UpdateGroup(g)
}

func ExampleGroup_listenOnly() {
	w := mcptttest.New(new(testing.T), 1)
	alice := w.Radio("alice")
	wall := w.Radio("wall", func(c *mcptt.Config) { c.Groups[0].ListenOnly = true })

	if err := alice.Alert("fire", mcptt.AlertOptions{}); err != nil {
		panic(err)
	}
	w.Run(time.Second)
	fmt.Println("in danger:", wall.Status().Group("fire").Alerts[0].User)
	fmt.Println("acknowledged by:", alice.Status().Group("fire").AckedBy)
	fmt.Println(wall.Alert("fire", mcptt.AlertOptions{}))
	// Output:
	// in danger: alice
	// acknowledged by: []
	// not authorised: the group is listen-only
}

func TestAListenerHearsEverythingAndSendsNothing(t *testing.T) {
	w := newWorld(t)
	eager := group(func(g *mcptt.Group) { g.Confirm, g.Policy.MinAcks = true, 1 })
	frames := 0
	wall := w.radio("wall", listenOnly, withAck, eager, withVoice(func(voice.Frame) { frames++ }))
	alice, bob := w.radio("alice", eager, withVoice(nil)), w.radio("bob", withVoice(nil))

	ref, err := alice.Press(inFire, mcptt.PressOptions{})
	require.NoError(t, err)
	w.wait(time.Second)
	require.NoError(t, alice.WriteFrame(ref, []byte{1}, 20*time.Millisecond))
	require.NoError(t, errOf(bob.Emergency("fire", mcptt.EmergencyOptions{})))
	w.wait(2 * time.Minute)
	assert.Equal(t, monp.EmergencyGroupCall, wall.status().Call.CallType)

	heard := wall.status().Call.Call
	for name, err := range map[string]error{
		"Alert": wall.Alert("fire", mcptt.AlertOptions{}), "CancelAlert": wall.CancelAlert("fire"), "Safe": wall.Safe("fire"),
		"Emergency": errOf(wall.Emergency("fire", mcptt.EmergencyOptions{})), "SendRaw": wall.SendRaw("fire", []byte{1}),
		"Broadcast": errOf(wall.Broadcast("fire", mcptt.BroadcastOptions{})), "Invite": wall.Invite(heard, "carol"),
		"Press":   errOf(wall.Press(mcptt.Target{Call: heard}, mcptt.PressOptions{})),
		"Upgrade": wall.Upgrade(heard, monp.EmergencyGroupCall), "Downgrade": wall.Downgrade(heard),
		"WriteFrame": wall.WriteFrame(heard, []byte{1}, time.Second), "AskPosition": wall.AskPosition(heard), "LeaveQueue": wall.LeaveQueue(heard),
	} {
		require.ErrorIs(t, err, mcptt.ErrNotAuthorised, name)
	}
	require.NoError(t, bob.Safe("fire"))
	require.NoError(t, errOf(alice.Broadcast("fire", mcptt.BroadcastOptions{})))
	w.wait(time.Minute)

	assert.Equal(t, 1, frames)
	assert.Equal(t, monp.BasicGroupCall, wall.status().Call.CallType)
	assert.Equal(t, event.PhaseEstablished, wall.status().Broadcasts[0].Phase)
	assert.Subset(t, machinetest.Names(wall.History()), []string{"FloorTaken", "Alert", "AlertEnded"})
	assert.Empty(t, machinetest.All[event.Ended](wall.History()))
	assert.Empty(t, machinetest.All[event.Sent](wall.trace))
	assert.Zero(t, wall.status().Counters.Sent+wall.status().Counters.MediaSent)
}

func TestAListenerLeavesADeadCall(t *testing.T) {
	w := newWorld(t)
	wall, alice := w.radio("wall", listenOnly), w.radio("alice")
	require.NoError(t, alice.Release(alice.call("fire", 0)))
	assert.Equal(t, event.EndTimeout, mcptttest.Await[event.Ended](wall.Radio, 41*time.Second).Reason)
	assert.Equal(t, event.PhaseNone, wall.status().Call.Phase)

	// A new call would lose the merge against the dead one.
	require.NoError(t, alice.Release(alice.call("fire", 0)))
	w.wait(15 * time.Second)
	w.radio("bob").call("fire", 0)
	assert.Equal(t, "bob", wall.status().Call.Originator)
}

func TestAListenerOnlyReturnsToACall(t *testing.T) {
	w := newWorld(t)
	wall, alice := w.radio("wall", listenOnly), w.radio("alice")
	require.ErrorIs(t, errOf(wall.Call("fire", mcptt.CallOptions{})), mcptt.ErrNotAuthorised)
	alice.call("fire", 0)
	require.NoError(t, wall.Release(wall.status().Call.Call))
	w.wait(time.Minute)
	require.ErrorIs(t, errOf(wall.Call("fire", mcptt.CallOptions{Type: monp.EmergencyGroupCall})), mcptt.ErrNotAuthorised)
	wall.call("fire", 0)
	assert.Equal(t, event.PhaseEstablished, wall.status().Call.Phase)
	assert.Empty(t, wall.sent())
}

func TestTurningListenOnlyOnAndOff(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob", withAck)
	alice.call("fire", 0)
	require.NoError(t, bob.setListenOnly(true))
	assert.Equal(t, event.PhaseEstablished, bob.status().Call.Phase, "the call that rang")
	w.wait(time.Minute)

	// Only alice has announced so far. They change places, and the call lives on.
	require.NoError(t, alice.setListenOnly(true))
	require.NoError(t, bob.setListenOnly(false))
	alice.trace = nil
	w.wait(5 * time.Minute)
	assert.Empty(t, alice.sent())
	assert.Empty(t, machinetest.All[event.Ended](append(alice.History(), bob.History()...)))

	require.NoError(t, bob.setListenOnly(true))
	w.wait(41 * time.Second)
	assert.Equal(t, event.PhaseNone, bob.status().Call.Phase)
}

func TestAnAlertIsAcknowledgedOnceListenOnlyIsOff(t *testing.T) {
	for name, bob := range map[string]func(*mcptt.Config){
		"heard while it was on":       listenOnly,
		"its ACK still waited a turn": func(c *mcptt.Config) { c.Bitrate = 9600 },
	} {
		w := newWorld(t)
		alice, bob := w.radio("alice"), w.radio("bob", bob, noRepair)
		require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
		w.wait(time.Second)
		require.NoError(t, bob.setListenOnly(true))
		w.wait(time.Minute)
		require.Empty(t, alice.status().AckedBy, name)

		require.NoError(t, bob.setListenOnly(false))
		w.wait(time.Minute)
		assert.Equal(t, []string{"bob"}, alice.status().AckedBy, name)
		assert.Equal(t, uint64(1), bob.status().Counters.Sent, name)
	}
}

func TestListenOnlyNeverSilencesTheLocalUser(t *testing.T) {
	for name, begin := range map[string]func(*radio) error{
		"alert":     func(r *radio) error { return r.Alert("fire", mcptt.AlertOptions{}) },
		"probe":     func(r *radio) error { return errOf(r.Call("fire", mcptt.CallOptions{})) },
		"broadcast": func(r *radio) error { return errOf(r.Broadcast("fire", mcptt.BroadcastOptions{})) },
		"peril":     func(r *radio) error { r.call("fire", monp.ImminentPerilGroupCall); r.w.wait(time.Minute); return nil },
		"talk":      func(r *radio) error { r.call("fire", 0); return errOf(r.Press(inFire, mcptt.PressOptions{})) },
	} {
		alice := newWorld(t).radio("alice", withVoice(nil))
		require.NoError(t, begin(alice), name)
		require.ErrorIs(t, alice.setListenOnly(true), mcptt.ErrWrongState, name)
	}
}

func TestResumeWarnsInAListenOnlyGroup(t *testing.T) {
	alice := newWorld(t).radio("alice", listenOnly)
	require.ErrorIs(t, alice.Resume([]byte("talkaround-state 1\nuser \"alice\"\non \"fire\"\nend\n")), mcptt.ErrNotAuthorised)
	assert.Equal(t, mcptt.ButtonOff, alice.status().Button)
	assert.False(t, alice.status().Alerting)
}
