package mcptt_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

func TestBadDatagramsAreCountedAndDropped(t *testing.T) {
	type ann = monp.GroupCallAnnouncement
	name, body := strings.Repeat("x", 1025), strings.Repeat("x", 8193)
	alert := func(user, org, location string) []byte {
		return encode(&monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: user, Organization: org, Location: []byte(location)})
	}
	for i, c := range []struct {
		data []byte
		want event.Discard
	}{
		{nil, event.DiscardMalformed},
		{announcement()[:40], event.DiscardMalformed},
		{[]byte{99, 1, 2}, event.DiscardMalformed},
		{[]byte{21, 1}, event.DiscardUnsupported},
		{encode(&monp.GroupCallProbe{Group: "fire"}), event.DiscardUnexpected},
		{announcement(func(a *ann) { a.Group, a.SDP = "police", sdpFor(stranger.Addr()) }), event.DiscardUnknownGroup},
		{announcement(func(a *ann) { a.Group = "ems" }), event.GuardWrongAddress},
		{encode(&monp.PrivateCallRinging{Caller: "zed", Callee: "alice"}), event.GuardWrongAddress},
		{announcement(func(a *ann) { a.OriginatingUser = name }), event.GuardTooLong},
		{announcement(func(a *ann) { a.SDP += "a=" + body }), event.GuardTooLong},
		{alert("zed", name, ""), event.GuardTooLong},
		{alert("zed", "", body), event.GuardTooLong},
		{announcement(func(a *ann) { a.SDP = sdpFor(stranger.Addr()) }), event.GuardForeignMedia},
	} {
		alice := newWorld(t).radio("alice", alsoIn(ems))
		alice.inject(firePort, c.data)
		assert.Equal(t, c.want, lastOf[event.Discarded](alice).Reason, "case %d", i)
		var counted uint64
		for _, g := range alice.Status().Groups {
			counted += g.Counters.Discarded[c.want]
			assert.Equal(t, g.Counters.Received, g.Counters.Discarded[c.want])
		}
		assert.EqualValues(t, 1, counted, "case %d", i)
		assert.Empty(t, alice.sent())

		alice.inject(firePort, announcement())
		alice.inject(firePort, alert("zed", name[1:], body[1:]))
		assert.Equal(t, "Established MediaStarted Alert", alice.names(), "the next one is served")
	}
}

func TestSendRaw(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob", noRepair)
	require.NoError(t, alice.SendRaw("fire", []byte{0xff}))
	require.NoError(t, alice.SendRaw("fire", announcement()))
	w.wait(time.Second)
	assert.Equal(t, "zed", bob.status().Call.Originator)
	assert.Equal(t, "S1", alice.status().Call.State)
	assert.EqualValues(t, 2, alice.status().Counters.Sent)
}

func TestARepeatAllocatesNothing(t *testing.T) {
	core := newCore(t, new(modem))
	p := transport.Packet{Data: announcement(), Src: stranger, Dst: firePort}
	core.Receive(at(0), p)
	assert.Zero(t, testing.AllocsPerRun(100, func() { core.Receive(at(0), p) }), "receiving")
	assert.Zero(t, testing.AllocsPerRun(100, func() { core.Expire(timers.Time{Mono: core.Deadline()}) }), "announcing")
	assert.Equal(t, "S3", core.Status().Groups[0].Call.State)
}

// heap is signed, since it may shrink between two readings.
func heap() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC() // The second empties the pools.
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

// flood makes datagrams of every kind that can make a radio remember or answer,
// under ever new names. Their fields are as long as the radio takes if big is set.
func flood(big bool, local netip.AddrPort) func(i int) transport.Packet {
	r, sdp := rand.New(rand.NewPCG(3, 4)), sdpFor(fire.Addr)
	offer, pad, location := sdpFor(stranger.Addr()), "", []byte{1}
	if big {
		extra := "a=fmtp:97 " + strings.Repeat("x", 7900) + "\r\n"
		sdp, offer = strings.Replace(sdp, "m=application", extra+"m=application", 1), strings.Replace(offer, "m=application", extra+"m=application", 1)
		pad, location = strings.Repeat("n", 1000), make([]byte, 8192)
	}
	return func(i int) transport.Packet {
		p, user, id := transport.Packet{Src: stranger, Dst: firePort}, fmt.Sprint(i, pad), uint16(r.Uint32())
		switch i % 10 {
		case 0:
			p.Data = binary.BigEndian.AppendUint64([]byte{byte(r.IntN(24))}, r.Uint64())
		case 1:
			p.Data = encode(&monp.GroupCallProbe{Group: user})
		case 2:
			p.Data = encode(&monp.GroupCallProbe{Group: "fire"})
		case 3:
			p.Data = encode(&monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: user, Organization: user, Location: location})
		case 4:
			p.Data = encode(&monp.GroupCallBroadcast{CallID: id, CallType: monp.BroadcastGroupCall, OriginatingUser: user, Group: "fire", SDP: sdp})
		case 5:
			p.Data = encode(&monp.GroupCallBroadcastEnd{CallID: id, OriginatingUser: user, Group: "fire"})
		case 6:
			p.Data = encode(&monp.GroupCallAccept{CallID: 7, CallType: monp.BasicGroupCall, Group: "fire", SendingUser: user})
		case 7:
			p.Data, p.Dst = encode(&monp.PrivateCallSetupRequest{CallID: id, CallType: monp.EmergencyPrivateCall, CommencementMode: monp.ManualCommencement, Caller: user, Callee: "alice", SDP: offer, Location: location}), local
		case 8:
			p.Data, p.Dst = encode(&monp.PrivateCallRelease{CallID: id, Caller: user, Callee: "alice"}), local
		case 9:
			p.Data, p.Dst = binary.BigEndian.AppendUint64([]byte{0x80, 97, 0, 0, 0, 0, 0, 0}, r.Uint64()), netip.AddrPortFrom(fire.Addr, 40000)
		}
		return p
	}
}

func TestFlood(t *testing.T) {
	local := netip.MustParseAddrPort("192.0.2.2:8809")
	seconds := testsize.Pick(15, 100)
	for rate, big := range map[int]bool{10_000: false, 400: true} {
		datagrams := rate * seconds
		next, before := flood(big, local), heap()
		var now timers.Time
		sent := map[monp.Type][]timers.Instant{}
		link := &modem{onSend: func(p transport.Packet) {
			if p.Dst.Port() == monp.Port {
				sent[monp.Type(p.Data[0])] = append(sent[monp.Type(p.Data[0])], now.Mono)
			}
		}}
		core := newCore(t, link, withVoice(nil), func(c *mcptt.Config) { c.Addrs = []netip.Addr{local.Addr()} })
		var peak int64
		for i := range datagrams { // Nobody reads events.
			now = at(time.Second / time.Duration(rate) * time.Duration(i))
			core.Expire(now)
			core.Receive(now, next(i))
			if i == datagrams/4 {
				core.Receive(now, transport.Packet{Data: announcement(), Src: stranger, Dst: firePort})
				require.Equal(t, "S3", core.Status().Groups[0].Call.State, "a call during the flood")
			}
			if i%(datagrams/10) == datagrams/10-1 {
				peak = max(peak, heap())
			}
		}
		t.Logf("big fields %v: the heap grew by %.1f MB", big, float64(peak-before)/1e6)
		assert.Less(t, peak-before, testsize.Pick[int64](14e6, 18e6))
		for kind, times := range sent {
			most := 84
			if kind == monp.TypeGroupCallAnnouncement {
				most = 20
			}
			for i := most; i < len(times); i++ {
				require.Greater(t, times[i].Sub(times[i-most]), time.Second, kind)
			}
		}
		assert.NotEmpty(t, sent[monp.TypeGroupEmergencyAlertAck])

		drain(core)
		_, err := core.Emergency(now, "fire", mcptt.EmergencyOptions{})
		require.NoError(t, err)
		assert.Len(t, machinetest.All[event.TypeChanged](drain(core)), 1, "an emergency after it")
	}
}

// FuzzCore feeds a radio any datagrams and requests. A script is records of an
// operation, a length and that many octets.
func FuzzCore(f *testing.F) {
	local := netip.MustParseAddrPort("192.0.2.2:8809")
	dsts := []netip.AddrPort{
		firePort, netip.AddrPortFrom(ems.Addr, monp.Port), local, netip.AddrPortFrom(fire.Addr, 40000),
		netip.AddrPortFrom(fire.Addr, 40002), netip.AddrPortFrom(local.Addr(), 40000), netip.AddrPortFrom(local.Addr(), 40002),
	}
	record := func(op int, data []byte) []byte { return append([]byte{byte(op), byte(len(data))}, data...) }
	next := flood(false, local)
	for i := range 10 {
		p := next(i)
		f.Add(slices.Concat(record(0, announcement()), record(7+i, nil), record(slices.Index(dsts, p.Dst), p.Data), record(7, nil)))
	}
	f.Add(record(0, encode(&monp.GroupCallEmergencyEnd{CallID: 7, LastTypeChangeUser: "zed", Group: "fire", OriginatingUser: "zed"})))
	f.Fuzz(func(t *testing.T, script []byte) {
		link, open := new(modem), map[event.CallRef]bool{}
		core := newCore(t, link, withVoice(nil), alsoIn(mcptt.Group{ID: "e", Addr: ems.Addr, Layout: monp.Draft, Ack: true}),
			group(func(g *mcptt.Group) { g.Preconfigured, g.Idle, g.Policy.MinAcks = true, time.Minute, 1 }),
			func(c *mcptt.Config) {
				c.Addrs = []netip.Addr{local.Addr()}
				c.Observe = func(e event.Event) {
					switch e := e.(type) {
					case event.MediaStarted:
						require.False(t, open[e.Call], "media started twice")
						open[e.Call] = true
					case event.MediaStopped:
						require.True(t, open[e.Call], "media stopped twice")
						delete(open, e.Call)
					case event.SendFailed:
						t.Fatal("a message did not encode:", e.Err)
					}
				}
			})
		var now timers.Time
		for len(script) >= 2 {
			op, n := int(script[0]), min(int(script[1]), len(script)-2)
			data, ref := script[2:2+n], event.CallRef(op/17%4+1)
			script = script[2+n:]
			// Any request may be refused; the radio must only stay sound.
			switch op %= 17; op {
			case 7:
				now.Mono = min(core.Deadline(), now.After(time.Minute))
				core.Expire(now)
				require.Greater(t, core.Deadline(), now.Mono)
			case 8:
				_, _ = core.Emergency(now, "fire", mcptt.EmergencyOptions{Location: data})
			case 9:
				_, _ = core.Press(now, inFire, mcptt.PressOptions{})
			case 10:
				_ = core.Unpress(now, inFire)
			case 11:
				_ = core.Accept(now, ref)
			case 12:
				_ = core.Release(now, ref)
			case 13:
				_ = core.Downgrade(now, ref)
			case 14:
				_, _ = core.Broadcast(now, "fire", mcptt.BroadcastOptions{})
			case 15:
				_, _ = core.Dial(now, "7", mcptt.DialOptions{Addr: stranger.Addr()})
			case 16:
				_, _ = core.Press(now, mcptt.Target{Call: ref}, mcptt.PressOptions{})
			default:
				core.Receive(now, transport.Packet{Data: data, Src: stranger, Dst: dsts[op]})
			}
		}
		core.Status()
		core.Close(now)
		require.Empty(t, open)
		require.Empty(t, link.joined)
		require.Equal(t, timers.Never, core.Deadline())
	})
}
