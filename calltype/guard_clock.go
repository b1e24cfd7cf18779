package calltype

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// guards is the state of the rules that we add so that no emergency is lost.
// They work as a set; this file has those against wrong clocks. "Change time" is short
// for the standard's last call type change time.
type guards struct {
	// earliest is the least change time for the local user's next change: one more
	// than the latest that was made or heard since the radio left S1.
	earliest monp.Timestamp
	local    localEmergency
	ended    []endedEmergency
	// replaced are the last few emergencies and perils that a newer one replaced.
	replaced []Values
	refute   pacing.Limiter
	// answersUntil is how long an END may be the answer to another emergency.
	answersUntil timers.Instant
	// doubtUntil is when a higher type that goes on being announced is believed
	// from outside the call. It is 0 while there is none.
	doubtUntil timers.Instant
}

// release follows the user out of the call.
func (g *guards) release() { g.local, g.doubtUntil = localEmergency{}, 0 }

// forgetCall drops what is known of one call's emergencies.
func (g *guards) forgetCall() { g.ended, g.replaced = nil, nil }

// Stamp returns the wall clock as the wire has it, kept within the field's range.
func Stamp(now timers.Time) monp.Timestamp {
	return min(monp.Timestamp(max(now.Wall/1e6, 0)), monp.MaxTimestamp)
}

// Note records a change time heard on the group, of whatever call, so that the
// local user's next change is later than it.
func (m *Machine) Note(t monp.Timestamp) { m.guards.earliest = m.latest(m.guards.earliest, next(t)) }

// next returns the change time after t. The largest is followed by 0.
func next(t monp.Timestamp) monp.Timestamp { return (t + 1) & monp.MaxTimestamp }

// later reports whether the change time a comes after b. The guards compare them
// as serial numbers (RFC 1982), or nothing could follow one odd message with the
// largest. For times less than 17,000 years apart that is the standard's order.
func (m *Machine) later(a, b monp.Timestamp) bool {
	if m.cfg.Standard {
		return a > b
	}
	return a != b && (a-b)&monp.MaxTimestamp <= monp.MaxTimestamp/2
}

func (m *Machine) latest(a, b monp.Timestamp) monp.Timestamp {
	if m.later(b, a) {
		return b
	}
	return a
}

// localChange returns the values of a change by the local user. Receivers take a change
// only if its time is later than theirs. The wall clock alone is not, if it is slow or
// two changes fall in one second.
func (m *Machine) localChange(now timers.Time, t monp.CallType) Values {
	v := Values{Type: t, Time: Stamp(now), User: m.cfg.User}
	switch {
	case m.cfg.Draft:
		v.Time = 0
	case !m.cfg.Standard:
		v.Time = m.latest(v.Time, m.guards.earliest)
		// Serial order is not transitive, so the latest may still be behind.
		if m.values.Type != 0 && !m.later(v.Time, m.values.Time) {
			v.Time = next(m.values.Time)
		}
	}
	return v
}

// lifetime returns TFG13 or TFG14 (clauses 10.2.3.4.1.1 and .1.2). The standard subtracts
// the age of the change time, so a radio with a fast clock cuts everybody's emergency
// short. With the guards the whole time runs from when this radio hears of the change.
func (m *Machine) lifetime(now timers.Time, v Values) time.Duration {
	whole := m.cancelTime(v.Type)
	if !m.cfg.Standard || m.cfg.Draft {
		return whole
	}
	age := min(max(int64(Stamp(now))-int64(v.Time), 0), int64(whole/time.Second))
	return whole - time.Duration(age)*time.Second
}

// lapsed returns the values after an implicit downgrade. The standard uses the present
// time and the originator's name, which also ends any newer emergency that this radio
// has missed. The guards keep the last user and add one second to the change time, which
// ends only the emergency that timed out.
func (m *Machine) lapsed(now timers.Time) Values {
	switch {
	case m.cfg.Draft:
		return Values{Type: basic}
	case m.cfg.Standard:
		return Values{Type: basic, Time: Stamp(now), User: m.call.Originator}
	}
	return afterLapse(m.values)
}

func afterLapse(v Values) Values { return Values{Type: basic, Time: next(v.Time), User: v.User} }

// renews reports whether a later change to the same type restarts its timer. By the standard
// a second emergency times out with the first.
func (m *Machine) renews() bool { return !m.cfg.Standard }

// lowered returns the values to store when v lowers the type in another user's name. The standard
// changes the type alone. The guards take the time and user too, for later changes to follow.
func (m *Machine) lowered(v Values) Values {
	if m.cfg.Standard {
		v.Time, v.User = m.values.Time, m.values.User
	}
	return v
}

// believes reports whether to take a higher type that the standard would ignore because
// the stored change has the same user and is no older. The stored one may not be hers at
// all: a radio that times an emergency out writes a user's name, with its own clock. So
// any higher type is believed, except one that this radio has seen replaced.
func (m *Machine) believes(v Values) bool {
	return !m.cfg.Standard && Rank(v.Type) > Rank(m.values.Type) && !slices.Contains(m.guards.replaced, v)
}

// winsTie reports whether to take another user's emergency, or end of one, that has the stored one's change time. By
// the standard each radio keeps its own. It would time that out without regard to the other, and announce it beside the other.
func (m *Machine) winsTie(v Values) bool {
	return !m.cfg.Standard && v.Type != peril && v.Type == m.values.Type && v.Time == m.values.Time && v.User < m.values.User
}

// staleEnd reports whether an END is older than the change that it would undo.
func (m *Machine) staleEnd(end Values) bool {
	return !m.cfg.Standard && m.later(m.values.Time, end.Time)
}
