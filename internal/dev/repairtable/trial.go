package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

type story string

const (
	newCall story = "New call"
	upgrade story = "Upgrade to emergency"
	merge   story = "Two calls meet"
)

// trial is one row's set-up. The first so many radios have repair.
type trial struct {
	story             story
	radios, repairing int
	loss              float64
}

type summary struct {
	// median and p99 are of the time from the first announcement until all agree.
	median, p99 time.Duration
	// The rest count the group's announcements in the 5 s from the first.
	meanSent float64
	mostSent int
}

func measure(t trial, runs int) (s summary, err error) {
	times := make([]time.Duration, runs)
	for i := range runs {
		c, err := t.play(uint64(i))
		if err != nil {
			return s, err
		}
		sent := c.sentWithin(5 * time.Second)
		times[i], s.mostSent = c.agreed.Sub(c.announced[0]), max(s.mostSent, sent)
		s.meanSent += float64(sent) / float64(runs)
	}
	slices.Sort(times)
	s.median, s.p99 = times[runs/2], times[(runs*99-1)/100]
	return s, nil
}

// crew is the radios of one run, and what they did once the loss began.
type crew struct {
	clock     *timers.Fake
	net       *loopback.Network
	links     []*loopback.Link
	radios    []*mcptt.Client
	announced []timers.Instant
	// agreed is when the last radio took the call and type that all end with.
	agreed timers.Instant
}

func (t trial) play(seed uint64) (*crew, error) {
	c := &crew{clock: timers.NewFake()}
	c.net = loopback.New(c.clock, rand.NewPCG(seed, 0))
	for i := range t.radios {
		link := c.net.Attach()
		radio, err := mcptt.NewClient(mcptt.Config{
			User: fmt.Sprint("u", i), Clock: c.clock, Rand: rand.NewPCG(seed, uint64(i+1)),
			Groups: []mcptt.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1"), NoRepair: i >= t.repairing}},
		}, link)
		if err != nil {
			return nil, err
		}
		c.links, c.radios = append(c.links, link), append(c.radios, radio)
	}
	if err := c.begin(t); err != nil {
		return nil, err
	}
	for range 20 {
		if c.clock.Advance(20 * time.Second); c.agree() {
			return c, nil
		}
	}
	return nil, fmt.Errorf("with seed %d the radios never agree", seed)
}

// begin sets the scene with no loss, and then does what is to be measured.
func (c *crew) begin(t trial) error {
	var call event.CallRef
	var err error
	if t.story == merge {
		c.net.Split(c.links[:t.radios/2])
		_, err = c.radios[t.radios-1].Call("fire", mcptt.CallOptions{})
	}
	if t.story != newCall && err == nil {
		call, err = c.radios[0].Call("fire", mcptt.CallOptions{})
		c.clock.Advance(30 * time.Second)
	}
	if err != nil {
		return err
	}
	c.net.Heal()
	c.net.SetFaults(loopback.Faults{Loss: t.loss, Delay: 2 * time.Millisecond, Drop: func(p transport.Packet) bool {
		if monp.Type(p.Data[0]) == monp.TypeGroupCallAnnouncement {
			c.announced = append(c.announced, c.clock.Now().Mono)
		}
		return false
	}})
	switch t.story {
	case newCall:
		_, err = c.radios[0].Call("fire", mcptt.CallOptions{})
	case upgrade:
		err = c.radios[0].Upgrade(call, monp.EmergencyGroupCall)
	}
	return err
}

func (c *crew) agree() bool {
	poll, cancel := context.WithCancel(context.Background())
	cancel()
	first := c.radios[0].Status().Groups[0].Call
	for _, r := range c.radios {
		call := r.Status().Groups[0].Call
		if call.State != "S3" || call.CallID != first.CallID || call.Originator != first.Originator || call.CallType != first.CallType {
			return false
		}
		for e := range r.Events(poll) {
			c.agreed = max(c.agreed, e.Head().At.Mono)
		}
	}
	return true
}

func (c *crew) sentWithin(d time.Duration) int {
	n, _ := slices.BinarySearch(c.announced, c.announced[0].Add(d)+1)
	return n
}
