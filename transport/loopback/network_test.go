package loopback_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

// A world is links 0, 1, ... in one group.
type world struct {
	*testing.T
	clock *timers.Fake
	net   *loopback.Network
	links []*loopback.Link
	log   []delivery
}

type delivery struct {
	at       timers.Instant
	to       int
	text     string
	src, dst netip.AddrPort
}

func newWorld(t *testing.T, links int, src rand.Source) *world {
	w := &world{T: t, clock: timers.NewFake()}
	w.net = loopback.New(w.clock, src)
	for range links {
		w.add()
	}
	return w
}

func (w *world) add(addrs ...netip.Addr) *loopback.Link {
	l := w.net.Attach(addrs...)
	w.start(l, len(w.links))
	w.links = append(w.links, l)
	return l
}

func (w *world) start(l transport.Transport, id int) {
	require.NoError(w, l.Start(transport.Handler{Receive: func(p transport.Packet) {
		w.log = append(w.log, delivery{w.clock.Now().Mono, id, string(p.Data), p.Src, p.Dst})
	}}))
	require.NoError(w, l.Join(fire))
}

func (w *world) settle() []delivery {
	w.clock.Advance(time.Minute)
	log := w.log
	w.log = nil
	return log
}

// heard returns what arrives, as receiver and text.
func (w *world) heard() string {
	var all []string
	for _, d := range w.settle() {
		all = append(all, fmt.Sprint(d.to, d.text))
	}
	return strings.Join(all, " ")
}

func TestDeliversACopyThroughTheClockToAllButTheSender(t *testing.T) {
	w := newWorld(t, 3, nil)
	w.net.SetFaults(loopback.Faults{})
	require.NoError(t, w.links[0].Join(fire))
	data := []byte("a")
	require.NoError(t, w.links[1].Send(transport.Packet{Data: data, Dst: fire}))
	data[0] = 'b'
	require.NoError(t, w.links[2].Send(transport.Packet{Data: data, Dst: fire}))
	require.Empty(t, w.log)
	require.Equal(t, "0a 2a 0b 1b", w.heard())
	require.Equal(t, timers.Never, w.clock.Next())
}

func TestDeliveriesAndTimersRunInTheOrderSet(t *testing.T) {
	w := newWorld(t, 2, nil)
	say(w.links[0], "a")
	w.clock.NewAlarm(func() { w.log = append(w.log, delivery{text: "timer"}) }).Set(timers.Instant(2 * time.Millisecond))
	say(w.links[0], "b")
	require.Equal(t, "1a 0timer 1b", w.heard())
}

func TestAddresses(t *testing.T) {
	w := newWorld(t, 0, nil)
	addr, port := netip.MustParseAddr, netip.MustParseAddrPort
	a, b := w.add(addr("::ffff:10.0.0.1")), w.add()
	require.Equal(t, []netip.Addr{addr("10.0.0.2"), addr("fd00::2")}, b.Addrs(), "a fresh address is not a chosen one")
	require.NoError(t, a.Join(port("10.0.0.1:9")))
	require.NoError(t, a.Join(port("[fe80::1%x]:9")))
	for _, c := range []struct {
		src       netip.AddrPort
		dst, want string
	}{
		{netip.AddrPort{}, "10.0.0.1:9", "10.0.0.2:9"},
		{netip.AddrPort{}, "[fe80::1]:9", "[fd00::2]:9"},
		{port("10.9.9.9:1"), "10.0.0.1:9", "10.9.9.9:9"},
	} {
		require.NoError(t, b.Send(transport.Packet{Src: c.src, Dst: port(c.dst)}))
		got := w.settle()
		require.Len(t, got, 1)
		require.Equal(t, delivery{got[0].at, 0, "", port(c.want), port(c.dst)}, got[0])
	}
	require.NoError(t, b.Send(transport.Packet{Dst: port("10.0.0.1:10")}))
	require.NoError(t, a.Send(transport.Packet{Dst: port("10.0.0.1:9")}))
	require.Empty(t, w.settle(), "another port, and a link's own")
	require.ErrorContains(t, a.Send(transport.Packet{Dst: port("[ff15::1]:9")}), "no address of that family")
}

func TestSplitCutAndHealAreJudgedWhenSent(t *testing.T) {
	w := newWorld(t, 4, nil)
	l := w.links
	say(l[0], "a")
	w.net.Split(l[:2])
	w.add()
	say(l[0], "b")
	say(l[2], "c")
	w.net.Cut(l[0], l[1])
	say(l[0], "d")
	say(l[1], "e")
	w.net.Split(l[:1], l[1:3])
	say(l[1], "f")
	w.net.Split()
	say(l[0], "g")
	w.net.Heal()
	say(l[0], "h")
	require.Equal(t, "1a 2a 3a 1b 3c 4c 0e 2f 2g 3g 4g 1h 2h 3h 4h", w.heard())
}

func TestLeaveAndCloseStopWhatIsOnItsWay(t *testing.T) {
	for _, jitter := range []time.Duration{0, time.Nanosecond} {
		w := newWorld(t, 5, nil)
		w.net.SetFaults(loopback.Faults{Jitter: jitter})
		say(w.links[0], "a")
		w.links[2].Inject(transport.Packet{Dst: fire})
		require.NoError(t, w.links[0].Close())
		require.NoError(t, w.links[1].Leave(fire))
		require.NoError(t, w.links[2].Close())
		require.Equal(t, "3a 4a", w.heard())
		require.NoError(t, w.links[1].Join(fire))
		say(w.links[3], "b")
		require.Equal(t, "4b 1b", w.heard())
	}
}

func TestInjectIgnoresFaults(t *testing.T) {
	w := newWorld(t, 2, nil)
	w.net.SetFaults(loopback.Faults{Loss: 1, Delay: time.Second, Drop: func(transport.Packet) bool { return true }})
	w.links[1].Inject(transport.Packet{Data: []byte("x"), Dst: fire})
	require.Empty(t, w.log)
	require.Equal(t, []delivery{{0, 1, "x", netip.MustParseAddrPort("192.0.2.1:8809"), fire}}, w.settle())
}

func TestLossAndDuplicatesAreDrawnForEachReceiver(t *testing.T) {
	for _, jitter := range []time.Duration{0, time.Millisecond} {
		w := newWorld(t, 3, nil)
		w.net.SetFaults(loopback.Faults{Loss: 0.3, Duplicate: 0.1, Jitter: jitter})
		const n = 10000
		var both, first, twice float64
		for range n {
			say(w.links[0], "x")
			heard := w.heard()
			one := strings.Count(heard, "1")
			first += float64(min(one, 1))
			twice += float64(one / 2)
			both += float64(min(one, strings.Count(heard, "2"), 1))
		}
		require.InDelta(t, 0.7, first/n, 0.02)
		require.InDelta(t, 0.49, both/n, 0.02)
		require.InDelta(t, 0.07, twice/n, 0.01)
	}
}

func TestJitterOvertakesWithinBoundsAndRepeatsWithItsSeed(t *testing.T) {
	run := func(seed uint64) []delivery {
		w := newWorld(t, 5, rand.NewPCG(seed, 0))
		w.net.SetFaults(loopback.Faults{Delay: 5 * time.Millisecond, Jitter: 10 * time.Millisecond})
		for i := range 10 {
			say(w.links[0], strconv.Itoa(i))
		}
		return w.settle()
	}
	log := run(1)
	require.Len(t, log, 40)
	require.GreaterOrEqual(t, log[0].at.Sub(0), 5*time.Millisecond)
	require.Less(t, log[39].at.Sub(0), 15*time.Millisecond)
	require.False(t, slices.IsSortedFunc(log, func(a, b delivery) int { return strings.Compare(a.text, b.text) }))
	require.Equal(t, log, run(1))
	require.NotEqual(t, log, run(2))
}

func TestDropSeesEachDatagramOnceAndMayChangeTheNetwork(t *testing.T) {
	w := newWorld(t, 3, nil)
	var seen []string
	w.net.SetFaults(loopback.Faults{Drop: func(p transport.Packet) bool {
		seen = append(seen, fmt.Sprintf("%s %v", p.Data, p.Src))
		w.net.Heal()
		return len(seen) == 1
	}})
	say(w.links[0], "a")
	say(w.links[0], "b")
	require.Equal(t, "1b 2b", w.heard())
	require.Equal(t, []string{"a 10.0.0.1:8809", "b 10.0.0.1:8809"}, seen)
}

func TestMisuseIsAnError(t *testing.T) {
	l, h := loopback.New(timers.NewFake(), nil).Attach(), transport.Handler{Receive: func(transport.Packet) {}}
	require.ErrorContains(t, l.Join(fire), "before Start")
	require.ErrorContains(t, l.Start(transport.Handler{}), "Receive is nil")
	require.NoError(t, l.Start(h))
	require.ErrorContains(t, l.Start(h), "already started")
	require.ErrorContains(t, l.Join(netip.AddrPort{}), "need an address")
	require.ErrorContains(t, l.Send(transport.Packet{}), "need an address")
	require.ErrorContains(t, l.Send(transport.Packet{Dst: fire, Src: netip.MustParseAddrPort("[::1]:1")}), "another family")
	require.ErrorContains(t, l.Send(transport.Packet{Dst: fire, Data: make([]byte, 65508)}), "too long")
	require.NoError(t, l.Close())
	require.NoError(t, l.Close())
	for _, err := range []error{l.Start(h), l.Join(fire), l.Leave(fire), l.Send(transport.Packet{Dst: fire})} {
		require.ErrorIs(t, err, transport.ErrClosed)
	}
}

// hasty remembers its alarms' functions, so that a test can call them unasked.
type hasty struct {
	*timers.Fake
	alarms []func()
}

func (c *hasty) NewAlarm(f func()) timers.Alarm {
	c.alarms = append(c.alarms, f)
	return c.Fake.NewAlarm(f)
}

func TestEarlyAndStaleAlarmsAreHarmless(t *testing.T) {
	clock := &hasty{Fake: timers.NewFake()}
	w := &world{T: t, clock: clock.Fake, net: loopback.New(clock, nil)}
	w.add()
	say(w.add(), "a")
	clock.alarms[0]()
	require.Empty(t, w.log)
	require.Equal(t, "0a", w.heard())
	clock.alarms[0]()
	require.Empty(t, w.heard())
}

func TestOrderHoldsOnTheSystemClockWithHandlersThatSend(t *testing.T) {
	const senders, each = 4, 200
	network := loopback.New(timers.System(), nil)
	var done sync.WaitGroup
	done.Add(senders * each)
	sink, got := network.Attach(), make([][]byte, senders)
	require.NoError(t, sink.Start(transport.Handler{Receive: func(p transport.Packet) {
		got[p.Data[0]] = append(got[p.Data[0]], p.Data[1])
		say(sink, "ack")
		done.Done()
	}}))
	require.NoError(t, sink.Join(fire))
	for s := range byte(senders) {
		go func() {
			l := network.Attach()
			for i := range byte(each) {
				say(l, string([]byte{s, i}))
			}
		}()
	}
	done.Wait()
	for _, order := range got {
		require.Len(t, order, each)
		require.True(t, slices.IsSorted(order))
	}
}

// crowd returns a function that sends one datagram to n links, and their count.
func crowd(tb testing.TB, n int, faults loopback.Faults) (send func(), deliveries *int) {
	clock, deliveries := timers.NewFake(), new(int)
	network := loopback.New(clock, nil)
	network.SetFaults(faults)
	for range n {
		l := network.Attach()
		require.NoError(tb, l.Start(transport.Handler{Receive: func(transport.Packet) { *deliveries++ }}))
		require.NoError(tb, l.Join(fire))
	}
	sender, p := network.Attach(), transport.Packet{Data: make([]byte, 300), Dst: fire}
	return func() {
		if err := sender.Send(p); err != nil {
			tb.Fatal(err)
		}
		clock.Advance(time.Second)
	}, deliveries
}

func someFaults() []loopback.Faults {
	return []loopback.Faults{{}, {Loss: 0.1, Duplicate: 0.1}, {Jitter: time.Millisecond},
		{Beacon: time.Millisecond, Bitrate: 9600, MTU: 300, FadeUp: time.Second, FadeDown: time.Millisecond}, {Air: 1_000_000}}
}

func TestASteadyStreamAllocatesNothing(t *testing.T) {
	for _, faults := range someFaults() {
		send, deliveries := crowd(t, 100, faults)
		require.Zero(t, testing.AllocsPerRun(100, send))
		require.InEpsilon(t, 10100, *deliveries, 0.05)
	}
}

func BenchmarkDelivery(b *testing.B) {
	for _, f := range someFaults() {
		for _, n := range []int{10, 1000, 10000} {
			b.Run(fmt.Sprintf("loss=%v,jitter=%v,fade=%v,air=%d/links=%d", f.Loss, f.Jitter, f.FadeDown, f.Air, n), func(b *testing.B) {
				send, deliveries := crowd(b, n, f)
				for b.Loop() {
					send()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(*deliveries), "ns/delivery")
			})
		}
	}
}
