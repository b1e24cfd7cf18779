package floor

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
)

// What we add to the standard, with standard messages only. Config.Standard turns
// it off. docs/machines/floor.md describes the hazard behind each guard.

// The names of our rules in the trace.
const (
	guardTwoTalkers  = "guard:two-talkers"
	guardLostMessage = "guard:lost-message"
	guardNoAnswer    = "guard:no-answer"
	guardUnused      = "guard:unused-floor"
	guardGrantee     = "guard:grantee-gone"
	guardOwnSSRC     = "guard:own-ssrc"
	guardUpgrade     = "guard:upgrade"
	guardAnnounce    = "guard:announce"
	guardAnswerRate  = "guard:answer-rate"
	guardDanger      = "guard:danger"
	guardHeld        = "guard:held-button"
	guardTurns       = "guard:turns"
	guardReceiveOnly = "guard:receive-only"
)

// The waits are those of the sidelink. Package waits lengthens them where they are used.
const (
	// quietAny is how long the arbitrator is quiet before any sender is known,
	// and quietTaken the same for the sender of a Taken, who heard no talker
	// for T201 times C201 either.
	quietAny   = 500 * time.Millisecond
	quietTaken = 100 * time.Millisecond
	askLimit   = 3 * time.Second
	tailTime   = 200 * time.Millisecond
	// maxNoShows is how many grantees in a row may leave the floor unused.
	maxNoShows = 3
	// Taken is repeated after announceFirst, and then ever less often.
	announceFirst = 80 * time.Millisecond
	announceLast  = 500 * time.Millisecond
	// So many answers go at once, and then one in each answerInterval. A claim draws
	// two messages, and a burst of them must fit into a transport's send queue.
	answerBurst, claimBurst = 64, 24
	answerInterval          = 50 * time.Millisecond
)

type guards struct {
	rivals     []rival
	challenges pacing.Limiter
	// askedFor is how long the Requests before this burst went on.
	askedFor time.Duration

	answers, dangerAnswers pacing.Limiter

	heardAt, askedAt timers.Instant // the arbitrator's last packet; the first Request
	beganAt, endedAt timers.Instant // the local user's last burst
	clearUntil       timers.Instant // when that has had half a turn in which the link was not busy
	granteeQueued    bool
	granteePriority  uint8
	noShows          int

	tail    uint32 // the last talker, whose late RTP is expected for a while
	tailing window
	// handover holds while the arbitrator's RTP may be older than its grant to the candidate.
	handover window

	// used: RTP was sent under the present SSRC, and may come back at any time.
	used, collided bool

	burstClass, granteeClass class
	upgraded                 bool // the local user raised the type while queued

	announceEvery time.Duration
}

// window is a span of time. The zero value has passed.
type window struct {
	open  bool
	until timers.Instant
}

func windowOf(now timers.Time, d time.Duration) window { return window{true, now.After(d)} }

func (w window) holds(now timers.Time) bool { return w.open && now.Mono < w.until }

// note learns what any message shows, whether a procedure takes it or not.
func (s step) note(in input) {
	// A Request shows that its sender wants the floor, not that she still has it.
	if s.arbitrator == Some(in.SSRC) && in.Type != Request {
		s.guards.heardAt = s.now.Mono
	}
	switch {
	case in.Type == Taken:
		s.named(in.SSRC, in.UserID)
	case in.Type == Granted && in.GrantedSSRC.Present:
		s.named(in.GrantedSSRC.Value, in.UserID)
	case in.Type == Request || in.Type == QueuePositionInfo && len(in.UserID) <= maxValue && in.UserID != in.subject():
		s.talker.learn(in.SSRC, in.UserID)
	}
}

// named notes that a Taken or Granted names a new talker.
func (s step) named(ssrc uint32, user string) {
	s.talker.learn(ssrc, user)
	if s.guards.tail == ssrc {
		s.guards.tailing = window{}
	}
}

// noteAsking begins a request, which ends every other wait for the floor.
func (s step) noteAsking() {
	s.timers.Stop(tWait, tGap)
	s.guards.askedAt, s.guards.upgraded = s.now.Mono, false
}

// askedTooLong reports whether to give a request up. A talker who cannot hear us
// would otherwise be asked for ever.
func (s step) askedTooLong() bool {
	limit := max(s.waits.Retried(askLimit)+4*s.standingBack(), 4*s.cfg.Settings.Timers.T201*time.Duration(s.cfg.Settings.Counters.C201))
	return !s.cfg.Standard && s.now.Mono.Sub(s.guards.askedAt) >= limit
}

// givesUpAsking ends a request that the talker does not answer, and reports whether it did.
func (s step) givesUpAsking() bool {
	if !s.arbitrator.Present || !s.askedTooLong() {
		return false
	}
	s.sendRelease()
	s.timers.Start(t203, s.guards.heardAt.Add(s.cfg.Settings.Timers.T203)) // The talker may have gone meanwhile.
	s.answered()
	s.enter(HasNoPermission, guardNoAnswer)
	s.out.Emit(event.FloorNoAnswer{Header: s.header()})
	return true
}

// pressAgain is a press by a user who has or awaits the floor with the talk button up.
func (s step) pressAgain() {
	if s.state == Queued && s.guards.upgraded {
		s.ask(guardUpgrade)
		return
	}
	s.timers.Stop(tUnused)
	s.stay(guardUnused)
}

// takeLeave tells the others that a user who has or awaits the floor is leaving, or they would wait
// T203 or T233. The turns outlast her call, or she could come back ahead of those who wait.
func (s step) takeLeave() {
	if s.state == HasPermission && s.turnWaits() {
		next := s.queue[0]
		s.dequeue(next.UserID)
		s.sendGranted(next, s.queueThatFits(next.UserID))
	} else if s.state >= HasPermission {
		s.sendRelease()
	}
}

// beginBurst resets what the guards know of a burst. With the talk button up, the user has as long
// to press as a grantee from the queue.
func (s step) beginBurst() {
	s.guards.burstClass, s.guards.rivals, s.turns = s.call.class(), s.guards.rivals[:0], turns{}
	s.guards.used, s.guards.noShows, s.guards.askedFor = true, 0, 0
	if s.state == PendingRequest {
		s.guards.askedFor = s.now.Mono.Sub(s.guards.askedAt)
	}
	if !s.down && !s.cfg.Standard {
		s.timers.Start(tUnused, s.now.After(s.cfg.Settings.Timers.T233))
	}
}

// floorUnused passes on a floor that the local user has not taken up.
func (s step) floorUnused() {
	s.revoke(event.RevokeUnused)
	s.pass(guardUnused, guardUnused)
}

// noteGrantee keeps the rank of the user who was just granted the floor, and whether she had queued.
func (s step) noteGrantee(u QueueEntry, c class, queued bool) {
	s.guards.granteeQueued, s.guards.granteeClass, s.guards.granteePriority = queued, c, u.Priority
	s.guards.heardAt = s.now.Mono
	s.named(u.SSRC, u.UserID)
	if s.grantsDanger() {
		s.setClaim(u.SSRC, u.SSRC, claimRepeats)
	}
}

// awaitsGrantee gives the last user in the queue as long to take the floor as the others.
func (m *Machine) awaitsGrantee() bool { return !m.cfg.Standard && m.guards.granteeQueued }

// countNoShow drops the queue when several grantees in a row have not come. One odd Granted can
// bring a queue of 253 who are not there. Those who are ask again when they hear the Release.
func (m *Machine) countNoShow() {
	if m.guards.noShows++; !m.cfg.Standard && m.guards.noShows >= maxNoShows {
		m.queue = nil
	}
}

// drawSSRC mixes in the user ID, so that radios with one seed still differ.
func (m *Machine) drawSSRC() {
	m.ssrc, m.guards.used, m.guards.collided = uint32(m.cfg.Rand.Uint64()), false, false
	for i := range len(m.cfg.User) {
		m.ssrc = (m.ssrc ^ uint32(m.cfg.User[i])) * 16777619
	}
}

// ownMessage reports whether to drop a message as an echo of this radio's.
func (s step) ownMessage(in input) bool {
	if s.cfg.Standard {
		return false
	}
	// A message with our SSRC is another radio's if we would never send it.
	var foreign bool
	switch in.Type {
	case Granted: // it can name anyone
	case Deny:
		foreign = in.toMe
	default:
		foreign = in.UserID != "" && in.UserID != s.cfg.User
	}
	return s.ownSSRC(in.SSRC, foreign)
}

func (s step) ownRTP(ssrc uint32) bool {
	return !s.cfg.Standard && s.ownSSRC(ssrc, !s.guards.used)
}

// ownSSRC reports whether ssrc is ours. If another radio uses it, we draw a new
// one as soon as nobody holds a grant or a place in a queue under the old.
func (s step) ownSSRC(ssrc uint32, foreign bool) bool {
	if ssrc == s.ssrc && foreign {
		s.guards.collided = true
	}
	if s.guards.collided && s.state != HasPermission && s.state != PendingGranted && s.state != Queued {
		s.drawSSRC()
		s.stay(guardOwnSSRC)
	}
	return ssrc == s.ssrc
}

// typeChanged lets whoever raises the call's type get to talk: the
// talker keeps its class, and one who waits in the queue asks anew, unless she has claimed a turn.
func (s step) typeChanged(byMe bool) {
	c := s.call.class()
	if byMe || c < s.guards.burstClass {
		s.guards.burstClass = c
	}
	if byMe && c > classNormal && s.state == Queued && !s.cfg.Standard && !s.turns.claimed {
		s.guards.upgraded = true
		if s.down {
			s.ask(guardUpgrade)
		}
	}
}

// grantsDanger reports whether a grant waits to be taken up by a user in danger.
func (m *Machine) grantsDanger() bool {
	return m.state == PendingGranted && m.knowsDanger() && m.guards.granteePriority == dangerPriority && m.guards.granteeClass == classEmergency
}

// outranksGrantee lets another user's emergency through while a grant waits to be taken up.
func (s step) outranksGrantee(in input) bool {
	switch {
	case s.cfg.Standard || s.arbitrator == Some(in.SSRC):
		return false
	case s.fromDanger(in.Message):
		return !s.grantsDanger()
	}
	return classOf(in.Indicator.Value) > s.guards.granteeClass
}

// keepsClass reports whether the local user talks, and so has the class with which she began.
func (m *Machine) keepsClass() bool { return !m.cfg.Standard && m.state == HasPermission }

// startAnnouncing makes the talker repeat who it is, as Taken, since a call's
// opening Granted is sent before the others have joined its ports. A broadcast
// goes on doing so: nothing else tells its RTP from the group call's.
func (s step) startAnnouncing() {
	if !s.cfg.Standard && s.call.Subject.Kind != event.PrivateCall {
		s.guards.announceEvery = s.firstRepeat()
		s.timers.Start(tAnnounce, s.now.After(s.guards.announceEvery))
	}
}

// firstRepeat and lastRepeat bound the time between a talker's repeats of Taken or of
// a claim, which have about 72 octets.
func (m *Machine) firstRepeat() time.Duration { return m.waits.Spaced(announceFirst, 72) }
func (m *Machine) lastRepeat() time.Duration  { return max(announceLast, 4*m.firstRepeat()) }

func (s step) announce() {
	s.sendTaken()
	s.stay(guardAnnounce)
	if s.call.Subject.Kind == event.Broadcast || s.guards.announceEvery == s.firstRepeat() {
		s.guards.announceEvery = min(2*s.guards.announceEvery, s.lastRepeat())
		s.timers.Start(tAnnounce, s.now.After(s.guards.announceEvery))
	}
}

// mayAnswer reports whether to answer a request now, so that a flood of requests does not draw a
// second flood. One who gets no answer asks again. Handing the floor over is never held back.
// Users in danger have an allowance of their own, which the others cannot use up.
func (s step) mayAnswer(in input) bool {
	limiter, burst := &s.guards.answers, answerBurst
	if s.fromDanger(in.Message) {
		limiter, burst = &s.guards.dangerAnswers, claimBurst
	}
	if s.cfg.Standard || limiter.Allow(s.now.Mono, pacing.Rate{Burst: burst, Interval: answerInterval}) {
		return true
	}
	s.discard(event.GuardRate, guardAnswerRate)
	return false
}
