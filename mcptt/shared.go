package mcptt

import (
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// RTP does not name its group, so two groups on one address and ports hear and cut off each other.
// Validation sees that only on a radio that has both. Otherwise the other group's SDP shows it,
// and ours then moves to other ports.

const (
	// maxSharers is how many other groups are reported for one group.
	maxSharers = 16
	// A group's ports move up by one to maxSteps times portStep.
	maxSteps, portStep = 15, 4
)

var (
	// sharingRate bounds how often other groups' SDP is read, so that a flood is not.
	sharingRate = pacing.Rate{Burst: 8, Interval: time.Second / 10}
	// moveRate bounds how often a call is moved, since each time the talker must ask again.
	moveRate = pacing.Rate{Burst: 3, Interval: time.Minute}
)

// sharing is what a group knows of others on its address.
type sharing struct {
	reported []string
	// steps is how far the ports of its own calls have moved.
	steps uint16
	// due is when to move the running call, if that is still on the ports of theirs.
	due    timers.Instant
	theirs mediaPorts
	moves  pacing.Limiter
}

func (s *sharing) deadline() timers.Instant {
	if s == nil {
		return timers.Never
	}
	return s.due
}

// media returns what g's own calls use.
func (g *group) media() sdpgen.Media {
	if g.sharing == nil {
		return g.Media
	}
	return moved(g.Media, g.sharing.steps)
}

func moved(m sdpgen.Media, steps uint16) sdpgen.Media {
	for _, port := range [...]*uint16{&m.AudioPort, &m.RTCPPort, &m.FloorPort} {
		if *port != 0 {
			*port += steps * portStep
		}
	}
	return m
}

// mediaPorts are those of RTP and floor control. The second may be 0.
type mediaPorts [2]uint16

func (p mediaPorts) mixesWith(m *sdpgen.Media) bool {
	return m.AudioPort == p[0] || m.AudioPort == p[1] || m.FloorPort != 0 && (m.FloorPort == p[0] || m.FloorPort == p[1])
}

// checkSharing looks at a message of the unknown group other.
func (c *Core) checkSharing(msg monp.Message, other string) {
	var sdp string
	switch msg := msg.(type) {
	case *monp.GroupCallAnnouncement:
		sdp = msg.SDP
	case *monp.GroupCallBroadcast:
		sdp = msg.SDP
	default:
		return
	}
	if !c.sharingPace.Allow(c.now.Mono, sharingRate) {
		return
	}
	media, err := c.parser.Parse(sdp)
	if err != nil {
		return
	}
	theirs := mediaPorts{media.AudioPort, media.FloorPort}
	for g := range c.groups.all {
		if g.Addr == media.Addr {
			c.avoid(g, other, theirs)
		}
	}
}

// callOn returns g's running call, and whether that is on those ports.
func (g *group) callOn(theirs mediaPorts) (event.Details, bool) {
	if g.call() == nil || g.call().State() != callctl.S3 {
		return event.Details{}, false
	}
	s := g.call().Status()
	return s.Details, s.Stream != nil && s.Stream.Media.Addr == g.Addr && theirs.mixesWith(&s.Stream.Media)
}

// avoid reports a group on g's address if their speech would mix, and moves g's calls away from its ports.
func (c *Core) avoid(g *group, other string, theirs mediaPorts) {
	call, callMixes := g.callOn(theirs)
	nextMixes := theirs.mixesWith(new(g.media()))
	if !callMixes && !nextMixes {
		return
	}
	if g.sharing == nil {
		g.sharing = &sharing{due: timers.Never}
	}
	s := g.sharing
	if len(s.reported) < maxSharers && !slices.Contains(s.reported, other) {
		s.reported = append(s.reported, other)
		c.out.Emit(event.AddressShared{Header: c.out.Header(c.now, g.subject()), Other: other})
	}
	if !c.mayMove(g) || nextMixes && !c.stepAside(g, theirs) || !callMixes || s.due != timers.Never {
		return
	}
	// The originator goes first, and most likely alone.
	if s.due, s.theirs = c.now.Mono, theirs; call.Originator != c.user {
		wait := waits.On(c.path).Crossing() + time.Second/2
		s.due = c.now.After(wait + pacing.Late(2*wait, rand.New(c.rand)))
	}
	c.schedule(g)
}

// mayMove reports whether g's ports may differ from its settings. The members of a pre-configured group
// count on them, and a key keeps the other group's speech out without trusting an announcement.
func (c *Core) mayMove(g *group) bool {
	return c.plane != nil && !g.Preconfigured && !g.NoRepair && !c.protection.Covers(g.subject())
}

// stepAside chooses other ports for g's own calls, and reports whether there are any. They
// follow from the group and the ports to avoid, so that its radios agree and two groups seldom do.
func (c *Core) stepAside(g *group, theirs mediaPorts) bool {
	h := fnv.New32a()
	h.Write(append([]byte{byte(theirs[0])}, g.ID...))
	for i := range uint32(maxSteps) {
		steps, next := uint16((h.Sum32()%maxSteps+i)%maxSteps+1), g.Group
		next.Media = moved(g.Media, steps)
		wraps := next.Media.AudioPort < g.Media.AudioPort || next.Media.FloorPort < g.Media.FloorPort || next.Media.RTCPPort < g.Media.RTCPPort
		if !wraps && !theirs.mixesWith(&next.Media) && c.checkBeside("", &next, &c.groups, g, (*group).path) == nil && c.reserve(g.Addr, next.Media) {
			g.sharing.steps = steps
			c.planeSetGroup(g)
			c.reconfigure(g)
			return true
		}
	}
	return false
}

// expireSharing moves g's call if that is due, and no other radio has moved it. An emergency or imminent
// peril stays: it outranks the other group's talkers, and a radio that missed the move would be cut off.
func (c *Core) expireSharing(g *group) {
	s := g.sharing
	if s.deadline() > c.now.Mono {
		return
	}
	s.due = timers.Never
	if call, mixes := g.callOn(s.theirs); mixes && call.CallType == monp.BasicGroupCall && !g.ListenOnly && s.moves.Allow(c.now.Mono, moveRate) {
		_ = g.call().Move(c.now, &c.out) // Another radio may be able to.
	}
}
