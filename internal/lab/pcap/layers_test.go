package pcap

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	macs     = "01005e7c0001 020000000001"
	radiotap = "0000 0800 00000000"
	stations = "0000 01005e7c0001 020000000009 020000000001 1000"
	snap     = "aaaa03 000000 0800"
)

func under(t testing.TB, header string, inner []byte) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(header, " ", ""))
	require.NoError(t, err)
	return append(b, inner...)
}

func inIP(t testing.TB, protocol layers.IPProtocol, inner []byte) []byte {
	b := slices.Concat(ip(t, src4, dst4, "")[:20], inner)
	b[8], b[9] = 64, byte(protocol)
	binary.BigEndian.PutUint16(b[2:], uint16(len(b)))
	return b
}

func inUDP(t testing.TB, port uint16, inner []byte) []byte {
	return ip(t, src6, netip.AddrPortFrom(src6.Addr(), port), string(inner))
}

// wrapped returns captures that each hold the datagram "inner", by what is round it.
func wrapped(t testing.TB) map[string][]byte {
	packet := ip(t, src4, dst4, "inner")
	frame := under(t, macs+"0800", packet)
	vxlan := inUDP(t, 4789, under(t, "08000000 00000100", frame))
	raw := func(packets ...[]byte) []byte { return capture(t, true, layers.LinkTypeRaw, packets...) }
	wifi := func(header string, inner []byte) []byte {
		return capture(t, true, layers.LinkTypeIEEE80211Radio, under(t, radiotap+header, inner))
	}
	batman := func(header string) []byte {
		return capture(t, true, layers.LinkTypeEthernet, under(t, macs+"4305"+header, frame))
	}
	return map[string][]byte{
		"VXLAN":              raw(vxlan),
		"VXLAN in fragments": raw(fragments(vxlan, 1)...),
		"Geneve":             raw(inUDP(t, 6081, under(t, "00006558 00000100", frame))),
		"GTP-U":              raw(inUDP(t, 2152, under(t, fmt.Sprintf("30ff %04x 00000001", len(packet)), packet))),
		"GRE":                raw(inIP(t, layers.IPProtocolGRE, under(t, "0000 0800", packet))),
		"Ethernet in GRE":    raw(inIP(t, layers.IPProtocolGRE, under(t, "0000 6558", frame))),
		"IP in IP":           raw(inIP(t, layers.IPProtocolIPv4, packet)),
		"VXLAN in IP":        raw(inIP(t, layers.IPProtocolIPv6, vxlan)),
		"802.11":             capture(t, true, layers.LinkTypeIEEE802_11, under(t, "0802"+stations+snap, packet)),
		"radiotap and QoS":   wifi("8802"+stations+"0000"+snap, packet),
		"A-MSDU":             wifi("8802"+stations+"8000"+macs+"0009 aaaa03000000 88b5 00 00"+macs+fmt.Sprintf("%04x", 8+len(packet))+snap, packet),
		"802.11s":            wifi("8802"+stations+"0001 00 1f 01000000"+snap, packet),
		"batman on Wi-Fi":    wifi("0800"+stations+"aaaa03 000000 4305 010f3200 00000001 020000000001", frame),
		"batman unicast":     batman("400f3200 020000000002"),
		"batman 4 addresses": batman("420f3200 020000000002 020000000001 0100"),
	}
}

func TestInnermostUDP(t *testing.T) {
	var all []byte
	files := wrapped(t)
	for name, file := range files {
		r := NewReader(bytes.NewReader(file), AnyPort)
		d, err := r.Next()
		require.NoError(t, err, name)
		assert.Equal(t, fmt.Sprint(src4, dst4, 255, "inner"), fmt.Sprint(d.Src, d.Dst, d.TTL, string(d.Data)), name)
		_, err = r.Next()
		assert.ErrorIs(t, err, io.EOF, name)
		all = append(all, file...)
	}
	t.Run("tshark reads the same frames", func(t *testing.T) {
		assert.Equal(t, len(files), strings.Count(tshark(t, all, "udp.dstport"), "8809"))
	})
}

func TestSamples(t *testing.T) {
	var all []byte
	var want string
	for _, name := range []string{"batman.pcap", "plain.pcap.gz", "radiotap.pcap", "vxlan.pcap"} {
		file, err := os.ReadFile("../../../testdata/captures/" + name)
		require.NoError(t, err)
		r, isCapture, err := Open(bytes.NewReader(file))
		require.NoError(t, err)
		require.True(t, isCapture)
		plain, err := io.ReadAll(r)
		require.NoError(t, err)
		d, err := NewReader(bytes.NewReader(plain), 8809).Next()
		require.NoError(t, err, name)
		assert.Equal(t, "\x01\x00\x04fire", string(d.Data))
		all = append(all, capture(t, true, layers.LinkType(plain[20]), plain[24+16:])...)
		// Of a tunnel tshark lists the outer value first.
		want += fmt.Sprintf(`(.*,)?%v,(.*,)?%v,(.*,)?%d,(.*,)?%d,(.*,)?%x\n`, d.Src.Addr(), d.Dst.Addr(), d.TTL, d.Src.Port(), d.Data)
	}
	t.Run("tshark reads the same", func(t *testing.T) {
		assert.Regexp(t, "^"+want+"$", tshark(t, all, "ip.src", "ip.dst", "ip.ttl", "udp.srcport", "udp.payload"))
	})
}

func TestCopiesAreMarked(t *testing.T) {
	packet := ip(t, src4, dst4, "x")
	flood := func(sequence string) []byte {
		return under(t, "0800"+stations+"aaaa03 000000 4305 010f3200"+sequence+"020000000001"+macs+"0800", packet)
	}
	r := NewReader(bytes.NewReader(capture(t, false, layers.LinkTypeIEEE802_11,
		flood("00000001"), flood("00000001"), flood("00000002"), under(t, "0802"+stations+snap, packet), under(t, "080a"+stations+snap, packet))), 8809)
	for _, want := range []bool{false, true, false, false, true} {
		d, err := r.Next()
		require.NoError(t, err)
		assert.Equal(t, want, d.Copy, d.Number)
	}
}

func TestWhatCannotBeReadIsNamed(t *testing.T) {
	packet := ip(t, src4, dst4, "x")
	nested := packet
	for range 3000 {
		nested = inIP(t, layers.IPProtocolIPv4, nested)
	}
	for want, frame := range map[string]string{
		"encrypted":           radiotap + "0842" + stations + snap + hex.EncodeToString(packet),
		"bad checksum":        "0000 0900 02000000 40 0802" + stations + snap + hex.EncodeToString(packet),
		"more than 32 layers": radiotap + "0802" + stations + snap + hex.EncodeToString(nested),
		"fragmented or coded": radiotap + "0802" + stations + "aaaa03 000000 4305 410f3200" + strings.Repeat("00", 30),
	} {
		r := NewReader(bytes.NewReader(capture(t, false, layers.LinkTypeIEEE80211Radio, under(t, frame, nil))), AnyPort)
		_, err := r.Next()
		require.ErrorIs(t, err, io.EOF, want)
		assert.Contains(t, strings.Join(r.Skipped(), ";"), want)
	}
}

func packed(t testing.TB, file []byte) []byte {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, err := z.Write(file)
	require.NoError(t, errors.Join(err, z.Close()))
	return b.Bytes()
}

func TestOpen(t *testing.T) {
	file := capture(t, false, layers.LinkTypeRaw, ip(t, src4, dst4, "x"))
	for name, foreign := range map[string][]byte{
		"snoop": []byte("snoop\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x04"), "zip": []byte("PK\x03\x04\x14\x00\x00\x00\x08\x00"),
		"packed twice": packed(t, packed(t, file)), "packed zeros": packed(t, make([]byte, 1<<20)),
	} {
		_, _, err := Open(bytes.NewReader(foreign))
		assert.ErrorIs(t, err, ErrFormat, name)
	}
	for _, text := range []string{"", "0100", "# \xe4\xf6\xfc\n01", "\xff\xfe0\x001\x00", "01000167\n\x00\n", string(packed(t, []byte("0100")))} {
		_, isCapture, err := Open(strings.NewReader(text))
		require.NoError(t, err, "%q", text)
		assert.False(t, isCapture)
	}

	whole := packed(t, file)
	r, _, err := Open(bytes.NewReader(whole[:len(whole)-3]))
	require.NoError(t, err)
	cut := NewReader(r, 8809)
	_, err = cut.Next()
	require.NoError(t, err)
	_, err = cut.Next()
	require.ErrorIs(t, err, ErrCut)
}

func FuzzLayers(f *testing.F) {
	for _, file := range wrapped(f) {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		r := NewReader(bytes.NewReader(file), AnyPort)
		for d, err := r.Next(); err == nil; d, err = r.Next() {
			require.LessOrEqual(t, len(d.Data), len(file))
		}
	})
}
