package unittest

import (
	"context"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
)

// scene is a chief, who has the board, and alice, who gets into danger.
type scene struct {
	clock        *timers.Fake
	network      *loopback.Network
	aliceLink    *loopback.Link
	chief, alice *mcptt.Client
	board        Board
}

func newScene(t *testing.T) *scene {
	s := &scene{clock: timers.NewFake(), board: Board{}}
	s.network = loopback.New(s.clock, rand.NewPCG(1, 0))
	radio := func(user string, seed uint64, link *loopback.Link) *mcptt.Client {
		c, err := mcptt.NewClient(mcptt.Config{
			User:   user,
			Groups: []mcptt.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}},
			Clock:  s.clock,
			Rand:   rand.NewPCG(seed, 0), // radios must not share a seed
		}, link)
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, c.Close()) })
		return c
	}
	s.aliceLink = s.network.Attach()
	s.alice = radio("alice", 2, s.aliceLink)
	s.chief = radio("chief", 3, s.network.Attach())
	return s
}

// after lets d pass, which takes no real time, and returns the chief's board.
func (s *scene) after(d time.Duration) Board {
	s.clock.Advance(d)
	done, cancel := context.WithCancel(context.Background())
	cancel() // a done context yields the events that wait, and never blocks
	for ev := range s.chief.Events(done) {
		s.board.Apply(ev)
	}
	return s.board
}

func TestCancelClearsTheBoard(t *testing.T) {
	s := newScene(t)
	require.NoError(t, s.alice.Alert("fire", mcptt.AlertOptions{}))
	require.Equal(t, Board{"alice": InDanger}, s.after(time.Second))

	require.NoError(t, s.alice.CancelAlert("fire"))
	assert.Empty(t, s.after(time.Second))
}

func TestOutOfRangeIsNotSafe(t *testing.T) {
	s := newScene(t)
	require.NoError(t, s.alice.Alert("fire", mcptt.AlertOptions{}))
	require.Equal(t, Board{"alice": InDanger}, s.after(time.Second))

	s.network.Split([]*loopback.Link{s.aliceLink})
	assert.Equal(t, Board{"alice": Lost}, s.after(time.Minute))

	s.network.Heal()
	assert.Equal(t, Board{"alice": InDanger}, s.after(5*time.Second), "an alert repeats every 5 s")
}

func TestAlertGetsThroughLoss(t *testing.T) {
	s := newScene(t)
	faults := s.network.Faults() // SetFaults replaces them all, the delay too
	faults.Loss = 0.7
	s.network.SetFaults(faults)

	require.NoError(t, s.alice.Alert("fire", mcptt.AlertOptions{}))
	require.Empty(t, s.after(time.Second), "this seed loses the first ALERT")
	assert.Equal(t, Board{"alice": InDanger}, s.after(30*time.Second))
}
