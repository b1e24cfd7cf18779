package voice

import (
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/recent"
	"github.com/talkaround/talkaround/timers"
)

// maxSenders is how many senders are surely remembered; at most twice as many
// are held.
const maxSenders = 2048

type senderKey struct {
	group netip.Addr
	ssrc  uint32
}

// sender is what floor messages have shown about an SSRC. A group's call and
// its broadcasts share ports, and RTP does not say which it belongs to.
type sender struct {
	broadcast bool
	// user is the originator of a broadcast, if known.
	user string
	// early: it is a broadcast that the radio has not been part of, and may be
	// played ahead of its BROADCAST message until earlyUntil.
	early      bool
	earlyUntil timers.Instant
}

// senders forgets those that were not heard lately.
type senders = recent.Map[senderKey, sender]

// echoes holds the last SSRCs that this radio has sent under, the newest last. A
// mesh can bring a packet back at any time, even after its call has ended.
type echoes []uint32

const maxEchoes = 32

func (e echoes) has(ssrc uint32) bool { return slices.Contains(e, ssrc) }

func (e *echoes) add(ssrc uint32) {
	if *e = with(*e, ssrc, true); len(*e) > maxEchoes {
		*e = slices.Delete(*e, 0, 1)
	}
}

// noteSSRC keeps a call's SSRC among the echoes from its first use, and until
// floor control finds that it is another radio's too and draws a new one.
func (p *plane) noteSSRC(c *call) {
	ssrc := c.floor.SSRC()
	if c.noted.Present && c.noted.Value != ssrc {
		p.echoes, c.noted = with(p.echoes, c.noted.Value, false), floor.Optional[uint32]{}
	}
	if state := c.floor.State(); state == floor.HasPermission || state == floor.PendingRequest {
		c.noted = floor.Some(ssrc)
		p.echoes.add(ssrc)
	}
}
