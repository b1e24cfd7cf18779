package crew

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

// Scene changes where a table's stories are told. The zero value changes nothing.
type Scene struct {
	// Air is the bitrate at which the radios contend, and Radios how many there are.
	Air, Radios int
	// WiFi gives the radios link=wifi, and Confirm confirm=true.
	WiFi, Confirm bool
}

// ParseFlags is like the function [ParseFlags], and also fills in s.
func (s *Scene) ParseFlags() (runs int) {
	flag.IntVar(&s.Air, "air", 0, "make the radios contend, and collide, at this `bitrate`")
	flag.IntVar(&s.Radios, "radios", 0, "how many radios, in each story that is not about two")
	flag.BoolVar(&s.WiFi, "wifi", false, "give the radios link=wifi")
	flag.BoolVar(&s.Confirm, "confirm", false, "give the radios confirm=true")
	switch runs = ParseFlags(); {
	case s.Air < 0:
		log.Fatal("-air must not be negative")
	case s.Radios != 0 && s.Radios < crewSize:
		log.Fatalf("-radios must be at least %d", crewSize)
	}
	return runs
}

// Apply returns the setup in this scene. A story about two radios keeps its two.
func (s Scene) Apply(setup Setup) Setup {
	if s.Radios > 0 && setup.Radios > 2 {
		setup.Radios = s.Radios
	}
	if s.Air > 0 {
		setup.Faults.Air = s.Air
	}
	configure := setup.Configure
	setup.Configure = func(c *mcptt.Config) {
		if s.WiFi {
			c.Link = mcptt.LinkWiFi
		}
		if c.Groups[0].Confirm = s.Confirm; configure != nil {
			configure(c)
		}
	}
	return setup
}

// names is what a crew calls its group and users, and what they say.
type names struct {
	fire mcptt.Target
	// userFormat makes a user ID of a radio's number.
	userFormat string
	// The frames of the user in danger, and of the others. Their lengths differ.
	mayday, chatter []byte
}

var (
	short = names{mcptt.Target{Group: "fire"}, "u%d", []byte("mayday"), []byte("chatter")}
	// lifelike is for the air, where a longer datagram is likelier to collide. The IDs
	// have 34 and 40 octets, and the frames 33 and 32, like those of AMR-WB at 12.65 kbit/s.
	lifelike = names{
		mcptt.Target{Group: "sip:fire-ground@rescue.example.org"}, "sip:firefighter-%05d@rescue.example.org",
		bytes.Repeat([]byte("m"), 33), bytes.Repeat([]byte("c"), 32),
	}
)

func (n *names) user(i int) string { return fmt.Sprintf(n.userFormat, i) }

// stagger gives each radio its own moment within a frame's time at which to send.
// Hidden talkers who all sent at the same moment would lose every frame.
func (c *Crew) stagger() {
	for i, r := range c.Radios {
		r.phase, r.nextFrame = c.between(0, frameTime), c.Clock.NewAlarm(func() { c.talk(i) })
	}
}

// HeardWithin has radio 0 press both buttons, and lets so much time pass. It returns how many
// listeners listed her alert in that time, and played at least a fifth of a second of her speech.
func (c *Crew) HeardWithin(d time.Duration) (listeners int) {
	atOnce(c)
	c.Wait(d)
	for _, r := range c.Radios[1:] {
		if len(Seen[event.Alert](c, r)) > 0 && len(r.played) >= int(200*ms/frameTime) {
			listeners++
		}
	}
	return listeners
}
