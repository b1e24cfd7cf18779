package calltype

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// This file is ours. The standard forgets a call's type on release, and does not follow it in T0.
// We do, so that it is right when the user accepts or rejoins.

// Heard follows the type of a call that the radio is not part of. It reports whether
// the type is one that was thought to be over.
func (m *Machine) Heard(now timers.Time, c Call, v Values, out *event.Output) (revived bool) {
	m.Note(v.Time)
	if m.values.Type == 0 || c.ID != m.call.ID || c.Originator != m.call.Originator {
		m.adopt(now, c, v)
		return false
	}
	if m.cfg.Draft {
		m.lapseIfDue(now, out) // No announcement will tell us.
	}
	if m.persists(now, v) {
		m.change(now, v, event.ByAnnouncement, "guard:persists", out)
		return true
	}
	if m.recall(v) != nil {
		out.Discard(now, m.call.Subject, event.GuardEnded, "guard:ended")
		return false
	}
	if m.takes(v) {
		m.rememberIfLowered(v)
	} else if m.cfg.Draft || v.Type == m.values.Type || m.later(m.values.Time, v.Time) {
		return false // Nothing new, or from a radio that missed a change.
	}
	m.change(now, v, event.ByAnnouncement, "heard", out)
	return false
}

// OfferedAgain follows the stored call, which the user had left, as one that waits for her.
func (m *Machine) OfferedAgain(now timers.Time, c Call, out *event.Output) {
	m.call, m.offered = c, true
	m.enter(now, T0, "join-emergencies", out)
}

// Rejoin acts on the stored type when the user returns to a call. Follow it with Insist.
func (m *Machine) Rejoin(now timers.Time, c Call, out *event.Output) {
	m.call = c
	m.lapseIfDue(now, out)
	m.become(now, "rejoin", out)
}

// lapseIfDue makes up for the timer that does not run in T0.
func (m *Machine) lapseIfDue(now timers.Time, out *event.Output) {
	if m.values.Type != basic && m.lapse <= now.Mono {
		m.timeOut(now, "guard:lapse", out)
	}
}
