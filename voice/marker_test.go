package voice

import (
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/voice/payload"
)

// Frames are spelled s for speech, c for a SID, n for no data and l for a loss.
var dtxCodecs = []struct {
	codec  sdpgen.Codec
	frames map[rune][]byte
}{
	{sdpgen.Codec{Name: "AMR-WB", Rate: 16000}, wideFrames},
	{sdpgen.Codec{Name: "AMR-WB", Rate: 16000, Fmtp: "octet-align=1"}, wideFrames},
	{sdpgen.Codec{Name: "AMR", Rate: 8000}, map[rune][]byte{'s': storage(0x04, 12), 'c': storage(0x44, 5), 'n': {0x7c}}},
	{sdpgen.Codec{Name: "opus", Rate: 48000}, map[rune][]byte{'s': {0x08, 1, 2}, 'c': {0x08, 0}, 'n': {0x08}}},
}

var wideFrames = map[rune][]byte{'s': storage(0x04, 17), 'c': storage(0x4c, 5), 'n': {0x7c}, 'l': {0x70}}

func storage(header byte, octets int) []byte { return append([]byte{header}, make([]byte, octets)...) }

// marked starts a burst, and returns a way to send in it and one to list which 20 ms have the marker.
func marked(t *testing.T, codec sdpgen.Codec) (send func([]byte, time.Duration) error, list func() []int) {
	r := newRig(t, Config{})
	call := r.start(event.GroupCall, originating, func(e *event.MediaStarted) { e.Codec = codec })
	start := r.plane.calls[call].stream.timestamp
	send = func(packet []byte, d time.Duration) error {
		defer r.wait(d)
		return r.write(call, string(packet), d)
	}
	return send, func() (at []int) {
		for _, d := range r.Packets {
			if p := new(rtp.Packet); d.Dst == audioAt && assert.NoError(t, p.Unmarshal(d.Data)) && p.Marker {
				at = append(at, int(p.Timestamp-start)*50/codec.Rate)
			}
		}
		return at
	}
}

func TestTheMarkerOpensEachTalkspurt(t *testing.T) {
	for _, test := range dtxCodecs {
		format, err := payload.For(test.codec)
		require.NoError(t, err)
		for spelled, want := range map[string][]int{"ssscnncnnnnnnncsssnscs": {0, 15, 19, 21}, "cnncss": {4}, "nsscnnnnnc": {1}} {
			send, list := marked(t, test.codec)
			for _, kind := range spelled {
				packet, err := format.Pack(nil, test.frames[kind])
				require.NoError(t, err)
				require.NoError(t, send(packet, 20*ms))
			}
			assert.Equal(t, want, list(), "%v %s", test.codec, spelled)

			for _, ptime := range []time.Duration{20 * ms, 40 * ms, 60 * ms, 100 * ms} {
				send, list := marked(t, test.codec)
				packer, err := payload.NewPacker(test.codec, ptime, send)
				require.NoError(t, err)
				for _, kind := range spelled {
					_, err := packer.Write(test.frames[kind])
					require.NoError(t, err)
				}
				require.NoError(t, packer.Flush())
				assert.Equal(t, want, list(), "%v %s, packed by %v", test.codec, spelled, ptime)
			}
		}
	}
}

// RFC 4867 section 4.1 goes by a packet's first frame.
func TestTheMarkerInAnAppsOwnLongPackets(t *testing.T) {
	format, err := payload.For(dtxCodecs[0].codec)
	require.NoError(t, err)
	send, list := marked(t, dtxCodecs[0].codec)
	for _, pair := range []string{"ss", "sl", "sc", "ss", "cs", "ss", "ll", "sn", "nc", "ss"} {
		packet, err := format.Pack(nil, slices.Concat(wideFrames[rune(pair[0])], wideFrames[rune(pair[1])]))
		require.NoError(t, err)
		require.NoError(t, send(packet, 40*ms))
	}
	assert.Equal(t, []int{0, 6, 18}, list())
}
