package secure_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/secure"
)

// Whole radios on the loopback network.

const frameTime = 20 * time.Millisecond

var words = []byte("engine seven, second floor")

type radio struct {
	*mcptttest.Radio
	t      *testing.T
	w      *mcptttest.World
	plane  *secure.Plane
	frames [][]byte
	sent   []event.Sent
}

func newRadio(t *testing.T, w *mcptttest.World, user string, c secure.Config, edits ...func(*mcptt.Config)) *radio {
	r := &radio{t: t, w: w}
	inner, err := voice.New(voice.Config{OnFrame: func(f voice.Frame) { r.frames = append(r.frames, bytes.Clone(f.Payload)) }})
	require.NoError(t, err)
	c.InsecureRand = rand.NewChaCha8([32]byte([]byte(user + string(make([]byte, 32)))))
	r.plane, err = secure.New(inner, c)
	require.NoError(t, err)
	r.Radio = w.Radio(user, append(edits, r.observe, func(c *mcptt.Config) { c.Plane = r.plane })...)
	return r
}

func (r *radio) started(call event.CallRef, err error) event.CallRef {
	require.NoError(r.t, err)
	r.w.Run(time.Second)
	return call
}

// say sends a burst of n frames, and calls between before each.
func (r *radio) say(call event.CallRef, n int, between ...func(int)) {
	r.t.Helper()
	r.started(r.Press(mcptt.Target{Call: call}, mcptt.PressOptions{}))
	for i := range n {
		for _, f := range between {
			f(i)
		}
		require.NoError(r.t, r.WriteFrame(call, words, frameTime))
		r.w.Run(frameTime)
	}
	require.NoError(r.t, r.Unpress(mcptt.Target{Call: call}))
	r.w.Run(200 * time.Millisecond)
}

func (r *radio) heard() int { return bytes.Count(bytes.Join(r.frames, nil), words) }

func all[E event.Event](r *radio) (found []E) {
	for _, e := range r.History() {
		if e, ok := e.(E); ok {
			found = append(found, e)
		}
	}
	return found
}

func (r *radio) media() (packets []transport.Packet) {
	for _, s := range r.sent {
		if s.Message == nil {
			packets = append(packets, s.Packet)
		}
	}
	return packets
}

func savp(c *mcptt.Config) { c.Groups[0].Media.SRTP, c.Profile.Private.Media.SRTP = true, true }

func TestEveryKindOfCallIsProtected(t *testing.T) {
	keys := secure.Config{Groups: map[string][]secure.Key{"fire": {secure.KeyA}}, Private: []secure.Key{secure.KeyB}}
	for name, start := range map[string]func(alice, bob *radio) (event.CallRef, error){
		"group":     func(a, _ *radio) (event.CallRef, error) { return a.Call("fire", mcptt.CallOptions{}) },
		"broadcast": func(a, _ *radio) (event.CallRef, error) { return a.Broadcast("fire", mcptt.BroadcastOptions{}) },
		"private": func(a, b *radio) (event.CallRef, error) {
			return a.Dial("bob", mcptt.DialOptions{Addr: b.Link.Addrs()[0]})
		},
	} {
		for profile, edit := range map[string]func(*mcptt.Config){"AVP": func(*mcptt.Config) {}, "SAVP": savp} {
			t.Run(name+" "+profile, func(t *testing.T) {
				w := mcptttest.New(t, 1)
				alice, bob := newRadio(t, w, "alice", keys, edit), newRadio(t, w, "bob", keys)
				alice.say(alice.started(start(alice, bob)), 10)
				assert.Equal(t, 10, bob.heard())
				assert.NotEmpty(t, all[event.FloorTaken](bob))
				for _, r := range []*radio{alice, bob} {
					started, s := all[event.MediaStarted](r), r.Status()
					require.Len(t, started, 1)
					assert.True(t, started[0].Protected && !started[0].NoSharedCodec)
					assert.Equal(t, profile == "SAVP", started[0].Media.SRTP)
					assert.True(t, append(append(s.Private, s.Groups[0].Broadcasts...), s.Groups[0].Call)[0].Stream.Protected)
				}
				require.Greater(t, len(alice.media()), 10)
				for _, p := range alice.media() {
					assert.NotRegexp(t, "engine|alice|MCPT", string(p.Data))
				}
			})
		}
	}
}

func TestWithoutAKeySAVPIsStillRefused(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, bob := newRadio(t, w, "alice", secure.FireKeys(secure.KeyA), savp), newRadio(t, w, "bob", secure.Config{Private: []secure.Key{secure.KeyB}})
	alice.started(alice.Call("fire", mcptt.CallOptions{}))
	started := all[event.MediaStarted](bob)[0]
	assert.True(t, started.NoSharedCodec && !started.Protected)
}

func noSeal(c *mcptt.Config) { c.Groups[0].NoSeal = true }

func TestWithoutSealsAWrongKeyGetsTheAlertAndTheCallAndIsToldOnceABurst(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, keyless := newRadio(t, w, "alice", secure.FireKeys(secure.KeyA), noSeal), newRadio(t, w, "dave", secure.Config{})
	wrong := map[*radio]event.Discard{
		newRadio(t, w, "bob", secure.FireKeys(secure.KeyB), noSeal):      event.DiscardUnknownKey,
		newRadio(t, w, "carol", secure.FireKeys(secure.ForgedA), noSeal): event.DiscardForged,
	}
	call := alice.started(alice.Emergency("fire", mcptt.EmergencyOptions{}))
	alice.say(call, 300)
	alice.say(call, 5)
	for r, reason := range wrong {
		require.Len(t, all[event.Alert](r), 1)
		assert.Zero(t, all[event.Alert](r)[0].Verification)
		assert.Equal(t, monp.EmergencyGroupCall, all[event.Established](r)[0].CallType)
		assert.Empty(t, r.frames)
		assert.Empty(t, all[event.FloorTaken](r))
		told := all[event.KeyMismatch](r)
		require.Len(t, told, 2)
		assert.Equal(t, reason, told[0].Reason)
		assert.Equal(t, all[event.Established](r)[0].Subject, told[1].Subject)
	}

	assert.Len(t, all[event.KeyMismatch](keyless), 2)
	assert.Len(t, keyless.frames, 1, "with no seal to tell it, it plays what comes before the first floor message that it hears")

	w.Run(5 * time.Second)
	keyless.say(keyless.Status().Groups[0].Call.Call, 20)
	assert.Empty(t, alice.frames)
	require.Len(t, all[event.KeyMismatch](alice), 1)
	assert.Equal(t, event.DiscardUnprotected, all[event.KeyMismatch](alice)[0].Reason)
}

// In a pre-configured group the first packet starts the media, and so is passed twice.
func TestALateEntrantPlaysTheFirstPacketThatItHears(t *testing.T) {
	w := mcptttest.New(t, 1)
	preconfigured := func(c *mcptt.Config) { c.Groups[0].Preconfigured = true }
	alice := newRadio(t, w, "alice", secure.FireKeys(secure.KeyA), preconfigured)
	var bob *radio
	alice.say(alice.started(alice.Call("fire", mcptt.CallOptions{})), 30, func(i int) {
		if i == 20 {
			bob = newRadio(t, w, "bob", secure.FireKeys(secure.KeyA), preconfigured)
		}
	})
	assert.Equal(t, 10, bob.heard())
	assert.Empty(t, bob.Status().Groups[0].Counters.Discarded)
}

func TestARecordingIsRefusedInALaterCall(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, bob := newRadio(t, w, "alice", secure.FireKeys(secure.KeyA)), newRadio(t, w, "bob", secure.FireKeys(secure.KeyA))
	call := alice.started(alice.Call("fire", mcptt.CallOptions{}))
	alice.sent = nil // Its first packets left before bob had joined, so he cannot know them.
	alice.say(call, 10)
	require.NoError(t, bob.Release(bob.Status().Groups[0].Call.Call))
	bob.started(bob.Call("fire", mcptt.CallOptions{}))
	taken := len(all[event.FloorTaken](bob))
	for _, p := range alice.media() {
		require.NoError(t, alice.Link.Send(p))
	}
	w.Run(time.Second)
	assert.Equal(t, 10, bob.heard())
	assert.Len(t, all[event.FloorTaken](bob), taken)
	assert.EqualValues(t, len(alice.media()), bob.Status().Groups[0].Counters.Discarded[event.DiscardReplayed])
}

func TestAFleetChangesKeysInMidBurst(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, bob, lost := newRadio(t, w, "alice", secure.FireKeys(secure.KeyA)), newRadio(t, w, "bob", secure.FireKeys(secure.KeyA)), newRadio(t, w, "lost", secure.FireKeys(secure.KeyA))
	keyless := newRadio(t, w, "keyless", secure.Config{})
	steps := map[int][]secure.Key{10: {secure.KeyA, secure.KeyB}, 20: {secure.KeyB, secure.KeyA}, 30: {secure.KeyB}}
	alice.say(alice.started(alice.Call("fire", mcptt.CallOptions{})), 40, func(i int) {
		for r, keys := range map[*radio][]secure.Key{alice: steps[i], bob: steps[i-3]} {
			if keys != nil {
				require.NoError(t, r.plane.Reconfigure(secure.FireKeys(keys...)))
			}
		}
	})
	assert.Equal(t, []int{40, 20}, []int{bob.heard(), lost.heard()})
	assert.Empty(t, all[event.Ended](bob))
	assert.Len(t, all[event.KeyMismatch](lost), 1)
	assert.Empty(t, keyless.frames, "it follows the talker to her new key")
	assert.Equal(t, 1, bob.plane.Streams(), "the old key is forgotten")
}

func TestProtectionCanBeginAtAnyTimeAndNeverLapses(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice := newRadio(t, w, "alice", secure.Config{})
	require.NoError(t, alice.plane.Reconfigure(secure.FireKeys(secure.KeyA)))
	call := alice.started(alice.Call("fire", mcptt.CallOptions{}))
	assert.True(t, all[event.MediaStarted](alice)[0].Protected)

	require.NoError(t, alice.plane.Reconfigure(secure.Config{}))
	sent := len(alice.media())
	assert.ErrorIs(t, alice.WriteFrame(call, words, frameTime), secure.ErrNoKey)
	w.Run(1500 * time.Millisecond)
	assert.Len(t, alice.media(), sent)
	require.Len(t, all[event.SendFailed](alice), 2)
	assert.ErrorIs(t, all[event.SendFailed](alice)[0].Err, secure.ErrNoKey)

	group, err := alice.Group("fire")
	require.NoError(t, err)
	require.NoError(t, alice.RemoveGroup("fire"))
	assert.Len(t, alice.media(), sent)
	require.NoError(t, alice.AddGroup(group))
	alice.started(alice.Call("fire", mcptt.CallOptions{}))
	assert.False(t, all[event.MediaStarted](alice)[1].Protected)
}

// A builder may protect every radio, since that changes nothing until there is a key.
func TestWithNoKeyThePlaneSendsWhatABareOneDoes(t *testing.T) {
	run := func(protect func(*voice.Plane) mcptt.Plane) []event.Sent {
		w := mcptttest.New(t, 1)
		r := &radio{t: t, w: w}
		r.Radio = w.Radio("alice", r.observe, func(c *mcptt.Config) { c.Plane, c.MTU = protect(new(voice.Plane)), 500 })
		call := r.started(r.Call("fire", mcptt.CallOptions{}))
		require.NoError(t, r.WriteFrame(call, make([]byte, 500-secure.RTPHeaderLen), frameTime))
		r.say(call, 10)
		return r.sent
	}
	bare := run(func(p *voice.Plane) mcptt.Plane { return p })
	require.Greater(t, len(bare), 10)
	assert.Equal(t, bare, run(func(p *voice.Plane) mcptt.Plane {
		keyless, err := secure.New(p, secure.Config{})
		require.NoError(t, err)
		return keyless
	}))
}

func TestAFirstKeyProtectsACallThatRuns(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, bob := newRadio(t, w, "alice", secure.Config{}), newRadio(t, w, "bob", secure.Config{})
	alice.say(alice.started(alice.Call("fire", mcptt.CallOptions{})), 10, func(i int) {
		if i == 2 {
			require.NoError(t, bob.plane.Reconfigure(secure.FireKeys(secure.KeyA)))
		}
		if i == 4 {
			alice.sent = nil
			require.NoError(t, alice.plane.Reconfigure(secure.FireKeys(secure.KeyA)))
		}
	})
	assert.Equal(t, 2+6, bob.heard())
	for _, p := range alice.media() {
		_, err := secure.Open([]secure.Key{secure.KeyA}, p.Data)
		assert.NoError(t, err)
	}
}

func TestAFrameMustFitTheLinkWithItsOverhead(t *testing.T) {
	for mtu, most := range map[int]int{0: 65467, 500: 460} {
		alice := newRadio(t, mcptttest.New(t, 1), "alice", secure.FireKeys(secure.KeyA), func(c *mcptt.Config) { c.MTU = mtu })
		call := alice.started(alice.Call("fire", mcptt.CallOptions{}))
		assert.ErrorIs(t, alice.WriteFrame(call, make([]byte, most+1), frameTime), event.ErrInvalid)
		require.NoError(t, alice.WriteFrame(call, make([]byte, most), frameTime))
		assert.Len(t, alice.sent[len(alice.sent)-1].Packet.Data, most+40)
		assert.Empty(t, all[event.SendFailed](alice))
	}
}

// A Floor Granted carries as much of the queue as fits, which is most when it pre-empts.
func TestAGrantWithAFullQueueFitsTheLinkWithItsOverhead(t *testing.T) {
	for mtu := 300; mtu < 336; mtu += 12 {
		w := mcptttest.New(t, 1)
		radios := make([]*radio, 10)
		for i := range radios {
			radios[i] = newRadio(t, w, fmt.Sprintf("sip:u%d@example.org", i), secure.Config{}, func(c *mcptt.Config) {
				c.MTU, c.Groups[0].Media.Floor.Queueing = mtu, true
			})
		}
		talker, inDanger := radios[0], radios[9]
		for _, r := range radios[:9] {
			_, err := r.Press(mcptt.Target{Group: "fire"}, mcptt.PressOptions{})
			require.NoError(t, err)
			w.Run(300 * time.Millisecond)
		}
		for _, r := range radios { // The key comes to a call that runs.
			require.NoError(t, r.plane.Reconfigure(secure.FireKeys(secure.KeyA)))
		}
		_, err := inDanger.Emergency("fire", mcptt.EmergencyOptions{})
		require.NoError(t, err)
		_, err = inDanger.Press(mcptt.Target{Group: "fire"}, mcptt.PressOptions{})
		require.NoError(t, err)
		w.Run(50 * time.Millisecond)
		assert.Empty(t, all[event.SendFailed](talker), mtu)
		assert.Len(t, all[event.FloorGranted](inDanger), 1, mtu)
	}
}

// A radio that fails to start may be tried again with the same plane.
func TestAPlaneThatIsTriedAgainStillProtects(t *testing.T) {
	w := mcptttest.New(t, 1)
	bob := newRadio(t, w, "bob", secure.FireKeys(secure.KeyA), func(c *mcptt.Config) { c.Groups[0].Preconfigured = true })
	plane, err := secure.New(new(voice.Plane), secure.FireKeys(secure.KeyA))
	require.NoError(t, err)
	carol := w.Radio("carol", func(c *mcptt.Config) {
		c.Plane, c.Groups[0].Preconfigured = plane, true
		_, err := mcptt.NewClient(*c, coldLink{w.Network.Attach()})
		require.ErrorIs(t, err, assert.AnError)
	})
	_, err = carol.Press(mcptt.Target{Group: "fire"}, mcptt.PressOptions{})
	require.NoError(t, err)
	w.Run(time.Second)
	assert.Equal(t, "carol", bob.Status().Group("fire").Call.Talker.User)
}

type coldLink struct{ transport.Transport }

func (coldLink) Start(transport.Handler) error { return assert.AnError }

// Anybody can announce a call of another group on a keyed group's ports.
func TestACallOnTheSamePortsCannotReachAKeyedOne(t *testing.T) {
	for name, other := range map[string]map[string][]secure.Key{"clear": {}, "keyed": {"ems": {secure.KeyC}}} {
		t.Run(name, func(t *testing.T) {
			w, addr := mcptttest.New(t, 1), netip.MustParseAddr("239.1.1.1")
			mallory := newRadio(t, w, "mallory", secure.Config{Groups: other}, func(c *mcptt.Config) { c.Groups[0].ID = "ems" })
			other["fire"] = []secure.Key{secure.KeyA}
			alice := newRadio(t, w, "alice", secure.FireKeys(secure.KeyA))
			bob := newRadio(t, w, "bob", secure.Config{Groups: other}, func(c *mcptt.Config) {
				c.Groups = append(c.Groups, mcptt.Group{ID: "ems", Addr: addr, Media: sdpgen.Media{AudioPort: 5004, FloorPort: 5006}})
			})
			talkers := func() map[string]string {
				byUser := map[string]string{}
				for _, e := range all[event.FloorTaken](bob) {
					byUser[e.User] = e.Group
				}
				return byUser
			}
			call := alice.started(alice.Call("fire", mcptt.CallOptions{}))
			alice.say(call, 5)
			mallory.say(mallory.started(mallory.Call("ems", mcptt.CallOptions{})), 5)
			alice.say(call, 5)
			assert.Equal(t, 15, bob.heard())
			assert.Equal(t, "ems", talkers()["mallory"])
			assert.Equal(t, "fire", talkers()["alice"])
		})
	}
}

// A clear floor message says that the keyed talker's SSRC is a broadcast's.
func TestAClearGroupOnTheSameAddressCannotMuteAKeyedTalker(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, bob := newRadio(t, w, "alice", secure.FireKeys(secure.KeyA)), newRadio(t, w, "bob", secure.FireKeys(secure.KeyA), func(c *mcptt.Config) {
		c.Groups = append(c.Groups, mcptt.Group{ID: "ems", Addr: secure.AudioAt.Addr(), Preconfigured: true, Media: sdpgen.Media{AudioPort: 5004, FloorPort: 5006}})
	})
	alice.say(alice.started(alice.Call("fire", mcptt.CallOptions{})), 10, func(int) {
		lie := secure.FloorRequest(all[event.FloorTaken](bob)[0].SSRC)
		lie[len(lie)-2] = 0x40
		require.NoError(t, alice.Link.Send(transport.Packet{Data: lie, Dst: netip.AddrPortFrom(secure.AudioAt.Addr(), 5006)}))
	})
	assert.EqualValues(t, 10, bob.Status().Group("ems").Counters.MediaReceived)
	assert.Equal(t, 10, bob.heard())
}

func TestAThousandRestartsOnOneSeedRepeatNoNonce(t *testing.T) {
	seen, ssrcs, indexes := map[string]bool{}, map[uint32]bool{}, map[uint64]bool{}
	for range 1000 {
		w := mcptttest.New(t, 1)
		inner, err := voice.New(voice.Config{})
		require.NoError(t, err)
		plane, err := secure.New(inner, secure.FireKeys(secure.KeyA))
		require.NoError(t, err)
		r := &radio{t: t, w: w}
		r.Radio = w.Radio("alice", r.observe, func(c *mcptt.Config) { c.Plane = plane })
		call, err := r.Broadcast("fire", mcptt.BroadcastOptions{})
		require.NoError(t, err)
		require.NoError(t, r.WriteFrame(call, words, frameTime))
		require.NoError(t, r.Close())
		for _, p := range r.media() {
			require.False(t, seen[secure.NonceOf(t, p.Data)])
			ssrc, index := secure.SSRCAndIndex(p.Data)
			seen[secure.NonceOf(t, p.Data)], ssrcs[ssrc], indexes[index] = true, true, true
		}
	}
	// Either of the two would nearly do, so each is checked by itself.
	assert.GreaterOrEqual(t, len(seen), 3000)
	assert.Greater(t, len(ssrcs), 990)
	assert.Greater(t, len(indexes), len(seen)-20)
}

func (r *radio) observe(c *mcptt.Config) {
	c.Observe = func(e event.Event) {
		if s, ok := e.(event.Sent); ok {
			r.sent = append(r.sent, s)
		}
	}
}
