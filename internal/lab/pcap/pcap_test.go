package pcap

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/transport"
)

var (
	start      = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	src4, dst4 = netip.MustParseAddrPort("192.0.2.1:5000"), netip.MustParseAddrPort("233.252.0.1:8809")
	src6, dst6 = netip.MustParseAddrPort("[2001:db8::1]:5000"), netip.MustParseAddrPort("[ff0e::1]:8809")
)

func written(t testing.TB, packets ...transport.Packet) []byte {
	var b bytes.Buffer
	w, err := NewWriter(&b)
	require.NoError(t, err)
	for _, p := range packets {
		require.NoError(t, w.Write(start, p))
	}
	return b.Bytes()
}

// ip returns the IP packet that the Writer makes.
func ip(t testing.TB, src, dst netip.AddrPort, data string) []byte {
	return written(t, transport.Packet{Src: src, Dst: dst, Data: []byte(data)})[24+16:]
}

func capture(t testing.TB, ng bool, link layers.LinkType, frames ...[]byte) []byte {
	var b bytes.Buffer
	classic := pcapgo.NewWriterNanos(&b)
	write, flush := classic.WritePacket, func() error { return nil }
	if ng {
		w, err := pcapgo.NewNgWriter(&b, link)
		require.NoError(t, err)
		write, flush = w.WritePacket, w.Flush
	} else {
		require.NoError(t, classic.WriteFileHeader(snapLength, link))
	}
	for _, f := range frames {
		require.NoError(t, write(gopacket.CaptureInfo{Timestamp: start, CaptureLength: len(f), Length: len(f)}, f))
	}
	require.NoError(t, flush())
	return b.Bytes()
}

// read lists what a capture holds. The end of the file gives a nil error.
func read(file []byte) (found []string, err error) {
	for r := NewReader(bytes.NewReader(file), 8809); ; {
		d, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return found, nil
		case err != nil:
			return found, err
		case d.Err != nil:
			found = append(found, fmt.Sprint(d.Number, " ", d.Err))
		default:
			found = append(found, fmt.Sprintf("%d %v %v %s", d.Number, d.Src, d.Dst, d.Data))
		}
	}
}

// tshark prints fields of each packet, or skips the test if it is not installed.
func tshark(t *testing.T, file []byte, fields ...string) string {
	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("tshark is not installed")
	}
	args := []string{"-n", "-r", "-", "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-T", "fields", "-E", "separator=,"}
	for _, f := range fields {
		args = append(args, "-e", f)
	}
	cmd := exec.CommandContext(t.Context(), "tshark", args...)
	cmd.Stdin = bytes.NewReader(file)
	out, err := cmd.Output()
	require.NoError(t, err)
	return strings.ReplaceAll(string(out), "\r", "")
}

func TestWriter(t *testing.T) {
	// These two octets make the checksum come out as 0, which UDP sends as 0xFFFF.
	zeroSum := string(ip(t, src6, dst6, "\x00\x00")[46:48])
	file := written(t,
		transport.Packet{Src: src4, Dst: dst4, Data: []byte("odd"), Priority: 1},
		transport.Packet{Src: src6, Dst: dst6, Data: []byte(zeroSum), Priority: 3},
		transport.Packet{Dst: netip.MustParseAddrPort("[::ffff:233.252.0.1]:8809")},
		transport.Packet{Src: src4, Dst: dst6, Data: []byte("x")},
	)
	found, err := read(file)
	require.NoError(t, err)
	assert.Equal(t, []string{
		"1 192.0.2.1:5000 233.252.0.1:8809 odd", "2 [2001:db8::1]:5000 [ff0e::1]:8809 " + zeroSum,
		"3 0.0.0.0:8809 233.252.0.1:8809 ", "4 [::]:5000 [ff0e::1]:8809 x",
	}, found)

	t.Run("tshark", func(t *testing.T) {
		want := fmt.Sprintf("255,%d,1,,,1\n,,,255,%d,1\n255,0,1,,,1\n,,,255,0,1\n", transport.Priority(1).DSCP(), transport.Priority(3).DSCP())
		assert.Equal(t, want, tshark(t, file, "ip.ttl", "ip.dsfield.dscp", "ip.checksum.status", "ipv6.hlim", "ipv6.tclass.dscp", "udp.checksum.status"))
	})
}

func TestWriterLimits(t *testing.T) {
	var b bytes.Buffer
	w, err := NewWriter(&b)
	require.NoError(t, err)
	require.Error(t, w.Write(start, transport.Packet{}))
	require.Error(t, w.Write(start, transport.Packet{Dst: dst4, Data: make([]byte, 65508)}))
	require.NoError(t, w.Write(time.Time{}, transport.Packet{Dst: dst4, Data: make([]byte, 65507)}))
	d, err := NewReader(&b, 8809).Next()
	require.NoError(t, err)
	assert.Len(t, d.Data, 65507)
	assert.Zero(t, d.Time.Unix())
}

func TestLinkTypes(t *testing.T) {
	var all []byte
	for _, c := range []struct {
		link   layers.LinkType
		header string // TYPE stands for the EtherType
	}{
		{layers.LinkTypeEthernet, macs + "TYPE"},
		{layers.LinkTypeEthernet, macs + "8100 0007 TYPE"},
		{layers.LinkTypeEthernet, macs + "88a8 0005 8100 0007 TYPE"},
		{layers.LinkTypeLinuxSLL, "0002 0001 0006 0200000000010000 TYPE"},
		{layers.LinkTypeLinuxSLL, "0002 0001 0006 0200000000010000 8100 0007 TYPE"},
		{layers.LinkTypeLinuxSLL2, "TYPE 0000 00000002 0001 02 06 0200000000010000"},
		{layers.LinkTypeLinuxSLL2, "TYPE 0000 00000002 fffe 04 00 0000000000000000"}, // a tunnel
		{layers.LinkTypeLinuxSLL, "0002 0301 0010 fd00000000000000 TYPE"},            // one over IPv6
		{layers.LinkTypeLinuxSLL2, "TYPE 0000 00000002 0020 02 14 0000000000000000"}, // InfiniBand
		{layers.LinkTypeRaw, ""},
	} {
		frame := func(etherType string, packet []byte) []byte {
			header, err := hex.DecodeString(strings.NewReplacer(" ", "", "TYPE", etherType).Replace(c.header))
			require.NoError(t, err)
			return slices.Concat(header, packet, make([]byte, 9)) // links pad short frames
		}
		tcp := ip(t, src4, dst4, "other traffic")
		tcp[9] = 6
		for _, ng := range []bool{false, true} {
			file := capture(t, ng, c.link,
				frame("0800", ip(t, src4, dst4, "four")), frame("0800", ip(t, dst4, src4, "other port")),
				frame("0800", tcp), []byte{0}, frame("86dd", ip(t, src6, dst6, "six")))
			assert.True(t, Detect(bufio.NewReader(bytes.NewReader(file))))
			found, err := read(file)
			require.NoError(t, err)
			assert.Equal(t, []string{"1 192.0.2.1:5000 233.252.0.1:8809 four", "5 [2001:db8::1]:5000 [ff0e::1]:8809 six"}, found, c.header)
			if ng {
				all = append(all, file...)
			}
		}
	}
	found, err := read(all)
	require.NoError(t, err)
	assert.Len(t, found, 20, "joined pcapng files, of several link types")

	t.Run("tshark reads the same frames", func(t *testing.T) {
		assert.Equal(t, 20, strings.Count(tshark(t, all, "udp.dstport"), "8809"))
	})
}

func TestDetectLeavesTextAlone(t *testing.T) {
	for _, text := range []string{"", "0100", "\n\r\r\n01000167\n01000167", "M<"} {
		assert.False(t, Detect(bufio.NewReader(strings.NewReader(text))), "%q", text)
	}
}

func TestUnknownLinkTypeIsReportedOnce(t *testing.T) {
	found, err := read(capture(t, false, 147, []byte{1}, []byte{2}))
	require.NoError(t, err)
	require.Len(t, found, 1)
	assert.Contains(t, found[0], "link type 147")
}

func TestShortSnapshot(t *testing.T) {
	found, err := read(capture(t, false, layers.LinkTypeRaw, ip(t, src4, dst4, "message")[:30], ip(t, src6, dst6, "message")[:50]))
	require.NoError(t, err)
	const why = " the capture holds only 2 of the datagram's 7 octets"
	assert.Equal(t, []string{"1" + why, "2" + why}, found)
}

func TestCutFileKeepsTheGoodPackets(t *testing.T) {
	packet := ip(t, src4, dst4, "x")
	for _, ng := range []bool{false, true} {
		one, two := capture(t, ng, layers.LinkTypeRaw, packet), capture(t, ng, layers.LinkTypeRaw, packet, packet)
		for n := len(one) + 1; n < len(two); n++ {
			found, err := read(two[:n])
			require.Len(t, found, 1)
			require.ErrorIs(t, err, ErrCut, "cut at %d", n)
			require.ErrorContains(t, err, "after packet 1")
		}
		_, err := read(one[:14])
		require.ErrorIs(t, err, ErrCut)
	}
}

// fragments splits an IP packet, with 16 octets in each part.
func fragments(packet []byte, id uint16) (parts [][]byte) {
	size := 20
	if packet[0]>>4 == 6 {
		size = 40
	}
	for offset := 0; size+offset < len(packet); offset += 16 {
		header, rest, more := slices.Clone(packet[:size]), packet[size+offset:], 0
		if len(rest) > 16 {
			rest, more = rest[:16], 1
		}
		if size == 20 {
			binary.BigEndian.PutUint16(header[2:], uint16(20+len(rest)))
			binary.BigEndian.PutUint16(header[4:], id)
			binary.BigEndian.PutUint16(header[6:], uint16(more<<13|offset/8))
		} else {
			binary.BigEndian.PutUint16(header[4:], uint16(8+len(rest)))
			header[6] = 44
			header = append(header, 17, 0, 0, byte(offset|more), 0, 0, byte(id>>8), byte(id))
		}
		parts = append(parts, append(header, rest...))
	}
	return parts
}

func TestFragments(t *testing.T) {
	const data = "a message that takes three parts"
	for src, dst := range map[netip.AddrPort]netip.AddrPort{src4: dst4, src6: dst6} {
		a, b := fragments(ip(t, src, dst, data+"!"), 1), fragments(ip(t, src, dst, data), 2)
		found, err := read(capture(t, false, layers.LinkTypeRaw, a[2], b[0], a[0], a[0], b[2], a[1]))
		require.NoError(t, err)
		assert.Equal(t, []string{fmt.Sprintf("6 %v %v %s!", src, dst, data), "5 " + errFragments.Error()}, found)
	}
}

func TestLostFragmentsDoNotPileUp(t *testing.T) {
	var frames [][]byte
	for id := range uint16(500) {
		frames = append(frames, fragments(ip(t, src4, dst4, "never completed"), id)[0])
	}
	r := NewReader(bytes.NewReader(capture(t, false, layers.LinkTypeRaw, frames...)), 8809)
	for range frames {
		d, err := r.Next()
		require.NoError(t, err)
		require.ErrorIs(t, d.Err, errFragments)
		require.LessOrEqual(t, len(r.partials), maxPartial)
	}
}

func FuzzReader(f *testing.F) {
	for _, ng := range []bool{false, true} {
		f.Add(capture(f, ng, layers.LinkTypeRaw, fragments(ip(f, src4, dst4, "two fragments"), 1)...))
		f.Add(capture(f, ng, layers.LinkTypeRaw, fragments(ip(f, src6, dst6, "two fragments"), 1)...))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		found, _ := read(file)
		require.LessOrEqual(t, len(found), len(file)/12, "more datagrams than packets")
	})
}
