package mcptt_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

func userBans(b mcptt.Bans) setting  { return func(c *mcptt.Config) { c.Profile.Bans = b } }
func groupBans(b mcptt.Bans) setting { return group(func(g *mcptt.Group) { g.Bans = b }) }

func TestEmergencyButton(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice", func(c *mcptt.Config) { c.Profile.Organization = "Engine 7" }), w.radio("bob")
	first, err := alice.Emergency("fire", mcptt.EmergencyOptions{Location: []byte{1}})
	require.NoError(t, err)
	w.wait(200 * time.Second)
	assert.Equal(t, "Alert Established MediaStarted Renewed", bob.names())
	assert.Equal(t, "Engine 7", lastOf[event.Alert](bob).Organization)

	again, err := alice.Emergency("fire", mcptt.EmergencyOptions{Location: []byte{2}})
	require.NoError(t, err)
	assert.Equal(t, first, again)
	w.wait(200 * time.Second)
	assert.Equal(t, "AlertMoved Renewed Renewed", bob.names())
}

func TestOneHalfOfTheButtonSurvivesTheOther(t *testing.T) {
	for _, c := range []struct {
		setting     setting
		location    int
		problem     string
		alert, call bool
	}{
		{userBans(mcptt.BanAlert), 0, "no alert", false, true},
		{groupBans(mcptt.BanAlert), 0, "no alert", false, true},
		{groupBans(mcptt.BanEmergencyCall), 0, "no emergency call", true, false},
		{groupBans(mcptt.BanEmergencyCall | mcptt.BanAlert), 0, "; no emergency call", false, false},
		{userBans(0), 9000, "location left out", true, true},
	} {
		w := newWorld(t)
		alice, bob := w.radio("alice", c.setting), w.radio("bob")
		ref, err := alice.Emergency("fire", mcptt.EmergencyOptions{Location: make([]byte, c.location)})
		require.ErrorContains(t, err, c.problem)
		assert.Equal(t, c.location == 0, errors.Is(err, mcptt.ErrNotAuthorised))
		w.wait(time.Second)
		assert.Equal(t, c.call, ref != 0)
		assert.Equal(t, c.call, bob.status().Call.CallType == monp.EmergencyGroupCall)
		assert.Equal(t, c.alert, len(bob.status().Alerts) == 1)
	}
}

func TestOwnAlertMakesNewCallsEmergencies(t *testing.T) {
	for want, s := range map[monp.CallType]setting{
		monp.EmergencyGroupCall: userBans(mcptt.BanEmergencyCall),
		monp.BasicGroupCall:     groupBans(mcptt.BanEmergencyCall),
	} {
		w := newWorld(t)
		alice, bob := w.radio("alice", s, alsoIn(ems)), w.radio("bob")
		require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
		alice.call("fire", 0)
		assert.Equal(t, want, lastOf[event.Established](alice).CallType)
		alice.call("ems", 0)
		assert.Equal(t, monp.BasicGroupCall, lastOf[event.Established](alice).CallType)
		alice.dial("bob", bob, mcptt.DialOptions{})
		assert.Equal(t, monp.EmergencyPrivateCall, lastOf[event.Established](bob).CallType)
	}
}

func TestEachBanReachesItsMachine(t *testing.T) {
	second := func(_ event.CallRef, err error) error { return err }
	joined := func(r, bob *radio, t monp.CallType) event.CallRef {
		bob.call("fire", t)
		return r.status().Call.Call
	}
	dial := func(r *radio, o mcptt.DialOptions) error {
		o.Addr = stranger.Addr()
		return second(r.Dial("bob", o))
	}
	for ban, request := range map[mcptt.Bans]func(r, bob *radio) error{
		mcptt.BanEmergencyCall: func(r, _ *radio) error {
			return second(r.Call("fire", mcptt.CallOptions{Type: monp.EmergencyGroupCall}))
		},
		mcptt.BanPerilCall: func(r, _ *radio) error {
			return second(r.Call("fire", mcptt.CallOptions{Type: monp.ImminentPerilGroupCall}))
		},
		mcptt.BanEmergencyUpgrade:   func(r, bob *radio) error { return r.Upgrade(joined(r, bob, 0), monp.EmergencyGroupCall) },
		mcptt.BanPerilUpgrade:       func(r, bob *radio) error { return r.Upgrade(joined(r, bob, 0), monp.ImminentPerilGroupCall) },
		mcptt.BanEndOthersEmergency: func(r, bob *radio) error { return r.Downgrade(joined(r, bob, monp.EmergencyGroupCall)) },
		mcptt.BanEndOthersPeril:     func(r, bob *radio) error { return r.Downgrade(joined(r, bob, monp.ImminentPerilGroupCall)) },
		mcptt.BanAlert:              func(r, _ *radio) error { return r.Alert("fire", mcptt.AlertOptions{}) },
		mcptt.BanCancelAlert: func(r, _ *radio) error {
			return errors.Join(r.Alert("fire", mcptt.AlertOptions{}), r.CancelAlert("fire"))
		},
		mcptt.BanPrivateCall:                               func(r, _ *radio) error { return dial(r, mcptt.DialOptions{}) },
		mcptt.BanPrivateEmergency:                          func(r, _ *radio) error { return dial(r, mcptt.DialOptions{Emergency: true}) },
		mcptt.BanPrivateManual:                             func(r, _ *radio) error { return dial(r, mcptt.DialOptions{Manual: true}) },
		mcptt.BanPrivateAutomatic | mcptt.BanPrivateManual: func(r, _ *radio) error { return dial(r, mcptt.DialOptions{}) },
		mcptt.BanEndOthersPrivate: func(r, bob *radio) error {
			bob.dial("alice", r, mcptt.DialOptions{Emergency: true})
			return r.Downgrade(r.Status().Private[0].Call)
		},
	} {
		w := newWorld(t)
		require.ErrorIs(t, request(w.radio("alice", userBans(ban)), w.radio("bob")), mcptt.ErrNotAuthorised, "%b", ban)
		w = newWorld(t)
		require.NoError(t, request(w.radio("alice", userBans(0)), w.radio("bob")), "%b", ban)
	}
}

func TestFailedSendsAreReportedAndTheAlertGoesOn(t *testing.T) {
	var tries int
	var last transport.Packet
	link := &modem{sendErr: errors.New("no carrier"), onSend: func(p transport.Packet) { tries, last = tries+1, p }}
	core := newCore(t, link, noRepair)
	require.NoError(t, core.Alert(at(0), "fire", mcptt.AlertOptions{}))
	core.Expire(at(5 * time.Second))
	core.SendFailed(at(5*time.Second), last, link.sendErr)

	failures := machinetest.All[event.SendFailed](drain(core))
	require.Len(t, failures, 3)
	for _, f := range failures {
		assert.Equal(t, "fire", f.Group)
		assert.ErrorIs(t, f.Err, link.sendErr)
	}
	assert.Equal(t, 2, tries)
	assert.EqualValues(t, 3, core.Status().Groups[0].Counters.SendFailed)
	assert.Equal(t, at(10*time.Second).Mono, core.Deadline())
}

func TestLocationSetBeforehandGoesOut(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	require.NoError(t, alice.SetLocation([]byte{7}))
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	require.ErrorIs(t, alice.Alert("fire", mcptt.AlertOptions{Location: []byte{8}}), mcptt.ErrWrongState)
	w.wait(6 * time.Second)
	assert.Equal(t, "Alert", bob.names(), "the refused request did not move it")
	alert := lastOf[event.Alert](bob)
	assert.Equal(t, []byte{7}, alert.Location)
	assert.Equal(t, "unknown", alert.Organization)

	_, err := bob.Dial(alert.User, mcptt.DialOptions{Addr: alert.Source.Addr()})
	require.NoError(t, err)
	w.wait(time.Second)
	assert.Equal(t, "bob", lastOf[event.Established](alice).Peer, "the user who alerted can be dialled")
}
