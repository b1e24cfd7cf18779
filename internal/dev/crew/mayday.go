package crew

import (
	"time"

	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/transport/loopback"
)

const (
	ms         = time.Millisecond
	crewSize   = 5
	maydayTime = 5 * time.Second
	alertTime  = time.Second
)

// Mayday is one trial. Radio 0 is the user in danger, and radio 1 her colleague.
type Mayday struct {
	Name   string
	Faults loopback.Faults
	// hidden: she and her colleague cannot hear each other.
	hidden bool
	// Configure, if set, changes each radio's default configuration.
	Configure func(*mcptt.Config)
	Scene     Scene
	// story ends with her talk button down, and returns how much of the mayday has passed.
	story func(*Crew) time.Duration
}

// Maydays are the rows of the mayday table.
var Maydays = []Mayday{
	{Name: "10% loss", Faults: loopback.Faults{Delay: 2 * ms, Loss: 0.1}, story: atOnce},
	{Name: "30% loss", Faults: loopback.Faults{Delay: 2 * ms, Loss: 0.3}, story: atOnce},
	{Name: "Over a talker", Faults: loopback.Faults{Delay: 2 * ms}, story: overATalker},
	{Name: "Over a hidden talker", Faults: loopback.Faults{Delay: 2 * ms}, hidden: true, story: overATalker},
	{Name: "Through a fade", Faults: loopback.Faults{Delay: 2 * ms}, story: throughAFade},
	{Name: "140 ms of delay", Faults: loopback.Faults{Delay: 140 * ms}, story: bothPress},
	{Name: "After five minutes", Faults: loopback.Faults{Delay: 2 * ms}, story: afterFiveMinutes},
	{Name: "Over a hidden talker, at 30% loss", Faults: loopback.Faults{Delay: 2 * ms, Loss: 0.3}, hidden: true, story: overATalker},
}

// atOnce: the group has no call, and she presses both buttons.
func atOnce(c *Crew) time.Duration {
	c.emergency()
	c.Press(0)
	return 0
}

// overATalker: her colleague has taken the floor in her emergency call.
func overATalker(c *Crew) time.Duration {
	c.Call()
	c.emergency()
	c.Wait(alertTime)
	c.Press(1)
	c.Wait(500 * ms)
	c.Press(0)
	return 0
}

// throughAFade: 1 s into her mayday nobody hears her for 130 ms, and her colleague presses.
func throughAFade(c *Crew) time.Duration {
	atOnce(c)
	c.Wait(time.Second)
	c.Net.Split([]*loopback.Link{c.Radios[0].Link()})
	c.Press(1)
	c.Wait(130 * ms)
	c.Net.Heal()
	return time.Second + 130*ms
}

// bothPress: in a call, she and her colleague press at the same instant.
func bothPress(c *Crew) time.Duration {
	c.Call()
	c.Press(1)
	return atOnce(c)
}

// afterFiveMinutes: she first talks long after the button, over her colleague.
func afterFiveMinutes(c *Crew) time.Duration {
	c.emergency()
	c.Clock.Advance(5 * time.Minute)
	c.Press(1)
	c.Wait(500 * ms)
	c.Press(0)
	return 0
}

// Summary counts listeners over all seeds.
type Summary struct{ Listeners, Alerted, Played, Both int }

// Percent returns n as a share of the listeners.
func (s Summary) Percent(n int) float64 { return 100 * float64(n) / float64(s.Listeners) }

// Measure runs a trial with so many seeds.
func Measure(t Mayday, runs int) (s Summary, err error) {
	err = t.Scene.Apply(Setup{crewSize, t.Faults, t.Configure}).Each(runs, func(c *Crew) {
		listeners := c.Radios[1:]
		if t.hidden {
			her, him := c.Radios[0].Link(), c.Radios[1].Link()
			c.Net.Cut(her, him)
			c.Net.Cut(him, her)
			listeners = c.Radios[2:]
		}
		c.Wait(maydayTime - t.story(c))
		c.Fail(c.Radios[0].Unpress(c.fire))
		c.Wait(t.Faults.Delay + t.Faults.Jitter + t.Faults.Beacon)
		for _, r := range listeners {
			s.add(r)
		}
	})
	return s, err
}

// add counts one listener. If she got no frame through to it, it did not hear her.
func (s *Summary) add(r *Radio) {
	played := r.link.reached > 0 && 10*len(r.played) >= 7*r.link.reached
	s.Listeners++
	if r.alerted {
		s.Alerted++
	}
	if played {
		s.Played++
	}
	if r.alerted && played {
		s.Both++
	}
}
