// Package crew runs a few whole radios on the fake clock, for the commands that print
// the docs' tables of maydays and of reach.
package crew

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/secure"
)

const (
	frameTime = 20 * ms
)

var (
	fire    = mcptt.Target{Group: "fire"}
	audioAt = netip.AddrPortFrom(netip.MustParseAddr("239.1.1.1"), sdpgen.Media{}.WithDefaults().AudioPort)
	// The frames of the user in danger, and of the others.
	mayday, chatter = []byte("mayday"), []byte("chatter")
)

// Crew is the radios of one run.
type Crew struct {
	Clock  *timers.Fake
	Net    *loopback.Network
	Radios []*Radio
	// alertBy is when the listeners must list the alert.
	alertBy timers.Instant
	rand    *rand.Rand
	errs    []error
}

// Radio is one of a crew. Radio i has the user ID "u" and i, and is in the group "fire".
type Radio struct {
	*mcptt.Client
	// Seen has the events that Wait has read.
	Seen []event.Event
	link *countingLink
	// pressed is the talk button, and granted the call in which it has the floor.
	pressed bool
	granted event.CallRef
	alerted bool
	// played has the time of each frame of the mayday that the radio played.
	played []timers.Instant
}

// Link returns the radio's end of the network.
func (r *Radio) Link() *loopback.Link { return r.link.Link }

// Talks reports whether the radio has the floor.
func (r *Radio) Talks() bool { return r.granted != 0 }

// New returns a crew whose default configurations are changed by configure, if that is not nil.
func New(size int, faults loopback.Faults, configure func(*mcptt.Config), seed uint64) (*Crew, error) {
	c := &Crew{Clock: timers.NewFake(), rand: rand.New(rand.NewPCG(seed, uint64(size)+1))}
	c.Net = loopback.New(c.Clock, rand.NewPCG(seed, 0))
	c.Net.SetFaults(faults)
	if faults.Beacon > 0 {
		c.Clock.Advance(time.Duration(seed) * ms % faults.Beacon) // Runs begin at every point between beacons.
	}
	for i := range uint64(size) {
		r := &Radio{link: &countingLink{Link: c.Net.Attach()}}
		plane, err := voice.New(voice.Config{OnFrame: func(f voice.Frame) {
			if bytes.Equal(f.Payload, mayday) {
				r.played = append(r.played, c.Clock.Now().Mono)
			}
		}})
		if err != nil {
			return nil, err
		}
		config := mcptt.Config{
			User: fmt.Sprint("u", i), Groups: []mcptt.Group{{ID: fire.Group, Addr: audioAt.Addr()}},
			Addrs: r.link.Addrs(), Plane: plane, Clock: c.Clock, Rand: rand.NewPCG(seed, i+1),
		}
		if configure != nil {
			configure(&config)
		}
		if r.Client, err = mcptt.NewClient(config, r.link); err != nil {
			return nil, err
		}
		c.Radios = append(c.Radios, r)
	}
	return c, nil
}

// Protect gives a radio's group a public key. It is for [Mayday.Configure].
func Protect(c *mcptt.Config) {
	keys, err := secure.ParseKeys("000102030405060708090a0b0c0d0e0f:00000001:101112131415161718191a1b1c1d1e1f")
	if err == nil {
		c.Plane, err = secure.New(c.Plane, secure.Config{Groups: map[string][]secure.Key{fire.Group: keys}, InsecureRand: c.Rand})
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

// Call puts the crew in an ordinary call whose floor is free. The last radio starts it.
func (c *Crew) Call() {
	_, err := c.Radios[len(c.Radios)-1].Call(fire.Group, mcptt.CallOptions{})
	c.Fail(err)
	c.Clock.Advance(5 * time.Second)
}

func (c *Crew) emergency() {
	c.alertBy = c.Clock.Now().After(alertTime)
	_, err := c.Radios[0].Emergency(fire.Group, mcptt.EmergencyOptions{})
	c.Fail(err)
}

// Press puts a radio's talk button down.
func (c *Crew) Press(i int) {
	c.Radios[i].pressed = true
	_, err := c.Radios[i].Press(fire, mcptt.PressOptions{})
	c.Fail(err)
}

func (c *Crew) unpress(i int) {
	c.Radios[i].pressed = false
	c.Fail(c.Radios[i].Unpress(fire))
}

// Wait lets each who holds the talk button and has the floor send a frame every 20 ms.
func (c *Crew) Wait(d time.Duration) {
	for ; d > 0; d -= frameTime {
		for i, r := range c.Radios {
			c.readEvents(r)
			frame := chatter
			if i == 0 {
				frame = mayday
			}
			if r.pressed && r.granted != 0 {
				c.Fail(r.WriteFrame(r.granted, frame, frameTime))
			}
		}
		c.Clock.Advance(min(d, frameTime))
	}
}

func (c *Crew) readEvents(r *Radio) {
	for e := range r.Events(polling) {
		r.Seen = append(r.Seen, e)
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
	joined  bool
	reached int
}

func (l *countingLink) Start(h transport.Handler) error {
	receive := h.Receive
	h.Receive = func(p transport.Packet) {
		const header = 12 // A protected frame is known by its length.
		if p.Dst == audioAt && (bytes.HasSuffix(p.Data, mayday) || len(p.Data) == header+len(mayday)+secure.Overhead) {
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
