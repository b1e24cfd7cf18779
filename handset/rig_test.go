package handset_test

import (
	"bytes"
	"context"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/voice/payload"
)

const (
	fire   = "[group.fire]\naddr = '239.1.1.1'\n"
	rescue = "[group.rescue]\naddr = '239.1.1.2'\n"
)

type radio struct {
	*mcptttest.Handset
	user string
}

// crew is a world whose radios all play what they hear.
type crew struct {
	*mcptttest.World
	t      *testing.T
	radios []radio
}

func newCrew(t *testing.T) *crew { return &crew{World: mcptttest.New(t, 1), t: t} }

func (c *crew) radio(user, file string, edits ...func(*handset.Config)) radio {
	r := radio{c.Handset(user, "voice = true\n"+file, edits...), user}
	c.radios = append(c.radios, r)
	return r
}

func (c *crew) ok(err error) {
	c.t.Helper()
	require.NoError(c.t, err)
}

func (c *crew) dial(from, to radio, o mcptt.DialOptions) event.CallRef {
	o.Addr = to.Link.Addrs()[0]
	call, err := from.Dial(to.user, o)
	c.ok(err)
	return call
}

// frame is one of AMR-WB at 12.65 kbit/s.
var frame = slices.Concat([]byte{0x14}, bytes.Repeat([]byte{7}, 31), []byte{0})

// speak writes 19 frames, calls last, and returns the users whose loudspeaker played them all.
func (c *crew) speak(r radio, last func()) (heardBy []string) {
	const frames = 19 // They fill no packet of two or three.
	played := map[string]int{}
	for i := -40; i < frames+15; i++ {
		if i >= 0 && i < frames {
			c.ok(r.WriteFrames(frame))
		} else if i == frames {
			last()
		}
		c.Run(payload.FrameTime)
		for _, other := range c.radios {
			if bytes.Equal(other.ReadFrame().Data, frame) {
				if played[other.user]++; played[other.user] == frames {
					heardBy = append(heardBy, other.user)
				}
			}
		}
	}
	slices.Sort(heardBy)
	return heardBy
}

// talk is a whole burst with the talk button. It returns who heard it.
func (c *crew) talk(r radio) []string {
	c.t.Helper()
	c.ok(r.Press())
	return c.speak(r, r.Unpress)
}

// pause outlasts the scanner's hold.
func (c *crew) pause() { c.Run(3 * time.Second) }

func unread(l *handset.Listener) []event.Event {
	done, cancel := context.WithCancel(context.Background())
	cancel()
	return slices.Collect(l.Events(done))
}

func all[E event.Event](events []event.Event) (found []E) {
	for _, e := range events {
		if e, ok := e.(E); ok {
			found = append(found, e)
		}
	}
	return found
}

func users(names ...string) []string { return names }
