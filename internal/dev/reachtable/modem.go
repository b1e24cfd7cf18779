package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/crew"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
)

const (
	bitrate    = 9600
	ptime      = 200 * ms
	frameSize  = 165
	listeners  = 20
	modemGroup = "sip:engine7@rescue.example.org"
	// ackTime is how long the acknowledgements of an alert may take.
	ackTime = 20 * time.Second
)

func modems() []figure {
	return append(modem{}.figures(), modem{roundTrip: 500 * ms, delay: 20 * ms}.figures()...)
}

// A modem is a shared channel of 9.6 kbit/s, which speech fills to three quarters.
type modem struct {
	// roundTrip is given to the radios beside the bitrate, and delay is the link's each way.
	roundTrip, delay time.Duration
	// undescribed leaves the bitrate out of the radios' settings.
	undescribed bool
}

func (m modem) figures() []figure {
	name := "`bitrate=9600`"
	if m.roundTrip > 0 {
		name = fmt.Sprintf("`bitrate=9600 round-trip=%v`", m.roundTrip)
	}
	alert := func(c *mcptt.Client) error { return c.Alert(modemGroup, mcptt.AlertOptions{}) }
	button := func(c *mcptt.Client) error {
		_, err := c.Emergency(modemGroup, mcptt.EmergencyOptions{})
		return err
	}
	return []figure{
		{name, "Steady speech has no empty packet", 100, m.share((*channel).steadySpeech)},
		{name, "The talker's alert arrives within 1 s, and all acknowledge it within 20 s", 100, m.share(alertHeard(alert))},
		{name, "Meanwhile her frames arrive within 1 s", 95, m.share(framesHeard(alert))},
		{name, "The alert of her emergency button does the same", 100, m.share(alertHeard(button))},
		{name, "Meanwhile her frames arrive within 1 s, in the emergency call", 95, m.share(framesHeard(button))},
		{name, "A late entry during speech draws at most 3 announcements in 5 s", 95, m.share((*channel).lateEntry)},
	}
}

// A channel is one run: a talker, who is radio 0, and her listeners.
type channel struct {
	*crew.Crew
	call event.CallRef
	// undescribed is the modem's. Only then may she lose the floor: a late entrant hears no
	// answer within TFG1, starts a call of its own, and wins the collision in one run in ten.
	undescribed bool
	// from is when the count of frames begins.
	from timers.Instant
	// empty and announcements count what was sent, and written and timely her frames.
	// A frame is timely if the last radio gets it within 1 s.
	empty, announcements, written, timely int
}

// share averages over the seeds how much of a trial succeeds, from 0 to 1.
func (m modem) share(trial func(*channel) float64) func(runs int) (float64, error) {
	return func(runs int) (float64, error) {
		good, setup := 0.0, crew.Setup{Radios: 1 + listeners, Configure: m.configure}
		err := setup.Each(runs, func(radios *crew.Crew) {
			c := &channel{Crew: radios, undescribed: m.undescribed}
			c.Net.SetFaults(loopback.Faults{Bitrate: bitrate, Delay: m.delay, Drop: c.count})
			c.Radios[listeners].OnFrame = c.play
			good += trial(c)
		})
		return 100 * good / float64(runs), err
	}
}

func (m modem) configure(cfg *mcptt.Config) {
	cfg.User = fmt.Sprintf("sip:firefighter-%05d@rescue.example.org", crew.Index(cfg)) // 40 octets
	cfg.Groups[0].ID, cfg.Groups[0].Media.Ptime = modemGroup, ptime
	if !m.undescribed {
		cfg.Bitrate, cfg.RoundTrip = bitrate, m.roundTrip
	}
}

// count sees each datagram that is sent, and drops none.
func (c *channel) count(p transport.Packet) bool {
	const rtpHeader = 12
	switch {
	case p.Lane == transport.LaneVoice && len(p.Data) == rtpHeader:
		c.empty++
	case p.Dst.Port() == monp.Port && monp.Type(p.Data[0]) == monp.TypeGroupCallAnnouncement:
		c.announcements++
	}
	return false
}

// play judges a frame, which has the time of its writing.
func (c *channel) play(f voice.Frame) {
	if at := timers.Instant(binary.BigEndian.Uint64(f.Payload)); at >= c.from && c.Clock.Now().Mono.Sub(at) <= time.Second {
		c.timely++
	}
}

// begin starts the call and lets it age, for a time that varies so that runs meet every point
// between announcements. She then takes the floor, and talks for 2 s.
func (c *channel) begin() {
	talker := c.Radios[0]
	_, err := talker.Call(modemGroup, mcptt.CallOptions{})
	c.Fail(err)
	c.Clock.Advance(10*time.Second + time.Duration(c.Seed*1700%10000)*ms)
	c.call, err = talker.Press(mcptt.Target{Group: modemGroup}, mcptt.PressOptions{})
	c.Fail(err)
	c.Clock.Advance(1200 * ms) // An idle floor takes 750 ms, and the time of an announcement that goes first.
	c.talk(2 * time.Second)
	c.empty, c.announcements = 0, 0
}

func (c *channel) talk(d time.Duration) {
	frame := make([]byte, frameSize)
	for ; d > 0; d -= ptime {
		binary.BigEndian.PutUint64(frame, uint64(c.Clock.Now().Mono))
		// A frame without the floor counts as late.
		if err := c.Radios[0].WriteFrame(c.call, frame, ptime); !c.undescribed || !errors.Is(err, mcptt.ErrNoFloor) {
			c.Fail(err)
		}
		c.written++
		c.Clock.Advance(ptime)
	}
}

func (c *channel) steadySpeech() float64 {
	c.begin()
	c.talk(5 * time.Second)
	return allOrNone(c.empty == 0)
}

// alertWhileTalking returns when she raised the alert.
func (c *channel) alertWhileTalking(raise func(*mcptt.Client) error) timers.Time {
	c.begin()
	raised := c.Clock.Now()
	c.from, c.written, c.timely = raised.Mono, 0, 0
	c.Fail(raise(c.Radios[0].Client))
	c.talk(ackTime)
	c.Wait(time.Second)
	return raised
}

func alertHeard(raise func(*mcptt.Client) error) func(*channel) float64 {
	return func(c *channel) float64 {
		raised, acks := c.alertWhileTalking(raise), 0
		for _, e := range crew.Seen[event.AlertAcked](c.Crew, c.Radios[0]) {
			if e.At.Mono <= raised.After(ackTime) {
				acks++
			}
		}
		alerts := crew.Seen[event.Alert](c.Crew, c.Radios[listeners])
		return allOrNone(len(alerts) > 0 && alerts[0].At.Mono <= raised.After(time.Second) && acks == listeners)
	}
}

func framesHeard(raise func(*mcptt.Client) error) func(*channel) float64 {
	return func(c *channel) float64 {
		c.alertWhileTalking(raise)
		return float64(c.timely) / float64(c.written)
	}
}

func allOrNone(succeeded bool) float64 {
	if succeeded {
		return 1
	}
	return 0
}

func (c *channel) lateEntry() float64 {
	entrant := c.Radios[1]
	c.Fail(entrant.RemoveGroup(modemGroup))
	c.begin()
	c.Fail(entrant.AddGroup(mcptt.Group{ID: modemGroup, Addr: netip.MustParseAddr("239.1.1.1")}))
	_, err := entrant.Call(modemGroup, mcptt.CallOptions{})
	c.Fail(err)
	c.talk(5 * time.Second)
	call := entrant.Status().Group(modemGroup).Call
	return allOrNone(c.announcements <= 3 && call.Known && call.Originator == c.Radios[0].Status().Group(modemGroup).Call.Originator)
}
