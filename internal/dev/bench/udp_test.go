package main

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/udp"
)

// onLink runs f with a Client on radio0, one end of a veth pair. The other, radio1,
// is in the namespace far. Unless handled is nil, it is told of each datagram that the
// Client has handled.
func onLink(tb testing.TB, handled chan<- struct{}, f func(radio *mcptt.Client, far *netns.Namespace)) {
	netns.Run(tb, func(ns *netns.Namespace) {
		far := ns.New()
		netns.Connect(netns.End{In: ns, Name: "radio0", Addrs: []string{"10.0.0.1/24"}}, netns.End{In: far, Name: "radio1", Addrs: []string{"10.0.0.2/24"}})
		link, err := udp.Listen(udp.Config{Interface: "radio0"})
		require.NoError(tb, err)
		cfg := config(1)
		cfg.Link = mcptt.LinkStandard // On Wi-Fi an ACCEPT waits a random time.
		radio, err := mcptt.NewClient(cfg, tellingLink{link, handled})
		require.NoError(tb, err)
		defer radio.Close()
		f(radio, far)
	})
}

type tellingLink struct {
	*udp.Link
	handled chan<- struct{}
}

func (l tellingLink) Start(h transport.Handler) error {
	if receive := h.Receive; l.handled != nil {
		h.Receive = func(p transport.Packet) {
			receive(p)
			l.handled <- struct{}{}
		}
	}
	return l.Link.Start(h)
}

// BenchmarkAccept times a new call's announcement until its ACCEPT is heard, and in
// turn with that a bare echo on the same link.
func BenchmarkAccept(b *testing.B) { benchmarkAccept(b, 0) }

// BenchmarkAcceptAfterSleep lets the processor sleep, and its caches cool, before
// each round trip.
func BenchmarkAcceptAfterSleep(b *testing.B) { benchmarkAccept(b, time.Millisecond) }

func benchmarkAccept(b *testing.B, pause time.Duration) {
	onLink(b, nil, func(radio *mcptt.Client, far *netns.Namespace) {
		echo, err := listen("radio0", echoGroup)
		require.NoError(b, err)
		defer echo.Close()
		go func() {
			buffer := make([]byte, 1<<16)
			for n, _, err := echo.ReadFromUDPAddrPort(buffer); err == nil; n, _, err = echo.ReadFromUDPAddrPort(buffer) {
				_, _ = echo.WriteToUDPAddrPort(buffer[:n], echoGroup) // A failure stalls the caller.
			}
		}()
		orders, timings := startCaller(b, far)
		settings := config(1).Groups[0]
		var ours, bare []time.Duration
		for i := 0; b.Loop(); i++ {
			_, data := announcement(b, 1000*i, true)
			// Whichever goes second is favoured, so they take turns.
			require.NoError(b, binary.Write(orders, binary.BigEndian, order{Data: [size]byte(data), Pause: pause, EchoFirst: i%2 == 0}))
			var t timing
			require.NoError(b, binary.Read(timings, binary.BigEndian, &t))
			ours, bare = append(ours, t.Call), append(bare, t.Echo)

			// Back to S1. The twin keeps the socket open meanwhile.
			require.NoError(b, radio.AddGroup(mcptt.Group{ID: "twin", Addr: settings.Addr}))
			require.NoError(b, radio.RemoveGroup(settings.ID))
			require.NoError(b, radio.AddGroup(settings))
			require.NoError(b, radio.RemoveGroup("twin"))
		}
		slices.Sort(ours)
		slices.Sort(bare)
		b.ReportMetric(float64(ours[len(ours)/2]), "client-ns")
		b.ReportMetric(float64(bare[len(bare)/2]), "echo-ns")
	})
}

func startCaller(b *testing.B, far *netns.Namespace) (orders io.Writer, timings io.Reader) {
	self, err := os.Executable()
	require.NoError(b, err)
	cmd := exec.Command(self)
	cmd.Env, cmd.Stderr = append(os.Environ(), callerEnv+"=radio1"), os.Stderr
	in, err := cmd.StdinPipe()
	require.NoError(b, err)
	timings, err = cmd.StdoutPipe()
	require.NoError(b, err)
	require.NoError(b, far.Start(cmd))
	b.Cleanup(func() { assert.NoError(b, errors.Join(in.Close(), cmd.Wait())) })
	return in, timings
}

// allocationsPerRepeat sends repeats of a call's announcement over the link, and
// counts the whole process's allocations.
func allocationsPerRepeat(tb testing.TB, radio *mcptt.Client, far *netns.Namespace, handled <-chan struct{}) float64 {
	const repeats = 2000
	p := packet(tb, 0)
	var conn *net.UDPConn
	require.NoError(tb, far.Do(func() (err error) {
		conn, err = listen("radio1", p.Dst)
		return err
	}))
	defer conn.Close()
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()
	// One at a time, since the socket's queue overflows if its reader is held up.
	send := func() {
		if _, err := conn.WriteToUDPAddrPort(p.Data, p.Dst); err != nil {
			tb.Fatal(err)
		}
		select {
		case <-handled:
		case <-ctx.Done():
			tb.Fatal("the radio heard nothing")
		}
	}
	send()
	_, err := radio.Next(ctx)
	require.NoError(tb, err)

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range repeats {
		send()
	}
	runtime.ReadMemStats(&after)
	received := radio.Status().Groups[0].Counters.Received
	require.Greater(tb, received, uint64(repeats))
	return float64((after.Mallocs - before.Mallocs) / received)
}

func TestARepeatOverUDPAllocatesNothing(t *testing.T) {
	handled := make(chan struct{}, 1)
	onLink(t, handled, func(radio *mcptt.Client, far *netns.Namespace) {
		assert.Zero(t, allocationsPerRepeat(t, radio, far, handled))
	})
}

func BenchmarkRepeatOverUDP(b *testing.B) {
	handled := make(chan struct{}, 1)
	onLink(b, handled, func(radio *mcptt.Client, far *netns.Namespace) {
		b.ReportMetric(allocationsPerRepeat(b, radio, far, handled), "allocs/repeat")
	})
}
