package mcptt

import (
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
)

// maxSharers is how many other groups are reported for one group.
const maxSharers = 16

// sharingRate bounds how often other groups' SDP is read, so that a flood is not.
var sharingRate = pacing.Rate{Burst: 8, Interval: time.Second / 10}

// checkSharing looks at a message of the unknown group other that came to dst, and
// reports each of our groups whose address and media ports its call uses too.
// Validation sees that only on a radio that has both groups.
func (c *Core) checkSharing(msg monp.Message, other string, dst netip.AddrPort) {
	var sdp string
	switch msg := msg.(type) {
	case *monp.GroupCallAnnouncement:
		sdp = msg.SDP
	case *monp.GroupCallBroadcast:
		sdp = msg.SDP
	default:
		return
	}
	if only, _, _ := c.groups.on(dst); only != nil && !only.mayReport(other) || !c.sharingPace.Allow(c.now.Mono, sharingRate) {
		return
	}
	media, err := c.parser.Parse(sdp)
	if err != nil {
		return
	}
	for g := range c.groups.all {
		mixes := usesPort(media, g.Media.AudioPort) || usesPort(media, g.Media.FloorPort)
		if g.Addr == media.Addr && mixes && g.mayReport(other) {
			g.sharers = append(g.sharers, other)
			c.out.Emit(event.AddressShared{Header: c.out.Header(c.now, g.subject()), Other: other})
		}
	}
}

func (g *group) mayReport(other string) bool {
	return len(g.sharers) < maxSharers && !slices.Contains(g.sharers, other)
}
