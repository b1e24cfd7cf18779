package main

import (
	"context"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/ipv4"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/netns"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport/udp"
)

// onLink runs f with a Client on one end of a veth pair. far opens a socket for a
// group on the other end, in another namespace, and near one beside the Client.
func onLink(tb testing.TB, f func(radio *mcptt.Client, near, far func(netip.AddrPort) *net.UDPConn)) {
	netns.Run(tb, func(ns *netns.Namespace) {
		other := ns.New()
		netns.Connect(netns.End{In: ns, Name: "radio0", Addrs: []string{"10.0.0.1/24"}}, netns.End{In: other, Name: "radio1", Addrs: []string{"10.0.0.2/24"}})
		link, err := udp.Listen(udp.Config{Interface: "radio0"})
		require.NoError(tb, err)
		cfg := config(1)
		cfg.Groups[0].Timers.TFG5 = time.Hour
		radio, err := mcptt.NewClient(cfg, link)
		require.NoError(tb, err)
		defer radio.Close()
		socket := func(in *netns.Namespace, name string) func(netip.AddrPort) *net.UDPConn {
			return func(group netip.AddrPort) (conn *net.UDPConn) {
				require.NoError(tb, in.Do(func() error {
					ifi, err := net.InterfaceByName(name)
					if err == nil {
						conn, err = net.ListenMulticastUDP("udp4", ifi, net.UDPAddrFromAddrPort(group))
					}
					if err != nil {
						return err
					}
					return ipv4.NewPacketConn(conn).SetMulticastInterface(ifi)
				}))
				tb.Cleanup(func() { conn.Close() })
				return conn
			}
		}
		f(radio, socket(ns, "radio0"), socket(other, "radio1"))
	})
}

func roundTrip(tb testing.TB, conn *net.UDPConn, to netip.AddrPort, data, reply []byte) time.Duration {
	require.NoError(tb, conn.SetReadDeadline(time.Now().Add(5*time.Second)))
	began := time.Now()
	_, err := conn.WriteToUDPAddrPort(data, to)
	if err == nil {
		_, _, err = conn.ReadFromUDPAddrPort(reply)
	}
	took := time.Since(began)
	require.NoError(tb, err)
	return took
}

// BenchmarkAccept times a new call's announcement, with an SDP never seen before,
// until its ACCEPT is heard; and in turn with that, a bare echo on the same link.
// Each waits for a millisecond first, so that both find their reader asleep.
func BenchmarkAccept(b *testing.B) {
	onLink(b, func(radio *mcptt.Client, near, far func(netip.AddrPort) *net.UDPConn) {
		group, echoGroup := netip.AddrPortFrom(groupAddr(0), monp.Port), netip.AddrPortFrom(groupAddr(1), monp.Port+1)
		echo, caller, pinger := near(echoGroup), far(group), far(echoGroup)
		go func() {
			buffer := make([]byte, 1<<16)
			for n, _, err := echo.ReadFromUDPAddrPort(buffer); err == nil; n, _, err = echo.ReadFromUDPAddrPort(buffer) {
				_, _ = echo.WriteToUDPAddrPort(buffer[:n], echoGroup) // A failure stalls the pinger.
			}
		}()
		settings, reply := config(1).Groups[0], make([]byte, 1500)
		var ours, bare []time.Duration
		for i := 0; b.Loop(); i++ {
			_, data := announcement(b, 1000*i, true)
			time.Sleep(time.Millisecond)
			ours = append(ours, roundTrip(b, caller, group, data, reply))
			require.Equal(b, monp.TypeGroupCallAccept, monp.Type(reply[0]))
			time.Sleep(time.Millisecond)
			bare = append(bare, roundTrip(b, pinger, echoGroup, data, reply))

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

// allocationsPerRepeat sends repeats of a call's announcement over the link, and
// counts the whole process's allocations.
func allocationsPerRepeat(tb testing.TB, radio *mcptt.Client, far func(netip.AddrPort) *net.UDPConn) float64 {
	const repeats = 2000
	p := packet(tb, 0)
	conn := far(p.Dst)
	alert, err := monp.Append(nil, &monp.GroupEmergencyAlert{Group: groupID(0), OriginatingUser: "last", Organization: "-"}, monp.Options{})
	require.NoError(tb, err)
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()
	send := func(data []byte) {
		if _, err := conn.WriteToUDPAddrPort(data, p.Dst); err != nil {
			tb.Fatal(err)
		}
	}
	send(p.Data)
	_, err = radio.Next(ctx)
	require.NoError(tb, err)

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for i := range repeats {
		if send(p.Data); i%50 == 0 {
			time.Sleep(time.Millisecond) // Or the socket's queue overflows.
		}
	}
	send(alert) // Its event shows that all before it were handled.
	for ev := range radio.Events(ctx) {
		if _, is := ev.(event.Alert); is {
			break
		}
	}
	runtime.ReadMemStats(&after)
	received := radio.Status().Groups[0].Counters.Received
	require.Greater(tb, received, uint64(repeats/2))
	return float64((after.Mallocs - before.Mallocs) / received)
}

func TestARepeatOverUDPAllocatesNothing(t *testing.T) {
	onLink(t, func(radio *mcptt.Client, _, far func(netip.AddrPort) *net.UDPConn) {
		assert.Zero(t, allocationsPerRepeat(t, radio, far))
	})
}

func BenchmarkRepeatOverUDP(b *testing.B) {
	onLink(b, func(radio *mcptt.Client, _, far func(netip.AddrPort) *net.UDPConn) {
		b.ReportMetric(allocationsPerRepeat(b, radio, far), "allocs/repeat")
	})
}
