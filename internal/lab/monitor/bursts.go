package monitor

import (
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/timers"
)

const (
	// burstGap is the silence that ends a burst whose Floor Release was not heard.
	burstGap  = time.Second
	maxBursts = 1024
)

// Burst is speech of one sender without a pause.
type Burst struct {
	Src, Dst    netip.AddrPort
	Group       string
	SSRC        uint32
	PayloadType uint8
	First, Last timers.Instant
	Packets     int

	entry deadlines.Entry[*Burst]
}

// Bursts gathers RTP packets into bursts.
type Bursts struct {
	// Ended is called once for each burst.
	Ended func(*Burst)

	open map[burstKey]*Burst
	due  deadlines.Queue[*Burst]
}

type burstKey struct {
	dst  netip.Addr
	ssrc uint32
}

// Add counts a packet of speech.
func (s *Bursts) Add(now timers.Instant, src, dst netip.AddrPort, c *Content) {
	key := burstKey{dst.Addr(), c.SSRC}
	b := s.open[key]
	if b == nil {
		if s.open == nil {
			s.open = map[burstKey]*Burst{}
		} else if len(s.open) == maxBursts {
			quietest, _ := s.due.Peek(s.due.Next())
			s.end(quietest)
		}
		b = &Burst{Src: src, Dst: dst, SSRC: c.SSRC, PayloadType: c.PayloadType, First: now}
		b.entry.Value, s.open[key] = b, b
	}
	b.Group, b.Last, b.Packets = c.Port.Group, now, b.Packets+1
	s.due.Set(&b.entry, now+timers.Instant(burstGap))
}

// Release ends the burst of a sender who has given up the floor.
func (s *Bursts) Release(dst netip.Addr, ssrc uint32) {
	if b := s.open[burstKey{dst, ssrc}]; b != nil {
		s.end(b)
	}
}

// Next returns when Expire is next due, or timers.Never.
func (s *Bursts) Next() timers.Instant { return s.due.Next() }

// Expire ends the bursts that have fallen silent.
func (s *Bursts) Expire(now timers.Instant) {
	for b, due := s.due.Peek(now); due; b, due = s.due.Peek(now) {
		s.end(b)
	}
}

// Close ends every burst.
func (s *Bursts) Close() {
	for len(s.open) > 0 {
		s.Expire(s.due.Next())
	}
}

func (s *Bursts) end(b *Burst) {
	s.due.Set(&b.entry, timers.Never)
	delete(s.open, burstKey{b.Dst.Addr(), b.SSRC})
	s.Ended(b)
}
