package calltype

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// A radio that missed the end of an emergency goes on announcing it, and by the
// standard raises everybody again. So we remember the last few that ended.

const maxEnded = 8

// mayRefute allows one answer a second. Every radio that remembers the end answers, so a slow link has room for fewer.
func (m *Machine) mayRefute(now timers.Time) bool {
	return m.guards.refute.Allow(now.Mono, pacing.Rate{Burst: 1, Interval: max(time.Second, m.cfg.waits().Takeover())})
}

// endedEmergency is an emergency or imminent peril of this call that is over.
type endedEmergency struct {
	raised Values
	// end is the END that ended it, and zero if none did.
	end Values
}

// remember notes that the stored emergency is over.
func (m *Machine) remember(end Values) {
	// The next would be taken for this one with no change times, or with the largest,
	// at which another radio may be stuck.
	if !m.cfg.Standard && !m.cfg.Draft && m.values.Time < monp.MaxTimestamp {
		m.guards.ended = push(m.guards.ended, endedEmergency{raised: m.values, end: end})
	}
}

// rememberIfLowered notes that the stored emergency is over, if v is about to lower it.
func (m *Machine) rememberIfLowered(v Values) {
	if Rank(v.Type) < Rank(m.values.Type) {
		m.remember(Values{})
	}
}

// noteChange comes before v is stored. It notes an emergency that gives way to v without ending.
func (m *Machine) noteChange(v Values) {
	if Rank(m.values.Type) > Rank(basic) && Rank(v.Type) >= Rank(m.values.Type) && m.later(v.Time, m.values.Time) {
		m.guards.replaced = push(m.guards.replaced, m.values)
	}
	m.guards.doubtUntil = 0
	m.Note(v.Time)
}

// push appends to a list that keeps the last few.
func push[T any](list []T, v T) []T {
	if len(list) == maxEnded {
		list = list[:copy(list, list[1:])]
	}
	return append(list, v)
}

// recall returns the ended emergency that is exactly v, or nil. Any other is
// believed, however old its change time: its sender's clock may be slow.
func (m *Machine) recall(v Values) *endedEmergency {
	for i := len(m.guards.ended) - 1; i >= 0; i-- {
		if m.guards.ended[i].raised == v {
			return &m.guards.ended[i]
		}
	}
	return nil
}

// HasEnded reports whether v is an emergency or imminent peril of this call that
// is known to be over.
func (m *Machine) HasEnded(v Values) bool { return m.recall(v) != nil }

// refute answers a radio that missed the end of an emergency and still announces it.
func (m *Machine) refute(now timers.Time, e *endedEmergency, out *event.Output) Outcome {
	out.Discard(now, m.call.Subject, event.GuardEnded, "guard:ended")
	o := Outcome{Spread: m.behind(e.raised)}
	switch {
	case Rank(m.values.Type) >= Rank(e.raised.Type):
		// An END does not name its emergency, and could cancel the present one.
	case e.end.Type != 0:
		if m.mayRefute(now) {
			m.sendEnd(e.raised.Type, e.end, out)
		}
	case !o.Spread || m.values.User != e.raised.User:
		// It timed out, and another user has changed the type since, so our own
		// announcements may not lower that radio. These values do. They have the
		// present type, since basic ones would end a live imminent peril.
		if m.mayRefute(now) {
			o.Replay = afterLapse(e.raised)
			o.Replay.Type = m.values.Type
		}
	}
	return o
}

// doubtTime is longer than the radios in a call take to correct one that missed
// the end.
const doubtTime = 5 * time.Second

// StopDoubting has [Machine.Heard] believe the next announcement of an emergency that has ended.
// Call it when a user's alert comes: she may have missed the END, and still needs her call.
func (m *Machine) StopDoubting(now timers.Time) {
	if len(m.guards.ended) > 0 {
		m.guards.doubtUntil = now.Mono
	}
}

// persists reports whether the call has stayed above the type that we know it to
// have. From outside we cannot correct it, and a merge may have hidden a live
// emergency behind the one that ended, so the user must be told.
func (m *Machine) persists(now timers.Time, v Values) bool {
	g := &m.guards
	switch {
	case m.cfg.Standard || Rank(v.Type) <= Rank(m.values.Type):
		g.doubtUntil = 0
	case g.doubtUntil == 0:
		g.doubtUntil = now.After(m.cfg.waits().Retried(doubtTime))
	case now.Mono >= g.doubtUntil:
		g.ended = slices.DeleteFunc(g.ended, func(e endedEmergency) bool { return e.raised == v })
		return true
	}
	return false
}
