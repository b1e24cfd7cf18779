package mobile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

const (
	fire   = "[group.fire]\naddr = '239.1.1.1'\n"
	rescue = "[group.rescue]\naddr = '239.1.1.2'\n"
	key    = "key = '000102030405060708090a0b0c0d0e0f:00000001:101112131415161718191a1b1c1d1e1f'\n"

	// noSuchIndex is the one interface that cannot be opened.
	noSuchIndex = 99
)

type object map[string]any

// take removes and returns the oldest event of this name, or nil.
func take(events *[]object, name string) object {
	i := slices.IndexFunc(*events, func(e object) bool { return e["event"] == name })
	if i < 0 {
		return nil
	}
	e := (*events)[i]
	*events = slices.Delete(*events, i, i+1)
	return e
}

func exportedMethods() iter.Seq[reflect.Method] { return reflect.TypeFor[*Radio]().Methods() }

type listenerFunc func(string) error

func (f listenerFunc) OnEvent(json string) error { return f(json) }

type world struct {
	t       *testing.T
	clock   *timers.Fake
	network *loopback.Network
	hosts   byte
}

func inWorld(t *testing.T, f func(*testing.T, *world)) {
	synctest.Test(t, func(t *testing.T) {
		clock := timers.NewFake()
		f(t, &world{t: t, clock: clock, network: loopback.New(clock, nil)})
	})
}

func (w *world) run(d time.Duration) {
	w.clock.Advance(d)
	synctest.Wait()
}

type phone struct {
	*Radio
	w *world
	// link is the one that was opened last.
	link     *loopback.Link
	reserved []uint16

	guard  sync.Mutex
	events []object
}

func file(user, text string) string { return "user = '" + user + "'\nvoice = true\n" + text }

func (w *world) phone(user, text string) *phone { return w.resume(user, text, nil, 1) }

func (w *world) resume(user, text string, state []byte, index int32) *phone {
	p := &phone{w: w}
	open := func(index int, addrs []netip.Addr) (transport.Transport, []netip.Addr, error) {
		if index == noSuchIndex {
			return nil, nil, errors.New("no such interface")
		}
		p.link = w.network.Attach(addrs...)
		return p.link, addrs, nil
	}
	reserve := func(addr netip.AddrPort) (io.Closer, error) {
		p.reserved = append(p.reserved, addr.Port())
		return io.NopCloser(nil), nil
	}
	w.hosts++
	var err error
	p.Radio, err = newRadio(w.clock, rand.NewPCG(1, uint64(w.hosts)), open, reserve, file(user, text), state, index, netip.AddrFrom4([4]byte{10, 0, 0, w.hosts}).String())
	require.NoError(w.t, err)
	require.NoError(w.t, p.Listen(p))
	w.t.Cleanup(func() { _ = p.Close() })
	return p
}

func (p *phone) OnEvent(text string) error {
	var e object
	assert.NoError(p.w.t, json.Unmarshal([]byte(text), &e))
	p.guard.Lock()
	defer p.guard.Unlock()
	p.events = append(p.events, e)
	return nil
}

// had takes the oldest event of this name, or returns nil.
func (p *phone) had(name string) object {
	synctest.Wait()
	p.guard.Lock()
	defer p.guard.Unlock()
	return take(&p.events, name)
}

// status returns the status of the first group.
func (p *phone) status() object {
	var all []object
	require.NoError(p.w.t, json.Unmarshal([]byte(p.Status()), &all))
	return all[0]
}

// speech returns AMR-WB frames of 12.65 kbit/s that differ from one another.
func speech(first byte) (frames [][]byte) {
	for i := range byte(20) {
		frames = append(frames, slices.Concat([]byte{0x14}, bytes.Repeat([]byte{first + i}, 31), []byte{0}))
	}
	return frames
}

// talk makes p say frames with its talk button, and returns the speech that listener plays.
func (p *phone) talk(frames [][]byte, listener *phone) (played [][]byte) {
	require.NoError(p.w.t, p.Press())
	for i := -50; i < len(frames)+50; i++ {
		if i >= 0 && i < len(frames) {
			require.NoError(p.w.t, p.WriteFrames(frames[i]))
		} else if i == len(frames) {
			p.Unpress()
		}
		p.w.run(20 * time.Millisecond)
		if f := listener.ReadFrame(); len(f.Data) > 1 {
			assert.Equal(p.w.t, Frame{Data: f.Data, Codec: "AMR-WB", Micros: 20000}, *f)
			played = append(played, f.Data)
		}
	}
	return played
}
