package mobile

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Bob starts each call, so its mode-set is in none of alice's settings.
func TestAMaydayAtTheBitRateToldIsHeard(t *testing.T) {
	for codec, rates := range map[string][]int32{
		"AMR-WB/16000": {6600, 8850, 12650, 14250, 15850, 18250, 19850, 23050, 23850},
		"AMR/8000":     {4750, 5150, 5900, 6700, 7400, 7950, 10200, 12200},
	} {
		// encode gives a frame as an encoder does: a header with the mode, and 20 ms of bits.
		encode := func(mode int) []byte {
			return append([]byte{byte(mode<<3 | 4)}, make([]byte, (rates[mode]/50+7)/8)...)
		}
		for mode, rate := range rates {
			t.Run(fmt.Sprint(codec, " at ", rate), func(t *testing.T) {
				inWorld(t, func(t *testing.T, w *world) {
					group := fmt.Sprintf("%scodec = '%s'\n", fire, codec)
					alice, bob := w.phone("alice", group), w.phone("bob", fmt.Sprintf("%sfmtp = 'mode-set=%d'\n", group, mode))
					require.NoError(t, bob.Call(false))
					w.run(time.Second)
					assert.Zero(t, alice.TalkBitRate())
					require.NoError(t, alice.Emergency())
					require.NoError(t, alice.Press())
					w.run(2 * time.Second)

					require.Equal(t, rate, alice.TalkBitRate())
					require.ErrorContains(t, alice.WriteFrames(encode((mode+1)%len(rates))), "mode-set")
					var played [][]byte
					for range 50 {
						require.NoError(t, alice.WriteFrames(encode(mode)))
						w.run(20 * time.Millisecond)
						played = append(played, bob.ReadFrame().Data)
					}
					assert.Contains(t, played, encode(mode))
					alice.Unpress()
					assert.Zero(t, alice.TalkBitRate())
				})
			})
		}
	}
}
