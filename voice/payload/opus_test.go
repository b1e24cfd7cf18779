package payload

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The rules are those of RFC 6716 section 3.4.
func TestOpusFrameLengths(t *testing.T) {
	n := func(octets int) string { return strings.Repeat("01", octets) }
	for _, test := range []struct{ rule, sound, broken string }{
		{"R2, one frame", "08" + n(1275), "08" + n(1276)},
		{"R2, the second of two", "0a 01" + n(1276), "0a 01" + n(1277)},
		{"R2, code 3", "0b 01" + n(1275), "0b 01" + n(1276)},
		{"R2, the last of code 3", "0b 82 00" + n(1275), "0b 82 00" + n(1276)},
		{"R3", "09" + n(4), "09" + n(3)},
		{"R4, no length", "0a 00", "0a"},
		{"R4, half a length", "0a fc00" + n(252), "0a fc"},
		{"R4, a short length", "0a 03" + n(3), "0a 03" + n(2)},
		{"R4, a long length", "0a fd01" + n(257), "0a fd01" + n(256)},
		{"R5, no frame", "0b 01", "0b 00"},
		{"R5, too long", "0b 06", "0b 07"},
		{"R6, unequal frames", "0b 03" + n(6), "0b 03" + n(7)},
		{"R6, no padding length", "0b 41 00", "0b 41"},
		{"R6, padding", "0b 42 03" + n(5), "0b 42 03" + n(4)},
		{"R6, long padding", "0b 41 ff01" + n(255), "0b 41 ff01" + n(254)},
		{"R6, endless padding", "0b 41 ff00" + n(254), "0b 41 ffff"},
		{"R7, too few lengths", "0b 83 00 00", "0b 83 00"},
		{"R7, frames", "0b 83 02 03" + n(5), "0b 83 02 03" + n(4)},
		{"R7, frames and padding", "0b c2 02 03" + n(5), "0b c2 02 03" + n(4)},
	} {
		_, err := format(t, opusCodec).Unpack(nil, unhex(t, test.sound))
		assert.NoError(t, err, test.rule)
		_, err = format(t, opusCodec).Unpack(nil, unhex(t, test.broken))
		assert.ErrorIs(t, err, ErrBroken, test.rule)
	}
}

func TestOpusPacketsOfUpToTwoOctetsAreNoSpeech(t *testing.T) {
	for packet, want := range map[string]Kind{"08": NoData, "0800": NoData, "0b03": NoData, "080102": Speech} {
		frame, _, err := format(t, opusCodec).Cut(unhex(t, packet))
		require.NoError(t, err)
		assert.Equal(t, want, frame.Kind, packet)
	}
}
