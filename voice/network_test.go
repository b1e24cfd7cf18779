package voice_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
)

// Whole radios on the loopback network.

const ms = time.Millisecond

var fire = mcptt.Target{Group: "fire"}

type radio struct {
	*mcptt.Client
	user   string
	link   *loopback.Link
	events []event.Event
	frames []voice.Frame
	// granted are the calls in which it has the floor, and waiting is whether a
	// press still lacks its answer.
	granted []event.CallRef
	waiting bool
}

type crew struct {
	t      *testing.T
	clock  *timers.Fake
	net    *loopback.Network
	radios []*radio
}

func newCrew(t *testing.T, n int, seed uint64, edit func(*mcptt.Group)) *crew {
	c := &crew{t: t, clock: timers.NewFake()}
	c.net = loopback.New(c.clock, rand.NewPCG(seed, 0))
	for i := range n {
		r := &radio{user: fmt.Sprint("u", i), link: c.net.Attach()}
		plane, err := voice.New(voice.Config{OnFrame: func(f voice.Frame) {
			f.Payload = slices.Clone(f.Payload)
			r.frames = append(r.frames, f)
		}})
		require.NoError(t, err)
		g := mcptt.Group{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}
		if edit != nil {
			edit(&g)
		}
		r.Client, err = mcptt.NewClient(mcptt.Config{
			User: r.user, Groups: []mcptt.Group{g}, Addrs: r.link.Addrs(), Plane: plane, Clock: c.clock,
			Rand: rand.NewPCG(seed, uint64(i+1)), Observe: func(e event.Event) { r.observe(t, e) },
		}, r.link)
		require.NoError(t, err)
		c.radios = append(c.radios, r)
	}
	t.Cleanup(func() {
		for _, r := range c.radios {
			require.NoError(t, r.Close())
			assert.Empty(t, r.granted, "a grant of %s has no end", r.user)
		}
		c.clock.Advance(time.Second)
		assert.Equal(t, timers.Never, c.clock.Next(), "a timer outlives Close")
	})
	return c
}

func (r *radio) observe(t *testing.T, e event.Event) {
	if _, step := e.(event.Step); step {
		return
	}
	r.events = append(r.events, e)
	i := slices.Index(r.granted, e.Head().Call)
	switch e.(type) {
	case event.FloorGranted:
		require.Negative(t, i, "a second grant")
		r.granted, r.waiting = append(r.granted, e.Head().Call), false
	case event.FloorReleased, event.FloorRevoked:
		require.GreaterOrEqual(t, i, 0, "an end with no grant")
		r.granted = slices.Delete(r.granted, i, i+1)
	case event.FloorDenied, event.FloorNoAnswer:
		r.waiting = false
	}
}

// wait lets each who has the floor send its name every 20 ms.
func (c *crew) wait(d time.Duration) {
	for ; d > 0; d -= 20 * ms {
		for _, r := range c.radios {
			for _, call := range r.granted {
				require.NoError(c.t, r.WriteFrame(call, []byte(r.user), 20*ms))
			}
		}
		c.clock.Advance(min(d, 20*ms))
	}
}

func (c *crew) press(target mcptt.Target, who ...int) {
	for _, i := range who {
		c.radios[i].waiting = true
		_, err := c.radios[i].Press(target, mcptt.PressOptions{})
		require.NoError(c.t, err)
	}
}

// idleCall puts everybody in one call, whose floor is free.
func (c *crew) idleCall() event.CallRef {
	call, err := c.radios[0].Call("fire", mcptt.CallOptions{})
	require.NoError(c.t, err)
	c.wait(4 * time.Second)
	for _, r := range c.radios {
		r.events, r.frames = nil, nil
	}
	return call
}

func (c *crew) talkers() (users []string) {
	for _, r := range c.radios {
		if len(r.granted) > 0 {
			users = append(users, r.user)
		}
	}
	return users
}

func (c *crew) grants() (n int) {
	for _, r := range c.radios {
		n += len(machinetest.All[event.FloorGranted](r.events))
	}
	return n
}

var ten = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}

func queueing(g *mcptt.Group) { g.Media.Floor.Queueing = true }

func TestTenPressAtOnce(t *testing.T) {
	for seed := range uint64(20) {
		c := newCrew(t, 10, seed, nil)
		c.idleCall()
		c.press(fire, ten...)
		c.wait(time.Second)
		require.Equal(t, 1, c.grants(), "seed %d", seed)
		talker := c.talkers()[0]
		for _, r := range c.radios {
			assert.False(t, r.waiting)
			assert.Equal(t, r.user == talker, len(r.frames) == 0)
			for _, f := range r.frames {
				require.Equal(t, talker+talker, f.Talker+string(f.Payload))
			}
		}
	}
}

// Each starts a call, so the calls must merge first.
func TestTenPressAtOnceWithNoCall(t *testing.T) {
	for seed := range uint64(20) {
		for _, preconfigured := range []bool{false, true} {
			c := newCrew(t, 10, seed, func(g *mcptt.Group) { g.Preconfigured = preconfigured })
			c.press(fire, ten...)
			c.wait(time.Second)
			require.Len(t, c.talkers(), 1, "seed %d, preconfigured %v", seed, preconfigured)
		}
	}
}

func TestTheQueueServesEverybodyInTurn(t *testing.T) {
	c := newCrew(t, 5, 1, queueing)
	c.idleCall()
	for i := range 5 {
		c.press(fire, i)
		c.wait(200 * ms)
	}
	for _, r := range c.radios {
		require.Equal(t, []string{r.user}, c.talkers())
		require.NoError(t, r.Unpress(fire))
		c.wait(40 * ms)
	}
	assert.Equal(t, 5, c.grants())
}

func TestPartitionsHealToOneTalker(t *testing.T) {
	for seed := range testsize.Pick[uint64](20, 100) {
		c := newCrew(t, 8, seed, func(g *mcptt.Group) { g.Media.Floor.Queueing = seed%2 == 0 })
		c.idleCall()
		parts := make([][]*loopback.Link, 2+seed%5)
		for i, r := range c.radios {
			parts[i%len(parts)] = append(parts[i%len(parts)], r.link)
		}
		c.net.Split(parts...)
		c.press(fire, ten[:8]...)
		c.wait(time.Second)
		require.Len(t, c.talkers(), len(parts))
		c.net.Heal()
		c.wait(time.Second)
		require.Len(t, c.talkers(), 1, "seed %d", seed)
		for _, r := range c.radios {
			if len(r.granted) == 0 {
				require.Equal(t, c.talkers()[0], string(r.frames[len(r.frames)-1].Payload), "seed %d: whom %s hears", seed, r.user)
			}
		}
	}
}

// Users press at random on a bad network, which then heals.
func TestBadNetwork(t *testing.T) {
	for seed := range testsize.Pick[uint64](12, 60) {
		random := rand.New(rand.NewPCG(seed, 99))
		c := newCrew(t, 6, seed, func(g *mcptt.Group) { g.Media.Floor.Queueing = seed%2 == 0 })
		c.idleCall()
		clean := c.net.Faults()
		c.net.SetFaults(loopback.Faults{Loss: random.Float64() / 2, Duplicate: 0.1, Delay: 5 * ms, Jitter: 60 * ms})
		down := make([]bool, len(c.radios))
		for range 60 {
			i := random.IntN(len(down))
			switch r := c.radios[i]; {
			case random.IntN(8) == 0:
				c.net.Cut(r.link, c.radios[random.IntN(len(down))].link)
			case down[i]:
				require.NoError(t, r.Unpress(fire))
				down[i], r.waiting = false, false
			default:
				c.press(fire, i)
				down[i], r.waiting = true, len(r.granted) == 0 && r.waiting
			}
			c.wait(time.Duration(random.IntN(300)) * ms)
		}
		c.net.Heal()
		c.net.SetFaults(clean)
		c.wait(time.Second)
		for range 500 {
			require.LessOrEqual(t, len(c.talkers()), 1, "seed %d", seed)
			c.wait(20 * ms)
		}
		// Those who hold on talk until their time is up, one after another.
		c.clock.Advance(6 * 35 * time.Second)
		assert.Empty(t, c.talkers(), "seed %d", seed)
		for _, r := range c.radios {
			require.False(t, r.waiting, "seed %d: %s waits for ever", seed, r.user)
		}
	}
}

func TestEmergencyCutsIn(t *testing.T) {
	c := newCrew(t, 3, 1, queueing)
	c.idleCall()
	c.press(fire, 0)
	c.wait(time.Second)
	_, err := c.radios[1].Emergency("fire", mcptt.EmergencyOptions{})
	require.NoError(t, err)
	c.wait(100 * ms)
	c.press(fire, 1)
	c.wait(20 * ms)
	assert.Equal(t, []string{"u1"}, c.talkers())
	assert.Equal(t, event.RevokePreempted, machinetest.All[event.FloorRevoked](c.radios[0].events)[0].Reason)
}

func TestASilentTalkerKeepsTheFloor(t *testing.T) {
	c := newCrew(t, 2, 1, nil)
	c.idleCall()
	c.press(fire, 0)
	c.clock.Advance(10 * time.Second)
	c.net.Cut(c.radios[1].link, c.radios[0].link) // so that no Deny holds u1 back
	c.press(fire, 1)
	c.clock.Advance(4 * time.Second)
	assert.Equal(t, []string{"FloorTaken", "FloorNoAnswer"}, machinetest.Names(c.radios[1].events))
	assert.Empty(t, c.radios[1].frames)
}

func TestBroadcastBesideAGroupCall(t *testing.T) {
	c := newCrew(t, 4, 1, nil)
	c.idleCall()
	c.net.Cut(c.radios[1].link, c.radios[3].link)
	call, err := c.radios[1].Broadcast("fire", mcptt.BroadcastOptions{})
	require.NoError(t, err)
	c.press(mcptt.Target{Call: call}, 1)
	c.wait(100 * ms)
	c.press(fire, 0)
	c.wait(2 * time.Second)
	c.net.Heal() // u3 enters the broadcast late
	c.wait(2 * time.Second)
	require.Equal(t, []string{"u0", "u1"}, c.talkers())
	for _, r := range c.radios[2:] {
		kinds := map[string]event.Kind{}
		for _, f := range r.frames {
			require.Equal(t, f.Talker, string(f.Payload))
			require.Equal(t, map[string]event.Kind{"u0": event.GroupCall, "u1": event.Broadcast}[f.Talker], f.Kind)
			kinds[f.Talker] = f.Kind
		}
		assert.Len(t, kinds, 2, r.user)
	}
}

func TestPrivateCall(t *testing.T) {
	c := newCrew(t, 3, 1, nil)
	caller, callee := c.radios[0], c.radios[1]
	call, err := caller.Dial("u1", mcptt.DialOptions{Addr: callee.link.Addrs()[0]})
	require.NoError(t, err)
	c.press(mcptt.Target{Call: call}, 0)
	c.wait(200 * ms)
	require.NoError(t, caller.Unpress(mcptt.Target{Call: call}))
	c.wait(20 * ms)
	require.NotEmpty(t, callee.frames)
	assert.Equal(t, []string{"u0", "u0"}, []string{callee.frames[0].Peer, callee.frames[0].Talker})

	c.press(mcptt.Target{Call: callee.frames[0].Call}, 1)
	c.wait(4 * ms)
	require.Equal(t, []string{"u1"}, c.talkers(), "the peer grants at once")
	c.wait(20 * ms)
	assert.Equal(t, "u1", caller.frames[0].Talker)
	assert.Empty(t, c.radios[2].frames)
}

func TestMergeLeavesTheEmergencyTalking(t *testing.T) {
	for seed := range uint64(10) {
		c := newCrew(t, 2, seed, nil)
		c.net.Split([]*loopback.Link{c.radios[0].link})
		c.press(fire, 0)
		_, err := c.radios[1].Press(fire, mcptt.PressOptions{Call: mcptt.CallOptions{Type: monp.EmergencyGroupCall}})
		require.NoError(t, err)
		c.wait(time.Second)
		c.net.Heal()
		c.wait(20 * time.Second)
		assert.Equal(t, []string{"u1"}, c.talkers(), "seed %d", seed)
	}
}
