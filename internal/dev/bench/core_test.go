package main

import (
	"math/rand/v2"
	"net/netip"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

// sink is a link that counts what is sent.
type sink struct{ sent int }

func (*sink) Join(netip.AddrPort) error  { return nil }
func (*sink) Leave(netip.AddrPort) error { return nil }

func (s *sink) Send(transport.Packet) error {
	s.sent++
	return nil
}

func config(groups int) mcptt.Config {
	cfg := mcptt.Config{User: "sip:alice@example.org", Rand: rand.NewPCG(1, 2)}
	for i := range groups {
		// No call may end during a benchmark, however long.
		cfg.Groups = append(cfg.Groups, mcptt.Group{ID: groupID(i), Addr: groupAddr(i), Timers: mcptt.Timers{MaxDuration: 1<<63 - 1}})
	}
	return cfg
}

func packet(tb testing.TB, group int) transport.Packet {
	_, data := announcement(tb, group, false)
	return transport.Packet{Data: data, Src: netip.MustParseAddrPort("192.0.2.10:8809"), Dst: netip.AddrPortFrom(groupAddr(group), monp.Port)}
}

func join(tb testing.TB, core *mcptt.Core, now timers.Time, groups int) {
	for i := range groups {
		core.Receive(now, packet(tb, i))
	}
	drain(core)
	for _, g := range core.Status().Groups {
		require.Equal(tb, "S3", g.Call.State)
	}
}

func drain(core *mcptt.Core) {
	for ok := true; ok; {
		_, ok = core.NextEvent()
	}
}

func inCalls(b *testing.B, run func(b *testing.B, core *mcptt.Core, link *sink, groups int)) {
	for _, groups := range []int{1, 1000} {
		b.Run(strconv.Itoa(groups), func(b *testing.B) {
			link := new(sink)
			core, err := mcptt.NewCore(config(groups), link)
			require.NoError(b, err)
			join(b, core, timers.Time{}, groups)
			run(b, core, link, groups)
		})
	}
}

// BenchmarkRepeat has the groups' announcements come in turn, 6 s apart for each
// group, so that each is the least recently used and really postpones its timer.
// They come in one buffer, as from a socket.
func BenchmarkRepeat(b *testing.B) {
	// Only the octets that differ are kept, or they would crowd the cache that the
	// radio is measured by.
	var places []int
	var octets []byte
	first, last := packet(b, 0), packet(b, 999)
	for at := range size {
		if first.Data[at] != last.Data[at] {
			places = append(places, at)
		}
	}
	for i := range 1000 {
		data := packet(b, i).Data
		for _, at := range places {
			octets = append(octets, data[at])
		}
	}
	inCalls(b, func(b *testing.B, core *mcptt.Core, link *sink, groups int) {
		var now timers.Time
		p, gap, i := first, 6*time.Second/time.Duration(groups), 0
		for b.Loop() {
			for j, at := range places {
				p.Data[at] = octets[i*len(places)+j]
			}
			p.Dst, now.Mono = netip.AddrPortFrom(groupAddr(i), monp.Port), now.After(gap)
			core.Receive(now, p)
			if i++; i == groups {
				i = 0
			}
		}
		require.Greater(b, core.Deadline(), now.Mono)
		require.Zero(b, link.sent)
		_, changed := core.NextEvent()
		require.False(b, changed)
	})
}

// BenchmarkTimer fires TFG2, which encodes and sends an announcement.
func BenchmarkTimer(b *testing.B) {
	inCalls(b, func(b *testing.B, core *mcptt.Core, link *sink, _ int) {
		for b.Loop() {
			core.Expire(timers.Time{Mono: core.Deadline()})
		}
		require.GreaterOrEqual(b, link.sent, b.N)
	})
}

func heap() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

// heapPerGroup returns the octets for each of 1,000 groups: idle, in a call, and
// idle again.
func heapPerGroup(tb testing.TB) (idle, inCall, after float64) {
	const groups = 1000
	before := heap()
	grown := func() float64 { return float64(heap()-before) / groups }
	core, err := mcptt.NewCore(config(groups), new(sink))
	require.NoError(tb, err)
	idle = grown()
	join(tb, core, timers.Time{}, groups)
	inCall = grown()
	for _, g := range core.Status().Groups {
		require.NoError(tb, core.Release(timers.Time{}, g.Call.Call))
	}
	core.Expire(timers.Time{Mono: timers.Instant(time.Minute)})
	drain(core)
	after = grown()
	require.Equal(tb, timers.Never, core.Deadline())
	return idle, inCall, after
}

func TestHeapPerGroup(t *testing.T) {
	idle, inCall, after := heapPerGroup(t)
	t.Logf("idle %.0f, in a call %.0f, after it %.0f", idle, inCall, after)
	assert.LessOrEqual(t, idle, 1024.0)
	assert.LessOrEqual(t, inCall, 4096.0)
	// The decoder, whose table is bounded by itself, still has the call's text.
	assert.LessOrEqual(t, after, 1024.0+2*size)
}

func BenchmarkHeap(b *testing.B) {
	var idle, inCall float64
	for b.Loop() {
		idle, inCall, _ = heapPerGroup(b)
	}
	b.ReportMetric(idle, "idle-B")
	b.ReportMetric(inCall, "call-B")
}

// idleClient returns what a Client adds once it is idle again after a call.
func idleClient(tb testing.TB) (alarms, goroutines int) {
	clock, cfg := timers.NewFake(), config(1)
	cfg.Clock = clock
	before := runtime.NumGoroutine()
	radio, err := mcptt.NewClient(cfg, loopback.New(clock, nil).Attach())
	require.NoError(tb, err)
	call, err := radio.Call(groupID(0), mcptt.CallOptions{})
	require.NoError(tb, err)
	clock.Advance(time.Second)
	require.NoError(tb, radio.Release(call))
	clock.Advance(30 * time.Second)
	if clock.Next() != timers.Never {
		alarms++
	}
	return alarms, max(runtime.NumGoroutine()-before, 0)
}

func BenchmarkIdle(b *testing.B) {
	var alarms, goroutines int
	for b.Loop() {
		alarms, goroutines = idleClient(b)
	}
	b.ReportMetric(float64(alarms), "timers")
	b.ReportMetric(float64(goroutines), "goroutines")
}

func TestIdleClient(t *testing.T) {
	alarms, goroutines := idleClient(t)
	assert.Zero(t, alarms)
	assert.Zero(t, goroutines)
}

func TestNoAllocationWithAThousandGroups(t *testing.T) {
	core, err := mcptt.NewCore(config(1000), new(sink))
	require.NoError(t, err)
	join(t, core, timers.Time{}, 1000)
	var packets []transport.Packet
	for i := range 1000 {
		packets = append(packets, packet(t, i))
	}
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		for _, p := range packets {
			now := timers.Time{Mono: core.Deadline()}
			core.Expire(now)
			core.Receive(now, p)
		}
	}))
}
