package loopback

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Each sender has as many places on a slow channel as in a [transport.Queue]. The
// limit is each sender's, so that one that floods cannot shut the others out.
const (
	places          = 64
	emergencyPlaces = places + places/4
)

// A sender is one user of an air's channel. The air's lock guards it.
type sender struct {
	// backlog holds the times at which its datagrams will have left the channel,
	// earliest first.
	backlog []timers.Instant
	station station
	down    error
	closed  bool
}

// admit reports whether p goes on its way: the channel takes it, and Drop lets it
// pass. The caller holds a.mu.
func (a *air) admit(p *transport.Packet, s *sender) (bool, error) {
	err := a.refusal(p, s)
	if drop := a.faults.Drop; drop != nil && err == nil {
		if a.ask(drop, p) {
			return false, nil
		}
		err = a.refusal(p, s)
	}
	return err == nil, err
}

// ask calls drop without the lock, since the rule may change the network.
func (a *air) ask(drop func(transport.Packet) bool, p *transport.Packet) bool {
	a.mu.Unlock()
	defer a.mu.Lock()
	return drop(*p)
}

// refusal returns why s cannot send p now, or nil.
func (a *air) refusal(p *transport.Packet, s *sender) error {
	switch f := &a.faults; {
	case s.closed:
		return transport.ErrClosed
	case s.down != nil:
		return sendError(p, s.down)
	case f.MTU > 0 && len(p.Data) > f.MTU:
		return sendError(p, fmt.Errorf("%d octets are more than the link's MTU of %d", len(p.Data), f.MTU))
	case f.Bitrate <= 0 && f.Air <= 0:
		return nil
	}
	now := a.clock.Now().Mono
	s.backlog = slices.DeleteFunc(s.backlog, func(left timers.Instant) bool { return left <= now })
	if n := len(s.backlog) + len(s.station.queue); n >= emergencyPlaces || n >= places && p.Priority != 1 {
		return sendError(p, transport.ErrQueueFull)
	}
	return nil
}

func sendError(p *transport.Packet, err error) error {
	return fmt.Errorf("loopback: send to %v: %w", p.Dst, err)
}

// transmit gives p its turn on the channel. It takes its time even if nobody listens.
func (a *air) transmit(p *transport.Packet, s *sender, r route) {
	f := &a.faults
	if f.Air > 0 {
		a.enqueue(a.load(*p, r, f), &s.station)
		return
	}
	at := a.clock.Now().Mono
	if f.Bitrate > 0 {
		at = max(at, a.busyUntil).Add(pacing.Airtime(f.Bitrate, len(p.Data)))
		a.busyUntil, s.backlog = at, append(s.backlog, at)
	}
	if len(r.to) > 0 {
		a.depart(a.load(*p, r, f), f.arrival(p, at))
	}
}

// arrival returns when p arrives, if it leaves the channel at the given time.
func (f *Faults) arrival(p *transport.Packet, at timers.Instant) timers.Instant {
	if f.Beacon > 0 && p.Dst.Addr().IsMulticast() {
		if past := time.Duration(at) % f.Beacon; past > 0 {
			at = at.Add(f.Beacon - past)
		}
	}
	return at.Add(max(f.Delay, 0))
}
