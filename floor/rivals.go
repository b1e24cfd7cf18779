package floor

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
)

// Ours. After a partition heals there can be several talkers, and the
// standard has each ignore the others. Here each asks the others for the floor,
// and the loser by rank and then SSRC grants it or is denied.

// rival is another who talks while the local user does.
type rival struct {
	ssrc    uint32
	heardAt timers.Instant
	// beaten holds while its Request is known to lose to ours.
	beaten window
	// doubted runs from its first Deny for as long as a Deny may be stale.
	doubted window
}

const (
	maxRivals  = 16
	rivalTime  = time.Second
	beatenTime = 500 * time.Millisecond
)

func (s step) rival(ssrc uint32) *rival {
	for i := range s.guards.rivals {
		if r := &s.guards.rivals[i]; r.ssrc == ssrc && s.now.Mono.Sub(r.heardAt) < s.waits.Answer(rivalTime) {
			return r
		}
	}
	return nil
}

// meetsRival reports whether it has taken a message of another talker, which then goes to no clause.
func (s step) meetsRival(in input) bool {
	switch {
	case s.state != HasPermission:
		return false
	case in.Type == Taken || in.grantsOther() && s.fromDanger(in.Message):
		return s.givesWay(in.SSRC) || s.challenge(in.SSRC)
	case in.Type == Request && s.rivalWins(in):
		s.revoke(event.RevokeCollision)
		s.grantRequest(in, guardTwoTalkers)
	case in.Type == Release && s.rivalStopped(in):
		s.withdraw(in, "7.2.3.5.3")
	default:
		return in.grantsMe() && s.rivalStopped(in) || in.Type == Deny && in.toMe && s.yield(in.SSRC)
	}
	return true
}

// challenge answers another's RTP or Taken, in HasPermission.
func (s step) challenge(ssrc uint32) bool {
	if s.cfg.Standard || s.call.Subject.Kind == event.Broadcast {
		return false
	}
	r := s.rival(ssrc)
	if r == nil {
		r = s.newRival(ssrc)
	}
	r.heardAt = s.now.Mono
	if s.guards.challenges.Allow(s.now.Mono, pacing.Rate{Burst: 1, Interval: s.cfg.Settings.Timers.T205}) {
		s.sendRequest(s.indicator() &^ QueueingSupported)
		s.stay(guardTwoTalkers)
	}
	return true
}

// newRival adds a rival, in place of the one heard longest ago if there are too many.
func (m *Machine) newRival(ssrc uint32) *rival {
	g := &m.guards
	slices.SortFunc(g.rivals, func(a, b rival) int { return cmp.Compare(b.heardAt, a.heardAt) })
	g.rivals = append(g.rivals[:min(len(g.rivals), maxRivals-1)], rival{ssrc: ssrc})
	return &g.rivals[len(g.rivals)-1]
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
	r.beaten = windowOf(s.now, s.waits.Retried(beatenTime))
	return false
}

// rivalStopped forgets a rival who has given way, and reports whether the sender was one.
// Its next Request is an ordinary one, which a higher SSRC must not win. The users in
// danger who waited for it keep a place, ahead of the one that its challenge took.
func (s step) rivalStopped(in input) bool {
	if s.rival(in.SSRC) == nil {
		return false
	}
	s.guards.rivals = slices.DeleteFunc(s.guards.rivals, func(r rival) bool { return r.ssrc == in.SSRC })
	s.expectTail(in.SSRC)
	s.queue = slices.DeleteFunc(s.queue, func(e QueueEntry) bool { return e.SSRC == in.SSRC && s.isTurn(e) && in.Type == Granted })
	for _, e := range in.Queue {
		if s.isTurn(e) && s.mayQueue(e) {
			s.queueTurn(e)
		}
	}
	s.stay(guardTwoTalkers)
	return true
}

// yield obeys a rival's Deny, unless that could leave no talker.
//
// On a slow link two who press at once both take the floor, and then each denies
// the other's earlier Requests. So a Deny is obeyed at once only at the default
// priority and from a higher SSRC, where the rival surely wins. Otherwise the Denies
// must go on for longer than those Requests did, which does not depend on the delay.
// Such a rival is a standard radio, and would never stop.
func (s step) yield(ssrc uint32) bool {
	r := s.rival(ssrc)
	if r == nil || !s.heeds(ssrc) {
		return false
	}
	if !r.doubted.open {
		r.doubted = windowOf(s.now, s.guards.askedFor+2*s.cfg.Settings.Timers.T205)
	}
	if r.beaten.holds(s.now) || (ssrc < s.ssrc || s.askedPriority().Present) && r.doubted.holds(s.now) {
		return false
	}
	s.stepDown(ssrc, event.RevokeCollision, guardTwoTalkers)
	return true
}

// stepDown ends the local user's burst in favour of one who talks already.
func (s step) stepDown(ssrc uint32, why event.RevokeReason, clause string) {
	s.timers.StopAll()
	s.queue = nil
	s.sendRelease()
	s.revoke(why)
	s.enter(HasNoPermission, clause)
	s.follow(ssrc, Optional[uint32]{})
}
