package mcptttest

import (
	"cmp"
	"context"
	"math/rand/v2"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/transport/loopback"
)

// Radio is a Client in a [World].
type Radio struct {
	*mcptt.Client
	// Link has the radio's addresses, and names it to the network's Split and Cut.
	Link *loopback.Link

	history
}

// Radio starts a radio for user in the group "fire" at 239.1.1.1, with addresses for
// private calls and a seed of its own. Each edit may change that Config first. A wrong
// Config fails the test, and the test's cleanup closes the radio.
//
// The radio is always traced, which allocates, so it does not suit a benchmark.
func (w *World) Radio(user string, edits ...func(*mcptt.Config)) *Radio {
	w.t.Helper()
	w.radios++
	r := &Radio{Link: w.Network.Attach(), history: history{w: w, user: user}}
	base := mcptt.Config{
		User:   user,
		Groups: []mcptt.Group{{ID: "fire", Addr: netip.AddrFrom4([4]byte{239, 1, 1, 1})}},
		Addrs:  r.Link.Addrs(),
		Clock:  w.Clock,
		Rand:   rand.NewPCG(w.radios, w.seed),
	}
	cfg := base
	for _, edit := range edits {
		edit(&cfg)
	}
	// An edit may have put in the app's whole Config.
	cfg.Clock, cfg.Rand = cmp.Or(cfg.Clock, base.Clock), cmp.Or(cfg.Rand, base.Rand)
	cfg.Clock, cfg.Observe = waitingClock{cfg.Clock, w}, r.recorder(cfg.Observe)

	var err error
	if r.Client, err = mcptt.NewClient(cfg, waitingLink{r.Link, w}); err != nil {
		w.t.Fatalf("starting the radio of %s: %v", user, err)
	}
	w.closeAtEnd(user, r.Close)
	return r
}

func (w *World) closeAtEnd(user string, closeRadio func() error) {
	w.t.Cleanup(func() {
		if err := closeRadio(); err != nil {
			w.t.Errorf("closing the radio of %s: %v", user, err)
		}
	})
}

// Unread takes the events that wait, as the app's reader would, and never blocks.
func (r *Radio) Unread() []event.Event {
	done, cancel := context.WithCancel(context.Background())
	cancel()
	return slices.Collect(r.Events(done))
}
