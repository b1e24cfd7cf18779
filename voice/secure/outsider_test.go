package secure_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/voice/secure"
)

// What the scenarios in testdata/cases/keys cannot show: floods, addresses, the state, and a Core.

var (
	signalling = netip.MustParseAddrPort("239.1.1.1:8809")
	elsewhere  = netip.MustParseAddrPort("192.0.2.1:8809")
)

func (r *radio) inject(data []byte, dst netip.AddrPort) {
	r.Link.Inject(transport.Packet{Data: data, Src: elsewhere, Dst: dst})
}

func encoded(t *testing.T, m monp.Message) []byte {
	data, err := monp.Append(nil, m, monp.Options{})
	require.NoError(t, err)
	return data
}

func TestNoFloodKeepsOutAMembersMayday(t *testing.T) {
	sdp, err := sdpgen.Build(sdpgen.Origin{}, sdpgen.Media{Addr: signalling.Addr()}.WithDefaults())
	require.NoError(t, err)
	for _, bitrate := range []int{0, 9600} {
		w, keys := mcptttest.New(t, 1), secure.FireKeys(secure.KeyA)
		small := func(c *mcptt.Config) {
			c.Bitrate, c.Profile.Caps, c.Profile.MaxCalls = bitrate, mcptt.Caps{Alerts: 100, Broadcasts: 1, Peers: 1, Heard: 1}, 1
		}
		alice, bob := newRadio(t, w, "alice", keys, small), newRadio(t, w, "bob", keys, small)
		const seconds, perSecond = 21, 100 // On the slow link an ACK may wait for 18 s.
		for i := range seconds * perSecond {
			name, id := fmt.Sprint("mallory", i), uint16(i)
			for _, r := range []*radio{alice, bob} {
				for _, m := range []monp.Message{
					&monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: name, Organization: "x"},
					&monp.GroupEmergencyAlertCancel{Group: "fire", OriginatingUser: fmt.Sprint("mallory", i/2), SendingUser: name},
					&monp.GroupCallAnnouncement{CallID: id, CallType: monp.EmergencyGroupCall, Group: "fire", SDP: sdp, OriginatingUser: name, LastTypeChangeUser: name},
					&monp.GroupCallBroadcast{CallID: id, CallType: monp.BroadcastGroupCall, Group: "fire", SDP: sdp, OriginatingUser: name},
					&monp.GroupCallProbe{Group: "fire"},
				} {
					r.inject(encoded(t, m), signalling)
				}
			}
			setup := &monp.PrivateCallSetupRequest{CallID: id, CallType: monp.EmergencyPrivateCall, Caller: name, Callee: "bob", SDP: sdp}
			bob.inject(encoded(t, setup), netip.AddrPortFrom(bob.Link.Addrs()[0], monp.Port))
			if w.Run(time.Second / perSecond); i == 2*perSecond {
				_, err := alice.Emergency("fire", mcptt.EmergencyOptions{})
				require.NoError(t, err)
				_, err = alice.Dial("bob", mcptt.DialOptions{Addr: bob.Link.Addrs()[0]})
				require.NoError(t, err)
			}
		}
		s := bob.Status()
		g := s.Group("fire")
		require.NotEmpty(t, g.Alerts)
		assert.Equal(t, "alice", g.Alerts[0].User)
		assert.Equal(t, event.Verified, g.Alerts[0].Verification)
		assert.LessOrEqual(t, len(g.Alerts), 1+64)
		assert.LessOrEqual(t, len(g.Lost), 64)
		assert.Equal(t, "alice", g.Call.ChangedBy)
		require.Len(t, s.Private, 1)
		assert.Equal(t, event.PhaseEstablished, s.Private[0].Phase)
		assert.Equal(t, []string{"alice"}, g.Nearby)
		assert.Equal(t, []string{"bob"}, alice.Status().Group("fire").AckedBy)
		assert.Empty(t, all[event.SendFailed](bob))
		assert.Less(t, len(bob.History()), 2*(128+8+seconds*(20+1))+30, "two events for each that the rates let in, and the members' own")

		answers := slices.DeleteFunc(slices.Clone(bob.sent), func(s event.Sent) bool { return !strings.Contains(string(s.Packet.Data), "mallory") })
		assert.NotEmpty(t, answers)
		assert.LessOrEqual(t, len(answers), map[int]int{0: 16 + 10*seconds, 9600: 2 + seconds/10}[bitrate])
	}
}

func TestARecordingChangesNoAddress(t *testing.T) {
	w, keys := mcptttest.New(t, 1), secure.FireKeys(secure.KeyA)
	alice, bob := newRadio(t, w, "alice", keys), newRadio(t, w, "bob", keys)
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	alice.started(alice.Dial("bob", mcptt.DialOptions{Addr: bob.Link.Addrs()[0]}))
	w.Run(time.Minute)
	for _, s := range slices.Clone(alice.sent) {
		if s.Message != nil {
			bob.inject(s.Packet.Data, s.Packet.Dst)
			bob.inject(encoded(t, s.Message), s.Packet.Dst)
		}
	}
	w.Run(time.Millisecond)
	s, hers := bob.Status(), alice.Link.Addrs()[0]
	assert.NotZero(t, s.Group("fire").Counters.Discarded[event.DiscardUnprotected])
	assert.Equal(t, hers, s.Heard[0].Addr)
	assert.Equal(t, hers, s.Group("fire").Alerts[0].Source.Addr())
}

func TestAGroupThatHasLostItsKeysStillAlertsButGivesNoPosition(t *testing.T) {
	w, keys := mcptttest.New(t, 1), secure.FireKeys(secure.KeyA)
	alice, bob := newRadio(t, w, "alice", keys), newRadio(t, w, "bob", keys)
	require.NoError(t, alice.plane.Reconfigure(secure.Config{}))
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{Location: []byte("stairs")}))
	alert := mcptttest.Await[event.Alert](bob, time.Second)
	assert.Equal(t, event.Unverified, alert.Verification)
	assert.Empty(t, alert.Location)
	assert.False(t, bob.Status().Group("fire").Busy(), "no outsider can hold up a change of the settings")

	require.NoError(t, alice.CancelAlert("fire"))
	mcptttest.Await[event.AlertEnded](bob, time.Second)
	require.NoError(t, bob.Forget("fire", "alice"))
	assert.Empty(t, bob.Status().Group("fire").Lost)
}

// wire is a link that keeps what is sent.
type wire struct{ sent []transport.Packet }

func (*wire) Join(netip.AddrPort) error  { return nil }
func (*wire) Leave(netip.AddrPort) error { return nil }

func (l *wire) Send(p transport.Packet) error {
	p.Data = slices.Clone(p.Data)
	l.sent = append(l.sent, p)
	return nil
}

func newCore(t *testing.T, user string) (*mcptt.Core, *wire) {
	plane, err := secure.New(nil, secure.FireKeys(secure.KeyA))
	require.NoError(t, err)
	link := new(wire)
	cfg := mcptt.Config{User: user, Groups: []mcptt.Group{{ID: "fire", Addr: signalling.Addr()}}, Plane: plane, Rand: rand.NewPCG(1, 2)}
	core, err := mcptt.NewCore(cfg, link)
	require.NoError(t, err)
	_, err = mcptt.NewCore(cfg, link)
	assert.ErrorContains(t, err, "serves one radio")
	return core, link
}

func TestACoreWithoutVoiceSealsAndItsStateKeepsItsStampsRising(t *testing.T) {
	alice, fromAlice := newCore(t, "alice")
	bob, _ := newCore(t, "bob")
	now := timers.NewFake().Now()
	require.NoError(t, alice.Resume(now, nil))
	require.NoError(t, alice.Alert(now, "fire", mcptt.AlertOptions{Location: []byte("stairs")}))
	_, err := alice.Press(now, mcptt.Target{Group: "fire"}, mcptt.PressOptions{})
	assert.ErrorIs(t, err, mcptt.ErrNoPlane)
	assert.NotContains(t, string(fromAlice.sent[0].Data), "stairs")
	bob.Receive(now, fromAlice.sent[0])
	listed := bob.Status().Group("fire").Alerts[0]
	assert.Equal(t, "stairs", string(listed.Location))
	assert.Equal(t, event.Verified, listed.Verification)

	state := alice.Status().State
	assert.Equal(t, frozen(t, "v1-stamp.state"), string(state))
	alice, fromAlice = newCore(t, "alice")
	require.NoError(t, alice.Resume(timers.Time{}, state))
	require.NoError(t, alice.CancelAlert(timers.Time{}, "fire"))
	bob.Receive(now, fromAlice.sent[len(fromAlice.sent)-1])
	assert.Empty(t, bob.Status().Group("fire").Alerts)
}

func TestTheStampIsStoredOnceAnHour(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice := newRadio(t, w, "alice", secure.FireKeys(secure.KeyA))
	require.NoError(t, alice.Resume(nil))
	alice.started(alice.Call("fire", mcptt.CallOptions{}))
	w.Run(150 * time.Minute)
	assert.Len(t, all[event.StateChanged](alice), 1+3)
}

func TestVerifyingARepeatAllocatesNothing(t *testing.T) {
	alice, fromAlice := newCore(t, "alice")
	bob, _ := newCore(t, "bob")
	now := timers.NewFake().Now()
	_, err := alice.Call(now, "fire", mcptt.CallOptions{})
	require.NoError(t, err)
	for len(fromAlice.sent) < 200 {
		now.Mono = alice.Deadline()
		alice.Expire(now)
	}
	receive := func() {
		bob.Receive(now, fromAlice.sent[0])
		fromAlice.sent = fromAlice.sent[1:]
	}
	for range 100 {
		receive()
	}
	assert.Zero(t, testing.AllocsPerRun(50, receive))
	assert.Zero(t, bob.Status().Group("fire").Counters.Discarded[event.DiscardReplayed])
	assert.Equal(t, event.PhaseEstablished, bob.Status().Group("fire").Call.Phase)
}

// inGroups gives a radio these groups, each on an address of its own.
func inGroups(ids ...string) func(*mcptt.Config) {
	return func(c *mcptt.Config) {
		c.Groups = nil
		for _, id := range ids {
			c.Groups = append(c.Groups, mcptt.Group{ID: id, Addr: netip.AddrFrom4([4]byte{239, 1, 1, id[0]})})
		}
	}
}

type lists = map[string][]secure.Key

func TestAGroupWithoutTheKeyMovesNoMember(t *testing.T) {
	w, keys := mcptttest.New(t, 1), secure.FireKeys(secure.KeyA)
	alice, bob := newRadio(t, w, "alice", keys, inGroups("fire")), newRadio(t, w, "bob", keys, inGroups("fire", "mutual"))
	mallory := w.Radio("mallory", inGroups("mutual"))
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	w.Run(4 * time.Second)
	require.NoError(t, mallory.SendRaw("mutual", encoded(t, &monp.GroupEmergencyAlertAck{Group: "mutual", OriginatingUser: "z", SendingUser: "alice"})))
	w.Run(10 * time.Millisecond)
	bob.started(bob.Dial("alice", mcptt.DialOptions{}))
	assert.Len(t, all[event.Established](alice), 1)
}

func TestAnotherGroupsKeyReachesNeitherThisGroupNorAPrivateCall(t *testing.T) {
	w, mutual := mcptttest.New(t, 1), secure.Config{Groups: lists{"mutual": {secure.KeyB}}}
	alice := newRadio(t, w, "alice", secure.FireKeys(secure.KeyA), inGroups("fire"))
	bob := newRadio(t, w, "bob", secure.Config{Groups: lists{"fire": {secure.KeyA}, "mutual": {secure.KeyB}}}, inGroups("fire", "mutual"))
	mallory := newRadio(t, w, "mallory", mutual, inGroups("mutual"), func(c *mcptt.Config) { c.User = "alice" })
	keys, _ := mallory.plane.Seals()
	probe := encoded(t, &monp.GroupCallProbe{Group: "mutual"})
	require.NoError(t, mallory.SendRaw("mutual", keys.Seal(probe, seal.Scope{Group: "mutual"}, "mutual", seal.MaxStamp, nil)))
	w.Run(time.Second)
	bob.started(bob.Call("fire", mcptt.CallOptions{}))
	alice.started(alice.Emergency("fire", mcptt.EmergencyOptions{}))
	assert.Equal(t, []string{"bob"}, alice.Status().Group("fire").AckedBy)

	alice.started(alice.Dial("bob", mcptt.DialOptions{}))
	mallory.started(mallory.Dial("bob", mcptt.DialOptions{Addr: bob.Link.Addrs()[0], Emergency: true}))
	assert.Empty(t, all[event.Ended](bob))
	assert.Len(t, all[event.Missed](bob), 1)
}

func TestACallerTriesHerOtherKeysIfThatOfTheLastGroupFails(t *testing.T) {
	w, both := mcptttest.New(t, 1), inGroups("fire", "rescue")
	alice := newRadio(t, w, "alice", secure.Config{Groups: lists{"fire": {secure.KeyB, secure.KeyA}, "rescue": {secure.KeyC}}}, both)
	bob := newRadio(t, w, "bob", secure.Config{Groups: lists{"fire": {secure.KeyA}, "rescue": {secure.KeyC}}}, both)
	require.NoError(t, bob.Alert("fire", mcptt.AlertOptions{}))
	w.Run(time.Second)
	alice.say(alice.started(alice.Dial("bob", mcptt.DialOptions{})), 5)
	assert.Equal(t, 5, bob.heard())
	assert.Empty(t, all[event.Missed](bob))
}

func TestAFirstKeyVerifiesNoAlertThatCameBefore(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, bob := w.Radio("alice"), newRadio(t, w, "bob", secure.Config{})
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	w.Run(time.Second)
	require.NoError(t, bob.plane.Reconfigure(secure.FireKeys(secure.KeyA)))
	assert.Zero(t, bob.Status().Group("fire").Alerts[0].Verification)
	w.Run(time.Minute)
	g := bob.Status().Group("fire")
	require.Len(t, g.Alerts, 1)
	assert.Equal(t, event.Unverified, g.Alerts[0].Verification)
	assert.Empty(t, g.Lost)
}

func TestFalseNamesDoNotKeepOutAMemberWithTheWrongKey(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, bob := newRadio(t, w, "alice", secure.FireKeys(secure.KeyB)), newRadio(t, w, "bob", secure.FireKeys(secure.KeyA))
	for i := range 64 {
		bob.inject(encoded(t, &monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: fmt.Sprint("mallory", i), Organization: "x"}), signalling)
	}
	w.Run(time.Second)
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	w.Run(time.Second)
	assert.Equal(t, "alice", bob.Status().Group("fire").Alerts[0].User)
}

func frozen(t *testing.T, name string) string {
	text, err := os.ReadFile("../../testdata/frozen/" + name)
	require.NoError(t, err)
	return string(text)
}
