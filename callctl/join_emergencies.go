package callctl

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// This file is ours: an emergency call reaches a user who would not get it by the
// standard, chiefly for Config.HeedEmergencies and Config.JoinEmergencies.

// summons reports whether an announcement brings the radio into its call unasked.
func (m *Machine) summons(a *monp.GroupCallAnnouncement) bool {
	return (m.cfg.JoinEmergencies || m.cfg.HeedEmergencies && !m.cfg.Ack || m.outlived(a)) && a.CallType == monp.EmergencyGroupCall
}

// outrings reports whether a's emergency rings in place of another call that rings, which
// is of a lower type. It does not if the user has declined it already.
func (m *Machine) outrings(a *monp.GroupCallAnnouncement) bool {
	return m.cfg.HeedEmergencies && m.state.live() && a.CallType == monp.EmergencyGroupCall &&
		m.callType.Values().Type != monp.EmergencyGroupCall && !m.notices.has(noticeOf(a.CallID, a.OriginatingUser, typeOf(a)))
}

// outlived reports whether a is of the call that TFG6 ended here, and that goes on at
// radios with another clock or maximum duration. Its user did not choose to leave it.
func (m *Machine) outlived(a *monp.GroupCallAnnouncement) bool {
	return !m.cfg.Standard && m.leftFor == event.EndMaxDuration && m.sameCall(a)
}

// makeWay returns to S1 for an announcement that wakes a dormant radio, or that is of
// another call's emergency. It returns media, or a copy, since the stored call's is dropped.
func (m *Machine) makeWay(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media, out *event.Output) *sdpgen.Media {
	clause := "join-emergencies"
	switch {
	case m.wakes(a):
		clause = "dormant:wake"
	case m.state > S3 && !m.sameCall(a) && (m.summons(a) || m.outrings(a)):
		if m.state.live() {
			m.leave(now, event.EndUnanswered, clause, out)
		}
		m.notices.outstanding = false // Established is about to clear it.
	default:
		return media
	}
	kept := *media
	m.forget(now, clause, out)
	return &kept
}

// joinSummoned joins the call that rings or is ignored, once call type control has
// heard a, and reports whether it did. It does not while it takes that emergency to be over.
func (m *Machine) joinSummoned(now timers.Time, a *monp.GroupCallAnnouncement, out *event.Output) bool {
	const clause = "join-emergencies"
	switch {
	case !m.summons(a) || !m.emergencyGoesOn(now):
		return false
	case m.state.live():
		m.timers.Stop(tfg4)
		m.callType.Started(now, m.typed(), out)
	default:
		m.returnToCall(now, out)
	}
	m.join(now, a.ConfirmMode || m.state == S5, clause, out)
	m.repeatNews(now, !a.ProbeResponse, out)
	return true
}

// ringAgain offers the ignored call if it has an emergency that the user has not declined,
// and reports whether it did. news is whether she knows nothing of that emergency yet.
func (m *Machine) ringAgain(now timers.Time, a *monp.GroupCallAnnouncement, news bool, out *event.Output) bool {
	undeclined := news || m.leftFor == event.EndUnanswered && a.CallType == monp.EmergencyGroupCall
	if !m.cfg.HeedEmergencies || !m.cfg.Ack || !undeclined || !m.emergencyGoesOn(now) {
		return false
	}
	m.timers.Stop(tfg5)
	m.newRef(out)
	m.callType.OfferedAgain(now, m.typed(), out)
	m.ring(now, a, "join-emergencies", out)
	return true
}

// emergencyGoesOn reports whether the stored call, which has just been announced, has an
// emergency and time left. If TFG6 has run out here but not there, it gives it new time.
func (m *Machine) emergencyGoesOn(now timers.Time) bool {
	if !m.callType.InEmergency(now) {
		return false
	}
	if m.call.ends <= now.Mono {
		m.call.ends = now.After(m.remaining(now, m.call.start))
	}
	return m.call.ends > now.Mono
}
