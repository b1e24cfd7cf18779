package callctl

import (
	"math"
	"slices"

	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Ours. A call names only the last user who raised its emergency, and an END ends it for
// all of them. So we remember the others, for whose sake a user who is safe leaves it up.

const maxRaisers = 8

// raiser is another user who has raised the call's emergency. The draft layout names nobody, so
// there it is whoever raised it before the local user, and any other user's CANCEL counts as hers.
type raiser struct {
	user       string
	changeTime monp.Timestamp
	// until is when her emergency lapses. It is in the past once she is safe.
	until timers.Instant
}

// noteRaiser follows an announcement of an emergency, of this call or of one that will merge.
func (m *Machine) noteRaiser(now timers.Time, a *monp.GroupCallAnnouncement) {
	if a.CallType != monp.EmergencyGroupCall {
		return
	}
	user := a.LastTypeChangeUser
	i := slices.IndexFunc(m.raisers, func(r raiser) bool { return r.user == user })
	switch {
	case user == m.cfg.User, user == "" && m.Defends(now), i >= 0 && m.raisers[i].changeTime == a.LastTypeChangeTime, m.callType.HasEnded(typeOf(a)):
		return
	case i >= 0:
		m.raisers = slices.Delete(m.raisers, i, i+1)
	case len(m.raisers) == maxRaisers:
		m.raisers = slices.Delete(m.raisers, 0, 1)
	}
	m.raisers = append(m.raisers, raiser{user, a.LastTypeChangeTime, now.After(m.cfg.TypeTimers.EmergencyCancel)})
}

func (m *Machine) forgetRaisersOnceLowered() {
	if m.callType.Values().Type != monp.EmergencyGroupCall {
		m.raisers = nil
	}
}

// Defends reports whether the local user has an emergency or imminent peril in the call.
func (m *Machine) Defends(now timers.Time) bool { return m.callType.Defends(now) }

// StandDown notes that a user, the local one or another, is safe. The emergency goes on, but
// no longer for her sake.
func (m *Machine) StandDown(now timers.Time, user string) {
	m.callType.StandDown(now, user)
	for i := range m.raisers {
		if r := m.raisers[i].user; r == user || r == "" && user != m.cfg.User {
			m.raisers[i].until = math.MinInt64
		}
	}
}

// RaisedByOthers reports whether another user's emergency stands in the call, even if a
// later one hides it.
func (m *Machine) RaisedByOthers(now timers.Time) bool {
	return slices.ContainsFunc(m.raisers, func(r raiser) bool { return r.until > now.Mono })
}
