// Package checker follows the calls and alerts on a link, and judges each sender, by the
// traffic alone. It has no clock or socket, so it serves a capture and a live link alike.
// It may have started late and may miss packets, so only what it has seen can be an error:
// whatever rests on a packet's absence is a warning. All that it remembers is bounded.
package checker

import (
	"cmp"
	"hash/maphash"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Config describes a Checker.
type Config struct {
	// Link has the settings, and tells the datagrams apart.
	Link *monitor.Dissector
	// AnyGroup makes it follow the calls and alerts of groups that the settings lack.
	AnyGroup bool
	// Show, if set, gets each new finding at once, and each change in the calls and
	// alerts, in this Form.
	Show func(record.Record)
	Form record.Radio
}

// Datagram is one that was seen on the link.
type Datagram struct {
	transport.Packet
	// Number is for the findings to name, and may be 0.
	Number int
	// TTL is 0 if it is not known.
	TTL int
}

// Checker applies the rules. It is not safe for concurrent use.
type Checker struct {
	cfg       Config
	roundTrip time.Duration
	now       timers.Instant
	seed      maphash.Seed
	bursts    monitor.Bursts

	// The unverified alerts have a list of their own, so that no flood of them keeps out a member's.
	calls, alerts, unverified sightings
	// These hold each sighting's entry of the same name.
	silent, due deadlines.Queue[*sighting]
	lost        monitor.Recent[sightingKey, lostUser]

	groups     monitor.Recent[digest, group]
	announcers monitor.Recent[digest, announcer]
	questions  monitor.Recent[digest, question]
	talkers    monitor.Recent[uint32, talker]
	ssrcs      monitor.Recent[digest, uint32]

	findings   map[findingKey]*Finding
	talkerRows map[talkerKey]*Talker
	summary    Summary
}

// digest stands for names from the network, which may be long.
type digest uint64

type subject struct {
	names  [3]string
	number uint32
	sender netip.Addr
}

func (c *Checker) digest(s subject) digest { return digest(maphash.Comparable(c.seed, s)) }

// New returns a Checker that has seen nothing.
func New(cfg Config) *Checker {
	if cfg.Show == nil {
		cfg.Show = func(record.Record) {}
	}
	c := &Checker{
		cfg: cfg, seed: maphash.MakeSeed(), findings: map[findingKey]*Finding{}, talkerRows: map[talkerKey]*Talker{},
		calls:      sightings{name: "calls", all: map[sightingKey]*sighting{}},
		alerts:     sightings{name: event.ListAlerts, all: map[sightingKey]*sighting{}},
		unverified: sightings{name: event.ListAlerts, all: map[sightingKey]*sighting{}},
		summary:    Summary{Calls: []*Call{}, Alerts: []*Alert{}, Talkers: []*Talker{}},
	}
	radio := cfg.Link.Settings.ConfigWithoutPlane(cfg.Form.User, nil)
	radio.Link = cmp.Or(radio.Link, mcptt.LinkWiFi) // What it judges came over UDP.
	c.roundTrip = radio.WithDefaults().RoundTrip
	c.bursts.Ended = c.burstEnded
	return c
}

// Hear judges a datagram that came at this time, and returns what it says.
func (c *Checker) Hear(at timers.Time, d Datagram) monitor.Content {
	c.Expire(at)
	o, content := c.judgeAlone(d)
	switch content.Kind {
	case monitor.Signalling:
		if d.Data = content.Data; content.Message != nil {
			c.follow(o, d.Packet, &content)
		}
	case monitor.Floor:
		for i := range content.Floor {
			c.floorMessage(d.Dst.Addr(), &content.Floor[i])
		}
	case monitor.SealedFloor:
		c.talkers.At(content.SSRC).mayTalk = true
	case monitor.Speech:
		c.speech(o, d.Dst, &content)
	}
	return content
}

// HearUntimed judges a datagram whose time is not known, by the rules that need no
// other datagram.
func (c *Checker) HearUntimed(d Datagram) { c.judgeAlone(d) }

// follow applies the rules that compare a message with earlier ones.
func (c *Checker) follow(o Origin, p transport.Packet, content *monitor.Content) {
	m := content.Message
	scope := monp.ScopeOf(m)
	key, stamp := keyOf(&scope), uint64(0)
	switch key.verification = c.verification(content, &scope); {
	case key.verification == event.Verified:
		stamp = content.Seal.Stamp
	case key.verification == event.Unverified && scope.Service != monp.ServiceAlert:
		return // It changes nothing at a member's radio.
	}
	c.pair(o, m, &scope)
	s := c.track(p, m, key, stamp)
	switch m := m.(type) {
	case *monp.GroupCallProbe:
		c.probe(o, m)
	case *monp.GroupCallEmergencyEnd, *monp.GroupCallImminentPerilEnd:
		c.group(scope.Group).news++
	case *monp.GroupCallAnnouncement:
		if s != nil {
			c.announcement(o, s, m, content.Layout)
		}
	case *monp.GroupCallBroadcast:
		if s != nil {
			c.callHeard(o, s, &scope, m.CallType, fixed{sdp: c.digest(subject{names: [3]string{m.SDP}})})
		}
	case *monp.GroupEmergencyAlert:
		if s != nil {
			c.alert(o, s, m)
		}
	case *monp.GroupEmergencyAlertAck:
		c.alertAck(o, key)
	}
}

// Next returns when Expire is next due, or timers.Never.
func (c *Checker) Next() timers.Instant { return min(c.due.Next(), c.silent.Next(), c.bursts.Next()) }

// Expire judges what has not come by now, each thing at its own deadline. So a reader of
// a capture needs no alarm.
func (c *Checker) Expire(now timers.Time) {
	for next := c.Next(); next <= now.Mono; next = c.Next() {
		c.now = max(c.now, next)
		if s, due := c.due.Pop(next); due && s.alert != nil {
			c.alertLate(s)
		} else if due {
			c.probeUnanswered(s)
		} else if s, due := c.silent.Pop(next); due {
			c.fellSilent(s)
		} else {
			c.bursts.Expire(next)
		}
	}
	c.now = max(c.now, now.Mono)
}

// Finish ends the traffic, and returns what was found in it.
func (c *Checker) Finish() *Summary {
	c.bursts.Close()
	c.summary.T = Seconds(c.now)
	slices.SortStableFunc(c.summary.Findings, func(a, b *Finding) int { return cmp.Compare(a.T, b.T) })
	return &c.summary
}

func (c *Checker) in(d time.Duration) timers.Instant { return c.now + timers.Instant(d) }

func (c *Checker) show(ev event.Event) { c.cfg.Show(c.cfg.Form.Record(ev)) }
