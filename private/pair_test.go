package private

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// search tries random cases. The command line may say how many, with -rapid.checks.
func search(t *testing.T, property func(*rapid.T)) {
	given := false
	flag.Visit(func(f *flag.Flag) { given = given || f.Name == "rapid.checks" })
	if !given {
		require.NoError(t, flag.Set("rapid.checks", testsize.Pick("200", "1000")))
	}
	rapid.Check(t, property)
}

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
	// offers has when each of the peer's calls rang, or each of its offers was answered. A new
	// emergency may bring an ended call back, and so may a check, but a copy may not.
	offers map[string]timers.Instant
	peer   *end
}

// newPair makes alice and bob. Those named in standard follow the standard alone, and
// each of the others may have repair.
func newPair(t *rapid.T, standard ...string) *pair {
	seed := rapid.Uint64().Draw(t, "seed")
	p := &pair{t: t, clock: timers.NewFake(), rand: rand.New(rand.NewPCG(seed, 0))}
	codecs := []sdpgen.Codec{{Name: "PCMA", Rate: 8000}, {Name: "AMR-WB", Rate: 16000}, {Name: "PCMA", Rate: 8000}}
	for i, user := range []string{"alice", "bob"} {
		e := &end{
			addr: []netip.Addr{localAddr, peerAddr}[i],
			open: map[event.CallRef]bool{}, ended: map[event.CallRef]bool{}, offers: map[string]timers.Instant{},
		}
		var err error
		e.m, err = New(Config{
			Repair: !slices.Contains(standard, user) && rapid.IntRange(0, 2).Draw(t, "repair") > 0,
			User:   user, Addrs: []netip.Addr{e.addr}, Rand: rand.NewPCG(seed, uint64(i+1)), Standard: slices.Contains(standard, user),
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
	p.ends[0].peer, p.ends[1].peer = p.ends[1], p.ends[0]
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
		e.offered(t, ev.Header, fmt.Sprint(ev.CallID), false)
	case event.MediaStarted:
		if !known {
			e.offered(t, ev.Header, fmt.Sprint(ev.CallID, ev.SDP), e.peer.m.cfg.Repair && ev.CallType == monp.EmergencyPrivateCall)
		}
		require.False(t, media)
		e.open[ref] = true
	case event.MediaStopped:
		require.True(t, media)
		require.Equal(t, p1, e.m.peers.Get(ev.Peer).state, "between our radios media never restarts")
		e.open[ref] = false
	case event.Ended:
		require.True(t, known && !media)
		delete(e.open, ref)
		e.ended[ref] = true
	}
}

func (e *end) offered(t *rapid.T, h event.Header, id string, checked bool) {
	last, again := e.offers[id]
	e.open[h.Call], e.offers[id] = false, h.At.Mono
	require.True(t, !again || e.m.cfg.Standard || checked && h.At.Mono.Sub(last) >= copyLife, "call %s came back", id)
}

func (e *end) dial(now timers.Time, peer *end, o Options) error {
	o.Addr = peer.addr
	ref, err := e.m.Dial(now, peer.m.cfg.User, o, e.out)
	if err == nil {
		e.open[ref] = false
	}
	e.alarm.Set(e.m.Deadline())
	return err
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
			err = e.dial(now, peer, Options{Manual: choice%3 == 1, Emergency: choice > 6})
		case choice == 8:
			err = e.dial(now, peer, Options{Manual: i == 0})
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

// requireAllEnds parts the two, since repair keeps an emergency up while they hear each other.
func (p *pair) requireAllEnds() {
	p.loss = 1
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
	search(t, func(t *rapid.T) {
		p := newPair(t)
		p.loss = rapid.SampledFrom([]float64{0, 0.1, 0.3, 0.6}).Draw(t, "loss")
		p.duplicate = rapid.SampledFrom([]float64{0, 0.3}).Draw(t, "duplicate")
		p.jitter = rapid.SampledFrom([]time.Duration{0, 20 * ms, 100 * ms, 3 * time.Second}).Draw(t, "jitter")
		p.play(0, 0, ms, 10*ms, 50*ms, 200*ms, 2*time.Second)
		p.loss, p.duplicate, p.jitter = 0, 0, 0
		p.clock.Advance(185 * time.Second) // TFP8, and the longest delay
		if a, b := p.ends[0].view(), p.ends[1].view(); a != nil && b != nil && a[0] == b[0] {
			// Repair has no TFP8, so it keeps an emergency that has lapsed at a peer without repair.
			if p.ends[0].m.cfg.Repair != p.ends[1].m.cfg.Repair {
				a, b = a[:3], b[:3]
			}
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
	search(t, func(t *rapid.T) {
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

// Whatever a storm has left at either end, a new call is set up. A peer that
// follows the standard alone ignores a second call, so its user hangs up first.
func TestPairCanCallAgainAfterAnyFaults(t *testing.T) {
	search(t, func(t *rapid.T) {
		standard := rapid.SampledFrom([]string{"", "", "bob"}).Draw(t, "standard")
		p := newPair(t, standard)
		p.loss = rapid.SampledFrom([]float64{0, 0.3, 0.6}).Draw(t, "loss")
		p.duplicate = rapid.SampledFrom([]float64{0, 0.3}).Draw(t, "duplicate")
		p.jitter = rapid.SampledFrom([]time.Duration{0, 100 * ms, 3 * time.Second}).Draw(t, "jitter")
		p.play(0, 0, 10*ms, 200*ms, 2*time.Second)
		p.loss, p.duplicate, p.jitter = 0, 0, 0
		p.clock.Advance(8 * time.Second)
		caller, callee := p.ends[0], p.ends[1]
		if standard == "" && rapid.Bool().Draw(t, "bob dials") {
			caller, callee = callee, caller
		}
		if calls := callee.m.Calls(); standard != "" && len(calls) > 0 {
			require.NoError(t, callee.m.Release(p.clock.Now(), calls[0].Call, callee.out))
			callee.alarm.Set(callee.m.Deadline())
			p.clock.Advance(2 * time.Second)
		}
		err := caller.dial(p.clock.Now(), callee, Options{})
		p.clock.Advance(time.Second)
		a, b := caller.view(), callee.view()
		require.True(t, a != nil && b != nil)
		if err != nil { // A check has just shown that the old call works. An end that it brought back names another originator.
			require.ErrorIs(t, err, event.ErrWrongState)
			a[1] = b[1]
		}
		require.Equal(t, a, b)
		p.requireAllEnds()
	})
}

func TestPairWhoDialEachOtherGetOneCall(t *testing.T) {
	search(t, func(t *rapid.T) {
		p := newPair(t)
		p.duplicate, p.jitter = 0.3, 35*ms
		first := rapid.IntRange(0, 1).Draw(t, "first")
		for _, i := range []int{first, 1 - first} {
			err := p.ends[i].dial(p.clock.Now(), p.ends[1-i], Options{Emergency: rapid.Bool().Draw(t, "emergency")})
			if err != nil {
				require.ErrorIs(t, err, event.ErrWrongState)
			}
			p.clock.Advance(time.Duration(rapid.IntRange(0, 60).Draw(t, "pause")) * ms)
		}
		p.clock.Advance(time.Second)
		require.NotEmpty(t, p.ends[0].view())
		require.Equal(t, p.ends[0].view(), p.ends[1].view())
	})
}
