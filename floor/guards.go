package floor

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/pacing"
	"github.com/talkaround/talkaround/timers"
)

// What we add to the standard, with standard messages only. The hazards have
// the numbers of docs/machines/floor.md.

// The names of our rules in the trace.
const (
	guardTwoTalkers  = "guard:two-talkers"  // H1
	guardLostMessage = "guard:lost-message" // H3
	guardNoAnswer    = "guard:no-answer"    // H4
	guardUnused      = "guard:unused-floor" // H5
	guardGrantee     = "guard:grantee-gone" // H6
	guardOwnSSRC     = "guard:own-ssrc"     // H8
	guardUpgrade     = "guard:upgrade"      // H9
	guardAnnounce    = "guard:announce"     // H11
)

// hazard is a set of hazards.
type hazard uint16

const (
	h1 hazard = 1 << iota
	h2
	h3
	h4
	h5
	h6
	h7
	h8
	h9
	h10
	h11
)

const (
	// quietAny is how long the arbitrator is quiet before any sender is known,
	// and quietTaken the same for the sender of a Taken, who heard no talker
	// for T201 times C201 either.
	quietAny   = 500 * time.Millisecond
	quietTaken = 100 * time.Millisecond
	askLimit   = 3 * time.Second
	tailTime   = 200 * time.Millisecond
	echoTime   = time.Second
	// Taken is repeated after announceFirst, and then ever less often.
	announceFirst = 80 * time.Millisecond
	announceLast  = 500 * time.Millisecond
)

type guards struct {
	// uncured turns cures off, so that tests can show each hazard.
	uncured hazard

	rivals     []rival
	challenges pacing.Limiter

	heardAt, askedAt timers.Instant // the arbitrator's last packet; the first Request
	granteeQueued    bool

	tail    uint32 // the last talker, whose late RTP is expected for a while
	tailing window

	echoing  window // own RTP may still come back
	collided bool

	burstClass, granteeClass class
	upgraded                 bool // the own user raised the type while queued

	announceEvery time.Duration
}

// window is a span of time. The zero value has passed.
type window struct {
	open  bool
	until timers.Instant
}

func windowOf(now timers.Time, d time.Duration) window { return window{true, now.After(d)} }

func (w window) holds(now timers.Time) bool { return w.open && now.Mono < w.until }

func (m *Machine) cures(h hazard) bool { return m.guards.uncured&h == 0 }

// known reports whether to obey a sender. H3: once the arbitrator is quiet its
// Release or Granted may have been lost, and anyone may be the talker.
func (s step) known(sender uint32, taken bool) bool {
	if !s.arb.Present || s.arb.Value == sender || s.cand == Some(sender) {
		return true
	}
	quiet := s.now.Mono.Sub(s.guards.heardAt)
	return s.cures(h3) && (quiet >= quietAny || taken && quiet >= quietTaken)
}

// note learns what any message shows, whether a procedure takes it or not.
func (s step) note(in input) {
	if s.arb == Some(in.SSRC) {
		s.guards.heardAt = s.now.Mono
	}
	switch {
	case in.Type == Taken:
		s.named(in.SSRC, in.UserID)
	case in.Type == Granted && in.GrantedSSRC.Present:
		s.named(in.GrantedSSRC.Value, in.UserID)
	case in.Type == Request || in.Type == QueuePositionInfo && len(in.UserID) <= maxValue:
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

// askedTooLong is H4: a talker who cannot hear us would be asked for ever.
func (s step) askedTooLong() bool {
	limit := max(askLimit, 4*s.settings.Timers.T201*time.Duration(s.settings.Counters.C201))
	return s.cures(h4) && s.now.Mono.Sub(s.guards.askedAt) >= limit
}

// beginBurst starts the talk time. H5: a floor that nobody takes up moves on.
func (s step) beginBurst() {
	s.guards.burstClass, s.guards.rivals = s.call.class(), s.guards.rivals[:0]
	if s.down || s.cures(h5) {
		s.start(t206)
	}
	if !s.down && s.cures(h5) {
		s.start(t233)
	}
}

// expectTail is H7: RTP that its sender's Release or Granted overtook is played,
// but is no sign that the sender talks.
func (s step) expectTail(ssrc uint32) {
	if s.cures(h7) {
		s.guards.tail, s.guards.tailing = ssrc, windowOf(s.now, tailTime)
	}
}

func (s step) isTail(ssrc uint32) bool {
	return s.guards.tail == ssrc && s.guards.tailing.holds(s.now)
}

// drawSSRC mixes in the user ID, so that radios with one seed still differ.
func (m *Machine) drawSSRC() {
	m.ssrc, m.guards.collided = uint32(m.rand.Uint64()), false
	for i := range len(m.user) {
		m.ssrc = (m.ssrc ^ uint32(m.user[i])) * 16777619
	}
}

// ownMessage is H8. It reports whether to drop a message as an own one.
func (s step) ownMessage(in input) bool {
	if !s.cures(h8) {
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
	return s.cures(h8) && s.ownSSRC(ssrc, s.state != HasPermission && !s.guards.echoing.holds(s.now))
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

// typeChanged is H9. Whoever raises the call's type must get to talk: so the
// talker keeps its class, and one who waits in the queue asks anew.
func (s step) typeChanged(byMe bool) {
	c := s.call.class()
	if byMe || c < s.guards.burstClass {
		s.guards.burstClass = c
	}
	if byMe && c > classNormal && s.state == Queued && s.cures(h9) {
		s.guards.upgraded = true
		if s.down {
			s.ask(guardUpgrade)
		}
	}
}

// outranksGrantee lets an emergency through while a grant waits to be taken up.
func (s step) outranksGrantee(in input) bool {
	return s.cures(h9) && classOf(in.Indicator.Value) > s.guards.granteeClass
}

// startAnnouncing is H11. A call's opening Granted is sent before the others
// have joined its ports, so its talker repeats who it is, as Taken. A broadcast
// goes on doing so: nothing else tells its RTP from the group call's.
func (s step) startAnnouncing() {
	if s.cures(h11) && s.call.Subject.Kind != event.PrivateCall {
		s.guards.announceEvery = announceFirst
		s.timers.Start(tAnnounce, s.now.After(announceFirst))
	}
}

func (s step) announce() {
	s.sendTaken()
	s.stay(guardAnnounce)
	if s.call.Subject.Kind == event.Broadcast || s.guards.announceEvery == announceFirst {
		s.guards.announceEvery = min(2*s.guards.announceEvery, announceLast)
		s.timers.Start(tAnnounce, s.now.After(s.guards.announceEvery))
	}
}
