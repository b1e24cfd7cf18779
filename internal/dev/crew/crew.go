// Package crew runs a few whole radios on the fake clock, for the commands that print
// the docs' tables of maydays, reach and repair.
package crew

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"net/netip"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/secure"
)

const frameTime = 20 * ms

var audioAt = netip.AddrPortFrom(netip.MustParseAddr("239.1.1.1"), sdpgen.Media{}.WithDefaults().AudioPort)

// Crew is the radios of one run.
type Crew struct {
	Seed   uint64
	Clock  *timers.Fake
	Net    *loopback.Network
	Radios []*Radio
	names
	// alertBy is when the listeners must list the alert.
	alertBy timers.Instant
	rand    *rand.Rand
	errs    []error
}

// Radio is one of a crew. Radio i has the user ID "u" and i, and is in the group "fire".
// On the air, IDs and frames are as long as real ones.
type Radio struct {
	*mcptt.Client
	// OnFrame, if set, gets each frame that the radio plays.
	OnFrame func(voice.Frame)
	// seen has the events that were read.
	seen []event.Event
	link *countingLink
	// pressed is the talk button, and granted the call in which it has the floor.
	pressed bool
	granted event.CallRef
	alerted bool
	// On the air, nextFrame sends each frame, so much later than Wait's step.
	nextFrame timers.Alarm
	phase     time.Duration
	// played has the time of each frame of the mayday that the radio played.
	played []timers.Instant
}

// Link returns the radio's end of the network.
func (r *Radio) Link() *loopback.Link { return r.link.Link }

// Talks reports whether the radio has the floor.
func (r *Radio) Talks() bool { return r.granted != 0 }

// Setup describes the crew of each run.
type Setup struct {
	Radios int
	Faults loopback.Faults
	// Configure, if set, changes each radio's default configuration.
	Configure func(*mcptt.Config)
}

// Index returns the number of the radio whose default configuration is c.
func Index(c *mcptt.Config) int {
	i, _ := strconv.Atoi(strings.TrimFunc(c.User, func(r rune) bool { return !unicode.IsDigit(r) }))
	return i
}

// ParseFlags parses a command's flags, and returns the one that all have: how many seeds to run.
func ParseFlags() int {
	runs := flag.Int("runs", 1000, "seeds for each figure")
	if flag.Parse(); *runs < 1 {
		log.Fatal("-runs must be at least 1")
	}
	return *runs
}

// Each tells a story once for each of so many seeds, with a new crew each time.
func (s Setup) Each(runs int, story func(*Crew)) error {
	for seed := range uint64(runs) {
		c, err := s.New(seed)
		if err != nil {
			return err
		}
		if story(c); c.Err() != nil {
			return fmt.Errorf("seed %d: %w", seed, c.Err())
		}
	}
	return nil
}

// Percent returns the share of so many runs in which a story succeeds.
func (s Setup) Percent(runs int, story func(*Crew) bool) (float64, error) {
	succeeded := 0
	err := s.Each(runs, func(c *Crew) {
		if story(c) {
			succeeded++
		}
	})
	return 100 * float64(succeeded) / float64(runs), err
}

// New returns the crew of one run.
func (s Setup) New(seed uint64) (*Crew, error) {
	c := &Crew{Seed: seed, Clock: timers.NewFake(), rand: rand.New(rand.NewPCG(seed, uint64(s.Radios)+1))}
	if c.names = short; s.Faults.Air > 0 {
		c.names = lifelike
	}
	c.Net = loopback.New(c.Clock, rand.NewPCG(seed, 0))
	c.Net.SetFaults(s.Faults)
	if s.Faults.Beacon > 0 {
		c.Clock.Advance(time.Duration(seed) * ms % s.Faults.Beacon) // Runs begin at every point between beacons.
	}
	for i := range uint64(s.Radios) {
		r := &Radio{link: &countingLink{Link: c.Net.Attach(), mayday: c.mayday}}
		plane, err := voice.New(voice.Config{OnFrame: func(f voice.Frame) {
			if r.OnFrame != nil {
				r.OnFrame(f)
			}
			if bytes.Equal(f.Payload, c.mayday) {
				r.played = append(r.played, c.Clock.Now().Mono)
			}
		}})
		if err != nil {
			return nil, err
		}
		config := mcptt.Config{
			User: c.user(int(i)), Groups: []mcptt.Group{{ID: c.fire.Group, Addr: audioAt.Addr()}},
			Addrs: r.link.Addrs(), Plane: plane, Clock: c.Clock, Rand: rand.NewPCG(seed, i+1),
		}
		if s.Configure != nil {
			s.Configure(&config)
		}
		if r.Client, err = mcptt.NewClient(config, r.link); err != nil {
			return nil, err
		}
		c.Radios = append(c.Radios, r)
	}
	if s.Faults.Air > 0 {
		c.stagger()
	}
	return c, nil
}

// Protect gives a radio's group a public key. It is for [Setup.Configure].
func Protect(c *mcptt.Config) {
	keys, err := secure.ParseKeys("000102030405060708090a0b0c0d0e0f:00000001:101112131415161718191a1b1c1d1e1f")
	if err == nil {
		c.Plane, err = secure.New(c.Plane, secure.Config{Groups: map[string][]secure.Key{c.Groups[0].ID: keys}, InsecureRand: c.Rand})
	}
	if err != nil {
		panic(err) // The key is a constant.
	}
}

// Err returns what went wrong in the run.
func (c *Crew) Err() error { return errors.Join(c.errs...) }

// Fail notes an error, if there is one.
func (c *Crew) Fail(err error) {
	if err != nil {
		c.errs = append(c.errs, err)
	}
}

// Start has a radio start the group's call, or join it.
func (c *Crew) Start(i int) event.CallRef {
	call, err := c.Radios[i].Call(c.fire.Group, mcptt.CallOptions{})
	c.Fail(err)
	return call
}

// Call puts the crew in an ordinary call whose floor is free. The last radio starts it.
func (c *Crew) Call() {
	c.Start(len(c.Radios) - 1)
	c.Clock.Advance(5 * time.Second)
}

func (c *Crew) emergency() {
	c.alertBy = c.Clock.Now().After(alertTime)
	_, err := c.Radios[0].Emergency(c.fire.Group, mcptt.EmergencyOptions{})
	c.Fail(err)
}

// Press puts a radio's talk button down.
func (c *Crew) Press(i int) {
	c.Radios[i].pressed = true
	_, err := c.Radios[i].Press(c.fire, mcptt.PressOptions{})
	c.Fail(err)
}

func (c *Crew) unpress(i int) {
	c.Radios[i].pressed = false
	c.Fail(c.Radios[i].Unpress(c.fire))
}

// Wait lets each who holds the talk button and has the floor send a frame every 20 ms.
func (c *Crew) Wait(d time.Duration) {
	for ; d > 0; d -= frameTime {
		for i, r := range c.Radios {
			if r.nextFrame != nil && r.pressed {
				r.nextFrame.Set(c.Clock.Now().After(r.phase))
			} else {
				c.talk(i)
			}
		}
		c.Clock.Advance(min(d, frameTime))
	}
}

// talk sends a radio's next frame, if it holds the talk button and has the floor.
func (c *Crew) talk(i int) {
	r, frame := c.Radios[i], c.chatter
	if i == 0 {
		frame = c.mayday
	}
	if c.readEvents(r); r.pressed && r.granted != 0 {
		c.Fail(r.WriteFrame(r.granted, frame, frameTime))
	}
}

func (c *Crew) readEvents(r *Radio) {
	for e := range r.Events(polling) {
		r.seen = append(r.seen, e)
		switch e := e.(type) {
		case event.FloorGranted:
			r.granted = e.Call
		case event.FloorReleased, event.FloorRevoked:
			r.granted = 0
		case event.Alert:
			r.alerted = r.alerted || e.At.Mono <= c.alertBy
		}
	}
}

// Seen returns the events of a type that a radio has reported, the oldest first.
func Seen[E event.Event](c *Crew, r *Radio) []E {
	c.readEvents(r)
	return machinetest.All[E](r.seen)
}

// polling is a context that is done, with which Events does not wait.
var polling = func() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}()

// countingLink counts the mayday's frames that come through, even while its radio
// has not joined their port and so does not get them.
type countingLink struct {
	*loopback.Link
	mayday  []byte
	joined  bool
	reached int
}

func (l *countingLink) Start(h transport.Handler) error {
	receive := h.Receive
	h.Receive = func(p transport.Packet) {
		const header = 12 // A protected frame is known by its length.
		if p.Dst == audioAt && (bytes.HasSuffix(p.Data, l.mayday) || len(p.Data) == header+len(l.mayday)+secure.Overhead) {
			l.reached++
		}
		if p.Dst != audioAt || l.joined {
			receive(p)
		}
	}
	if err := l.Link.Start(h); err != nil {
		return err
	}
	return l.Link.Join(audioAt)
}

func (l *countingLink) Join(addr netip.AddrPort) error {
	l.joined = l.joined || addr == audioAt
	return l.Link.Join(addr)
}

func (l *countingLink) Leave(addr netip.AddrPort) error {
	if addr == audioAt {
		l.joined = false
		return nil
	}
	return l.Link.Leave(addr)
}
