package voice

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

const ms = time.Millisecond

var (
	audioAt   = netip.MustParseAddrPort("239.1.1.1:40000")
	controlAt = netip.MustParseAddrPort("239.1.1.1:40002")
)

func host(n byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, n}) }

func mediaAt(addr netip.Addr) sdpgen.Media { return sdpgen.Media{Addr: addr}.WithDefaults() }

// rig stands in for the radio of one plane.
type rig struct {
	*machinetest.Rig
	t        testing.TB
	outer    *Plane
	plane    *plane
	send     func(event.Subject, transport.Packet)
	joins    map[netip.AddrPort]int
	frames   []Frame
	activity []event.Subject
	subjects map[event.CallRef]event.Subject
}

func newRig(t testing.TB, c Config) *rig {
	r := &rig{Rig: machinetest.NewRig(nil), t: t, joins: map[netip.AddrPort]int{}, subjects: map[event.CallRef]event.Subject{}}
	c.OnFrame = func(f Frame) { r.frames = append(r.frames, f) }
	var err error
	r.outer, err = New(c)
	require.NoError(t, err)
	r.plane, r.send = &r.outer.inner, r.Out.OnPacket
	r.Out.OnActivity = func(s event.Subject) { r.activity = append(r.activity, s) }
	require.NoError(t, r.attach(r.outer, "me"))
	r.setGroup(false)
	return r
}

func (r *rig) attach(p *Plane, user string) error {
	_, err := p.Attach(media.Setup{Radio: r, Out: r.Out, User: user, Rand: rand.NewPCG(1, 2)})
	return err
}

func (r *rig) Join(_ event.Subject, at netip.AddrPort) { r.joins[at]++ }

func (r *rig) Leave(at netip.AddrPort) {
	if r.joins[at]--; r.joins[at] == 0 {
		delete(r.joins, at)
	}
}

func (r *rig) Send(s event.Subject, p transport.Packet, _ uint32)  { r.send(s, p) }
func (r *rig) Failed(_ event.Subject, _ netip.AddrPort, err error) { r.t.Error(err) }

func (r *rig) Deadline() timers.Instant { return r.plane.Deadline() }

func (r *rig) Expire(now timers.Time, _ *event.Output) { r.plane.Expire(now) }

func (r *rig) wait(d time.Duration) { r.Advance(r, d) }

func (r *rig) setGroup(listen bool) {
	r.plane.SetGroup(media.Group{ID: "g", Media: mediaAt(audioAt.Addr()), Listen: listen})
}

func (r *rig) setDanger(on bool) { r.plane.SetDanger(r.Now(), "g", on) }

func (r *rig) start(kind event.Kind, edits ...func(*event.MediaStarted)) event.CallRef {
	var e event.MediaStarted
	e.Subject, e.CallType = event.Subject{Group: "g", Kind: kind, Call: r.Out.NewCall()}, monp.BasicGroupCall
	e.Media = mediaAt(audioAt.Addr())
	e.Codec = e.Media.Codecs[0]
	for _, edit := range edits {
		edit(&e)
	}
	r.subjects[e.Call] = e.Subject
	r.tell(e.Call, e, 5)
	return e.Call
}

func originating(e *event.MediaStarted) { e.Originating = true }

func by(user string, from netip.Addr) func(*event.MediaStarted) {
	return func(e *event.MediaStarted) { e.Originator, e.Source = user, netip.AddrPortFrom(from, 8809) }
}

func peer(user string, n byte) func(*event.MediaStarted) {
	return func(e *event.MediaStarted) {
		e.Group, e.Peer, e.Media, e.Local = "", user, mediaAt(host(n)), mediaAt(host(1))
	}
}

func (r *rig) press(call event.CallRef) error { return r.plane.Press(r.Now(), call) }

func (r *rig) unpress(call event.CallRef) error { return r.plane.Unpress(r.Now(), call) }

func (r *rig) tell(call event.CallRef, e event.Event, p transport.Priority) {
	r.plane.Follow(r.Now(), r.subjects[call], e, p)
}

func (r *rig) write(call event.CallRef, frame string, d time.Duration) error {
	return r.plane.WriteFrame(r.Now(), call, []byte(frame), d)
}

func (r *rig) datagram(from byte, to netip.AddrPort, data []byte) error {
	return r.plane.Receive(r.Now(), transport.Packet{Data: data, Src: netip.AddrPortFrom(host(from), 5000), Dst: to})
}

func speech(ssrc uint32) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0x80, 0x80 | 97, 0, 7, 0, 0, 0, 9}, ssrc), "hi"...)
}

func message(typ floor.Type, ssrc uint32, user string, i floor.Indicator) []byte {
	b, _ := floor.Append(nil, floor.Message{Type: typ, SSRC: ssrc, UserID: user, Indicator: floor.Some(i)})
	return b
}

// hears returns the call in which RTP is played, or 0.
func (r *rig) hears(from byte, ssrc uint32) event.CallRef {
	r.frames = nil
	if r.datagram(from, audioAt, speech(ssrc)) != nil || len(r.frames) == 0 {
		return 0
	}
	return r.frames[0].Call
}

// sentRTP describes each RTP packet, with sequence number and timestamp counted
// from the first.
func (r *rig) sentRTP() (all []string) {
	var first *rtp.Packet
	for _, d := range r.Packets {
		if d.Dst.Port() != audioAt.Port() {
			continue
		}
		p := new(rtp.Packet)
		require.NoError(r.t, p.Unmarshal(d.Data))
		if first == nil {
			first = p
		}
		require.Equal(r.t, []uint32{2, 97, first.SSRC}, []uint32{uint32(p.Version), uint32(p.PayloadType), p.SSRC})
		all = append(all, fmt.Sprintf("%d %d %s%s", p.SequenceNumber-first.SequenceNumber, p.Timestamp-first.Timestamp, p.Payload, map[bool]string{true: "*"}[p.Marker]))
	}
	return all
}

func TestSequenceTimestampAndMarker(t *testing.T) {
	r := newRig(t, Config{})
	call := r.start(event.GroupCall, originating)
	say := func(frame string, then time.Duration) {
		require.NoError(t, r.write(call, frame, 20*ms))
		r.wait(then)
	}
	r.wait(30 * ms)
	say("a", 50*ms) // The app is slow, and catches up.
	say("b", 0)
	say("c", 10*ms)
	say("", 20*ms) // The codec has nothing to send.
	say("d", 130*ms)
	say("e", 20*ms)
	require.NoError(t, r.unpress(call))
	require.NoError(t, r.press(call))
	r.wait(120 * ms)
	say("f", 0)
	assert.Equal(t, []string{
		"0 0 ", "1 0 a*", "2 320 b", "3 640 c", "4 1280 d*", "5 1600 ", "6 3200 ", "7 3200 e*", "8 5440 ", "9 5440 f*",
	}, r.sentRTP())
}

func TestTimestampsLoseNoFraction(t *testing.T) {
	r := newRig(t, Config{})
	call := r.start(event.GroupCall, originating, func(e *event.MediaStarted) { e.Codec.Rate = 11025 })
	for range 51 {
		require.NoError(t, r.write(call, "x", 20*ms))
	}
	assert.Equal(t, "51 11025 x", r.sentRTP()[51])
}

func TestFramesRefused(t *testing.T) {
	r := newRig(t, Config{})
	silent, talking := r.start(event.Broadcast), r.start(event.GroupCall, originating)
	mute := r.start(event.PrivateCall, peer("bob", 2), originating, func(e *event.MediaStarted) { e.NoSharedCodec = true })
	r.Clear()
	assert.ErrorIs(t, r.write(silent, "x", 20*ms), event.ErrNoFloor)
	assert.ErrorIs(t, r.write(99, "x", 20*ms), event.ErrUnknownCall)
	assert.ErrorIs(t, r.write(talking, "x", 0), event.ErrInvalid)
	assert.ErrorIs(t, r.write(talking, "x", time.Hour), event.ErrInvalid)
	assert.ErrorIs(t, r.write(talking, strings.Repeat("x", ipaddr.MaxPayload4-rtpHeaderLen+1), ms), event.ErrInvalid)
	assert.ErrorContains(t, r.write(mute, "x", ms), "codecs")
	assert.Empty(t, r.Packets)
}

func TestFrameReceived(t *testing.T) {
	r := newRig(t, Config{})
	call := r.start(event.GroupCall)
	// A sound message counts even after a broken one.
	require.ErrorIs(t, r.datagram(2, controlAt, append([]byte{0x40, 201, 0, 0}, message(floor.Taken, 5, "bob", 0)...)), floor.ErrNotFloor)
	require.NoError(t, r.datagram(2, audioAt, speech(5)))
	require.NoError(t, r.datagram(2, audioAt, speech(5)[:12]))
	assert.Equal(t, []Frame{{
		Subject: r.subjects[call], Talker: "bob", SSRC: 5, SequenceNumber: 7, Timestamp: 9, Marker: true, PayloadType: 97, Payload: []byte("hi"),
		CallType: monp.BasicGroupCall, Codec: sdpgen.Codec{Name: "AMR-WB", Rate: 16000, PayloadType: 97},
	}}, r.frames)
	assert.Len(t, r.activity, 3)

	for _, broken := range [][]byte{nil, speech(5)[:11], append([]byte{0x40}, speech(5)[1:]...), message(floor.Taken, 5, "bob", 0)} {
		err := r.datagram(2, audioAt, broken)
		assert.Error(t, err)
		assert.NotErrorIs(t, err, event.ErrUnknownCall)
	}
	assert.Len(t, r.activity, 3)
}

func TestOnePortForBoth(t *testing.T) {
	r := newRig(t, Config{})
	call := r.start(event.GroupCall, func(e *event.MediaStarted) { e.Media.FloorPort = e.Media.AudioPort })
	require.NoError(t, r.datagram(2, audioAt, message(floor.Taken, 5, "bob", 0)))
	assert.Equal(t, call, r.hears(2, 5))
	r.tell(call, event.MediaStopped{}, 0)
	assert.Empty(t, r.joins)
}

func TestSteadyStreamAllocatesNothing(t *testing.T) {
	r := newRig(t, Config{})
	talking := r.start(event.PrivateCall, peer("bob", 2), originating)
	require.NoError(t, r.press(talking))
	r.start(event.GroupCall)
	r.start(event.Broadcast, by("cat", host(3)))
	require.NoError(t, r.datagram(3, controlAt, message(floor.Taken, 6, "cat", floor.BroadcastCall)))
	played, sent := 0, 0
	require.NoError(t, r.outer.Reconfigure(Config{OnFrame: func(Frame) { played++ }}))
	r.send, r.Out.OnStep = func(event.Subject, transport.Packet) { sent++ }, nil
	r.activity = make([]event.Subject, 0, 1100)
	frame, call, broadcast := make([]byte, 60), speech(5), speech(6)
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		for range 100 {
			r.Clock.Advance(20 * ms)
			_, _, _ = r.plane.WriteFrame(r.Now(), talking, frame, 20*ms), r.datagram(2, audioAt, call), r.datagram(3, audioAt, broadcast)
		}
	}))
	assert.Equal(t, []int{1100, 2200}, []int{sent, played})
}

func TestListening(t *testing.T) {
	r := newRig(t, Config{})
	require.ErrorIs(t, r.datagram(2, audioAt, speech(5)), event.ErrUnknownCall)
	require.Empty(t, r.activity)
	r.setGroup(true)
	r.setGroup(true)
	assert.Equal(t, map[netip.AddrPort]int{audioAt: 1, controlAt: 1}, r.joins)

	assert.ErrorIs(t, r.datagram(2, audioAt, speech(5)), event.ErrUnknownCall)
	assert.ErrorIs(t, r.datagram(2, controlAt, message(floor.Request, 5, "bob", floor.NormalCall)), event.ErrUnknownCall)
	assert.Equal(t, []event.Subject{{Group: "g"}, {Group: "g"}}, r.activity)

	assert.ErrorIs(t, r.datagram(3, controlAt, message(floor.Granted, 6, "cat", floor.BroadcastCall)), event.ErrUnknownCall)
	assert.ErrorIs(t, r.datagram(3, audioAt, speech(6)), event.ErrUnknownCall)
	assert.ErrorIs(t, r.datagram(3, controlAt, []byte{1}), floor.ErrTruncated)
	assert.Len(t, r.activity, 2, "neither a broadcast nor rubbish is activity")

	r.plane.RemoveGroup("g")
	assert.Empty(t, r.joins)
}

func TestBroadcastsAreToldApart(t *testing.T) {
	taken := func(r *rig, ssrc uint32, user string, i floor.Indicator) {
		_ = r.datagram(9, controlAt, message(floor.Taken, ssrc, user, i))
	}
	t.Run("by a Granted that came first", func(t *testing.T) {
		r := newRig(t, Config{})
		group := r.start(event.GroupCall)
		_ = r.datagram(3, controlAt, message(floor.Granted, 6, "cat", floor.BroadcastCall))
		assert.Zero(t, r.hears(3, 6), "a broadcast that the radio is not in")
		cat := r.start(event.Broadcast, by("cat", host(3)))
		assert.Equal(t, cat, r.hears(3, 6))
		assert.Empty(t, r.activity)
		assert.Equal(t, group, r.hears(3, 7), "another stream from that host")
		r.tell(cat, event.MediaStopped{}, 0)
		r.wait(5 * time.Second)
		assert.Zero(t, r.hears(3, 6), "after its end")
	})
	t.Run("by host", func(t *testing.T) {
		r := newRig(t, Config{})
		group, cat := r.start(event.GroupCall), r.start(event.Broadcast, by("cat", host(3)))
		dan := r.start(event.Broadcast, by("dan", netip.Addr{}), func(e *event.MediaStarted) { e.SDP = "v=0\r\no=- 1 1 IN IP4 10.0.0.4\r\n" })
		assert.Equal(t, []event.CallRef{dan, cat, group}, []event.CallRef{r.hears(4, 8), r.hears(3, 6), r.hears(2, 5)})
	})
	t.Run("the only one", func(t *testing.T) {
		r := newRig(t, Config{})
		r.setGroup(true)
		cat := r.start(event.Broadcast, by("cat", netip.Addr{}))
		taken(r, 5, "bob", floor.NormalCall)
		assert.Zero(t, r.hears(2, 5), "the talker of a group call that the radio is not in")
		assert.Equal(t, cat, r.hears(3, 6))
		assert.Equal(t, "cat", r.frames[0].Talker)
	})
	t.Run("a wrong guess is undone", func(t *testing.T) {
		r := newRig(t, Config{})
		group, cat := r.start(event.GroupCall), r.start(event.Broadcast, by("cat", netip.Addr{}))
		require.Equal(t, group, r.hears(3, 6))
		taken(r, 6, "cat", floor.BroadcastCall)
		assert.Equal(t, floor.Silence, r.plane.calls[group].floor.State())
		assert.Equal(t, []event.CallRef{cat, group}, []event.CallRef{r.hears(3, 6), r.hears(2, 5)})
		taken(r, 6, "cat", floor.NormalCall)
		r.wait(time.Second)
		assert.Equal(t, group, r.hears(3, 6), "one SSRC that serves both in turn")
	})
	t.Run("a listener's Request is refused", func(t *testing.T) {
		r := newRig(t, Config{})
		r.start(event.Broadcast, by("me", netip.Addr{}), originating)
		r.Clear()
		require.NoError(t, r.datagram(2, controlAt, message(floor.Request, 5, "bob", floor.BroadcastCall)))
		require.Len(t, r.Packets, 1)
		assert.Equal(t, byte(0x80|floor.Deny), r.Packets[0].Data[0])
		assert.Empty(t, r.activity)
	})
	t.Run("a thousand, in a flood of senders", func(t *testing.T) {
		r := newRig(t, Config{})
		for i := range uint32(1000) {
			r.start(event.Broadcast, by(fmt.Sprint("u", i), host(3)))
			taken(r, i, fmt.Sprint("u", i), floor.BroadcastCall)
		}
		for round := range uint32(10) {
			for i := range uint32(1000) {
				taken(r, 1000*(round+1)+i, "x", floor.BroadcastCall)
				require.Equal(t, event.CallRef(i+1), r.hears(3, i))
			}
		}
		assert.LessOrEqual(t, r.plane.unproven.Len(), 2*maxSenders)
	})
}

func TestAPreconfiguredGroupPlaysABroadcastEarly(t *testing.T) {
	early := func(preconfigured bool) *rig {
		r := newRig(t, Config{})
		r.plane.SetGroup(media.Group{ID: "g", Media: mediaAt(audioAt.Addr()), Listen: true, Preconfigured: preconfigured})
		_ = r.datagram(3, controlAt, message(floor.Granted, 6, "cat", floor.BroadcastCall))
		return r
	}
	r := early(true)
	assert.Zero(t, r.hears(3, 6))
	require.Len(t, r.activity, 1, "it starts the group listening")
	group := r.start(event.GroupCall)
	require.Equal(t, group, r.hears(3, 6))
	assert.Equal(t, "cat", r.frames[0].Talker)
	assert.Equal(t, []event.CallRef{group, 0}, []event.CallRef{r.hears(2, 5), r.hears(3, 6)}, "the call's talker goes first")
	r.wait(5 * time.Second)
	cat := r.start(event.Broadcast, by("cat", host(3)))
	assert.Equal(t, cat, r.hears(3, 6))
	r.tell(cat, event.MediaStopped{}, 0)
	assert.Zero(t, r.hears(3, 6), "the user has left it")

	r = early(true)
	r.start(event.GroupCall)
	r.wait(earlyTime)
	assert.Zero(t, r.hears(3, 6), "its BROADCAST was refused")

	r = early(false)
	r.start(event.GroupCall)
	assert.Zero(t, r.hears(3, 6))
}

func TestDangerHoldsForTheGroupsCalls(t *testing.T) {
	r := newRig(t, Config{})
	claims := func(call event.CallRef) bool {
		r.Clear()
		require.NoError(t, r.press(call))
		defer r.tell(call, event.MediaStopped{}, 0)
		for _, p := range r.Packets {
			for m, err := range floor.Decode(p.Data) {
				require.NoError(t, err)
				return m.Priority.Value == 255
			}
		}
		return false
	}
	running := r.start(event.GroupCall)
	r.setGroup(true)
	r.setDanger(true)
	assert.True(t, claims(running))
	r.setGroup(false)
	assert.True(t, claims(r.start(event.GroupCall)), "a later call")
	assert.False(t, claims(r.start(event.Broadcast, originating)))
	assert.False(t, claims(r.start(event.PrivateCall, peer("bob", 2))))
	r.setDanger(false)
	assert.False(t, claims(r.start(event.GroupCall)))
}

func TestWithoutACodecTheRadioSendsNothing(t *testing.T) {
	for _, floorPort := range []uint16{controlAt.Port(), 0} {
		r := newRig(t, Config{})
		r.setDanger(true)
		call := r.start(event.GroupCall, originating, func(e *event.MediaStarted) { e.NoSharedCodec, e.Media.FloorPort = true, floorPort })
		require.NoError(t, r.press(call))
		r.wait(time.Second)
		assert.ErrorIs(t, r.write(call, "x", 20*ms), event.ErrNoFloor)
		assert.Equal(t, []string{"FloorDenied"}, r.EventNames())
		assert.Empty(t, r.Packets)
	}
}

func TestALateEchoIsNotPlayed(t *testing.T) {
	for _, floorPort := range []uint16{controlAt.Port(), 0} {
		r := newRig(t, Config{})
		ports := func(e *event.MediaStarted) { e.Media.FloorPort = floorPort }
		call := r.start(event.GroupCall, originating, ports)
		require.NoError(t, r.press(call))
		require.NoError(t, r.write(call, "x", 20*ms))
		require.NoError(t, r.unpress(call))
		sent := slices.Clone(r.Packets)
		for range 2 { // in that call, and in the next
			r.wait(time.Minute)
			r.Clear()
			for _, p := range sent {
				require.NoError(t, r.datagram(1, p.Dst, p.Data))
			}
			assert.Empty(t, r.frames)
			assert.Empty(t, r.Events)
			r.tell(call, event.MediaStopped{}, 0)
			call = r.start(event.GroupCall, ports)
		}
	}
}

func TestReportsAreSkipped(t *testing.T) {
	for _, floorPort := range []uint16{controlAt.Port(), audioAt.Port()} {
		r := newRig(t, Config{})
		r.start(event.GroupCall, func(e *event.MediaStarted) { e.Media.FloorPort = floorPort })
		extended, control := []byte{0x80, 207, 0, 3, 0, 0, 0, 9, 4, 0, 0, 1, 1, 2, 3, 4}, netip.AddrPortFrom(audioAt.Addr(), floorPort)
		require.NoError(t, r.datagram(2, audioAt, extended))
		require.NoError(t, r.datagram(2, control, extended))
		assert.Empty(t, r.frames)
		assert.Empty(t, r.Events)
		require.NoError(t, r.datagram(2, control, append(extended, message(floor.Taken, 5, "bob", 0)...)))
		assert.Equal(t, []string{"FloorTaken"}, r.EventNames())
	}
}

func TestAnOddIndicatorDoesNotMuteARadio(t *testing.T) {
	r := newRig(t, Config{})
	call := r.start(event.GroupCall)
	_ = r.datagram(9, controlAt, message(floor.Taken, 5, "odd", floor.BroadcastCall))
	bare, err := floor.Append(nil, floor.Message{Type: floor.Request, SSRC: 5, UserID: "bob"})
	require.NoError(t, err)
	require.NoError(t, r.datagram(2, controlAt, bare))
	assert.Equal(t, call, r.hears(2, 5))
}

func TestForeignPortsAreCapped(t *testing.T) {
	r := newRig(t, Config{})
	ports := func(i uint16) func(*event.MediaStarted) {
		return func(e *event.MediaStarted) { e.Media.AudioPort, e.Media.FloorPort = 2000+2*i, 2001+2*i }
	}
	for i := range uint16(100) {
		r.start(event.Broadcast, ports(i))
	}
	assert.Len(t, r.joins, maxPorts)
	failed := machinetest.All[event.JoinFailed](r.Events)
	require.Len(t, failed, 100-maxPorts/2)
	assert.ErrorIs(t, failed[0].Err, event.ErrLimit)

	r.start(event.Broadcast)
	r.start(event.GroupCall, ports(200))
	assert.Len(t, r.joins, maxPorts+4, "the radio's ports and the group call are never kept out")
	for call := range r.subjects {
		r.tell(call, event.MediaStopped{}, 0)
	}
	assert.Empty(t, r.joins)
	assert.Empty(t, r.plane.joined)
	assert.Empty(t, r.plane.groups["g"].foreign)
	assert.Equal(t, timers.Never, r.Deadline())
}

func TestPrivateCallsShareTheRadiosPorts(t *testing.T) {
	r := newRig(t, Config{})
	bob, cat := r.start(event.PrivateCall, peer("bob", 2), originating), r.start(event.PrivateCall, peer("cat", 3))
	own := netip.AddrPortFrom(host(1), 40000)
	assert.Equal(t, 2, r.joins[own])
	require.NoError(t, r.write(bob, "x", 20*ms))
	r.tell(bob, event.TypeChanged{Details: event.Details{CallType: monp.EmergencyPrivateCall, ChangedBy: "me"}}, 1)
	require.NoError(t, r.write(bob, "x", 20*ms))
	require.NoError(t, r.unpress(bob))
	var priorities []transport.Priority
	for _, p := range r.Packets {
		assert.Equal(t, []netip.Addr{host(1), host(2)}, []netip.Addr{p.Src.Addr(), p.Dst.Addr()})
		priorities = append(priorities, p.Priority)
	}
	assert.Equal(t, []transport.Priority{5, 5, 5, 1, 1}, priorities)

	require.NoError(t, r.datagram(3, netip.AddrPortFrom(host(1), 40002), message(floor.Taken, 6, "cat", 0)))
	assert.Empty(t, r.activity, "only the peer's RTP stands in for an ACK")
	require.NoError(t, r.datagram(3, own, speech(6)))
	assert.Equal(t, []event.Subject{r.subjects[cat]}, r.activity)
	assert.ErrorIs(t, r.datagram(4, own, speech(7)), event.ErrUnknownCall)
}

func TestCallWithoutFloorControl(t *testing.T) {
	r := newRig(t, Config{})
	noFloor := func(e *event.MediaStarted) { e.Media.FloorPort = 0 }
	call, listener := r.start(event.PrivateCall, peer("bob", 2), noFloor), r.start(event.Broadcast, by("cat", host(3)), noFloor)
	require.NoError(t, r.write(call, "a", 20*ms))
	require.NoError(t, r.press(call))
	assert.ErrorIs(t, r.press(call), event.ErrWrongState)
	require.NoError(t, r.datagram(2, netip.AddrPortFrom(host(1), 40000), speech(5)))
	assert.Equal(t, "bob", r.frames[0].Talker)
	require.NoError(t, r.unpress(call))
	require.NoError(t, r.press(call))
	r.tell(call, event.MediaStopped{}, 0)

	assert.Equal(t, listener, r.hears(3, 6))
	require.NoError(t, r.press(listener))
	assert.ErrorIs(t, r.write(listener, "a", 20*ms), event.ErrNoFloor)
	assert.Equal(t, []string{"FloorGranted", "FloorReleased", "FloorGranted", "FloorRevoked", "FloorDenied"}, r.EventNames())
	assert.Len(t, r.Packets, 1)
}

func TestSettingsByGroup(t *testing.T) {
	r := newRig(t, Config{Groups: map[string]floor.Settings{"g": {ReceiveOnly: true}}})
	group := r.start(event.GroupCall, originating)
	require.NoError(t, r.press(group))
	r.start(event.PrivateCall, peer("bob", 2), originating)
	require.NoError(t, r.outer.Reconfigure(Config{}))
	require.NoError(t, r.press(group))
	r.wait(120 * ms)
	assert.Equal(t, []string{"FloorDenied", "FloorGranted", "FloorGranted"}, r.EventNames())
}

func TestSetUpErrors(t *testing.T) {
	bad := floor.Settings{Timers: floor.Timers{T201: -1}}
	_, err := New(Config{Settings: bad})
	assert.ErrorContains(t, err, "Settings.Timers.T201")
	p, err := New(Config{})
	require.NoError(t, err)
	assert.ErrorContains(t, p.Reconfigure(Config{Groups: map[string]floor.Settings{"b": bad, "a": bad}}), `Groups["a"].Timers.T201`)

	r := newRig(t, Config{})
	assert.ErrorContains(t, r.attach(p, strings.Repeat("u", 256)), "255 octets")
	assert.NoError(t, r.attach(p, strings.Repeat("u", 255)))
	assert.ErrorContains(t, r.attach(p, "u"), "one radio")
}

// The input is steps: an octet that says what to do, a length, and a datagram.
func FuzzPlane(f *testing.F) {
	step := func(what byte, data []byte) []byte { return append([]byte{what, byte(len(data))}, data...) }
	for _, typ := range []floor.Type{floor.Request, floor.Granted, floor.Taken, floor.Deny, floor.Release, floor.QueuePositionInfo} {
		for _, i := range []floor.Indicator{floor.QueueingSupported, floor.BroadcastCall, floor.EmergencyCall} {
			f.Add(append(append(step(4, nil), step(1, message(typ, 5, "bob", i))...), step(0, speech(5))...))
			f.Add(append(append(step(2, speech(5)), step(0x47, nil)...), step(3, message(typ, 5, "me", i))...))
		}
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		r := newRig(t, Config{})
		r.setGroup(true)
		calls := []event.CallRef{
			r.start(event.GroupCall, originating, func(e *event.MediaStarted) { e.Media.Floor.Queueing = true }),
			r.start(event.Broadcast, by("bob", host(2))), r.start(event.Broadcast, by("me", host(1)), originating),
			r.start(event.PrivateCall, peer("bob", 2)),
		}
		ports := []netip.AddrPort{audioAt, controlAt, netip.AddrPortFrom(host(1), 40000), netip.AddrPortFrom(host(1), 40002)}
		requests := [...]func(timers.Time, event.CallRef) error{r.plane.Press, r.plane.Unpress, r.plane.LeaveQueue, r.plane.AskPosition}
		for len(script) >= 2 {
			what, n := script[0], min(int(script[1]), len(script)-2)
			switch call := calls[what>>3&3]; what & 7 {
			case 4:
				_ = requests[what>>5&3](r.Now(), call)
			case 5:
				_ = r.write(call, "x", 20*ms)
			case 6:
				r.tell(call, event.Merged{}, 1)
			case 7:
				r.wait(time.Duration(what>>3) * 30 * ms)
			default:
				_ = r.datagram(2+what>>7, ports[what&3], script[2:2+n])
			}
			script = script[2+n:]
		}
		for _, call := range calls {
			r.tell(call, event.MediaStopped{}, 0)
		}
		r.setGroup(false)
		require.Empty(t, r.joins)
		require.Equal(t, timers.Never, r.Deadline())
		require.Empty(t, machinetest.All[event.SendFailed](r.Events))
		require.Len(t, machinetest.All[event.FloorGranted](r.Events),
			len(machinetest.All[event.FloorReleased](r.Events))+len(machinetest.All[event.FloorRevoked](r.Events)))
	})
}
