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
}

// Bursts gathers RTP packets into bursts.
type Bursts struct {
	// Ended is called once for each burst.
	Ended func(*Burst)

	open deadlines.Map[burstKey, *Burst]
}

type burstKey struct {
	dst  netip.Addr
	ssrc uint32
}

// Add counts a packet of speech.
func (s *Bursts) Add(now timers.Instant, src, dst netip.AddrPort, c *Content) {
	key := burstKey{dst.Addr(), c.SSRC}
	b := s.open.Get(key)
	if b == nil {
		if s.open.Len() == maxBursts {
			quietest, _ := s.open.Pop(s.Next())
			s.Ended(quietest)
		}
		b = &Burst{Src: src, Dst: dst, SSRC: c.SSRC, PayloadType: c.PayloadType, First: now}
	}
	b.Group, b.Last, b.Packets = c.Port.Group, now, b.Packets+1
	s.open.Put(key, b, now.Add(burstGap))
}

// Release ends the burst of a sender who has given up the floor.
func (s *Bursts) Release(dst netip.Addr, ssrc uint32) {
	if b := s.open.Get(burstKey{dst, ssrc}); b != nil {
		s.open.Delete(burstKey{dst, ssrc})
		s.Ended(b)
	}
}

// Next returns when Expire is next due, or timers.Never.
func (s *Bursts) Next() timers.Instant { return s.open.Next() }

// Expire ends the bursts that have fallen silent.
func (s *Bursts) Expire(now timers.Instant) {
	for b, due := s.open.Pop(now); due; b, due = s.open.Pop(now) {
		s.Ended(b)
	}
}

// Close ends every burst.
func (s *Bursts) Close() { s.Expire(timers.Never) }
