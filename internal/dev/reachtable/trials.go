package main

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/crew"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/transport/loopback"
)

const ms = time.Millisecond

// A link is a simulated one, and how the radios on it are set.
type link struct {
	name      string
	faults    loopback.Faults
	configure func(*mcptt.Config)
	roundTrip time.Duration
}

// figure counts the seeds in which a trial with so many radios succeeds.
func (l link) figure(what string, goal float64, radios int, trial func(*crew.Crew) bool) figure {
	return figure{l.name, what, goal, func(runs int) (float64, error) {
		return crew.Setup{Radios: radios, Faults: l.faults, Configure: l.configure}.Percent(runs, trial)
	}}
}

// calls returns the figures that every link must reach.
func (l link) calls() []figure {
	return []figure{
		l.figure("A private call is set up", 99, 2, l.privateCall),
		l.figure("A late entrant joins without a rival call", 99, 2, l.lateEntry),
		l.figure("Two who press at once leave one talker", 99, 3, l.bothPress),
	}
}

// privateCall: both ends have the call, and keep it past the last repeat.
func (l link) privateCall(c *crew.Crew) bool {
	_, err := c.Radios[0].Dial("u1", mcptt.DialOptions{Addr: c.Radios[1].Link().Addrs()[0]})
	c.Fail(err)
	c.Clock.Advance(time.Second + 12*l.roundTrip)
	for _, r := range c.Radios {
		if len(crew.Seen[event.Established](c, r)) == 0 || len(crew.Seen[event.Ended](c, r)) > 0 {
			return false
		}
	}
	return true
}

// lateEntry: the call has one member, so nobody else makes up for a lost answer.
func (l link) lateEntry(c *crew.Crew) bool {
	entrant := c.Radios[0]
	c.Net.Split([]*loopback.Link{entrant.Link()})
	c.Call()
	c.Clock.Advance(l.roundTrip)
	c.Net.Heal()
	c.Start(0)
	c.Clock.Advance(time.Second + 3*l.roundTrip)
	joined := crew.Seen[event.Established](c, entrant)
	return len(joined) > 0 && joined[0].Originator == "u1"
}

// inCall puts all in one call with a free floor, and only then lets the link fail.
func (l link) inCall(c *crew.Crew) {
	c.Net.SetFaults(loopback.Faults{})
	c.Call()
	c.Wait(4*time.Second + 2*l.roundTrip)
	c.Net.SetFaults(l.faults)
}

// bothPress: one of the two talks, 1 s and three round trips later.
func (l link) bothPress(c *crew.Crew) bool {
	l.inCall(c)
	c.Press(0)
	c.Press(1)
	c.Wait(time.Second + 3*l.roundTrip)
	return c.Radios[0].Talks() != c.Radios[1].Talks()
}
