package main

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/secure"
)

// wire is a link that passes each datagram straight to another Core.
type wire struct {
	sink
	to  *mcptt.Core
	src netip.AddrPort
	now timers.Time
}

func (w *wire) Send(p transport.Packet) error {
	p.Src = w.src
	w.to.Receive(w.now, p)
	return nil
}

// conversation returns a function that takes 20 ms of AMR-WB from one Core's
// WriteFrame to another's OnFrame, and the count of the frames that came. The group
// is protected if there are keys.
func conversation(tb testing.TB, keys ...secure.Key) (frame func(), heard *int) {
	heard = new(int)
	newCore := func(user string, link mcptt.Link) *mcptt.Core {
		plane, err := voice.New(voice.Config{OnFrame: func(voice.Frame) { *heard++ }})
		require.NoError(tb, err)
		cfg := config(1)
		cfg.User, cfg.Plane, cfg.Rand = user, plane, rand.NewPCG(uint64(len(user)), 2)
		if len(keys) > 0 {
			cfg.Plane, err = secure.New(plane, secure.Config{Groups: map[string][]secure.Key{groupID(0): keys}})
			require.NoError(tb, err)
		}
		core, err := mcptt.NewCore(cfg, link)
		require.NoError(tb, err)
		return core
	}
	link := &wire{to: newCore("bob", new(sink)), src: netip.MustParseAddrPort("192.0.2.10:8809")}
	alice := newCore("alice", link)
	call, err := alice.Press(link.now, mcptt.Target{Group: groupID(0)}, mcptt.PressOptions{})
	require.NoError(tb, err)
	for link.now.Mono < timers.Instant(time.Second) {
		link.now.Mono = alice.Deadline()
		alice.Expire(link.now)
	}
	payload := bytes.Repeat([]byte{0xf1}, 33)
	return func() {
		link.now.Mono = link.now.After(20 * time.Millisecond) // No timer is fired, so the talk time never ends.
		if err := alice.WriteFrame(link.now, call, payload, 20*time.Millisecond); err != nil {
			tb.Fatal(err)
		}
	}, heard
}

func BenchmarkFrame(b *testing.B) {
	frame, heard := conversation(b)
	for b.Loop() {
		frame()
	}
	require.Equal(b, b.N, *heard)
}

func TestAFrameAllocatesNothing(t *testing.T) {
	for _, keys := range [][]secure.Key{nil, {secure.NewKey()}} {
		frame, heard := conversation(t, keys...)
		assert.Zero(t, testing.AllocsPerRun(100, frame))
		assert.Equal(t, 101, *heard)
	}
}
