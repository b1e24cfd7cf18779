package udp

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/transport"
)

// BenchmarkEcho times a multicast round trip from the far host to a link that
// answers from its handler, and in turn to a bare socket that does the same.
func BenchmarkEcho(b *testing.B) {
	for _, f := range families() {
		b.Run(f.name, func(b *testing.B) { inWorld(b, f, func(w *world) { benchmarkEcho(b, w) }) })
	}
}

func benchmarkEcho(b *testing.B, w *world) {
	groups := [2]netip.AddrPort{w.group, netip.AddrPortFrom(w.other.Addr(), 8810)}
	l := w.link(Config{Interface: "radio0"})
	require.NoError(b, l.Start(transport.Handler{Receive: func(p transport.Packet) {
		p.Data[0] = '!'
		_ = l.Send(transport.Packet{Data: p.Data, Dst: p.Dst, Priority: 5}) // a failure stalls the asker
	}}))
	require.NoError(b, l.Join(groups[0]))

	bare := w.peerOn(w.ns, "radio0", groups[1].Port(), groups[1]).conn
	go func() {
		for buf := make([]byte, 1<<16); ; {
			n, _, err := bare.ReadFromUDPAddrPort(buf)
			if err != nil {
				return
			}
			if buf[0] == '?' {
				buf[0] = '!'
				_, _ = bare.WriteToUDPAddrPort(buf[:n], groups[1])
			}
		}
	}()

	askers := [2]*peer{w.peer(groups[0].Port(), groups[0]), w.peer(groups[1].Port(), groups[1])}
	var times [2][]time.Duration
	buf := make([]byte, 300)
	for b.Loop() {
		for i, asker := range askers {
			buf[0] = '?'
			err := asker.conn.SetReadDeadline(time.Now().Add(patience))
			began := time.Now()
			if err == nil {
				_, err = asker.conn.WriteToUDPAddrPort(buf, groups[i])
			}
			for err == nil && buf[0] == '?' {
				_, _, err = asker.conn.ReadFromUDPAddrPort(buf)
			}
			if err != nil {
				b.Fatal(err)
			}
			times[i] = append(times[i], time.Since(began))
		}
	}
	median := func(all []time.Duration) float64 {
		slices.Sort(all)
		return float64(all[len(all)/2])
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(times[0]), "link-median-ns")
	b.ReportMetric(median(times[1]), "bare-median-ns")
	b.ReportMetric(median(times[0])/median(times[1]), "ratio")
}
