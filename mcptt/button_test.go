package mcptt_test

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

func TestTheProfilesBanGivesWayToTheButton(t *testing.T) {
	for _, probing := range []bool{false, true} {
		w := newWorld(t)
		alice, bob := w.radio("alice", userBans(mcptt.BanEmergencyCall)), w.radio("bob")
		if probing {
			_, err := alice.Call("fire", mcptt.CallOptions{})
			require.NoError(t, err)
		}
		_, err := alice.Emergency("fire", mcptt.EmergencyOptions{})
		require.NoError(t, err)
		w.wait(10 * time.Minute)
		assert.Equal(t, monp.EmergencyGroupCall, bob.status().Call.CallType)

		require.NoError(t, alice.Safe("fire"))
		require.NoError(t, alice.Release(alice.status().Call.Call))
		_, err = alice.Call("fire", mcptt.CallOptions{Type: monp.EmergencyGroupCall})
		assert.ErrorIs(t, err, mcptt.ErrNotAuthorised, "the ban is back")
	}
}

func TestAPressThatWasMovedEndsWithItsFirstCallRef(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice", withVoice(nil))
	broadcast, err := alice.Broadcast("fire", mcptt.BroadcastOptions{})
	require.NoError(t, err)
	_, err = alice.Press(mcptt.Target{Call: broadcast}, mcptt.PressOptions{})
	require.NoError(t, err)
	call, err := alice.Emergency("fire", mcptt.EmergencyOptions{})
	require.NoError(t, err)
	w.wait(5 * time.Second)
	assert.Equal(t, "alice", alice.status().Call.Talker.User)
	require.NoError(t, alice.Unpress(mcptt.Target{Call: broadcast}))
	assert.Equal(t, call, lastOf[event.FloorReleased](alice).Call)
}

func TestAPressBelongsToItsGroup(t *testing.T) {
	mayday := func(r *radio) { must(r.Emergency("fire", mcptt.EmergencyOptions{})) }
	stories := map[string]func(*radio) event.CallRef{
		"her call reaches its maximum duration twice": func(r *radio) event.CallRef {
			mayday(r)
			ref := r.press(inFire)
			r.w.wait(21 * time.Second)
			return ref
		},
		"her call ends before the mayday": func(r *radio) event.CallRef {
			ref := r.press(mcptt.Target{Call: r.call("fire", 0)})
			r.w.wait(12 * time.Second)
			mayday(r)
			return ref
		},
		"her broadcast ends after the mayday": func(r *radio) event.CallRef {
			must(r.Broadcast("fire", mcptt.BroadcastOptions{}))
			ref := r.press(inFire)
			mayday(r)
			require.NoError(r.w.t, r.Release(ref))
			return ref
		},
	}
	for name, story := range stories {
		for _, byGroup := range []bool{false, true} {
			t.Run(name, func(t *testing.T) {
				w := newWorld(t)
				alice := w.radio("alice", withVoice(nil), group(func(g *mcptt.Group) { g.Timers.MaxDuration = 10 * time.Second }))
				first := story(alice)
				w.wait(4 * time.Second) // A floor that came unasked would have lapsed.
				call := lastOf[event.FloorGranted](alice).Call
				require.NotEqual(t, first, call)
				require.NoError(t, alice.WriteFrame(call, []byte{1}, frameTime))

				target := mcptt.Target{Call: first}
				if byGroup {
					target = inFire
				}
				require.NoError(t, alice.Unpress(target))
				require.ErrorIs(t, alice.WriteFrame(call, []byte{1}, frameTime), mcptt.ErrNoFloor)
				require.ErrorIs(t, alice.Unpress(target), mcptt.ErrWrongState)
			})
		}
	}
}

func TestAPressWhoseCallHasEndedDoesNothingMore(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice", withVoice(nil), group(func(g *mcptt.Group) { g.Timers.MaxDuration = 10 * time.Second })), w.radio("bob")
	alice.press(inFire)
	w.wait(time.Second)
	require.NoError(t, bob.Release(bob.status().Call.Call))
	w.wait(2 * time.Minute)
	assert.Zero(t, alice.status().Call.Call, "it starts no call")
	alice.unread()
	bob.call("fire", 0)
	w.wait(5 * time.Second)
	assert.Equal(t, "Established MediaStarted", alice.names(), "and asks for no floor in the next")
	require.NoError(t, alice.Unpress(inFire))
	require.ErrorIs(t, alice.Unpress(inFire), mcptt.ErrWrongState)
}

func TestGivingBackAFloorLeavesThePressInAnotherCall(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice", withVoice(nil))
	call := alice.press(inFire)
	w.wait(time.Second)
	cast := must(alice.Broadcast("fire", mcptt.BroadcastOptions{}))
	require.NoError(t, alice.Unpress(mcptt.Target{Call: cast}))
	alice.talk(call, time.Second)

	alice.press(mcptt.Target{Call: cast})
	require.ErrorIs(t, alice.WriteFrame(call, []byte{1}, frameTime), mcptt.ErrNoFloor, "the group has one button")
}

func TestAPressRemindsOnlyWhereSheIsSafe(t *testing.T) {
	for name, c := range map[string]struct {
		then    func(*radio) error
		cancels int
	}{
		"in both groups":          {func(*radio) error { return nil }, 2},
		"once for a second Safe":  {func(r *radio) error { return r.Safe("ems") }, 2},
		"not in a group now gone": {func(r *radio) error { return r.RemoveGroup("ems") }, 1},
		"not after a new alert":   {func(r *radio) error { return r.Alert("ems", mcptt.AlertOptions{}) }, 0},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			alice := w.radio("alice", withVoice(nil), alsoIn(ems))
			require.NoError(t, errors.Join(alice.Safe("ems"), alice.Safe("fire"), c.then(alice)))
			w.wait(20 * time.Minute)
			alice.trace = nil
			alice.press(inFire)
			assert.Equal(t, c.cancels, strings.Count(strings.Join(alice.sent(), ","), "ALERT CANCEL"))
		})
	}
}

func TestTheButtonIsBoundedUnderTinyTimers(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice", group(func(g *mcptt.Group) { g.Timers.EmergencyCancel, g.Timers.MaxDuration = 1, time.Second }))
	_, err := alice.Emergency("fire", mcptt.EmergencyOptions{})
	require.NoError(t, err)
	w.wait(time.Minute)
	assert.InDelta(t, 30*60, len(alice.sent()), 29*60)
}

// run fires a Core's timers until a time.
func run(core *mcptt.Core, until time.Duration) {
	for core.Deadline() <= at(until).Mono {
		core.Expire(timers.Time{Mono: core.Deadline()})
	}
}

func TestAMediaPortIsJoinedAgain(t *testing.T) {
	link := &modem{}
	core := newCore(t, link, withVoice(nil))
	link.joinErr = errors.New("no buffer space")
	core.Receive(at(0), transport.Packet{Data: announcement(), Src: stranger, Dst: firePort})
	run(core, 10*time.Second)
	assert.Len(t, machinetest.All[event.JoinFailed](drain(core)), 2, "once for each port")
	link.joinErr = nil
	run(core, 12*time.Second)
	assert.True(t, link.joined[netip.AddrPortFrom(fire.Addr, 40000)])
	assert.True(t, link.joined[netip.AddrPortFrom(fire.Addr, 40002)])
}

func TestTriesToJoinEndWithTheCall(t *testing.T) {
	link := &modem{}
	core := newCore(t, link, withVoice(nil))
	link.joinErr = errors.New("no buffer space")
	core.Receive(at(0), transport.Packet{Data: announcement(), Src: stranger, Dst: firePort})
	require.NoError(t, core.Release(at(0), core.Status().Groups[0].Call.Call))
	run(core, time.Minute)
	assert.Equal(t, timers.Never, core.Deadline())
}

func TestFailedMediaIsReportedOnceASecond(t *testing.T) {
	noCarrier := errors.New("no carrier")
	for name, late := range map[string]bool{"refused by Send": false, "reported later": true} {
		t.Run(name, func(t *testing.T) {
			var sent []transport.Packet
			link := &modem{onSend: func(p transport.Packet) { sent = append(sent, p) }}
			core := newCore(t, link, withVoice(nil), noRepair)
			call, err := core.Press(at(0), inFire, mcptt.PressOptions{})
			require.NoError(t, err)
			run(core, time.Second)
			if sent = nil; !late {
				link.sendErr = noCarrier
			}
			for now := time.Second; now < 4*time.Second; now += 20 * time.Millisecond {
				run(core, now)
				require.NoError(t, core.WriteFrame(at(now), call, []byte{1}, 20*time.Millisecond))
				if late {
					core.SendFailed(at(now), sent[len(sent)-1], noCarrier)
				}
			}
			link.sendErr = nil
			run(core, 6*time.Second)

			var counts []uint64
			for _, f := range machinetest.All[event.SendFailed](drain(core)) {
				assert.Equal(t, "fire", f.Group)
				counts = append(counts, f.Count)
			}
			assert.Equal(t, []uint64{1, 49, 50, 50}, counts)
			assert.EqualValues(t, 150, core.Status().Groups[0].Counters.SendFailed)
		})
	}
}
