package loopback_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

const (
	µs   = time.Microsecond
	mbit = 1_000_000
)

// backOffs is a random source that gives these numbers of slots, and then 0.
type backOffs []uint64

func (b *backOffs) Uint64() (slots uint64) {
	if len(*b) > 0 {
		slots, *b = (*b)[0], (*b)[1:]
	}
	return slots
}

// onAir returns a world at 1 Mbit/s. There the space is 50 µs, a slot 20 µs, and a datagram of one octet 712 µs.
func onAir(t *testing.T, links int, slots ...uint64) *world {
	w := newWorld(t, links, (*backOffs)(&slots))
	w.net.SetFaults(loopback.Faults{Air: mbit})
	return w
}

// timed returns what arrives at one link, and when.
func (w *world) timed(link int) string {
	var all []string
	for _, d := range w.settle() {
		if d.to == link {
			all = append(all, fmt.Sprint(d.text[:1], time.Duration(d.at).Microseconds()))
		}
	}
	require.Equal(w, timers.Never, w.clock.Next())
	return strings.Join(all, " ")
}

func (w *world) hide(a, b int) {
	w.net.Cut(w.links[a], w.links[b])
	w.net.Cut(w.links[b], w.links[a])
}

func TestAirtimeAndTheLongestBackOff(t *testing.T) {
	for bitrate, want := range map[int]int{
		8 * mbit: 34 + 15*9 + 20 + 64 + 100,
		2 * mbit: 50 + 31*20 + 192 + 256 + 400,
		mbit:     50 + 31*20 + 704 + 800,
		mbit / 2: 50 + 31*20 + 704 + 1600,
		8000:     2500 + 31*1000 + 704 + 100_000,
	} {
		w := onAir(t, 2, 63)
		w.net.SetFaults(loopback.Faults{Air: bitrate, Bitrate: 8})
		say(w.links[0], strings.Repeat("a", 100))
		require.Equal(t, fmt.Sprint("a", want), w.timed(1), bitrate)
	}
}

func TestABackOffFreezesWhileAnotherSends(t *testing.T) {
	w := onAir(t, 4, 2, 5, 1)
	say(w.links[0], "a")
	say(w.links[1], "b")
	w.clock.Advance(400 * µs)
	say(w.links[2], "c")
	// Of b's five slots, two pass before a, one before c, and two after it.
	require.Equal(t, "a802 c1584 b2386", w.timed(3))
}

func TestTwoInOneSlotCollide(t *testing.T) {
	for later, want := range map[time.Duration]string{0: "", 19 * µs: "", 20 * µs: "1a 2a 0b 2b"} {
		w := onAir(t, 3, 3, 3)
		say(w.links[0], "a")
		w.clock.Advance(later)
		say(w.links[1], "b")
		require.Equal(t, want, w.heard(), later)
	}
}

func TestARadioWaitsForTheLongerOfTwoThatCollide(t *testing.T) {
	w := onAir(t, 4, 0, 0, 1)
	say(w.links[0], "a")
	say(w.links[1], strings.Repeat("b", 100))
	say(w.links[2], "c")
	require.Equal(t, "c2336", w.timed(3))
}

func TestARadioHearsNothingWhileItSends(t *testing.T) {
	w := onAir(t, 3, 0, 5)
	w.net.Cut(w.links[1], w.links[0])
	w.net.Cut(w.links[1], w.links[2])
	w.net.Cut(w.links[1], w.links[1]) // A scenario's cut of a list from itself does that.
	say(w.links[1], "b")
	say(w.links[0], "a")
	require.Equal(t, "2a", w.heard())
}

func TestACutOneWayLeavesTheOtherSensing(t *testing.T) {
	w := onAir(t, 3, 0, 5)
	w.net.Cut(w.links[1], w.links[0])
	say(w.links[0], "a")
	say(w.links[1], "b")
	require.Equal(t, "1a 2a 2b", w.heard())
}

func TestHiddenSendersAreLostOnlyWhereTheyOverlap(t *testing.T) {
	for later, want := range map[time.Duration]string{300 * µs: "3a", 711 * µs: "3a", 712 * µs: "2a 3a 2b"} {
		w := onAir(t, 5)
		w.net.Split(w.links[4:])
		say(w.links[4], strings.Repeat("x", 1000)) // It overlaps both, and reaches nobody.
		w.hide(0, 1)
		w.hide(1, 3)
		say(w.links[0], "a")
		w.clock.Advance(later)
		say(w.links[1], "b")
		require.Equal(t, want, w.heard(), later)
	}
}

func TestALongDatagramIsLostToOneThatEndedLongBefore(t *testing.T) {
	w := onAir(t, 5)
	w.net.Split(w.links[3:])
	w.hide(0, 1)
	say(w.links[0], strings.Repeat("a", 1000))
	say(w.links[1], "b")
	w.clock.Advance(4 * time.Millisecond)
	say(w.links[3], "c")
	require.Equal(t, "4c", w.heard())
}

func TestThePartsOfASplitHaveTheAirToThemselves(t *testing.T) {
	w := onAir(t, 4, 0, 1)
	w.net.Split(w.links[:2])
	say(w.links[0], "a")
	say(w.links[2], "b")
	w.net.Heal() // It does not touch what waits.
	require.Equal(t, "b782", w.timed(3))
}

func TestADatagramForNobodyTakesTheAir(t *testing.T) {
	for slots, want := range []string{"", "a1544"} {
		w := onAir(t, 3, 0, uint64(slots))
		require.NoError(t, w.links[1].Send(transport.Packet{Data: []byte("x"), Dst: netip.MustParseAddrPort("10.9.9.9:9")}))
		say(w.links[0], "a")
		require.Equal(t, want, w.timed(2))
	}
}

func TestTheOtherFaultsApplyOnTheAir(t *testing.T) {
	for _, c := range []struct {
		faults loopback.Faults
		want   string
	}{
		{loopback.Faults{Loss: 1}, ""},
		{loopback.Faults{Duplicate: 1}, "a762 a762"},
		{loopback.Faults{Beacon: 500 * µs, Delay: 7 * µs}, "a1007"},
		{loopback.Faults{FadeUp: µs, FadeDown: time.Hour}, ""},
		{loopback.Faults{Drop: func(transport.Packet) bool { return true }}, ""},
	} {
		w := onAir(t, 2)
		c.faults.Air = mbit
		w.net.SetFaults(c.faults)
		say(w.links[0], "a")
		require.Equal(t, c.want, w.timed(1))
	}
	w := onAir(t, 2)
	w.net.SetFaults(loopback.Faults{Air: mbit, Jitter: time.Second, MTU: 1})
	require.ErrorContains(t, w.links[0].Send(transport.Packet{Data: []byte("ab"), Dst: fire}), "MTU")
	say(w.links[0], "a")
	require.Greater(t, time.Duration(w.settle()[0].at), time.Millisecond)
}

func TestTheQueueForTheAirIsBounded(t *testing.T) {
	w := onAir(t, 2)
	for range 2 {
		for _, c := range [][2]int{{5, 64}, {1, 16}} {
			p := transport.Packet{Data: []byte("x"), Dst: fire, Priority: transport.Priority(c[0])}
			for range c[1] {
				require.NoError(t, w.links[0].Send(p))
			}
			require.ErrorIs(t, w.links[0].Send(p), transport.ErrQueueFull)
		}
		require.Len(t, w.settle(), 80)
	}
}

func TestWhatWaitsOutlastsAChange(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*world)
		want   string
	}{
		"off":     {func(w *world) { w.net.SetFaults(loopback.Faults{}); say(w.links[0], "c") }, "a100 b100 c100"},
		"bitrate": {func(w *world) { w.net.SetFaults(loopback.Faults{Bitrate: mbit}); say(w.links[0], "c") }, "a100 b100 c108"},
		"faster":  {func(w *world) { w.net.SetFaults(loopback.Faults{Air: 8 * mbit}); say(w.links[0], "c") }, "a762 b1524 c1643"},
		"off and on": {func(w *world) {
			w.net.SetFaults(loopback.Faults{})
			w.net.SetFaults(loopback.Faults{Air: mbit})
			say(w.links[0], "c")
		}, "a100 b100 c862"},
		"closed": {func(w *world) { require.NoError(t, w.links[0].Close()) }, "a762 b1524"},
		"down":   {func(w *world) { w.links[0].SetDown(io.EOF) }, "a762 b1524"},
	} {
		w := onAir(t, 2)
		say(w.links[0], "a")
		say(w.links[0], "b")
		w.clock.Advance(100 * µs)
		c.change(w)
		require.Equal(t, c.want, w.timed(1), name)
	}
}

func TestTurningTheAirOffStopsItsAlarm(t *testing.T) {
	w := onAir(t, 2)
	say(w.links[0], "a")
	w.net.SetFaults(loopback.Faults{})
	w.clock.Advance(0)
	require.Len(t, w.log, 1)
	require.Equal(t, timers.Never, w.clock.Next())
}

func TestTheAirWaitsForWhatABitrateHolds(t *testing.T) {
	w := onAir(t, 2)
	w.net.SetFaults(loopback.Faults{Bitrate: 800})
	say(w.links[0], "a")
	w.net.SetFaults(loopback.Faults{Air: mbit})
	say(w.links[0], "b")
	require.Equal(t, "a10000 b10762", w.timed(1))
}

func TestALateAlarmMakesNoCollision(t *testing.T) {
	w := onAir(t, 3, 0, 1)
	say(w.links[0], "a")
	say(w.links[1], "b")
	w.clock.Suspend(time.Second)
	say(w.links[0], "c")
	require.Equal(t, "a1000000 b1000000 c1000762", w.timed(2))
}

func TestImpairOnTheAirTakesTimeAndLosesNothing(t *testing.T) {
	w, im := impaired(t, loopback.Faults{Air: 8})
	say(w.links[0], "in")
	say(im, "a")
	say(im, "b")
	w.clock.Advance(3 * time.Second)
	require.Empty(t, w.log)
	im.SetFaults(loopback.Faults{})
	say(im, "c")
	require.Equal(t, "1in 0a 0b 0c", w.heard())

	im.SetFaults(loopback.Faults{Air: 8})
	say(im, "d")
	say(im, "e")
	require.NoError(t, im.Close())
	w.clock.Advance(2 * time.Millisecond)
	require.Equal(t, timers.Never, w.clock.Next())
	require.Equal(t, "0d 0e", w.heard())
}

// Of n who draw from 32 slots, each is alone in its own with a chance of (31/32)^(n-1).
func TestACrowdThatAnswersAtOnceIsMostlyLostAndASeedReplaysIt(t *testing.T) {
	const seeds = 100
	answer := func(n int, seed uint64) []delivery {
		w := newWorld(t, 1, rand.NewPCG(seed, 0))
		w.net.SetFaults(loopback.Faults{Air: mbit})
		for i := range n {
			say(w.net.Attach(), fmt.Sprint(i))
		}
		return w.settle()
	}
	for n, want := range map[int]float64{10: 7.51, 100: 4.31} {
		heard := 0
		for seed := range uint64(seeds) {
			heard += len(answer(n, seed))
		}
		require.InEpsilon(t, want, float64(heard)/seeds, 0.1, n)
	}
	require.Equal(t, answer(10, 1), answer(10, 1))
	require.NotEqual(t, answer(10, 1), answer(10, 2))
}

func TestTheAirKeepsOrderWhileOtherGoroutinesChangeIt(t *testing.T) {
	const senders, each = 4, 60
	w := newWorld(t, 1, nil)
	var all sync.WaitGroup
	for s := range byte(senders) {
		all.Go(func() {
			l := w.net.Attach()
			for i := range byte(each) {
				w.net.SetFaults(loopback.Faults{Air: int(i%3) * mbit})
				say(l, string([]byte{s, i}))
			}
		})
	}
	all.Go(func() {
		for range each {
			w.clock.Advance(0)
		}
	})
	all.Wait()
	w.net.SetFaults(loopback.Faults{})
	got := make([][]byte, senders)
	for _, d := range w.settle() {
		got[d.text[0]] = append(got[d.text[0]], d.text[1])
	}
	for _, order := range got {
		require.Len(t, order, each)
		require.True(t, slices.IsSorted(order))
	}
}

// BenchmarkAnswers has every link send one datagram at once, to one receiver.
func BenchmarkAnswers(b *testing.B) {
	for _, n := range []int{100, 1000, 10000} {
		b.Run(fmt.Sprint("links=", n), func(b *testing.B) {
			clock := timers.NewFake()
			network := loopback.New(clock, nil)
			network.SetFaults(loopback.Faults{Air: mbit})
			links := make([]*loopback.Link, n)
			for i := range links {
				links[i] = network.Attach()
			}
			require.NoError(b, links[0].Start(transport.Handler{Receive: func(transport.Packet) {}}))
			require.NoError(b, links[0].Join(fire))
			for b.Loop() {
				for _, l := range links {
					say(l, "ack")
				}
				clock.Advance(time.Second)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/datagram")
		})
	}
}
