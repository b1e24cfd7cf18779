package main

import (
	"errors"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/crew"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

const delay = 2 * time.Millisecond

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
	scene             crew.Scene
}

type summary struct {
	// median and p99 are of the time from the first announcement until all agree.
	median, p99 time.Duration
	// The rest count the group's announcements in the 5 s from the first.
	meanSent float64
	mostSent int
}

func measure(t trial, runs int) (s summary, err error) {
	var times []time.Duration
	err = t.setup().Each(runs, func(c *crew.Crew) {
		if r := t.play(c); c.Err() == nil {
			sent := r.sentWithin(5 * time.Second)
			times, s.mostSent = append(times, r.agreed.Sub(r.announced[0])), max(s.mostSent, sent)
			s.meanSent += float64(sent) / float64(runs)
		}
	})
	if err != nil {
		return s, err
	}
	slices.Sort(times)
	s.median, s.p99 = times[runs/2], times[(runs*99-1)/100]
	return s, nil
}

// setup gives radios that have group calls and no more.
func (t trial) setup() crew.Setup {
	return t.scene.Apply(crew.Setup{Radios: t.radios, Faults: loopback.Faults{Delay: delay}, Configure: func(c *mcptt.Config) {
		c.Plane, c.Addrs, c.Groups[0].NoRepair = nil, nil, crew.Index(c) >= t.repairing
	}})
}

// run is a crew, and what it did once the loss began.
type run struct {
	*crew.Crew
	announced []timers.Instant
	// agreed is when the last radio took the call and type that all end with.
	agreed timers.Instant
}

func (t trial) play(radios *crew.Crew) *run {
	c := &run{Crew: radios}
	c.begin(t)
	for range 20 {
		if c.Clock.Advance(20 * time.Second); c.agree() {
			return c
		}
	}
	c.Fail(errors.New("the radios never agree"))
	return c
}

// begin sets the scene with no loss, and then does what is to be measured.
func (c *run) begin(t trial) {
	if t.story == merge {
		var half []*loopback.Link
		for _, r := range c.Radios[:t.radios/2] {
			half = append(half, r.Link())
		}
		c.Net.Split(half)
		c.Start(t.radios - 1)
	}
	var call event.CallRef
	if t.story != newCall {
		call = c.Start(0)
		c.Clock.Advance(30 * time.Second)
	}
	c.Net.Heal()
	c.Net.SetFaults(loopback.Faults{Loss: t.loss, Delay: delay, Air: t.scene.Air, Drop: func(p transport.Packet) bool {
		if monp.Type(p.Data[0]) == monp.TypeGroupCallAnnouncement {
			c.announced = append(c.announced, c.Clock.Now().Mono)
		}
		return false
	}})
	switch t.story {
	case newCall:
		c.Start(0)
	case upgrade:
		c.Fail(c.Radios[0].Upgrade(call, monp.EmergencyGroupCall))
	}
}

func (c *run) agree() bool {
	first := c.Radios[0].Status().Groups[0].Call
	for _, r := range c.Radios {
		call := r.Status().Groups[0].Call
		if call.State != "S3" || call.CallID != first.CallID || call.Originator != first.Originator || call.CallType != first.CallType {
			return false
		}
		for _, e := range crew.Seen[event.Event](c.Crew, r) {
			c.agreed = max(c.agreed, e.Head().At.Mono)
		}
	}
	return true
}

func (c *run) sentWithin(d time.Duration) int {
	n, _ := slices.BinarySearch(c.announced, c.announced[0].Add(d)+1)
	return n
}
