package floor

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/pacing"
	"github.com/talkaround/talkaround/timers"
)

// H1, ours. After a partition heals there can be several talkers, and the
// standard has each ignore the others. Here each asks the others for the floor,
// and the loser by rank and then SSRC grants it or is denied.

// rival is another who talks while the own user does.
type rival struct {
	ssrc    uint32
	heardAt timers.Instant
	// beaten holds while its Request is known to lose to ours.
	beaten window
}

const (
	maxRivals  = 16
	rivalTime  = time.Second
	beatenTime = 500 * time.Millisecond
)

func (s step) rival(ssrc uint32) *rival {
	for i := range s.guards.rivals {
		if r := &s.guards.rivals[i]; r.ssrc == ssrc && s.now.Mono.Sub(r.heardAt) < rivalTime {
			return r
		}
	}
	return nil
}

// challenge answers another's RTP or Taken, in HasPermission.
func (s step) challenge(ssrc uint32) bool {
	if !s.cures(h1) || s.call.Subject.Kind == event.Broadcast {
		return false
	}
	r := s.rival(ssrc)
	if r == nil {
		r = s.spareRival()
		*r = rival{ssrc: ssrc}
	}
	r.heardAt = s.now.Mono
	if s.guards.challenges.Allow(s.now.Mono, pacing.Rate{Burst: 1, Interval: s.settings.Timers.T205}) {
		s.sendRequest(s.indicator() &^ QueueingSupported)
		s.stay(guardTwoTalkers)
	}
	return true
}

// spareRival returns a new entry, or else the one heard longest ago.
func (m *Machine) spareRival() *rival {
	g := &m.guards
	if len(g.rivals) < maxRivals {
		g.rivals = append(g.rivals, rival{})
		return &g.rivals[len(g.rivals)-1]
	}
	oldest := &g.rivals[0]
	for i := range g.rivals {
		if g.rivals[i].heardAt < oldest.heardAt {
			oldest = &g.rivals[i]
		}
	}
	return oldest
}

// rivalWins judges a Request, if it is a rival's.
func (s step) rivalWins(in input) bool {
	r := s.rival(in.SSRC)
	if r == nil {
		return false
	}
	if s.wins(in) {
		return true
	}
	r.beaten = windowOf(s.now, beatenTime)
	return false
}

// yield obeys a rival's Deny, unless that rival lost: it then sent the Deny
// before it heard us or after it stopped, and obeying would leave no talker.
func (s step) yield(ssrc uint32) bool {
	if r := s.rival(ssrc); r == nil || r.beaten.holds(s.now) {
		return false
	}
	s.timers.StopAll()
	s.queue = nil
	s.sendRelease()
	s.revoke(event.RevokeCollision)
	s.enter(HasNoPermission, guardTwoTalkers)
	s.follow(ssrc, Optional[uint32]{})
	return true
}
