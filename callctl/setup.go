package callctl

import (
	"time"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// originate starts our own call when no announcement answered the probe (clause
// 10.2.2.4.3.1).
func (m *Machine) originate(now timers.Time, out *event.Output) {
	m.timers.Stop(tfg3)
	m.call = m.newCall(now)
	m.callType.Started(now, m.typed(), out)
	m.announce(now, m.firstAsk(now), out)
	m.establish(now, "10.2.2.4.3.1", out)
	if !m.holdForAcks(now, out) {
		m.startMedia(now, true, out)
	}
	m.repeatNews(now, true, out)
}

// newCall returns the values of a call that the local user starts now.
func (m *Machine) newCall(now timers.Time) call {
	c := call{
		sdp:        m.newSDP(),
		media:      m.cfg.Media,
		id:         uint16(m.rand.Uint32()),
		refreshMS:  uint16(m.cfg.Timers.Refresh.Milliseconds()),
		originator: m.cfg.User,
		ends:       now.After(m.cfg.Timers.MaxDuration),
	}
	if !m.cfg.Draft {
		c.start = calltype.Stamp(now)
	}
	return c
}

// onProbeAnswered joins the call that our probe found (clause 10.2.2.4.3.2). The
// user is not asked, and the standard sends no ACCEPT.
func (m *Machine) onProbeAnswered(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media, out *event.Output) {
	asked := m.callType.Values().Type
	m.timers.Stop(tfg3, tfg1)
	m.store(now, a, media)
	m.callType.Answered(now, m.typed(), typeOf(a), out)
	m.join(now, false, "10.2.2.4.3.2", out)
	m.pursueRequest(now, asked, !a.ProbeResponse, out)
}

// onNewCall is an announcement in S1 (clause 10.2.2.4.3.3).
func (m *Machine) onNewCall(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media, out *event.Output) {
	const clause = "10.2.2.4.3.3"
	if m.keepOut(now, a, media, out) {
		return
	}
	m.newRef(out)
	m.store(now, a, media)
	if !m.cfg.Ack || m.summons(a) {
		m.callType.Joined(now, m.typed(), typeOf(a), out)
		m.join(now, a.ConfirmMode, clause, out)
		m.repeatNews(now, !a.ProbeResponse, out)
		return
	}
	m.stopMedia(now, out) // It can run only if Ack was set while we listened.
	m.callType.Offered(now, m.typed(), typeOf(a), out)
	m.ring(now, a, clause, out)
}

// ring lets the stored call, which a announces, wait for the user.
func (m *Machine) ring(now timers.Time, a *monp.GroupCallAnnouncement, clause string, out *event.Output) {
	m.offerAnswered = a.ProbeResponse
	m.timers.Start(tfg4, now.After(m.cfg.Timers.TFG4))
	if a.ConfirmMode {
		m.enter(now, S5, clause, out)
	} else {
		m.enter(now, S4, clause, out)
	}
	out.Emit(event.Incoming{Header: out.Header(now, m.subject()), Details: m.details()})
}

// Accept is the user's yes to an offered call (clauses 10.2.2.4.3.4 and .3.5).
func (m *Machine) Accept(now timers.Time, out *event.Output) error {
	clause := "10.2.2.4.3.5"
	if m.state == S5 {
		clause = "10.2.2.4.3.4"
	} else if m.state != S4 {
		return m.wrongState("no call waits for the user")
	}
	m.timers.Stop(tfg4)
	m.callType.Started(now, m.typed(), out)
	m.join(now, m.state == S5, clause, out)
	m.repeatNews(now, !m.offerAnswered, out)
	return nil
}

// Reject is the user's no to an offered call (clause 10.2.2.4.3.7).
func (m *Machine) Reject(now timers.Time, out *event.Output) error {
	if m.state != S4 && m.state != S5 {
		return m.wrongState("no call waits for the user")
	}
	m.leave(now, event.EndRejected, "10.2.2.4.3.7", out)
	return nil
}

// onAccept is clause 10.2.2.4.3.6.
func (m *Machine) onAccept(now timers.Time, a *monp.GroupCallAccept, out *event.Output) {
	if m.state != S3 {
		m.unexpected(now, out)
	} else if m.screenAccept(now, a, out) {
		m.enter(now, S3, "10.2.2.4.3.6", out)
		out.Emit(event.Accepted{Header: out.Header(now, m.subject()), User: a.SendingUser})
		m.endInvitation(a.SendingUser)
		m.countAccept(now, a.SendingUser, out)
	}
}

// join becomes a terminating participant of the stored call. confirm is whether
// an ACCEPT was asked for.
func (m *Machine) join(now timers.Time, confirm bool, clause string, out *event.Output) {
	m.acceptIfOwed(now, confirm, out)
	m.holdTalk()
	m.establish(now, clause, out)
	m.startMedia(now, false, out)
}

// startCallTimers starts the timers of S3 for the stored call.
func (m *Machine) startCallTimers(now timers.Time) {
	m.checkMedia()
	m.timers.Start(tfg6, m.call.ends)
	m.startTFG2(now)
}

// establish enters S3.
func (m *Machine) establish(now timers.Time, clause string, out *event.Output) {
	m.startCallTimers(now)
	m.enter(now, S3, clause, out)
	out.Emit(event.Established{Header: out.Header(now, m.subject()), Details: m.details()})
}

// store copies the call values of an announcement. A call that is stored already keeps its end.
func (m *Machine) store(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media) {
	ends := m.call.ends
	if !m.sameCall(a) || a.CallStartTime != m.call.start {
		ends = now.After(m.remaining(now, a.CallStartTime))
	}
	m.call = call{
		id: a.CallID, refreshMS: a.RefreshIntervalMS, start: a.CallStartTime,
		originator: a.OriginatingUser, sdp: a.SDP, media: *media, ends: ends, heard: now.Mono,
	}
}

// remaining is TFG6 (clause 10.2.2.4.1.2) for a call first heard of now.
func (m *Machine) remaining(now timers.Time, start monp.Timestamp) time.Duration {
	return m.cfg.Timers.MaxDuration - m.believedAge(now, start)
}

// newRef names a call that the user is about to have. Media that already runs
// keeps its name.
func (m *Machine) newRef(out *event.Output) {
	m.timers.Stop(listenTimer)
	m.notices.outstanding, m.leftFor = false, ""
	if m.session == nil {
		m.ref = out.NewCall()
	}
}

func (m *Machine) sendAcceptNow(now timers.Time, out *event.Output) {
	if !m.cfg.ListenOnly && m.pace.accepts.Allow(now.Mono, acceptRate) {
		m.acks.answered = true
		m.send(&monp.GroupCallAccept{
			CallID: m.call.id, CallType: m.callType.Values().Type, Group: m.cfg.Group, SendingUser: m.cfg.User,
		}, out)
	}
}

func typeOf(a *monp.GroupCallAnnouncement) calltype.Values {
	return calltype.Values{Type: a.CallType, Time: a.LastTypeChangeTime, User: a.LastTypeChangeUser}
}
