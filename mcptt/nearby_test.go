package mcptt_test

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// heard returns the directory as USER@ADDR.
func heard(s mcptt.Status) (list []string) {
	for _, u := range s.Heard {
		list = append(list, fmt.Sprint(u.User, "@", u.Addr))
	}
	return list
}

func alertOf(user string) []byte {
	return encode(&monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: user})
}

func TestOnlyTheSenderOfAGroupsMessageIsHeard(t *testing.T) {
	const basic = monp.BasicGroupCall
	for i, c := range []struct {
		data  []byte
		heard bool
	}{
		{alertOf("zed"), true},
		{encode(&monp.GroupCallAccept{CallType: basic, Group: "fire", SendingUser: "zed"}), true},
		{encode(&monp.GroupCallBroadcast{CallType: monp.BroadcastGroupCall, Group: "fire", OriginatingUser: "zed", SDP: sdpFor(fire.Addr)}), true},
		{encode(&monp.GroupEmergencyAlertAck{Group: "fire", OriginatingUser: "bob", SendingUser: "zed"}), true},
		{encode(&monp.GroupEmergencyAlertCancel{Group: "fire", OriginatingUser: "bob", SendingUser: "zed"}), true},
		{encode(&monp.GroupEmergencyAlertCancelAck{Group: "fire", OriginatingUser: "bob", SendingUser: "zed"}), true},
		{announcement(), false},
		{encode(&monp.GroupCallEmergencyEnd{Group: "fire", OriginatingUser: "bob", LastTypeChangeUser: "zed"}), false},
		{encode(&monp.GroupCallImminentPerilEnd{Group: "fire", OriginatingUser: "bob", LastTypeChangeUser: "zed"}), false},
		{encode(&monp.GroupCallBroadcastEnd{Group: "fire", OriginatingUser: "zed"}), false},
		{encode(&monp.GroupEmergencyAlert{Group: "police", OriginatingUser: "zed"}), false},
		{alertOf("alice"), false},
	} {
		alice := newWorld(t).radio("alice", alsoIn(ems), group(func(g *mcptt.Group) { g.Roster = mcptt.NewRoster([]string{"bob"}) }))
		alice.inject(firePort, c.data)
		if s := alice.Status(); c.heard {
			assert.Equal(t, []string{"zed@192.0.2.1"}, heard(s), i)
			assert.Equal(t, []string{"zed"}, s.Group("fire").Nearby, i)
			assert.Empty(t, s.Group("ems").Nearby, i)
		} else {
			assert.Empty(t, s.Heard, i)
		}
	}
}

func TestADraftCancelNamesNoSender(t *testing.T) {
	alice := newWorld(t).radio("alice", group(func(g *mcptt.Group) { g.Layout = monp.Draft }))
	cancel := must(monp.Append(nil, &monp.GroupEmergencyAlertCancel{Group: "fire", OriginatingUser: "zed"}, monp.Options{Layout: monp.Draft}))
	alice.inject(firePort, cancel)
	alice.inject(firePort, cancel)
	assert.EqualValues(t, 2, alice.status().Counters.Received)
	assert.Empty(t, alice.Status().Heard)
}

func TestOnlyThePeerOfAPrivateCallIsHeard(t *testing.T) {
	own := netip.MustParseAddrPort("192.0.2.2:8809")
	for i, c := range []struct {
		from netip.AddrPort
		msg  monp.Message
		want []string
	}{
		{stranger, &monp.PrivateCallSetupRequest{CallType: monp.PrivateCall, SDP: "v=0", Caller: "zed", Callee: "alice"}, []string{"zed@192.0.2.1"}},
		{stranger, &monp.PrivateCallRinging{Caller: "alice", Callee: "zed"}, []string{"zed@192.0.2.1"}},
		{stranger, &monp.PrivateCallSetupRequest{CallType: monp.PrivateCall, SDP: "v=0", Caller: "alice", Callee: "zed"}, nil},
		{stranger, &monp.PrivateCallRelease{Caller: "bob", Callee: "zed"}, nil},
		{own, &monp.PrivateCallRelease{Caller: "alice", Callee: "zed"}, nil},
	} {
		core := newCore(t, new(modem), func(c *mcptt.Config) { c.Addrs = []netip.Addr{own.Addr()} })
		core.Receive(at(0), transport.Packet{Data: encode(c.msg), Src: c.from, Dst: own})
		assert.Equal(t, c.want, heard(core.Status()), i)
		assert.Empty(t, core.Status().Group("fire").Nearby, i)
	}
}

func TestOnlyTheSenderOfAFloorMessageIsHeard(t *testing.T) {
	own, other := floor.Some[uint32](7), floor.Some[uint32](8)
	for i, c := range []struct {
		msg   floor.Message
		heard bool
	}{
		{floor.Message{Type: floor.Request, UserID: "zed"}, true},
		{floor.Message{Type: floor.Taken, UserID: "zed", GrantedSSRC: own}, true},
		{floor.Message{Type: floor.Granted, UserID: "zed", GrantedSSRC: own}, true},
		{floor.Message{Type: floor.Release, UserID: "zed"}, true},
		{floor.Message{Type: floor.Taken, UserID: "zed", GrantedSSRC: other}, false},
		{floor.Message{Type: floor.Granted, UserID: "zed", GrantedSSRC: other}, false},
		{floor.Message{Type: floor.Granted, UserID: "zed", GrantedSSRC: own, Duration: floor.Some[uint16](30)}, false},
		{floor.Message{Type: floor.Deny, UserID: "zed"}, false},
		{floor.Message{Type: floor.Request, UserID: "alice"}, false},
	} {
		alice := newWorld(t).radio("alice", withVoice(nil), group(func(g *mcptt.Group) { g.Roster = mcptt.NewRoster([]string{"bob"}) }))
		alice.inject(firePort, announcement())
		c.msg.SSRC = own.Value
		alice.inject(netip.AddrPortFrom(fire.Addr, alice.status().Call.Stream.Media.FloorPort), must(floor.Append(nil, c.msg)))
		require.EqualValues(t, 1, alice.status().Counters.MediaReceived)
		if c.heard {
			assert.Equal(t, []string{"zed@192.0.2.1"}, heard(alice.Status()), i)
		} else {
			assert.Empty(t, alice.Status().Heard, i)
		}
	}
}

func TestDialByName(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice", withVoice(nil)), w.radio("bob", withVoice(nil))
	_, err := alice.Dial("bob", mcptt.DialOptions{})
	require.ErrorIs(t, err, mcptt.ErrNoAddress)
	require.ErrorIs(t, err, mcptt.ErrInvalid)

	bob.press(inFire)
	w.wait(time.Second)
	must(alice.Dial("bob", mcptt.DialOptions{}))
	w.wait(time.Second)
	assert.Equal(t, "P4", bob.Status().Private[0].State)
}

func TestNearbyLapsesButTheAddressStays(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice")
	alice.inject(firePort, encode(&monp.GroupCallAccept{CallType: monp.BasicGroupCall, Group: "fire", SendingUser: "zed"}))
	assert.Equal(t, timers.Never, w.clock.Next(), "the radio sleeps")
	w.wait(5 * time.Minute)
	assert.Equal(t, []string{"zed"}, alice.status().Nearby)
	w.wait(time.Second)
	assert.Empty(t, must(alice.GroupStatus("fire")).Nearby)
	assert.Empty(t, alice.sent())

	alice.inject(firePort, alertOf("zed"))
	require.NoError(t, alice.RemoveGroup("fire"))
	require.NoError(t, alice.AddGroup(fire))
	assert.Empty(t, alice.status().Nearby)
	w.wait(24 * time.Hour)
	assert.Equal(t, []string{"zed@192.0.2.1"}, heard(alice.Status()))
}

func TestAnAddressThatCannotBeDialledReplacesNone(t *testing.T) {
	core := newCore(t, new(modem), func(c *mcptt.Config) { c.Addrs = []netip.Addr{netip.MustParseAddr("192.0.2.2")} })
	for _, step := range [][2]string{{"[fd00::1]:1", "fd00::1"}, {"192.0.2.1:1", "192.0.2.1"}, {"[fd00::1]:1", "192.0.2.1"}, {"192.0.2.9:1", "192.0.2.9"}} {
		core.Receive(at(0), transport.Packet{Data: alertOf("zed"), Src: netip.MustParseAddrPort(step[0]), Dst: firePort})
		assert.Equal(t, []string{"zed@" + step[1]}, heard(core.Status()))
	}
}

func TestAFloodOfNamesKeepsToTheCapAndSparesAUserInDanger(t *testing.T) {
	for limit, want := range map[int]int{0: 1024, 8: 8} {
		core := newCore(t, new(modem), func(c *mcptt.Config) { c.Profile.Caps.Heard = limit })
		receive := func(data []byte) { core.Receive(at(0), transport.Packet{Data: data, Src: stranger, Dst: firePort}) }
		receive(alertOf("dave"))
		for i := range 3000 {
			receive(encode(&monp.GroupCallAccept{CallType: monp.BasicGroupCall, Group: "fire", SendingUser: fmt.Sprint("u", i)}))
		}
		drain(core)
		receive(alertOf("eve"))
		assert.IsType(t, event.Alert{}, drain(core)[0])
		s := core.Status()
		assert.Len(t, s.Heard, want)
		assert.Equal(t, []string{"dave", "eve"}, s.Group("fire").Nearby[:2])
	}
}

func TestTheDirectoryCanBeTurnedOff(t *testing.T) {
	alice := newWorld(t).radio("alice")
	alice.inject(firePort, alertOf("zed"))
	require.NoError(t, alice.SetProfile(mcptt.Profile{Caps: mcptt.Caps{Heard: -1}}))
	alice.inject(firePort, alertOf("eve"))
	assert.Empty(t, alice.Status().Heard)
	assert.Empty(t, alice.status().Nearby)
	assert.Len(t, alice.status().Alerts, 2)
}

func TestHearingAUserAgainAllocatesNothing(t *testing.T) {
	core := newCore(t, new(modem))
	p := transport.Packet{Data: alertOf("zed"), Src: stranger, Dst: firePort}
	core.Receive(at(0), p)
	assert.Zero(t, testing.AllocsPerRun(100, func() { core.Receive(at(0), p) }))
	assert.Len(t, core.Status().Heard, 1)
}
