package mcptt_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

func phases(calls ...event.CallStatus) (names []string) {
	for _, c := range calls {
		names = append(names, c.Phase.String())
	}
	return names
}

func TestPhasesOfAGroupCall(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob", withAck)
	busy := w.radio("busy", alsoIn(ems), func(c *mcptt.Config) { c.Profile.MaxCalls = 1 })
	busy.call("ems", 0)
	all := func() []string { return phases(alice.status().Call, bob.status().Call, busy.status().Call) }

	call := must(alice.Call("fire", mcptt.CallOptions{}))
	assert.Equal(t, []string{"connecting", "none", "none"}, all())
	w.wait(time.Second)
	assert.Equal(t, []string{"established", "incoming", "ignored"}, all())
	require.NoError(t, alice.Release(call))
	assert.Equal(t, []string{"ignored", "incoming", "ignored"}, all())
	w.wait(2 * time.Minute)
	assert.Equal(t, []string{"none", "none", "none"}, all())
}

func TestPhasesOfABroadcast(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob", withAck)
	must(alice.Broadcast("fire", mcptt.BroadcastOptions{}))
	w.wait(time.Second)
	offered := bob.status().Broadcasts[0]
	require.NoError(t, bob.Reject(offered.Call))
	assert.Equal(t, []string{"established", "incoming", "ignored"}, phases(alice.status().Broadcasts[0], offered, bob.status().Broadcasts[0]))
}

func TestPhasesOfAPrivateCall(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	both := func() []string { return phases(alice.Status().Private[0], bob.Status().Private[0]) }

	call := alice.dial("bob", bob, mcptt.DialOptions{Manual: true})
	assert.Equal(t, []string{"connecting", "incoming"}, both())
	require.NoError(t, bob.Accept(bob.Status().Private[0].Call))
	assert.Equal(t, []string{"connecting", "connecting"}, both())
	w.wait(time.Second)
	require.NoError(t, alice.Release(call))
	assert.Equal(t, []string{"ending", "established"}, both())
}

func TestStatusFindsAGroup(t *testing.T) {
	status := newWorld(t).radio("alice", alsoIn(ems)).Status()
	assert.Equal(t, "ems", status.Group("ems").ID)
	assert.Zero(t, status.Group("police"))
}
