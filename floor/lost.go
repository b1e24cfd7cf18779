package floor

import "github.com/talkaround/talkaround/event"

// Ours: what a radio does when a message shows that an earlier one was lost, or that a
// grantee has gone. By the standard it would wait for T203 or T233.

// mendsLoss reports whether it has taken a message, which then goes to no clause.
func (s step) mendsLoss(in input) bool {
	namesTalker := in.Type == Taken || in.Type == Granted && s.fromDanger(in.Message)
	switch {
	case s.state == HasNoPermission && in.Type == Taken && in.known:
		s.followMessage(in)
		s.stay(guardLostMessage)
	case s.state == Queued && namesTalker && (s.follows(in.SSRC) || s.isGrantee(in.UserID)): // A repeat, or a grantee who may hold the queue.
		s.followMessage(in)
		s.stay(guardAnnounce)
	case s.cfg.Standard:
		return false
	case s.state == HasNoPermission && s.fromSpent(in.Message) && s.wants(): // Its sender has found the floor idle.
		s.ask(guardHeld)
	case s.state == HasNoPermission && in.grantsMe() && s.arbitrator == Some(in.SSRC):
		s.answerStrayGrant(in)
	case s.state == PendingGranted && (in.Type == Taken || in.grantsOther()) && !s.keepsTurnsFrom(in.SSRC):
		s.listen(guardLostMessage)
		s.followMessage(in)
	case s.state == Queued && in.Type == Taken:
		s.askAgain(guardLostMessage)
	case in.Type != Release || s.arbitrator != Some(in.SSRC):
		return false
	case s.state == PendingRequest:
		s.expectTail(in.SSRC)
		s.loseArbitrator()
	case s.state == PendingGranted:
		s.expectTail(in.SSRC)
		s.pass(guardGrantee, guardGrantee)
	case s.state == Queued:
		s.expectTail(in.SSRC)
		s.askAgain(guardLostMessage)
	default:
		return false
	}
	return true
}

// isGrantee reports whether the floor was granted to a user, who may since have drawn another SSRC.
func (m *Machine) isGrantee(user string) bool {
	return m.candidate.Present && user != "" && m.nameOf(m.candidate.Value) == user && !m.cfg.Standard
}

// answerStrayGrant takes a Granted for a place that the local user no longer has. Its sender has
// stopped talking, and everybody would wait for her until T233.
func (s step) answerStrayGrant(in input) {
	if s.expectTail(in.SSRC); s.wants() {
		s.ask(guardGrantee)
	} else {
		s.release(guardGrantee)
	}
}

// loseArbitrator lets the Requests go on when the talker has gone.
func (s step) loseArbitrator() {
	s.forgetArbitrator()
	s.stay(guardLostMessage)
}

// losesPlace ends the wait of a user whom the talker's queue no longer lists, and reports whether it did.
func (s step) losesPlace(in input) bool {
	switch {
	case s.cfg.Standard:
		return false
	case in.grantsOther() && placeIn(in.Queue, s.cfg.User) < 0:
		s.refused(in, event.DenyAnotherHasPermission, guardGrantee)
	case in.Type != QueuePositionInfo || !in.toMe || in.Queue[0].Position != NotQueued:
		return false
	case s.urgent():
		s.ask(guardTurns)
	default:
		s.refused(in, event.DenyOther, guardGrantee)
	}
	return true
}

// dropIdleCandidate forgets a grantee who has not talked, once the arbitrator's RTP is newer than the grant.
func (s step) dropIdleCandidate(sender uint32) {
	if !s.cfg.Standard && s.arbitrator == Some(sender) && !s.guards.handover.holds(s.now) {
		s.candidate = Optional[uint32]{}
	}
}

func (s step) expectHandover() { s.guards.handover = windowOf(s.now, s.waits.Gap(tailTime)) }

// known reports whether to obey a sender. Once the arbitrator is quiet its
// Release or Granted may have been lost, and anyone may be the talker.
func (s step) known(sender uint32, taken bool) bool {
	if !s.arbitrator.Present || s.follows(sender) || s.goesFirst(sender) {
		return true
	}
	quiet := s.now.Mono.Sub(s.quietFrom())
	return !s.cfg.Standard && (quiet >= s.waits.Gap(quietAny) || taken && quiet >= s.waits.Gap(quietTaken))
}

// expectTail prepares for RTP that its sender's Release or Granted overtook. It is
// played, but is no sign that the sender talks.
func (s step) expectTail(ssrc uint32) {
	if !s.cfg.Standard {
		s.guards.tail, s.guards.tailing = ssrc, windowOf(s.now, s.waits.Gap(tailTime))
	}
}

func (s step) isTail(ssrc uint32) bool {
	return s.guards.tail == ssrc && s.guards.tailing.holds(s.now)
}
