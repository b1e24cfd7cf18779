package mcptt_test

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

func TestCallUpgradeAndLateEntry(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	ref := alice.call("fire", 0)
	require.NoError(t, alice.Upgrade(ref, monp.EmergencyGroupCall))
	carol := w.radio("carol")
	w.wait(14 * time.Second)

	assert.Equal(t, "Established MediaStarted TypeChanged", bob.names())
	assert.Equal(t, "alice", lastOf[event.TypeChanged](bob).ChangedBy)
	assert.Equal(t, alice.link.Addrs()[0], lastOf[event.TypeChanged](bob).Source.Addr())
	assert.Zero(t, lastOf[event.TypeChanged](alice).Source)
	assert.Equal(t, alice.status().Call.Details, carol.status().Call.Details)
	for i, e := range alice.unread() {
		h := e.Head()
		assert.Equal(t, event.Subject{Group: "fire", Kind: event.GroupCall, Call: ref}, h.Subject)
		assert.EqualValues(t, i+1, h.Seq)
	}
}

func TestOneLongAdvanceEqualsManyShort(t *testing.T) {
	run := func(steps int) []event.Event {
		w := newWorld(t)
		repair := group(func(g *mcptt.Group) { g.Timers.Refresh = time.Second })
		alice, bob := w.radio("alice", repair), w.radio("bob", repair)
		_, err := alice.Emergency("fire", mcptt.EmergencyOptions{})
		require.NoError(t, err)
		for range steps {
			w.wait(10 * time.Second / time.Duration(steps))
		}
		return append(alice.trace, bob.trace...)
	}
	assert.Equal(t, run(1), run(10000))
}

func TestAfterALongSleepEachTimerFiresOnce(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice", noRepair)
	alice.call("fire", 0)
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	alice.trace = nil
	w.clock.Suspend(time.Hour)
	w.wait(0)
	assert.ElementsMatch(t, []string{"GROUP CALL ANNOUNCEMENT", "GROUP EMERGENCY ALERT"}, alice.sent())
}

func TestIdleRadioHasNoTimer(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice", withVoice(nil), alsoIn(ems))
	assert.Equal(t, timers.Never, w.clock.Next())
	require.NoError(t, alice.Release(alice.call("fire", 0)))
	w.wait(30 * time.Second)
	assert.Equal(t, timers.Never, w.clock.Next())
}

func TestRequestsThatDoNothingSaySo(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	ref := alice.call("fire", 0)
	cast, err := alice.Broadcast("fire", mcptt.BroadcastOptions{})
	require.NoError(t, err)
	dialled := alice.dial("bob", bob, mcptt.DialOptions{})
	second := func(_ event.CallRef, err error) error { return err }
	for i, c := range [][2]error{
		{second(alice.Call("nope", mcptt.CallOptions{})), mcptt.ErrUnknownGroup},
		{second(alice.Call("fire", mcptt.CallOptions{})), mcptt.ErrWrongState},
		{second(alice.Dial("alice", mcptt.DialOptions{Addr: stranger.Addr()})), mcptt.ErrInvalid},
		{second(alice.Dial("carol", mcptt.DialOptions{})), mcptt.ErrInvalid},
		{second(alice.Press(inFire, mcptt.PressOptions{})), mcptt.ErrNoPlane},
		{alice.Accept(ref), mcptt.ErrWrongState},
		{alice.Reject(cast), mcptt.ErrWrongState},
		{alice.Release(999), mcptt.ErrUnknownCall},
		{alice.Downgrade(ref), mcptt.ErrWrongState},
		{alice.Upgrade(cast, monp.EmergencyGroupCall), mcptt.ErrWrongState},
		{alice.Upgrade(dialled, monp.ImminentPerilGroupCall), mcptt.ErrInvalid},
		{alice.Invite(cast, "bob"), mcptt.ErrWrongState},
		{alice.CancelAlert("fire"), mcptt.ErrWrongState},
		{alice.SetLocation(make([]byte, 8193)), mcptt.ErrInvalid},
		{alice.RemoveGroup("nope"), mcptt.ErrUnknownGroup},
		{alice.Close(), nil},
		{alice.Release(ref), mcptt.ErrClosed},
		{alice.AddGroup(ems), mcptt.ErrClosed},
		{alice.SetLocation(nil), mcptt.ErrClosed},
		{second(alice.Emergency("fire", mcptt.EmergencyOptions{})), mcptt.ErrClosed},
	} {
		assert.ErrorIs(t, c[0], c[1], "case %d", i)
	}
}

func TestCloseEndsEverythingAndCancelsNothing(t *testing.T) {
	for name, leave := range map[string]func(*radio) error{
		"close":  func(r *radio) error { return r.Close() },
		"remove": func(r *radio) error { return r.RemoveGroup("fire") },
	} {
		w := newWorld(t)
		alice, bob := w.radio("alice", withVoice(nil)), w.radio("bob")
		alice.dial("bob", bob, mcptt.DialOptions{})
		_, err := alice.Emergency("fire", mcptt.EmergencyOptions{})
		require.NoError(t, err)
		_, err = alice.Broadcast("fire", mcptt.BroadcastOptions{})
		require.NoError(t, err)
		w.wait(time.Second)
		alice.trace = nil
		require.NoError(t, leave(alice))
		w.wait(time.Second)

		want, calls := []string{"GROUP CALL BROADCAST END"}, 2
		if name == "close" {
			want, calls = append(want, "PRIVATE CALL RELEASE"), 3
		}
		assert.Equal(t, want, alice.sent())
		assert.Len(t, machinetest.All[event.Ended](alice.trace), calls)
		assert.Len(t, machinetest.All[event.MediaStopped](alice.trace), calls)
		assert.Len(t, machinetest.All[event.FloorRevoked](alice.trace), calls)
		assert.Equal(t, event.EndClosed, lastOf[event.Ended](alice).Reason)
		assert.Equal(t, monp.EmergencyGroupCall, bob.status().Call.CallType)
		assert.Len(t, bob.status().Alerts, 1)
	}
}

func TestNextAfterClose(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice")
	done, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := alice.Next(done)
	require.ErrorIs(t, err, context.Canceled)
	alice.call("fire", 0)
	require.NoError(t, alice.Close())
	require.NoError(t, alice.Close())
	assert.Equal(t, "Established MediaStarted MediaStopped Ended", alice.names())
	_, err = alice.Next(context.Background())
	require.ErrorIs(t, err, mcptt.ErrClosed)
	w.wait(time.Second)
	assert.Equal(t, timers.Never, w.clock.Next())
}

func TestCloseDuringTrafficAndFromTheReader(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	var wg sync.WaitGroup
	var ended int
	wg.Go(func() {
		for e := range bob.Events(context.Background()) {
			switch e.(type) {
			case event.TypeChanged:
				assert.NoError(t, bob.Close())
			case event.Ended:
				ended++
			}
		}
	})
	ref := alice.call("fire", 0)
	for range 200 {
		require.NoError(t, alice.Upgrade(ref, monp.EmergencyGroupCall))
		w.wait(100 * time.Millisecond)
		require.NoError(t, alice.Downgrade(ref))
		bob.Status()
	}
	wg.Go(func() { assert.NoError(t, bob.Close()) })
	wg.Wait()
	assert.Equal(t, 1, ended)
}

func TestSlowReaderCatchesUp(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob", func(c *mcptt.Config) { c.MaxEvents = 5 })
	ref := alice.call("fire", 0)
	for range 10 {
		require.NoError(t, alice.Upgrade(ref, monp.ImminentPerilGroupCall))
		w.wait(time.Second)
		require.NoError(t, alice.Downgrade(ref))
	}
	_, err := alice.Emergency("fire", mcptt.EmergencyOptions{Location: []byte{1, 2}})
	require.NoError(t, err)
	w.wait(time.Second)

	status, events := bob.Status(), bob.unread()
	require.Len(t, events, 7)
	assert.Equal(t, "alice", events[6].(event.Alert).User)
	lagged := events[0].(event.Lagged)
	assert.Equal(t, status.Seq-5, lagged.Dropped)
	for i, e := range events[:6] {
		assert.Equal(t, lagged.Seq+uint64(i), e.Head().Seq)
	}
	g := status.Groups[0]
	assert.Equal(t, monp.EmergencyGroupCall, g.Call.CallType)
	assert.Equal(t, fire.Addr, g.Call.Stream.Media.Addr)
	assert.Equal(t, []byte{1, 2}, g.Alerts[0].Location)
	assert.Empty(t, bob.unread())
}

func TestEventsOwnTheirData(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	location := []byte{1}
	_, err := alice.Emergency("fire", mcptt.EmergencyOptions{Location: location})
	require.NoError(t, err)
	location[0] = 2
	w.wait(6 * time.Second)
	lastOf[event.Alert](bob).Location[0] = 3
	lastOf[event.MediaStarted](bob).Media.Codecs[0].Name = "changed"
	assert.Equal(t, []byte{1}, bob.status().Alerts[0].Location)
	assert.Equal(t, "AMR-WB", bob.status().Call.Stream.Media.Codecs[0].Name)
}

func TestAThousandGroups(t *testing.T) {
	w := newWorld(t)
	many := func(c *mcptt.Config) {
		c.Observe = nil
		for i := range 1000 {
			c.Groups = append(c.Groups, mcptt.Group{ID: fmt.Sprint("g", i), Addr: fire.Addr})
		}
	}
	alice, bob := w.radio("alice", many), w.radio("bob", many)
	for i := range 1000 {
		_, err := alice.Call(fmt.Sprint("g", i), mcptt.CallOptions{})
		require.NoError(t, err)
	}
	w.wait(time.Minute)
	assert.Len(t, machinetest.All[event.Established](bob.unread()), 1000)
	assert.Equal(t, "S1", bob.status().Call.State)
}

// A lock that stayed held would hang the Status that follows each panic.
func TestAPanicInObserveFreesTheLock(t *testing.T) {
	for name, cause := range map[string]func(r *radio){
		"request":  func(r *radio) { _ = r.Alert("fire", mcptt.AlertOptions{}) },
		"datagram": func(r *radio) { r.inject(firePort, announcement()) },
		"timer":    func(r *radio) { r.w.wait(time.Minute) },
		"remove":   func(r *radio) { _ = r.RemoveGroup("fire") },
		"close":    func(r *radio) { _ = r.Close() },
	} {
		w, broken := newWorld(t), false
		alice := w.radio("alice", func(c *mcptt.Config) {
			c.Observe = func(event.Event) {
				if broken {
					panic("observer")
				}
			}
		})
		alice.call("fire", monp.BasicGroupCall)
		broken = true
		assert.PanicsWithValue(t, "observer", func() { cause(alice) }, name)
		broken = false
		assert.Len(t, alice.Status().Groups, 1, name)
		assert.NoError(t, alice.Close(), name)
		assert.ErrorIs(t, alice.Alert("fire", mcptt.AlertOptions{}), mcptt.ErrClosed, name)
		assert.Equal(t, timers.Never, w.clock.Next(), name)
	}
}
