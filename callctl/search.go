package callctl

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Ours. By the standard a radio that comes into range waits for the next periodic
// announcement, though it has her alert and she is calling for help. A search probes for her
// call without starting one. The answer is handled like any other announcement.

// searchProbes is how often a thorough search probes, which takes under a second.
const searchProbes = 4

// Alerted notes that another user's ALERT has come. Outside the call nobody can tell her that
// its emergency has ended, so the radio believes her next announcement.
func (m *Machine) Alerted(now timers.Time) {
	if m.state != S3 {
		m.callType.StopDoubting(now)
	}
}

// Search looks for the emergency call of a user whose alert has come. thorough says that she
// is new in range. The radio then probes several times, and also if it is in another call.
// A slow link has no room to search from one emergency call for another, and announcements merge them.
func (m *Machine) Search(now timers.Time, user string, thorough bool) {
	v := m.callType.Values()
	hers := m.state.live() && v.Type == monp.EmergencyGroupCall && (v.User == user || m.cfg.Draft || m.spreads)
	if hers || m.state == S2 || m.cfg.ListenOnly || m.state.live() && !thorough || m.timers.Running(searchTimer) {
		return
	}
	if m.probes = 1; thorough {
		m.probes = searchProbes
	}
	m.timers.Start(searchTimer, now.After(m.searchWait()))
}

// searchWait draws the wait before a probe. A crowd hears its first, and keeps quiet.
func (m *Machine) searchWait() time.Duration {
	w := m.cfg.waits()
	return pacing.Late(w.ProbingInDanger(standardTFG1)+w.AnswerSpread(), &m.rand)
}

func (m *Machine) sendSearchProbe(now timers.Time, out *event.Output) {
	s := m.subject()
	s.Call = m.Ref()
	probe := &monp.GroupCallProbe{Group: m.cfg.Group, CallType: monp.BasicGroupCall}
	if !m.cfg.ListenOnly {
		out.Send(event.Outgoing{Subject: s, Message: probe, Priority: m.cfg.Priorities.Emergency})
		if m.callType.Values().Type == monp.EmergencyGroupCall {
			m.answerProbe(now) // Others count this probe as theirs, and may be looking for our call.
		}
	}
	m.enter(now, m.state, "search", out)
	m.awaitAnswer(now)
}

// countProbe lets another radio's probe stand for the next of our search.
func (m *Machine) countProbe(now timers.Time) {
	if m.timers.Running(searchTimer) {
		m.awaitAnswer(now)
	}
}

// awaitAnswer counts a probe, and waits for its answer before the next.
func (m *Machine) awaitAnswer(now timers.Time) {
	m.timers.Stop(searchTimer)
	if m.probes--; m.probes > 0 {
		m.timers.Start(searchTimer, now.After(m.cfg.waits().Answer(probeAnswerTime)+m.searchWait()))
	}
}

// endSearch stops at an emergency call, or at an answer: had she heard the probe, hers comes too.
func (m *Machine) endSearch(a *monp.GroupCallAnnouncement) {
	if a.CallType == monp.EmergencyGroupCall || a.ProbeResponse {
		m.timers.Stop(searchTimer)
	}
}
