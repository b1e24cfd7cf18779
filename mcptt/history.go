package mcptt

import (
	"net/netip"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/recent"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt/internal/stamps"
	"github.com/talkaround/talkaround/monp"
)

// This file has what a radio remembers of the seals that have verified. Nobody without a key can add to
// it, except by recordings.

const (
	// remembered is how many entries each table surely keeps.
	remembered = 1024
	// boundStep is how far the stored bound on the stamps lies ahead, and so how often it is written.
	boundStep = uint64(time.Hour / time.Millisecond)
)

// sealing is what a radio with keys keeps for its seals.
type sealing struct {
	// bound is above every stamp that was sent. The state has it, so that stamps rise across a restart.
	// resumed is the one that the state had at the start.
	bound, resumed uint64
	// histories are apart, so that whoever has one group's key cannot upset another's stamps.
	histories map[seal.Scope]*history
	members   table[member]
	// privateKeys has an entry for each private call.
	privateKeys table[callKeys]
}

// member is where a user was last verified.
type member struct {
	group string
	addr  netip.Addr
}

// history has the stamps under one list of keys.
type history struct {
	clock stamps.Clock
	users table[sender]
	// calls are kept apart by their service, so that recordings of one kind push out no other.
	calls [monp.ServicePrivateCall + 1]table[stamps.Window]
	// announced has the announcements of all a group's calls. They name no sender, and nor do probes.
	announced, probes stamps.Window
	// asked is the first message of the local user's present alert, or else of her cancelling.
	asked    stamps.Mark
	alerting bool
	// These bound what is sent because of a message that is not trusted.
	announcements, answers pacing.Limiter
}

type sender struct {
	stamps.Window
	// alert is the latest ALERT of her present alert, and clock follows that one alone.
	alert stamps.Mark
	clock stamps.Clock
}

// table finds an entry by a user's ID, a call's identifier, or both.
type table[V any] struct{ entries recent.Map[tableKey, *V] }

type tableKey struct {
	user string
	id   uint16
}

// find returns nil if there is no such entry.
func (t *table[V]) find(user string, id uint16) *V {
	v, _ := t.entries.Get(tableKey{user, id}, remembered)
	return v
}

// at makes the entry if need be.
func (t *table[V]) at(user string, id uint16) *V {
	v := t.find(user, id)
	if v == nil {
		v = new(V)
		t.entries.Put(tableKey{strings.Clone(user), id}, v, remembered) // The ID may share its whole message's memory.
	}
	return v
}

func (c *Core) historyOf(scope seal.Scope) *history {
	if c.sealing.histories[scope] == nil {
		c.sealing.histories[scope] = new(history)
	}
	return c.sealing.histories[scope]
}

func (c *Core) nextStamp(h *history) uint64 {
	s := c.sealing
	h.clock.Follow(c.now.Mono, s.resumed)
	stamp := h.clock.Next(c.now)
	if stamp >= s.bound {
		if s.bound = stamp + boundStep; c.remembers {
			c.stateDue = c.now.Mono // A machine is at work, and its state is not whole.
		}
	}
	return stamp
}

// noteSent remembers a group's message of ours, which could be played back to us like any other.
func (c *Core) noteSent(h *history, msg monp.Message, mark stamps.Mark) {
	switch t := msg.Type(); t {
	case monp.TypeGroupCallProbe:
		h.probes.Hear(c.now.Mono, mark)
		h.announced.Hear(c.now.Mono, mark) // What answers it is later.
	case monp.TypeGroupCallAnnouncement:
		h.announced.Hear(c.now.Mono, mark)
	case monp.TypeGroupEmergencyAlert, monp.TypeGroupEmergencyAlertCancel:
		if alerting := t == monp.TypeGroupEmergencyAlert; h.asked == 0 || alerting != h.alerting {
			h.asked, h.alerting = mark, alerting
		}
	}
	if s := monp.ScopeOf(msg); s.HasCallID && msg.Type() != monp.TypeGroupCallAccept {
		h.calls[s.Service].at("", s.CallID).Hear(c.now.Mono, mark)
	}
}
