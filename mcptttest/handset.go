package mcptttest

import (
	"cmp"
	"math/rand/v2"
	"strings"

	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/settings"
	"github.com/talkaround/talkaround/transport/loopback"
)

// Handset is a handset in a [World].
type Handset struct {
	*handset.Handset
	// Link has the radio's addresses, and names it to the network's Split and Cut.
	Link *loopback.Link

	history
}

// Handset starts a handset for user from the text of a settings file. With none it has
// voice=true and the group of [World.Radio]. Each edit may change its Config first. Wrong
// settings fail the test, and the test's cleanup closes the handset.
func (w *World) Handset(user, file string, edits ...func(*handset.Config)) *Handset {
	w.t.Helper()
	w.radios++
	s, err := settings.Read("settings", strings.NewReader(cmp.Or(file, "voice = true\ngroup.fire = '239.1.1.1'")), settings.Flags{User: user})
	if err != nil {
		w.t.Fatalf("the settings of %s: %v", user, err)
	}
	h := &Handset{Link: w.Network.Attach(s.Addrs...), history: history{w: w, user: user}}
	cfg := handset.Config{Settings: s, Link: waitingLink{h.Link, w}, Clock: w.Clock}
	for _, edit := range edits {
		edit(&cfg)
	}
	edit := cfg.Edit
	cfg.Clock, cfg.Edit = waitingClock{cfg.Clock, w}, func(c *mcptt.Config) {
		if c.Rand = rand.NewPCG(w.radios, w.seed); edit != nil {
			edit(c)
		}
		c.Observe = h.recorder(c.Observe)
	}
	if h.Handset, err = handset.New(cfg); err != nil {
		w.t.Fatalf("starting the handset of %s: %v", user, err)
	}
	w.closeAtEnd(user, h.Close)
	return h
}
