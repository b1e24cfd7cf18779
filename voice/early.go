package voice

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// A pre-configured group plays a broadcast before it has heard its BROADCAST.

// earlyTime is longer than any TFB2. A broadcast whose message has not come by
// then is one that the radio refused.
const earlyTime = 12 * time.Second

// early returns the originator of such a broadcast, and the group that plays it or nil.
func (p *plane) early(now timers.Time, pt *port, key senderKey) (user string, g *group) {
	if from, _ := p.senders().Get(key, maxSenders); from.broadcast && from.early && now.Mono < from.earlyUntil {
		for _, g := range pt.listeners {
			if g.preconfigured {
				return from.user, g
			}
		}
	}
	return "", nil
}

// playEarly plays the RTP packet that was just read in the group's call. If there
// is none, the activity starts the group listening. The call's floor is not
// touched, so the talk button works as ever, and the call's talker goes first.
func (p *plane) playEarly(now timers.Time, pt *port, d *transport.Packet) error {
	user, g := p.early(now, pt, senderKey{d.Dst.Addr(), p.packet.SSRC})
	switch {
	case g == nil:
		return errNoCall
	case len(p.packet.Payload) == 0:
		return nil
	}
	p.Out.Activity(event.Subject{Group: g.id})
	c := g.call
	if c == nil || c.floor != nil && c.floor.State() != floor.Silence && c.floor.State() != floor.StartStop {
		return errNoCall
	}
	p.play(now, c, user)
	return nil
}
