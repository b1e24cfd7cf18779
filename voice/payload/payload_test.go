package payload

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/sdpgen"
)

const ms = time.Millisecond

func wide(fmtp string) sdpgen.Codec   { return sdpgen.Codec{Name: "AMR-WB", Rate: 16000, Fmtp: fmtp} }
func narrow(fmtp string) sdpgen.Codec { return sdpgen.Codec{Name: "amr", Rate: 8000, Fmtp: fmtp} }

var (
	amrCodecs = []sdpgen.Codec{wide(""), wide("octet-align=1"), narrow(""), narrow("octet-align=1")}
	muLaw     = sdpgen.Codec{Name: "PCMU", Rate: 8000}
	aLaw      = sdpgen.Codec{Name: "PCMA", Rate: 8000}
	opusCodec = sdpgen.Codec{Name: "OPUS", Rate: 48000, Channels: 2}
	allCodecs = append([]sdpgen.Codec{muLaw, aLaw, opusCodec}, amrCodecs...)
)

func format(t testing.TB, c sdpgen.Codec) Format {
	f, err := For(c)
	require.NoError(t, err)
	return f
}

func unhex(t *testing.T, s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	require.NoError(t, err)
	return b
}

// padded returns a string of 0 and 1 as whole octets.
func padded(bits string) (b []byte) {
	for chunk := range slices.Chunk([]byte(bits), 8) {
		n, _ := strconv.ParseUint((string(chunk) + "0000000")[:8], 2, 8)
		b = append(b, byte(n))
	}
	return b
}

// spell builds random frames of these types, and their payload as RFC 4867 draws it,
// one character a bit.
func spell(r *rand.Rand, f Format, types ...int) (frames, payload []byte) {
	table, speech := []string{"1111"}, []string{}
	for i, t := range types {
		var bits []byte
		if t < len(f.sizes()) {
			for range f.sizes()[t] {
				bits = append(bits, "01"[r.IntN(2)])
			}
		}
		entry := fmt.Sprintf("%04b%d", t, r.IntN(2))
		frames = slices.Concat(frames, padded("0"+entry), padded(string(bits)))
		table, speech = append(table, strconv.Itoa(min(1, len(types)-1-i))+entry), append(speech, string(bits))
	}
	fields := slices.Concat(table, speech)
	if !f.octetAligned {
		fields = []string{strings.Join(fields, "")}
	}
	for _, field := range fields {
		payload = append(payload, padded(field)...)
	}
	return frames, payload
}

func frameTypes(f Format) []int {
	if f.codec == amrWB {
		return []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 14, 15}
	}
	return []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 15}
}

func TestEveryMixOfFramesPacksAndUnpacks(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for _, c := range amrCodecs {
		f := format(t, c)
		for range 500 {
			types := make([]int, 1+r.IntN(6))
			for i := range types {
				types[i] = frameTypes(f)[r.IntN(len(frameTypes(f)))]
			}
			frames, payload := spell(r, f, types...)
			got, err := f.Pack([]byte{7}, frames)
			require.NoError(t, err)
			require.Equal(t, append([]byte{7}, payload...), got, "%v %v", c, types)
			got, err = f.Unpack([]byte{7}, payload)
			require.NoError(t, err)
			require.Equal(t, append([]byte{7}, frames...), got, "%v %v", c, types)
		}
	}
}

func TestBrokenPayloadsAreRefusedWhole(t *testing.T) {
	for _, test := range []struct {
		codec        sdpgen.Codec
		payload, why string
	}{
		{wide(""), "", "length"},
		{wide(""), "f7", "length"},
		{wide(""), "f7c0 00", "length"},
		{wide(""), "f4c0 00000000", "length"},
		{wide(""), "f0 4c 0102030405", "octet-align"},
		{wide(""), "f540", "frame type"},
		{narrow(""), "f740", "frame type"},
		{wide("octet-align=1"), "f0 fc fc", "length"},
		{wide("octet-align=1"), "f0" + strings.Repeat("fc", 100) + "7c", "at most 2 s"},
		{muLaw, "", "empty"},
		{muLaw, strings.Repeat("00", 16001), "at most 2 s"},
		{opusCodec, "0b", "Opus"},
		{opusCodec, "0b00", "Opus"},
		{opusCodec, "0b07", "Opus"},
		{opusCodec, "0901", "Opus"},
		{opusCodec, strings.Repeat("08", 1501), "Opus"},
	} {
		got, err := format(t, test.codec).Unpack([]byte{7}, unhex(t, test.payload))
		assert.ErrorIs(t, err, ErrBroken, "%.20s", test.payload)
		assert.ErrorContains(t, err, test.why)
		assert.Equal(t, []byte{7}, got)
	}
	_, err := Format{}.Pack(nil, []byte{1})
	assert.ErrorIs(t, err, ErrUnsupported)
}

func TestParameters(t *testing.T) {
	for fmtp, aligned := range map[string]bool{
		"octet-align=0; crc=0; robust-sorting=0": false, "mode-change-capability=2;max-red=0;": false,
		" Octet-Align = 1 ;mode-set=0, 2": true, "octet-align": true,
	} {
		assert.Equal(t, aligned, format(t, wide(fmtp)).octetAligned, fmtp)
	}
	for why, c := range map[string]sdpgen.Codec{
		"crc=1": wide("octet-align=1; crc=1"), "robust-sorting=1": narrow("robust-sorting=1"), "interleaving=4": wide("interleaving=4"),
		"octet-align=2": wide("octet-align=2"), "mode-set=8": narrow("mode-set=8"), "mode-set=": wide("mode-set="),
		"is 16000": {Name: "AMR-WB", Rate: 8000}, "channel": {Name: "AMR", Rate: 8000, Channels: 2}, "G729": {Name: "G729", Rate: 8000},
	} {
		_, err := For(c)
		assert.ErrorIs(t, err, ErrUnsupported)
		assert.ErrorContains(t, err, why)
	}
}

func TestTheModeSetLimitsOnlyWhatWeSend(t *testing.T) {
	f, r := format(t, wide("mode-set=0,2")), rand.New(rand.NewPCG(1, 0))
	frames, _ := spell(r, f, 0, 2, 9, 14, 15)
	_, err := f.Pack(nil, frames)
	require.NoError(t, err)
	frames, payload := spell(r, f, 0, 8)
	_, err = f.Pack(nil, frames)
	assert.ErrorContains(t, err, "mode 8 is not in the call's mode-set")
	_, err = f.Unpack(nil, payload)
	assert.NoError(t, err)
}

func TestOpusDurations(t *testing.T) {
	for packet, want := range map[string]time.Duration{
		"0001": 10 * ms, "0801": 20 * ms, "5001": 40 * ms, "5801": 60 * ms, "6001": 10 * ms, "7801": 20 * ms,
		"8001": 2500 * time.Microsecond, "fc01": 20 * ms, "090102": 40 * ms, "1a0001": 120 * ms, "0b830000": 60 * ms,
	} {
		frame, _, err := format(t, opusCodec).Cut(unhex(t, packet))
		require.NoError(t, err)
		assert.Equal(t, want, frame.Duration, packet)
	}
}

func TestKeepAlivesAndFillers(t *testing.T) {
	for i, want := range []string{"", "", "f8", "f7c0", "f07c", "f7c0", "f07c"} {
		assert.Equal(t, want, hex.EncodeToString(KeepAlive(allCodecs[i])))
	}
	assert.Nil(t, KeepAlive(wide("crc=1")))
	for i, want := range []string{strings.Repeat("ff", 56), strings.Repeat("d5", 56), "e8", "70", "70", "78", "78"} {
		f := format(t, allCodecs[i])
		filler := f.Filler(nil, Lost, 7*ms)
		assert.Equal(t, want, hex.EncodeToString(filler.Data))
		read, _, err := f.Cut(filler.Data)
		require.NoError(t, err)
		assert.Equal(t, filler.Duration, read.Duration)
	}
}

func TestThePackerFillsThePtime(t *testing.T) {
	const sid, none = "4c0102030405", "7c"
	for _, test := range []struct {
		codec  sdpgen.Codec
		ptime  time.Duration
		writes []string
		want   string
	}{
		{wide("octet-align=1"), 0, []string{sid + none, sid}, "7/20ms 0/20ms 7/20ms "},
		{wide("octet-align=1"), 5 * ms, []string{sid}, "7/20ms "},
		{wide("octet-align=1"), 50 * ms, []string{sid, none + none + none + none + sid + sid}, "8/40ms 0/40ms 8/40ms 7/20ms "},
		{muLaw, 30 * ms, []string{strings.Repeat("01", 100), strings.Repeat("01", 400)}, "240/30ms 240/30ms 20/2.5ms "},
		{muLaw, time.Hour, []string{strings.Repeat("01", 8008)}, "8000/1s 8/1ms "},
		{opusCodec, 40 * ms, []string{"080102", "08", "0800", "580102"}, "3/20ms 0/20ms 0/20ms 3/60ms "},
	} {
		got := ""
		p, err := NewPacker(test.codec, test.ptime, func(payload []byte, d time.Duration) error {
			got += fmt.Sprintf("%d/%v ", len(payload), d)
			return nil
		})
		require.NoError(t, err)
		for _, frames := range test.writes {
			n, err := p.Write(unhex(t, frames))
			require.NoError(t, err)
			assert.Equal(t, len(frames)/2, n)
		}
		require.NoError(t, p.Flush())
		assert.Equal(t, test.want, got)
	}
}

func TestThePackerKeepsNothingThatFailed(t *testing.T) {
	refused := errors.New("no floor")
	p, err := NewPacker(wide(""), 40*ms, func([]byte, time.Duration) error { return refused })
	require.NoError(t, err)
	n, err := p.Write(unhex(t, "7c 4c01"))
	assert.ErrorIs(t, err, ErrBroken)
	assert.Equal(t, 1, n)
	_, err = p.Write(unhex(t, "7c 7c"))
	assert.ErrorIs(t, err, refused)
	assert.NoError(t, p.Flush())
}

func TestASteadyStreamAllocatesNothing(t *testing.T) {
	for _, c := range allCodecs {
		f, frames, back := format(t, c), bytes.Repeat([]byte{8}, 160), []byte(nil)
		if f.isAMR() {
			frames, _ = spell(rand.New(rand.NewPCG(1, 0)), f, 2, 7)
		}
		p, err := NewPacker(c, FrameTime, func(payload []byte, _ time.Duration) (err error) {
			back, err = f.Unpack(back[:0], payload)
			return err
		})
		require.NoError(t, err)
		assert.Zero(t, testing.AllocsPerRun(100, func() { _, err = p.Write(frames) }), c)
		require.NoError(t, err)
		assert.True(t, len(back) > 0 && bytes.HasSuffix(frames, back), c)
	}
}

func FuzzUnpack(f *testing.F) {
	for _, c := range amrCodecs {
		_, payload := spell(rand.New(rand.NewPCG(1, 0)), format(f, c), 0, 8, 15, 1)
		f.Add(payload)
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		for _, c := range allCodecs {
			f := format(t, c)
			frames, err := f.Unpack(nil, payload)
			first, _, _ := f.Cut(frames)
			silent, _ := f.Silent(payload)
			require.Equal(t, len(payload) == 0 || err == nil && first.Kind.silent(), silent)
			if err != nil {
				require.ErrorIs(t, err, ErrBroken)
				require.Empty(t, frames)
				continue
			}
			packed, err := f.Pack(nil, frames)
			require.NoError(t, err)
			require.Len(t, packed, len(payload))
			again, err := f.Unpack(nil, packed)
			require.NoError(t, err)
			require.Equal(t, frames, again)
		}
	})
}
