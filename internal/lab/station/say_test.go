package station

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/voice"
)

// The floor can go between the alarm's tick and its write, or while frames wait for their packet.
func TestAFileGoesOnFromTheLastFrameThatWasSent(t *testing.T) {
	for _, ptime := range []string{"20ms", "60ms"} {
		file := "voice = true\n[group.fire]\naddr = '239.1.1.1'\ncodec = 'PCMU/8000'\nptime = '" + ptime + "'\n"
		w := mcptttest.New(t, 1)
		var heard []byte
		alice := w.Handset("alice", file)
		w.Handset("bob", file, func(c *handset.Config) {
			c.OnPacket = func(f voice.Frame) { heard = append(heard, f.Payload...) }
		})
		m, y := &microphone{}, &saying{clip: &clip{codec: "PCMU"}}
		for _, n := range []byte("abcdefghijkl") {
			y.clip.data = append(y.clip.data, bytes.Repeat([]byte{n}, 160)...)
		}
		say := func(b *handset.Burst, frames int) {
			for ; frames > 0 && y.written < len(y.clip.data); frames-- {
				m.sayOn(y, b)
				w.Run(20 * time.Millisecond)
			}
		}
		press := func() *handset.Burst {
			require.NoError(t, alice.Press())
			mcptttest.Await[event.FloorGranted](alice, time.Second)
			w.Run(leadIn)
			return alice.Burst()
		}
		first := press()
		say(first, 4)
		require.NoError(t, alice.Client().Unpress(mcptt.Target{Group: "fire"}))
		say(first, 1)
		say(press(), 12)
		assert.Equal(t, "abcdefghijkl", string(slices.Compact(heard)), ptime)
		assert.Len(t, heard, len(y.clip.data), ptime)
	}
}
