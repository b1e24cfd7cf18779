package private

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// pair is two machines and the network between them.
type pair struct {
	t     *rapid.T
	clock *timers.Fake
	ends  [2]*end
	rand  *rand.Rand

	loss, duplicate float64
	jitter          time.Duration
}

type end struct {
	m     *Machine
	out   *event.Output
	addr  netip.Addr
	alarm timers.Alarm
	// open has the calls that are owed an Ended, and whether their media runs.
	open  map[event.CallRef]bool
	ended map[event.CallRef]bool
	// offers counts how often each of the peer's calls rang, or each of its offers was
	// answered: a new emergency may bring an ended call back, and a copy may not.
	offers map[string]int
}

func newPair(t *rapid.T) *pair {
	seed := rapid.Uint64().Draw(t, "seed")
	p := &pair{t: t, clock: timers.NewFake(), rand: rand.New(rand.NewPCG(seed, 0))}
	codecs := []sdpgen.Codec{{Name: "PCMA", Rate: 8000}, {Name: "AMR-WB", Rate: 16000}, {Name: "PCMA", Rate: 8000}}
	for i, user := range []string{"alice", "bob"} {
		e := &end{
			addr: []netip.Addr{ownAddr, peerAddr}[i],
			open: map[event.CallRef]bool{}, ended: map[event.CallRef]bool{}, offers: map[string]int{},
		}
		var err error
		e.m, err = New(Config{
			User: user, Addrs: []netip.Addr{e.addr}, Rand: rand.NewPCG(seed, uint64(i+1)),
			Media: sdpgen.Media{Codecs: codecs[i : i+2], Floor: sdpgen.Floor{Queueing: i == 0, Priority: uint8(3 + i)}},
		})
		require.NoError(t, err)
		e.out = &event.Output{
			OnMessage: func(o event.Outgoing) { p.send(e, p.ends[1-i], o.Message) },
			OnEvent:   func(ev event.Event) { e.see(t, ev) },
			OnStep:    diagram.See,
		}
		e.alarm = p.clock.NewAlarm(func() {
			e.m.Expire(p.clock.Now(), e.out)
			e.alarm.Set(e.m.Deadline())
		})
		p.ends[i] = e
	}
	return p
}

func (p *pair) send(from, to *end, msg monp.Message) {
	data, err := monp.Append(nil, msg, monp.Options{})
	require.NoError(p.t, err)
	for more := true; more; more = p.rand.Float64() < p.duplicate {
		if p.rand.Float64() < p.loss {
			continue
		}
		p.clock.NewAlarm(func() {
			msg, err := monp.Decode(data, monp.Options{})
			require.NoError(p.t, err)
			p.t.Logf("%v %s gets %v", p.clock.Now().Mono, to.m.cfg.User, msg.Type())
			to.out.Source = netip.AddrPortFrom(from.addr, monp.Port)
			to.m.Receive(p.clock.Now(), msg, to.out)
			to.out.Source = netip.AddrPort{}
			to.alarm.Set(to.m.Deadline())
		}).Set(p.clock.Now().After(time.Millisecond + time.Duration(p.rand.Int64N(int64(p.jitter)+1))))
	}
}

// see checks that events are paired, and that no call is offered twice.
func (e *end) see(t *rapid.T, ev event.Event) {
	ref := ev.Head().Call
	media, known := e.open[ref]
	require.False(t, e.ended[ref], "%T after Ended", ev)
	switch ev := ev.(type) {
	case event.Incoming:
		e.offered(t, ev.Call, fmt.Sprint(ev.CallID))
	case event.MediaStarted:
		if !known {
			e.offered(t, ev.Call, fmt.Sprint(ev.CallID, ev.SDP))
		}
		require.False(t, media)
		e.open[ref] = true
	case event.MediaStopped:
		require.True(t, media)
		require.Equal(t, p1, e.m.peers[ev.Peer].state, "between our radios media never restarts")
		e.open[ref] = false
	case event.Ended:
		require.True(t, known && !media)
		delete(e.open, ref)
		e.ended[ref] = true
	}
}

func (e *end) offered(t *rapid.T, ref event.CallRef, id string) {
	e.open[ref] = false
	e.offers[id]++
	require.Equal(t, 1, e.offers[id], "call %s came back", id)
}

// play makes random requests, most of them such as the state allows. Each user
// rests between two requests; the two users' requests may cross.
func (p *pair) play(rest time.Duration, pauses ...time.Duration) {
	var rested [2]timers.Instant
	for range rapid.IntRange(1, 30).Draw(p.t, "requests") {
		i := rapid.IntRange(0, 1).Draw(p.t, "end")
		p.clock.Advance(rested[i].Sub(p.clock.Now().Mono))
		rested[i] = p.clock.Now().After(rest)
		e, peer, now := p.ends[i], p.ends[1-i], p.clock.Now()
		choice := rapid.IntRange(0, 9).Draw(p.t, "choice")
		var err error
		switch calls := e.m.Calls(); {
		case len(calls) == 0:
			var ref event.CallRef
			ref, err = e.m.Dial(now, peer.m.cfg.User, Options{Addr: peer.addr, Manual: choice%3 == 1, Emergency: choice > 6}, e.out)
			e.open[ref] = false
		case choice == 9:
			err = e.m.Release(now, calls[0].Call, e.out)
		case calls[0].TypeState == "Q1":
			err = e.m.Upgrade(now, calls[0].Call, e.out)
		case calls[0].TypeState == "Q2":
			err = e.m.Downgrade(now, calls[0].Call, e.out)
		default:
			err = e.m.Accept(now, calls[0].Call, e.out)
		}
		if err != nil {
			require.ErrorIs(p.t, err, event.ErrWrongState)
		}
		p.t.Logf("%v %s asks: now %q", now.Mono, e.m.cfg.User, e.view())
		e.alarm.Set(e.m.Deadline())
		p.clock.Advance(rapid.SampledFrom(pauses).Draw(p.t, "pause"))
	}
}

// view is what both ends of a call must agree on.
func (e *end) view() (facts []string) {
	for _, c := range e.m.Calls() {
		if c.State == "P4" {
			facts = append(facts, fmt.Sprint(c.CallID), c.Originator, fmt.Sprint(c.Stream.Codec, c.Stream.Codec.PayloadType), c.CallType.String())
		}
	}
	return facts
}

func (p *pair) requireAllEnds() {
	p.clock.Advance(6 * time.Minute)
	for _, e := range p.ends {
		require.True(p.t, e.m.Empty())
		require.Zero(p.t, e.m.octets)
		require.Empty(p.t, e.open)
	}
}

const ms = time.Millisecond

// MONP has no keep-alive, so after losses one end can be left in a call or an
// emergency that the other has left. Its timers must end that.
func TestPairAgreesOrEndsAfterAnyFaults(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := newPair(t)
		p.loss = rapid.SampledFrom([]float64{0, 0.1, 0.3, 0.6}).Draw(t, "loss")
		p.duplicate = rapid.SampledFrom([]float64{0, 0.3}).Draw(t, "duplicate")
		p.jitter = rapid.SampledFrom([]time.Duration{0, 20 * ms, 100 * ms, 3 * time.Second}).Draw(t, "jitter")
		p.play(0, 0, ms, 10*ms, 50*ms, 200*ms, 2*time.Second)
		p.loss, p.duplicate, p.jitter = 0, 0, 0
		p.clock.Advance(185 * time.Second) // TFP8, and the longest delay
		if a, b := p.ends[0].view(), p.ends[1].view(); a != nil && b != nil && a[0] == b[0] {
			// To an end that it brought back, the call is the emergency's.
			require.Equal(t, a[2:], b[2:])
		}
		p.requireAllEnds()
	})
}

// Copies and overtaking alone must leave no disagreement to the timers. That
// does not hold for two users who both change the type several times within one
// round trip: CANCEL and its ACK carry nothing to put them in order.
func TestPairAgreesAtOnceWithoutLoss(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := newPair(t)
		p.duplicate = rapid.SampledFrom([]float64{0, 0.3}).Draw(t, "duplicate")
		p.jitter = rapid.SampledFrom([]time.Duration{0, 10 * ms, 35 * ms}).Draw(t, "jitter")
		p.play(50*ms, 0, ms, 10*ms, 50*ms, 200*ms)
		p.clock.Advance(time.Second)
		if a, b := p.ends[0].view(), p.ends[1].view(); !slices.Equal(a, b) {
			t.Fatalf("alice has %v, bob has %v", a, b)
		}
		p.requireAllEnds()
	})
}
