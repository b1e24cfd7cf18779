package convert

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/transport"
)

// halves cuts a datagram into two fragments.
func halves(t *testing.T, digits string) (first, second []byte) {
	whole, err := hex.DecodeString(digits)
	require.NoError(t, err)
	mtu := fragment.HeaderLen + (len(whole)+1)/2
	return fragment.Append(nil, whole, mtu, 0), fragment.Append(nil, whole, mtu, 1)
}

const longProbeHex = "01000d66697265206272696761646531"

func TestFragmentsReadAsTheWholeDatagram(t *testing.T) {
	const draftProbeHex = "0101000d66697265206272696761646531"
	for _, c := range []struct {
		hex    string
		o      Options
		failed int
		want   string
	}{
		{longProbeHex, Options{}, 0, "brigade1"},
		{releaseHex, Options{Floor: true}, 0, "a:b"},
		{releaseHex, linked(t, Options{All: true}), 0, "a:b"},
		{releaseHex, Options{}, 1, "with --floor"},
		{draftProbeHex, Options{}, 1, "with --layout draft"},
		{"071234000a666972652063726577310005", linked(t, Options{All: true}), 1, "fire crew1"},
	} {
		first, second := halves(t, c.hex)
		line, rest, _ := strings.Cut(decoded(t, fmt.Sprintf("%x\n%x", second, first), c.o, c.failed), "\n")
		assert.Equal(t, fmt.Sprintf("FRAGMENT index=1 count=2 hash=%x", first[3:7]), line)
		assert.Equal(t, decoded(t, "\n"+c.hex, c.o, c.failed), rest)
		assert.Contains(t, rest, c.want)
	}

	var out strings.Builder
	first, second := halves(t, draftProbeHex)
	_, err := Check(strings.NewReader(fmt.Sprintf("%x\n%x", first, second)), &out, linked(t, Options{}))
	require.NoError(t, err)
	assert.Contains(t, out.String(), "with --layout draft")
}

func TestFragmentsInACapture(t *testing.T) {
	type frame struct {
		second int64
		// number is the frame's on the link, so a frame with an earlier one's is a copy.
		number byte
		port   uint16
		data   []byte
	}
	first, second := halves(t, longProbeHex)
	for name, c := range map[string]struct {
		frames              []frame
		messages, fragments int
		lines               int
	}{
		"a repeat fills a gap":  {[]frame{{0, 1, 8809, second}, {30, 2, 8809, first}}, 1, 2, 2},
		"a fragment is too old": {[]frame{{0, 1, 8809, second}, {31, 2, 8809, first}}, 0, 2, 2},
		"copies make nothing":   {[]frame{{0, 1, 8809, first}, {0, 2, 8809, second}, {0, 1, 8809, first}, {0, 2, 8809, second}}, 1, 2, 4},
		"noise on a media port": {[]frame{{0, 1, 40000, first[:3]}, {0, 2, 8809, first}}, 0, 1, 1},
	} {
		var file bytes.Buffer
		w, err := pcap.NewWriter(&file)
		require.NoError(t, err)
		const linkTypeAt, wifi, recordHeader = 20, 105, 16
		capture := bytes.Clone(file.Bytes())
		capture[linkTypeAt] = wifi
		for _, f := range c.frames {
			file.Reset()
			require.NoError(t, w.Write(time.Unix(f.second, 0), transport.Packet{Data: f.data, Dst: netip.AddrPortFrom(netip.MustParseAddr("239.1.1.1"), f.port)}))
			// Each goes into an 802.11 data frame that is marked as a retry.
			data := slices.Concat([]byte{0x08, 0x0a}, make([]byte, 20), []byte{0, f.number, 0xaa, 0xaa, 3, 0, 0, 0, 8, 0}, file.Bytes()[recordHeader:])
			size := binary.LittleEndian.AppendUint32(nil, uint32(len(data)))
			capture = slices.Concat(capture, file.Bytes()[:8], size, size, data)
		}

		for _, o := range []Options{{}, linked(t, Options{All: true})} {
			text := decoded(t, string(capture), o, 0)
			assert.Equal(t, c.messages, strings.Count(text, "PROBE"), name)
			assert.Equal(t, c.lines-c.messages, strings.Count(text, "FRAGMENT"), name)
		}
		var out strings.Builder
		_, err = Check(bytes.NewReader(capture), &out, linked(t, Options{JSON: true}))
		require.NoError(t, err)
		assert.Regexp(t, fmt.Sprintf(`"errors":0,"warnings":0,"messages":%d,.*"fragments":%d,`, c.messages, c.fragments), out.String(), name)
	}
}
