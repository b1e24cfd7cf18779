package loopback

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
)

// This file is [Faults.Air]: senders contend for the medium as those of Wi-Fi
// multicast do. Only a sender with something to send is looked at, so links that
// are idle cost nothing.

// A phy is the timing of one bitrate.
type phy struct {
	bitrate int
	// space is for how long the medium must be idle before a back-off counts down.
	slot, space time.Duration
	// overhead is the time of a datagram's preamble and headers.
	overhead time.Duration
	// window is how many back-offs there are to draw from. Nothing is retried, so it never grows.
	window uint64
}

// phyAt gives the timing of 802.11a from 6 Mbit/s, and that of 802.11b below. A
// modem needs an octet to notice a carrier, so its slot is no shorter than that.
func phyAt(bitrate int) phy {
	const µs = time.Microsecond
	const headers = 24 + 8 + 20 + 8 + 4 // 802.11, LLC, IPv4, UDP and the checksum
	overhead := pacing.Airtime(max(bitrate, 1_000_000), headers)
	if bitrate >= 6_000_000 {
		return phy{bitrate, 9 * µs, 34 * µs, 20*µs + overhead, 16}
	}
	slot := max(20*µs, pacing.Airtime(bitrate, 1))
	return phy{bitrate, slot, slot * 5 / 2, 192*µs + overhead, 32}
}

// A medium is who sends and who waits. The air's lock guards it.
type medium struct {
	// turns has each station with a queue, at the end of its back-off or of its datagram.
	turns deadlines.Queue[*station]
	alarm timers.Alarm // nil until the first datagram
	// active has the stations with a queue, and those that have lately emptied theirs.
	active []*station
	// carriers has those that are on the air or overlap one that is, the last to end first.
	carriers []carrier
}

// A carrier is one datagram's time on the air.
type carrier struct {
	from       linkID
	reach      *topology
	start, end timers.Instant
}

// reaches reports whether the carrier takes up a link's medium. Its sender's own
// counts, since a radio hears nothing while it sends.
func (c *carrier) reaches(l linkID) bool {
	return c.reach == nil || l == c.from || c.reach.connects(c.from, l)
}

// A station is one sender's part in the medium.
type station struct {
	queue []*flight
	// phy is that of the first in the queue, which the rest of the fields are about.
	phy
	// slots is the back-off that is left at the time resume.
	slots  time.Duration
	resume timers.Instant
	// sent is the zero value until the back-off is over.
	sent   carrier
	turn   deadlines.Entry[*station]
	listed bool // in active
}

func (s *station) sending() bool { return s.sent.end != 0 }

func (s *station) due() timers.Instant { return s.resume.Add(s.slots * s.slot) }

// enqueue makes f wait for its sender's turn. The caller holds a.mu.
func (a *air) enqueue(f *flight, s *station) {
	m, now := &a.medium, a.clock.Now().Mono
	if m.alarm == nil {
		m.alarm = a.clock.NewAlarm(func() {
			a.mu.Lock()
			defer a.mu.Unlock()
			a.takeTurns(a.clock.Now().Mono)
			m.alarm.Set(m.turns.Next())
		})
	}
	a.takeTurns(now) // The alarm may be late.
	if !s.listed {
		s.listed, s.turn.Value, m.active = true, s, append(m.active, s)
	}
	if s.queue = append(s.queue, f); len(s.queue) == 1 {
		a.backOff(s, max(now, a.busyUntil)) // What waits under Bitrate goes first.
	}
	m.alarm.Set(m.turns.Next())
}

// backOff draws the wait of the first in s's queue.
func (a *air) backOff(s *station, now timers.Instant) {
	s.phy = phyAt(s.queue[0].faults.Air)
	s.slots = time.Duration(a.src.Uint64() % s.window)
	s.resume = max(now, a.medium.idleAt(s)).Add(s.space)
	a.medium.turns.Set(&s.turn, s.due())
}

// idleAt returns when the last carrier that s senses ends.
func (m *medium) idleAt(s *station) timers.Instant {
	for i := range m.carriers {
		if c := &m.carriers[i]; c.reaches(s.queue[0].from) {
			return c.end
		}
	}
	return 0
}

// takeTurns begins and ends the datagrams that are due, each at its own time.
func (a *air) takeTurns(now timers.Instant) {
	m := &a.medium
	for at := m.turns.Next(); at <= now; at = m.turns.Next() {
		began := false
		for s, due := m.turns.Pop(at); due; s, due = m.turns.Pop(at) {
			if s.sending() {
				a.finish(s, at)
			} else {
				m.begin(s, at)
				began = true
			}
		}
		if began {
			m.forget(at)
			m.freeze(at)
		}
	}
}

func (m *medium) begin(s *station, now timers.Instant) {
	f := s.queue[0]
	s.sent = carrier{f.from, f.reach, now, now.Add(s.overhead + pacing.Airtime(s.bitrate, len(f.buf)))}
	i, _ := slices.BinarySearchFunc(m.carriers, s.sent, func(a, b carrier) int { return cmp.Compare(b.end, a.end) })
	m.carriers = slices.Insert(m.carriers, i, s.sent)
	m.turns.Set(&s.turn, s.sent.end)
}

// forget drops the carriers that can spoil no more datagrams, and the idle stations.
func (m *medium) forget(now timers.Instant) {
	oldest := now
	for _, c := range m.carriers {
		if c.end > now {
			oldest = min(oldest, c.start)
		}
	}
	m.carriers = slices.DeleteFunc(m.carriers, func(c carrier) bool { return c.end <= oldest })
	m.active = slices.DeleteFunc(m.active, func(s *station) bool {
		s.listed = len(s.queue) > 0
		return !s.listed
	})
}

// freeze stops the back-off of those who sense a carrier, until it ends. Sensing
// takes a slot, so a station that is due sooner goes on and collides.
func (m *medium) freeze(now timers.Instant) {
	for _, s := range m.active {
		left := s.due().Sub(now) / s.slot
		if s.sending() || left == 0 {
			continue
		}
		if idle := m.idleAt(s); idle > now {
			s.slots, s.resume = min(s.slots, left), max(s.resume, idle.Add(s.space))
			m.turns.Set(&s.turn, s.due())
		}
	}
}

// finish sends s's datagram on its way to those at whom no other overlapped it.
func (a *air) finish(s *station, now timers.Instant) {
	f, m := s.queue[0], &a.medium
	if len(m.carriers) > 1 {
		for _, r := range f.to {
			if s.sent.reaches(r.link) && !m.spoils(&s.sent, r.link) {
				f.spared = append(f.spared, r)
			}
		}
		f.to = f.spared
	}
	a.depart(f, f.faults.arrival(&f.packet, now))
	if s.queue, s.sent = slices.Delete(s.queue, 0, 1), (carrier{}); len(s.queue) > 0 {
		a.backOff(s, now)
	}
}

// spoils reports whether another carrier overlaps c at a link.
func (m *medium) spoils(c *carrier, l linkID) bool {
	for i := range m.carriers {
		if o := &m.carriers[i]; o.from != c.from && o.start < c.end && c.start < o.end && o.reaches(l) {
			return true
		}
	}
	return false
}

// clearMedium sends all that waits or is on the air on its way now, whole and in
// each sender's order. The caller holds a.mu.
func (a *air) clearMedium() {
	m := &a.medium
	if len(m.active) == 0 {
		return
	}
	now := a.clock.Now().Mono
	a.takeTurns(now)
	for _, s := range m.active {
		for _, f := range s.queue {
			a.depart(f, f.faults.arrival(&f.packet, now))
		}
		m.turns.Set(&s.turn, timers.Never)
		s.queue, s.sent, s.listed = nil, carrier{}, false
	}
	m.active, m.carriers = nil, nil
	m.alarm.Set(timers.Never)
}
