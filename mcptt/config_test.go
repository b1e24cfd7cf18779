package mcptt_test

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

func TestWrongConfigNamesItsField(t *testing.T) {
	long := strings.Repeat("x", 1025)
	members := func(g *mcptt.Group) *mcptt.AckPolicy {
		g.Roster = mcptt.NewRoster([]string{"alice", "bob", "bob"})
		return &g.Policy
	}
	twin := func(port, audio, floor uint16) setting {
		return func(c *mcptt.Config) {
			withVoice(nil)(c)
			alsoIn(mcptt.Group{ID: "twin", Addr: fire.Addr, Port: port, Media: sdpgen.Media{AudioPort: audio, FloorPort: floor}})(c)
		}
	}
	for _, c := range []struct {
		field string
		edit  setting
	}{
		{"User", func(c *mcptt.Config) { c.User = "" }},
		{"User", func(c *mcptt.Config) { c.User = long }},
		{"Rand", func(c *mcptt.Config) { c.Rand = nil }},
		{"Clock", func(c *mcptt.Config) { c.Clock = timers.NewFake() }},
		{"MaxEvents", func(c *mcptt.Config) { c.MaxEvents = -1 }},
		{"Addrs[0]", func(c *mcptt.Config) { c.Addrs = []netip.Addr{fire.Addr} }},
		{"Plane beside User", func(c *mcptt.Config) { withVoice(nil)(c); c.User = long[:256] }},
		{"Profile.Bans", func(c *mcptt.Config) { c.Profile.Bans = mcptt.BanEndOthersPrivate << 1 }},
		{"Groups[0].Bans", group(func(g *mcptt.Group) { g.Bans = mcptt.BanPrivateCall })},
		{"Profile.Caps.Heard", func(c *mcptt.Config) { c.Profile.Caps.Heard = 1025 }},
		{"Profile.Caps.Alerts", func(c *mcptt.Config) { c.Profile.Caps.Alerts = -1 }},
		{"Profile.Private.Timers.TFP1", func(c *mcptt.Config) { c.Profile.Private.Timers.TFP1 = -1 }},
		{"Profile.Private.Media.AudioPort beside Profile.Private.Port", func(c *mcptt.Config) { c.Profile.Private.Media.AudioPort = monp.Port }},
		{"Groups[0].ID", group(func(g *mcptt.Group) { g.ID = "" })},
		{"Groups[0].Addr", group(func(g *mcptt.Group) { g.Addr = netip.Addr{} })},
		{"Groups[0].Addr", group(func(g *mcptt.Group) { g.Addr = stranger.Addr() })},
		{"Groups[0].Layout", group(func(g *mcptt.Group) { g.Layout = 9 })},
		{"Groups[0].Roster", group(func(g *mcptt.Group) { g.Roster = mcptt.NewRoster([]string{""}) })},
		// A bare number is nanoseconds, and these repeat with no counter to stop them.
		{"Groups[0].Timers.TFG3", group(func(g *mcptt.Group) { g.Timers.TFG3 = 40 })},
		{"Groups[0].Timers.TFB2", group(func(g *mcptt.Group) { g.Timers.TFB2 = 3 })},
		{"Groups[0].Timers.TFE2", group(func(g *mcptt.Group) { g.Timers.TFE2 = 5 })},
		{"Groups[0].Idle", group(func(g *mcptt.Group) { g.Idle = -1 })},
		{"Groups[0].Timers.TFG4", group(func(g *mcptt.Group) { g.Timers.TFG4 = time.Hour })},
		{"Groups[0].Timers.CFG11", group(func(g *mcptt.Group) { g.Timers.CFG11 = -1 })},
		{"Groups[0].Timers.TFB2", group(func(g *mcptt.Group) { g.Timers.TFB2 = -1 })},
		{"Groups[0].Timers.TFE1", group(func(g *mcptt.Group) { g.Timers.TFE1 = -1 })},
		{"Groups[0].Priorities.Media.Peril", group(func(g *mcptt.Group) { g.Priorities.Media.Peril = 9 })},
		{"Groups[0].Media", group(func(g *mcptt.Group) { g.Media.Extra = []string{"a=" + strings.Repeat(long, 8)} })},
		{"Groups[0].Policy.Timeout", group(func(g *mcptt.Group) { g.Policy.Timeout = -1 })},
		{"Groups[0].Policy.MinAcks beside Groups[0].Roster", group(func(g *mcptt.Group) { members(g).MinAcks = 2 })},
		{"Groups[0].Policy.Required beside Groups[0].Roster", group(func(g *mcptt.Group) { members(g).Required = []string{"zed"} })},
		{"Groups[1].ID beside Groups[0].ID", alsoIn(fire)},
		{"Groups[1].Layout beside Groups[0].Layout", alsoIn(mcptt.Group{ID: "old", Addr: fire.Addr, Layout: monp.Draft})},
		{"Groups[0].Policy.MinAcks beside Profile.Caps.Accepted", group(func(g *mcptt.Group) { g.Policy.MinAcks = 1025 })},
		{"Groups[0].Timers.TFB2 beside Groups[0].Timers.TFB1", group(func(g *mcptt.Group) { g.Timers.TFB1 = time.Second })},
		{"Groups[0].Timers.TFE2 beside Groups[0].Timers.TFE1", group(func(g *mcptt.Group) { g.Timers.TFE1 = time.Second })},
		{"Groups[0].Media.FloorPort beside Groups[0].Media.AudioPort", group(func(g *mcptt.Group) { g.Media.AudioPort = 40002 })},
		{"Groups[0].Media.FloorPort beside Groups[0].Port", group(func(g *mcptt.Group) { g.Port = 40002 })},
		{"Groups[0].Media.Ptime", group(func(g *mcptt.Group) { g.Media.Ptime = time.Hour })},
		{"Groups[0].Media.Codecs[0]", group(func(g *mcptt.Group) { g.Media.Codecs = []sdpgen.Codec{{Name: "AMR"}} })},
		{"Groups[1].Media.FloorPort beside Groups[0].Media.AudioPort", twin(0, 5000, 40000)},
		{"Groups[1].Port beside Groups[0].Media.FloorPort", twin(40002, 5000, 5002)},
		{"Groups[1].Media.AudioPort beside Groups[0].Port", twin(9000, monp.Port, 5002)},
		{"Groups[1].Media.FloorPort beside Groups[0].Port", twin(9000, 5000, monp.Port)},
		{"Groups[1].Media.AudioPort beside Groups[0].Media.AudioPort", twin(0, 0, 5002)},
	} {
		cfg := mcptt.Config{User: "alice", Groups: []mcptt.Group{fire}, Rand: rand.NewPCG(1, 2)}
		c.edit(&cfg)
		link := new(modem)
		_, err := mcptt.NewCore(cfg, link)
		var wrong *event.ConfigError
		require.ErrorAs(t, err, &wrong, c.field)
		field, other, _ := strings.Cut(c.field, " beside ")
		assert.Equal(t, field, wrong.Field)
		assert.Equal(t, other, wrong.Other, field)
		assert.ErrorIs(t, err, mcptt.ErrInvalid)
		assert.Empty(t, link.joined)
	}
}

func TestEveryTimerAndCapHasADefault(t *testing.T) {
	cfg := mcptt.Config{Groups: []mcptt.Group{fire}}.WithDefaults()
	g, p := cfg.Groups[0], cfg.Profile
	for _, table := range []reflect.Value{
		reflect.ValueOf(g.Timers), reflect.ValueOf(g.Priorities.Media), reflect.ValueOf(p.Caps), reflect.ValueOf(p.Private.Timers),
	} {
		for field, value := range table.Fields() {
			assert.Equal(t, field.IsExported(), !value.IsZero(), field.Name)
		}
	}
	assert.Equal(t, 255*time.Second, g.Timers.EmergencyCancel)
	assert.NoError(t, mcptt.Config{User: "alice", Groups: []mcptt.Group{g}, Profile: p}.Validate())
}

func TestEachTimerReachesItsMachine(t *testing.T) {
	const s = time.Second
	w := newWorld(t)
	set := group(func(g *mcptt.Group) {
		g.Ack, g.NoRepair = true, true
		g.Timers = mcptt.Timers{
			TFG1: 3 * s, TFG3: 2 * s, TFG4: 4 * s, TFG5: 200 * s, Refresh: 60 * s, MaxDuration: 100 * s,
			TFG11: 5 * s, CFG11: 2, TFG12: 6 * s, CFG12: 3, EmergencyCancel: 7 * s, PerilCancel: 8 * s,
			TFB1: 11 * s, TFB2: 9 * s, TFB3: 10 * s, TFE1: 12 * s, TFE2: 1 * s,
		}
	})
	alice, bob := w.radio("alice", set), w.radio("bob", set)
	ref, err := alice.Call("fire", mcptt.CallOptions{Type: monp.EmergencyGroupCall})
	require.NoError(t, err)
	_, err = alice.Broadcast("fire", mcptt.BroadcastOptions{})
	require.NoError(t, errors.Join(err, bob.Alert("fire", mcptt.AlertOptions{})))
	w.wait(20 * s)
	require.NoError(t, errors.Join(bob.Close(), alice.Upgrade(ref, monp.ImminentPerilGroupCall)))
	for _, raised := range []monp.CallType{monp.ImminentPerilGroupCall, monp.EmergencyGroupCall} {
		w.wait(20 * s)
		require.NoError(t, errors.Join(alice.Upgrade(ref, raised), alice.Downgrade(ref)))
	}
	w.wait(time.Hour)

	expiries := map[string][]int{}
	for _, e := range machinetest.All[event.TimerExpired](append(alice.trace, bob.trace...)) {
		expiries[e.Timer] = append(expiries[e.Timer], int(time.Duration(e.At.Mono)/s))
	}
	for name, want := range map[string][]int{
		"TFG1": {3}, "TFG3": {2}, "TFG4": {7}, "TFG5": {303}, "TFG6": {103}, "TFG11": {65}, "TFG12": {46, 52},
		"TFG13": {10}, "TFG14": {28}, "TFB1": {11}, "TFB2": {9}, "TFB3": {10}, "TFE1": {32},
	} {
		assert.Equal(t, want, expiries[name], name)
	}
	assert.Len(t, expiries["TFE2"], 20)
	assert.GreaterOrEqual(t, expiries["TFG2"][0], 43)
}

func TestGroupsComeAndGo(t *testing.T) {
	link := new(modem)
	core := newCore(t, link)
	twin := mcptt.Group{ID: "twin", Addr: fire.Addr}
	require.NoError(t, core.AddGroup(at(0), twin))
	require.ErrorIs(t, core.AddGroup(at(0), twin), mcptt.ErrInvalid)
	require.NoError(t, core.RemoveGroup(at(0), "fire"))
	assert.Equal(t, map[netip.AddrPort]bool{firePort: true}, link.joined, "the twin still needs the address")

	link.joinErr = errors.New("no room")
	require.ErrorIs(t, core.AddGroup(at(0), ems), link.joinErr)
	twin.Port = 9000
	require.ErrorIs(t, core.UpdateGroup(at(0), twin), link.joinErr)
	link.joinErr = nil
	require.NoError(t, core.UpdateGroup(at(0), twin))
	require.NoError(t, core.SetAddrs(at(0), []netip.Addr{stranger.Addr()}))
	assert.Equal(t, map[netip.AddrPort]bool{netip.AddrPortFrom(fire.Addr, 9000): true, stranger: true}, link.joined)
	assert.Len(t, core.Status().Groups, 1)

	core.Close(at(0))
	assert.Empty(t, link.joined)
}

func TestNewSettingsDropNoCall(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice", alsoIn(ems))
	ref, other := alice.call("fire", 0), alice.call("ems", 0)
	alice.unread()

	require.NoError(t, alice.SetProfile(mcptt.Profile{Bans: mcptt.BanPerilUpgrade, MaxCalls: 1}))
	require.ErrorIs(t, alice.SetProfile(mcptt.Profile{MaxCalls: -1}), mcptt.ErrInvalid)
	changed := fire
	changed.Bans, changed.Idle = mcptt.BanEmergencyUpgrade, time.Minute
	require.NoError(t, alice.UpdateGroup(changed))
	changed.Layout = monp.Draft
	require.ErrorIs(t, alice.UpdateGroup(changed), mcptt.ErrWrongState)
	require.NoError(t, alice.SetAddrs([]netip.Addr{netip.MustParseAddr("192.0.2.77")}))
	assert.Empty(t, alice.names())

	require.ErrorIs(t, alice.Upgrade(ref, monp.EmergencyGroupCall), mcptt.ErrNotAuthorised)
	require.ErrorIs(t, alice.Upgrade(other, monp.ImminentPerilGroupCall), mcptt.ErrNotAuthorised)
	w.wait(time.Minute)
	assert.Equal(t, event.EndIdle, lastOf[event.Ended](alice).Reason)
	_, err := alice.Call("fire", mcptt.CallOptions{})
	require.ErrorIs(t, err, mcptt.ErrLimit)
	alice.call("fire", monp.EmergencyGroupCall)
	assert.Contains(t, lastOf[event.MediaStarted](alice).SDP, "IN IP4 192.0.2.77")
}

func TestPriorities(t *testing.T) {
	for _, shift := range []transport.Priority{0, 2} {
		w := newWorld(t)
		alice := w.radio("alice", withVoice(nil), group(func(g *mcptt.Group) {
			if shift != 0 {
				g.Priorities.Signalling = mcptt.PriorityTable{Emergency: 3, Peril: 4, Broadcast: 6, Basic: 7}
				g.Priorities.Media = mcptt.PriorityTable{Emergency: 3, Peril: 4, Broadcast: 6, Basic: 7}
			}
		}))
		want := func(p transport.Priority, ref event.CallRef) {
			t.Helper()
			require.NoError(t, alice.WriteFrame(ref, []byte{1}, 20*time.Millisecond))
			for _, s := range machinetest.All[event.Sent](alice.trace) {
				assert.Equal(t, p+shift, s.Packet.Priority, s.Message)
			}
			alice.trace = nil
		}
		ref := alice.call("fire", 0)
		want(5, ref)
		require.NoError(t, alice.Upgrade(ref, monp.ImminentPerilGroupCall))
		want(2, ref)
		_, err := alice.Emergency("fire", mcptt.EmergencyOptions{})
		require.NoError(t, err)
		want(1, ref)
		ref, err = alice.Broadcast("fire", mcptt.BroadcastOptions{})
		require.NoError(t, err)
		want(4, ref)
	}
}

func TestOwnMediaGoesIntoTheSDP(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice", group(func(g *mcptt.Group) {
		g.Media = sdpgen.Media{
			AudioPort: 5004, FloorPort: 5006, Ptime: 40 * time.Millisecond, Extra: []string{"a=maxptime:80"},
			Codecs: []sdpgen.Codec{{Name: "opus", Rate: 48000, Channels: 2, PayloadType: 111, Fmtp: "useinbandfec=1"}, {Name: "AMR-WB", Rate: 16000}},
		}
	}))
	bob := w.radio("bob")
	alice.call("fire", 0)
	media := lastOf[event.MediaStarted](bob)
	for _, line := range []string{"m=audio 5004 RTP/AVP 111 97", "a=fmtp:111 useinbandfec=1", "a=ptime:40", "a=maxptime:80", "m=application 5006"} {
		assert.Contains(t, media.SDP, line)
	}
	assert.Equal(t, "AMR-WB", media.Codec.Name)
}

func TestBothLayoutsOnOneRadio(t *testing.T) {
	w := newWorld(t)
	old := ems
	old.Layout = monp.Draft
	alice, bob := w.radio("alice", alsoIn(old)), w.radio("bob", alsoIn(old))
	for _, id := range []string{"fire", "ems"} {
		ref, err := alice.Emergency(id, mcptt.EmergencyOptions{Location: []byte{1}})
		require.NoError(t, err)
		w.wait(time.Second)
		cast, err := alice.Broadcast(id, mcptt.BroadcastOptions{})
		require.NoError(t, errors.Join(err, alice.Downgrade(ref), alice.CancelAlert(id), alice.Release(cast)))
		w.wait(time.Second)
		assert.Equal(t, "Alert Established MediaStarted Established MediaStarted TypeChanged AlertEnded MediaStopped Ended", bob.names(), id)
		assert.Equal(t, "alice", lastOf[event.AlertEnded](bob).By)
	}
	assert.Zero(t, bob.Status().Groups[1].Call.ChangedBy, "the draft's END does not say who sent it")
}

func TestDecimalIdentifiers(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice", group(func(g *mcptt.Group) { g.Confirm, g.DecimalIEI, g.NoRepair = true, true, true })), w.radio("bob")
	alice.call("fire", 0)
	got := lastOf[event.Received](bob)
	assert.EqualValues(t, 0x50, got.Packet.Data[len(got.Packet.Data)-1])
	assert.Len(t, got.Tolerated, 1)
	assert.Equal(t, []string{"bob"}, alice.status().Call.Accepted)
}

func TestThePortOfARunningPrivateCallStays(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	call := alice.dial("bob", bob, mcptt.DialOptions{})
	moved := mcptt.Profile{Private: mcptt.Private{Port: 9000}}
	require.ErrorIs(t, alice.SetProfile(moved), mcptt.ErrWrongState)
	require.NoError(t, alice.Release(call))
	w.wait(time.Second)
	require.NoError(t, alice.SetProfile(moved))
}

func TestTheSourceSuitsTheDestinationsScope(t *testing.T) {
	addr := netip.MustParseAddr
	alice := newWorld(t).radio("alice", alsoIn(ems), alsoIn(mcptt.Group{ID: "near", Addr: addr("ff02::77")}), func(c *mcptt.Config) {
		c.Addrs = []netip.Addr{addr("169.254.0.1"), addr("10.9.0.1"), addr("fd09::1"), addr("fe80::1")}
	})
	source := func() string { return lastOf[event.Sent](alice).Packet.Src.Addr().String() }
	for group, want := range map[string]string{"fire": "10.9.0.1", "ems": "fd09::1", "near": "fe80::1"} {
		require.NoError(t, alice.Alert(group, mcptt.AlertOptions{}))
		assert.Equal(t, want, source())
	}
	for peer, want := range map[string]string{"fe80::2": "fe80::1", "fd09::2": "fd09::1", "169.254.0.2": "169.254.0.1"} {
		must(alice.Dial(peer, mcptt.DialOptions{Addr: addr(peer)}))
		assert.Equal(t, want, source())
	}
}
