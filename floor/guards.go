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
)

type guards struct {
	rivals     []rival
	challenges pacing.Limiter
	// askedFor is how long the Requests before this burst went on.
	askedFor time.Duration

	answers, dangerAnswers pacing.Limiter

	heardAt, askedAt timers.Instant // the arbitrator's last packet; the first Request
	beganAt, endedAt timers.Instant // the local user's last burst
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

// known reports whether to obey a sender. Once the arbitrator is quiet its
// Release or Granted may have been lost, and anyone may be the talker.
func (s step) known(sender uint32, taken bool) bool {
	if !s.arbitrator.Present || s.arbitrator.Value == sender || s.candidate == Some(sender) || s.goesFirst(sender) {
		return true
	}
	quiet := s.now.Mono.Sub(s.quietFrom())
	return s.guarded && (quiet >= s.waits.Gap(quietAny) || taken && quiet >= s.waits.Gap(quietTaken))
}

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

// askedTooLong reports whether to give a request up. A talker who cannot hear us
// would otherwise be asked for ever.
func (s step) askedTooLong() bool {
	limit := max(s.waits.Retried(askLimit), 4*s.settings.Timers.T201*time.Duration(s.settings.Counters.C201))
	return s.guarded && s.now.Mono.Sub(s.guards.askedAt) >= limit
}

// beginBurst starts the talk time. A floor that nobody takes up moves on.
func (s step) beginBurst() {
	s.guards.burstClass, s.guards.rivals = s.call.class(), s.guards.rivals[:0]
	s.guards.used, s.guards.noShows, s.guards.askedFor = true, 0, 0
	if s.state == PendingRequest {
		s.guards.askedFor = s.now.Mono.Sub(s.guards.askedAt)
	}
	s.startTalkTime()
	if !s.down && s.guarded {
		s.start(t233)
	}
}

// expectTail prepares for RTP that its sender's Release or Granted overtook. It is
// played, but is no sign that the sender talks.
func (s step) expectTail(ssrc uint32) {
	if s.guarded {
		s.guards.tail, s.guards.tailing = ssrc, windowOf(s.now, s.waits.Gap(tailTime))
	}
}

func (s step) isTail(ssrc uint32) bool {
	return s.guards.tail == ssrc && s.guards.tailing.holds(s.now)
}

// drawSSRC mixes in the user ID, so that radios with one seed still differ.
func (m *Machine) drawSSRC() {
	m.ssrc, m.guards.used, m.guards.collided = uint32(m.rand.Uint64()), false, false
	for i := range len(m.user) {
		m.ssrc = (m.ssrc ^ uint32(m.user[i])) * 16777619
	}
}

// ownMessage reports whether to drop a message as an echo of this radio's.
func (s step) ownMessage(in input) bool {
	if !s.guarded {
		return false
	}
	// A message with our SSRC is another radio's if we would never send it.
	var foreign bool
	switch in.Type {
	case Granted: // it can name anyone
	case Deny:
		foreign = in.toMe
	default:
		foreign = in.UserID != "" && in.UserID != s.user
	}
	return s.ownSSRC(in.SSRC, foreign)
}

func (s step) ownRTP(ssrc uint32) bool {
	return s.guarded && s.ownSSRC(ssrc, !s.guards.used)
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
// talker keeps its class, and one who waits in the queue asks anew.
func (s step) typeChanged(byMe bool) {
	c := s.call.class()
	if byMe || c < s.guards.burstClass {
		s.guards.burstClass = c
	}
	if byMe && c > classNormal && s.state == Queued && s.guarded {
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

// outranksGrantee lets an emergency through while a grant waits to be taken up.
func (s step) outranksGrantee(in input) bool {
	if s.fromDanger(in.Message) {
		return !s.grantsDanger()
	}
	return s.guarded && classOf(in.Indicator.Value) > s.guards.granteeClass
}

// startAnnouncing makes the talker repeat who it is, as Taken, since a call's
// opening Granted is sent before the others have joined its ports. A broadcast
// goes on doing so: nothing else tells its RTP from the group call's.
func (s step) startAnnouncing() {
	if s.guarded && s.call.Subject.Kind != event.PrivateCall {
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
