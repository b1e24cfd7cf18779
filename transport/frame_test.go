package transport_test

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/transport"
)

const (
	group6 = " ff150000000000000000000000000001 "
	host6  = " fd000000000000000000000000000002 "
	mapped = " 00000000000000000000ffff0a000002 "
)

// headers pins the format, which radios of different releases share.
var headers = []struct {
	name, src, dst string
	priority       transport.Priority
	octets         string
}{
	{"signalling", "10.0.0.2:0", "239.1.2.3:8809", 1, "51 010203 0a000002"},
	{"audio", "10.0.0.2:0", "239.1.2.3:40000", 8, "68 010203 0a000002"},
	{"floor control", "10.0.0.2:0", "239.1.2.3:40002", 0, "70 010203 0a000002"},
	{"another port", "10.0.0.2:0", "239.1.2.3:40004", 5, "45 010203 9c44 0a000002"},
	{"no source", "", "239.1.2.3:8809", 5, "15 010203"},
	{"no source, another port", "", "239.1.2.3:1", 0, "00 010203 0001"},
	{"unspecified source", "0.0.0.0:0", "239.1.2.3:8809", 5, "55 010203 00000000"},
	{"another group", "10.0.0.2:0", "224.1.2.3:8809", 5, "95 e0010203 0a000002"},
	{"another group, no source", "", "224.1.2.3:8809", 5, "d5 00 e0010203"},
	{"private call", "10.0.0.2:0", "10.0.0.1:40000", 5, "a5 0a000001 0a000002"},
	{"private call, another port", "10.0.0.2:0", "10.0.0.1:9000", 5, "85 0a000001 2328 0a000002"},
	{"source port", "10.0.0.2:258", "239.1.2.3:8809", 5, "d5 06 ef010203 0a000002 0102"},
	{"IPv6", "[fd00::2]:0", "[ff15::1]:8809", 1, "d1 03" + group6 + host6},
	{"IPv6, no source", "", "[ff15::1]:40000", 1, "e1 01" + group6},
	{"IPv6, both ports", "[fd00::2]:258", "[ff15::1]:9000", 8, "c8 07" + group6 + "2328" + host6 + "0102"},
}

var badFrames = []struct{ name, octets, cause string }{
	{"empty", "", "ends inside its header"},
	{"first later version", "09", "unknown version"},
	{"last later version", "ff 00 e0010203", "unknown version"},
	{"lowest unknown flag", "d5 08 010203", "unknown version or flag"},
	{"highest unknown flag", "d5 80 e0010203", "unknown version or flag"},
	{"port 0", "05 010203 0000", "destination address and port"},
	{"unspecified destination", "95 00000000 0a000002", "destination address and port"},
	{"source port alone", "d5 04 e0010203 0102", "no source address"},
	{"mapped source", "d5 03" + group6 + mapped, "different families"},
	{"mapped destination", "d5 01" + mapped, "shortest form"},
	{"port that has a code", "05 010203 2269", "shortest form"},
	{"whole group address", "95 ef010203 0a000002", "shortest form"},
	{"needless flags", "d5 02 e0010203 0a000002", "shortest form"},
	{"source port 0", "d5 06 e0010203 0a000002 0000", "shortest form"},
}

func unhex(t testing.TB, text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(t, err)
	return b
}

func packet(src, dst string, priority transport.Priority, data string) transport.Packet {
	p := transport.Packet{Priority: priority, Data: []byte(data)}
	if src != "" {
		p.Src = netip.MustParseAddrPort(src)
	}
	if dst != "" {
		p.Dst = netip.MustParseAddrPort(dst)
	}
	return p
}

func TestFramesBothWays(t *testing.T) {
	for _, c := range headers {
		t.Run(c.name, func(t *testing.T) {
			header := string(unhex(t, c.octets))
			for _, data := range []string{"", "data"} {
				want := packet(c.src, c.dst, c.priority, data)
				frame, err := transport.AppendFrame([]byte("before"), want)
				require.NoError(t, err)
				require.Equal(t, []byte("before"+header+data), frame)
				got, err := transport.ParseFrame([]byte(header + data))
				require.NoError(t, err)
				require.Equal(t, want, got)
			}
			for n := range len(header) {
				_, err := transport.ParseFrame([]byte(header[:n]))
				require.ErrorContains(t, err, "ends inside its header", "%d octets", n)
			}
		})
	}
}

func TestABadFrameIsRefusedWithItsCause(t *testing.T) {
	for _, c := range badFrames {
		p, err := transport.ParseFrame(unhex(t, c.octets))
		require.ErrorContains(t, err, c.cause, c.name)
		require.Zero(t, p, c.name)
		if strings.HasPrefix(c.cause, "unknown") {
			require.ErrorIs(t, err, transport.ErrFrameVersion, c.name)
		} else {
			require.NotErrorIs(t, err, transport.ErrFrameVersion, c.name)
		}
	}
}

func TestABadPacketIsNotFramed(t *testing.T) {
	portAlone := packet("", "239.1.2.3:8809", 1, "")
	portAlone.Src = netip.AddrPortFrom(netip.Addr{}, 1)
	for cause, packets := range map[string][]transport.Packet{
		"destination address and port": {{}, packet("", "239.1.2.3:0", 1, ""), packet("", "[::]:8809", 1, "")},
		"different families":           {packet("10.0.0.2:0", "[ff15::1]:8809", 1, ""), packet("[fd00::2]:0", "239.1.2.3:8809", 1, "")},
		"no source address":            {portAlone},
		"priority is above 8":          {packet("", "239.1.2.3:8809", 9, "")},
	} {
		for _, p := range packets {
			b, err := transport.AppendFrame([]byte("before"), p)
			require.ErrorContains(t, err, cause)
			require.Equal(t, "before", string(b))
		}
	}
}

func TestAFrameHasPlainAddressesAndNoLane(t *testing.T) {
	for want, p := range map[string]transport.Packet{
		"51 010203 0a000002":     packet("[::ffff:10.0.0.2]:0", "[::ffff:239.1.2.3]:8809", 1, ""),
		"d1 03" + group6 + host6: packet("[fd00::2%wlan0]:0", "[ff15::1%wlan0]:8809", 1, ""),
	} {
		p.Lane = transport.LaneVoice
		frame, err := transport.AppendFrame(nil, p)
		require.NoError(t, err)
		require.Equal(t, unhex(t, want), frame)
	}
}

func TestTheLongestHeadersAreTheStatedOverhead(t *testing.T) {
	for want, p := range map[int]transport.Packet{
		transport.FrameOverheadIPv4:     packet("10.0.0.2:0", "10.0.0.1:9000", 1, ""),
		transport.FrameOverheadIPv4 + 3: packet("10.0.0.2:1", "10.0.0.1:9000", 1, ""),
		transport.FrameOverheadIPv6:     packet("[fd00::2]:0", "[fd00::1]:9000", 1, ""),
		transport.FrameOverheadIPv6 + 2: packet("[fd00::2]:1", "[fd00::1]:9000", 1, ""),
	} {
		frame, err := transport.AppendFrame(nil, p)
		require.NoError(t, err)
		require.Len(t, frame, want)
	}
}

func TestFramingAllocatesNothing(t *testing.T) {
	room := make([]byte, 0, 64)
	for _, c := range headers {
		p := packet(c.src, c.dst, c.priority, "data")
		var err error
		require.Zero(t, testing.AllocsPerRun(100, func() {
			frame, _ := transport.AppendFrame(room, p)
			_, err = transport.ParseFrame(frame)
		}), c.name)
		require.NoError(t, err, c.name)
	}
	for _, c := range badFrames {
		frame := unhex(t, c.octets)
		require.Zero(t, testing.AllocsPerRun(100, func() { _, _ = transport.ParseFrame(frame) }), c.name)
	}
}

// FuzzParseFrame checks that a frame that is accepted is the one that its packet gives.
func FuzzParseFrame(f *testing.F) {
	for _, c := range headers {
		f.Add(unhex(f, c.octets+"abcd"))
	}
	for _, c := range badFrames {
		f.Add(unhex(f, c.octets))
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		p, err := transport.ParseFrame(frame)
		if err != nil {
			require.Zero(t, p)
			return
		}
		again, err := transport.AppendFrame(nil, p)
		require.NoError(t, err)
		require.Equal(t, frame, again)
	})
}

// FuzzAppendFrame checks that just the valid packets are framed, within the stated
// overhead, and that they come back the same.
func FuzzAppendFrame(f *testing.F) {
	for _, c := range headers {
		p := packet(c.src, c.dst, c.priority, "data")
		f.Add(p.Src.Addr().AsSlice(), p.Src.Port(), p.Dst.Addr().AsSlice(), p.Dst.Port(), uint8(p.Priority), p.Data)
	}
	f.Fuzz(func(t *testing.T, srcOctets []byte, srcPort uint16, dstOctets []byte, dstPort uint16, priority uint8, data []byte) {
		src, _ := netip.AddrFromSlice(srcOctets)
		dst, _ := netip.AddrFromSlice(dstOctets)
		frame, err := transport.AppendFrame(nil, transport.Packet{
			Src: netip.AddrPortFrom(src, srcPort), Dst: netip.AddrPortFrom(dst, dstPort), Priority: transport.Priority(priority), Data: data,
		})
		src, dst = src.Unmap(), dst.Unmap()
		goodDst := dst.IsValid() && !dst.IsUnspecified() && dstPort != 0
		goodSrc := src.BitLen() == dst.BitLen() || !src.IsValid() && srcPort == 0
		if !goodDst || !goodSrc || priority > 8 {
			require.Error(t, err)
			return
		}
		require.NoError(t, err)

		most := transport.FrameOverheadIPv6
		if dst.Is4() {
			most = transport.FrameOverheadIPv4
		}
		if srcPort != 0 {
			most += 3
		}
		require.LessOrEqual(t, len(frame)-len(data), most)

		p, err := transport.ParseFrame(frame)
		require.NoError(t, err)
		require.Equal(t, netip.AddrPortFrom(src, srcPort), p.Src)
		require.Equal(t, netip.AddrPortFrom(dst, dstPort), p.Dst)
		require.EqualValues(t, priority, p.Priority)
		require.True(t, bytes.Equal(data, p.Data))
	})
}
