package main

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/crew"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/secure"
)

// groupSize is how many radios each group of a crowd has. The last of them only listens.
const groupSize = 20

// A crowd is one run of groups that share a channel of 9.6 kbit/s. It counts time from its start.
type crowd struct {
	*crew.Crew
	rand    *rand.Rand
	members []*member
	kind
	// signalling is the airtime of all that was sent but speech.
	signalling time.Duration
}

// kind is how a crowd's radios are set up. undescribed leaves the bitrate out.
type kind struct{ keyed, undescribed bool }

// A member is what one radio of a crowd has done and seen.
type member struct {
	group string
	// floor is the call in which she has the floor, and due when her next frame is.
	floor   event.CallRef
	holds   bool
	due     timers.Instant
	granted []time.Duration
	// listed has when it first listed each user, and lost whether it has taken any for lost.
	listed map[string]time.Duration
	lost   bool
	// news counts the calls that it has joined, been told of or forgotten.
	news   int
	played []playedFrame
}

type playedFrame struct {
	talker   int
	at, late time.Duration
}

func userOf(i int) string { return fmt.Sprintf("sip:ff%03d@rescue.example.org", i) }

func newCrowd(seed uint64, groups int, k kind) (*crowd, error) {
	c := &crowd{rand: rand.New(rand.NewPCG(seed, 1<<32)), kind: k}
	var err error
	if c.Crew, err = (crew.Setup{Radios: groups * groupSize, Configure: c.configure}).New(seed); err != nil {
		return nil, err
	}
	c.Net.SetFaults(loopback.Faults{Bitrate: bitrate, Delay: 2 * ms, Drop: c.count})
	for i := groupSize - 1; i < len(c.Radios); i += groupSize {
		m := c.members[i]
		c.Radios[i].OnFrame = func(f voice.Frame) {
			written := time.Duration(binary.BigEndian.Uint64(f.Payload))
			m.played = append(m.played, playedFrame{int(f.Payload[8]), c.now(), c.now() - written})
		}
	}
	return c, nil
}

func (c *crowd) configure(cfg *mcptt.Config) {
	i := crew.Index(cfg)
	m := &member{group: fmt.Sprintf("sip:engine%d@rescue.example.org", i/groupSize), listed: map[string]time.Duration{}}
	c.members = append(c.members, m)
	g := &cfg.Groups[0]
	g.ID, g.Addr, g.Media.Ptime = m.group, netip.AddrFrom4([4]byte{239, 1, 2, byte(1 + i/groupSize)}), ptime
	cfg.User, cfg.Bitrate, cfg.Observe, cfg.NoTrace = userOf(i), bitrate, m.observe, true
	if c.keyed {
		crew.Protect(cfg)
	}
	if c.undescribed {
		cfg.Bitrate = 0
	}
}

func (m *member) observe(e event.Event) {
	at := time.Duration(e.Head().At.Mono)
	switch e := e.(type) {
	case event.FloorGranted:
		m.floor, m.due, m.granted = e.Call, e.At.Mono, append(m.granted, at)
	case event.FloorReleased, event.FloorRevoked:
		m.floor = 0
	case event.Alert:
		if _, known := m.listed[e.User]; !known {
			m.listed[e.User] = at
		}
	case event.AlertEnded:
		m.lost = m.lost || e.Reason == event.EndTimeout
	case event.Established, event.Missed, event.CallGone:
		m.news++
	}
}

func (c *crowd) count(p transport.Packet) bool {
	if p.Lane != transport.LaneVoice {
		c.signalling += time.Duration(len(p.Data)) * 8 * time.Second / bitrate
	}
	return false
}

func (c *crowd) now() time.Duration { return time.Duration(c.Clock.Now().Mono) }

// within draws a time shorter than d, in steps of the talkers' loop.
func (c *crowd) within(d time.Duration) time.Duration {
	return time.Duration(c.rand.Int64N(int64(d/tick))) * tick
}

const tick = 10 * ms

// wait lets time pass. Each who holds the talk button and has the floor writes a frame every ptime,
// with the time of its writing and her number.
func (c *crowd) wait(d time.Duration) {
	if !slices.ContainsFunc(c.members, func(m *member) bool { return m.holds }) {
		c.Clock.Advance(d)
		return
	}
	frame := make([]byte, frameSize)
	if c.keyed {
		frame = frame[secure.Overhead:]
	}
	for ; d > 0; d -= tick {
		for i, m := range c.members {
			if now := c.Clock.Now().Mono; m.holds && m.floor != 0 && m.due <= now {
				binary.BigEndian.PutUint64(frame, uint64(now))
				frame[8], m.due = byte(i), m.due.Add(ptime)
				c.Fail(c.Radios[i].WriteFrame(m.floor, frame, ptime))
			}
		}
		c.Clock.Advance(tick)
	}
}

// A cue is something that a user does, so long after a story's start.
type cue struct {
	after time.Duration
	do    func(user int)
	user  int
}

// play takes the cues in order, and goes on until the story has lasted so long.
func (c *crowd) play(cues []cue, lasts time.Duration) {
	start := c.now()
	slices.SortStableFunc(cues, func(a, b cue) int { return int((a.after - b.after) / tick) })
	for _, q := range cues {
		c.wait(start + q.after - c.now())
		q.do(q.user)
	}
	c.wait(start + lasts - c.now())
}

func (c *crowd) call(i int) {
	_, err := c.Radios[i].Call(c.members[i].group, mcptt.CallOptions{})
	c.Fail(err)
}

// emergency presses her button, with a position in the default format.
func (c *crowd) emergency(i int) {
	fix, err := location.ParseURI("geo:48.8583,2.2945,35;u=25")
	c.Fail(err)
	fix.Time = c.Clock.Now().Wall.Time()
	position, err := fix.Encode(location.XML)
	c.Fail(err)
	_, err = c.Radios[i].Emergency(c.members[i].group, mcptt.EmergencyOptions{Location: position})
	c.Fail(err)
}

func (c *crowd) press(i int) {
	c.members[i].holds = true
	_, err := c.Radios[i].Press(mcptt.Target{Group: c.members[i].group}, mcptt.PressOptions{})
	c.Fail(err)
}

func (c *crowd) unpress(i int) {
	c.members[i].holds = false
	c.Fail(c.Radios[i].Unpress(mcptt.Target{Group: c.members[i].group}))
}

// listedBy reports whether all the others of her group had listed a user by then.
func (c *crowd) listedBy(user int, by time.Duration) bool {
	for i, m := range c.members {
		if at, listed := m.listed[userOf(user)]; i != user && m.group == c.members[user].group && (!listed || at > by) {
			return false
		}
	}
	return true
}

// heardBy reports whether the first group's listener had played so many frames of a user by then.
func (c *crowd) heardBy(user, frames int, by time.Duration) bool {
	for _, f := range c.members[groupSize-1].played {
		if f.talker == user && f.at <= by {
			frames--
		}
	}
	return frames <= 0
}
