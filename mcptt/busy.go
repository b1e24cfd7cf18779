package mcptt

import (
	"cmp"
	"time"
)

// On a slow link a busy channel is not silence. While signalling takes it up, the pacer holds this radio's
// packets, and the machines' waits for an answer or for their turn stand still. So little piles up in the
// pacer, where it would grow stale, and a crowd does not start all at once when the channel clears.

// hearSignalling tells the pacer of the datagram being handled. It must have passed the seal, or a radio without the
// key could hold the members back. It must be a group's, or a peer's repeats would hold back the answer that ends them.
func (c *Core) hearSignalling() {
	if c.pacer == nil || c.standard {
		return
	}
	c.pacer.Hear(c.now.Mono, cmp.Or(c.lastPiece, c.datagram))
	if c.lastPiece > 0 {
		c.unproven = max(c.unproven-2*c.datagram, 0) // Twice, to make up for those that were lost.
	}
}

// maxUnproven is for how many octets of fragments the pacer is held, before their datagrams have passed the seal.
const maxUnproven = 4096

// hearFragment tells the pacer of a fragment that completes nothing. In a crowd those come many in a row.
func (c *Core) hearFragment(octets int) {
	if c.pacer != nil && !c.standard && c.unproven < maxUnproven {
		c.unproven += octets
		c.pacer.Hear(c.now.Mono, octets)
	}
}

// postpone tells the machines for how long the link has been busy. Their deadlines
// only move on, so they are queued anew when the old ones come.
func (c *Core) postpone(busy time.Duration) {
	if busy == 0 || c.standard {
		return
	}
	for g := range c.groups.all {
		for _, m := range &g.machines {
			if m, waits := m.(interface{ Postpone(time.Duration) }); waits {
				m.Postpone(busy)
			}
		}
	}
	if c.private != nil {
		c.private.Postpone(busy)
	}
	if c.media.plane != nil {
		c.media.plane.Postpone(busy)
	}
}
