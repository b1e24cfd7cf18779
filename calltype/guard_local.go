package calltype

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// This file defends the local user's emergency. A call stores only one type and one
// last user, so a merge or another user's change overwrites hers, and her emergency
// would end when theirs does. The machine therefore remembers hers, and raises it again.

// margin is the last part of the local user's emergency, in which it is no longer
// defended. Other radios time it out at about the same moment as this one does.
const margin = 2 * time.Second

// localEmergency is the emergency or imminent peril that the local user asked for.
type localEmergency struct {
	callType   monp.CallType
	changeTime monp.Timestamp
	until      timers.Instant
}

// Insist makes the call that was just joined at least of the type that the user
// asked for, with no further check of permission. If it has that type already it
// is raised all the same, or the new emergency would end with the old one.
func (m *Machine) Insist(now timers.Time, asked monp.CallType, out *event.Output) Outcome {
	switch by := Rank(asked) - Rank(m.values.Type); {
	case m.state == T0 || Rank(asked) <= Rank(basic):
	case by > 0, by == 0 && !m.cfg.Standard:
		return m.upgrade(now, asked, out)
	default:
		m.defend(now, asked)
	}
	return Outcome{}
}

// defend starts to defend a type that the local user has asked for, unless she has a higher one.
func (m *Machine) defend(now timers.Time, t monp.CallType) {
	if Rank(t) > Rank(basic) && !m.cfg.Standard && (!m.Defends(now) || Rank(t) >= Rank(m.guards.local.callType)) {
		m.guards.local = localEmergency{callType: t, changeTime: m.values.Time, until: now.After(m.cancelTime(t))}
	}
}

func (m *Machine) stopDefending() { m.guards.local = localEmergency{} }

// settleLapse comes as the call is up. The type of one that rang may have timed out meanwhile.
// That of the local user's own runs from now, and is defended.
func (m *Machine) settleLapse(now timers.Time, out *event.Output) {
	if m.offered {
		m.lapseIfDue(now, out)
		return
	}
	m.store(now, m.values)
	m.defend(now, m.values.Type)
}

// StandDown notes that a user is safe. If it is the local user, her emergency is no longer
// defended. Another user's END may follow at once, and is then meant for that user's alone.
func (m *Machine) StandDown(now timers.Time, user string) {
	switch {
	case m.guards.local.callType != emergency:
	case user == m.cfg.User:
		m.stopDefending()
	default:
		m.guards.answersUntil = now.After(m.cfg.waits().Answer(answerTime))
	}
}

// Defends reports whether the local user has an emergency or imminent peril in this
// call, also one that another user's change hides, and not about to time out.
func (m *Machine) Defends(now timers.Time) bool {
	return m.guards.local.callType != 0 && now.After(max(margin, m.cfg.waits().Gap(margin/2))) < m.guards.local.until
}

// screen comes before clause 10.2.3.4.7.2. It answers an announcement of an emergency that is
// over, or one that would end the local user's, and reports whether it did.
func (m *Machine) screen(now timers.Time, v Values, out *event.Output) (o Outcome, done bool) {
	m.Note(v.Time)
	m.noteOtherEmergency(now, v)
	if e := m.recall(v); e != nil {
		return m.refute(now, e, out), true
	}
	if m.threatened(now, v) {
		return m.raiseAgain(now, event.ByAnnouncement, m.outlasting(v), out), true
	}
	return Outcome{}, false
}

// threatened reports whether the local user's emergency must be raised again because of an
// announcement of a lower type. That is so if this radio or a standard one would obey it, or if
// its sender would ignore ours, which has the same last user and no later change time.
func (m *Machine) threatened(now timers.Time, v Values) bool {
	switch {
	case m.cfg.Draft || !m.Defends(now) || Rank(v.Type) >= Rank(m.guards.local.callType):
		return false
	case v.User == m.values.User:
		return !m.later(m.values.Time, v.Time)
	}
	return m.lowers(m.values, v) || v.Type == basic && m.values.Type == emergency && m.guards.local.callType == emergency
}

// answerTime is how soon an END follows the announcement that drew it, beyond the
// round trip. It is shorter than a person takes to act.
const answerTime = 250 * time.Millisecond

// noteOtherEmergency notes an announcement of an emergency other than the stored one,
// as from a radio that missed its end. Radios that know it to be over answer with an END.
// An END does not say which emergency it means, so for a moment none is trusted.
func (m *Machine) noteOtherEmergency(now timers.Time, v Values) {
	if v.Type == m.guards.local.callType && v != m.values {
		m.guards.answersUntil = now.After(m.cfg.waits().Answer(answerTime))
	}
}

// endIsForAnother reports whether an END was not meant for the local user's emergency.
// It was not if it is older than her change, which a merge may have overwritten, or if
// it comes just after another emergency was announced or its user was safe, and so is for that.
func (m *Machine) endIsForAnother(now timers.Time, end Values) bool {
	local := &m.guards.local
	return m.Defends(now) && local.callType == m.values.Type && (m.later(local.changeTime, end.Time) || now.Mono < m.guards.answersUntil)
}

// outlasting returns when the local user's emergency would end or, if that is later, another
// user's that stands and that v does not end. Hers is about to hide it.
func (m *Machine) outlasting(v Values) timers.Instant {
	if local := &m.guards.local; m.values.Type != local.callType || m.yields(m.values, v) {
		return local.until
	}
	return max(m.guards.local.until, m.lapse)
}

// raiseAgain restores the local user's emergency, to end at lapse.
func (m *Machine) raiseAgain(now timers.Time, cause event.Cause, lapse timers.Instant, out *event.Output) Outcome {
	was, local := m.values.Type, &m.guards.local
	m.store(now, m.localChange(now, local.callType))
	local.changeTime, m.lapse = m.values.Time, lapse
	m.applyChange(now, was, cause, "guard:own-emergency", out)
	return Outcome{Announce: true, Spread: true}
}

// Replaced starts on a call of the local user's that replaces the call. It has the type that
// she asks for now, or the one that Defends reports, to end when that would have. If she has
// neither, or the old call's type is higher, that type stays. The standard has no such procedure.
func (m *Machine) Replaced(now timers.Time, c Call, asked monp.CallType, out *event.Output) {
	m.defend(now, asked)
	was, t, lapse := m.values.Type, asked, now.After(m.cancelTime(asked))
	if m.Defends(now) {
		t, lapse = m.guards.local.callType, m.guards.local.until
	}
	if t == basic || Rank(t) < Rank(was) {
		m.Merged(now, c, m.values, out)
		return
	}
	m.adopt(now, c, m.localChange(now, t))
	m.guards.local.changeTime, m.lapse = m.values.Time, lapse
	m.become(now, "guard:own-emergency", out)
	if t != was {
		out.Emit(event.TypeChanged{Header: out.Header(now, c.Subject), Details: m.Details(), Cause: event.ByUser})
	}
}
