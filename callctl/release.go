package callctl

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// Release is the user's request to leave the call (clauses 10.2.2.4.5.1 and
// .5.5). Nothing is sent: the call goes on for the others.
func (m *Machine) Release(now timers.Time, out *event.Output) error {
	switch m.state {
	case S3, S4, S5:
		m.leave(now, event.EndReleased, "10.2.2.4.5.1", out)
	case S2:
		m.timers.Stop(tfg3)
		m.end(now, event.EndReleased, S7, "10.2.2.4.5.5", out)
	default:
		return m.wrongState("the radio has no call")
	}
	return nil
}

// leave is every way from S3, S4 or S5 to S6.
func (m *Machine) leave(now timers.Time, reason event.EndReason, clause string, out *event.Output) {
	m.cutRollCallShort(now, out)
	searching := m.timers.Running(searchTimer)
	m.timers.StopAll()
	if searching { // Her call is another than the one that the radio leaves.
		m.timers.Start(searchTimer, now.After(m.searchWait()))
	}
	m.startTFG5(now)
	m.noteLeft(reason)
	m.end(now, reason, S6, clause, out)
}

// end takes the user out of the call.
func (m *Machine) end(now timers.Time, reason event.EndReason, next State, clause string, out *event.Output) {
	m.stopMedia(now, out)
	m.callType.Release(now, out)
	m.probed = false
	m.stopAdditions()
	m.enter(now, next, clause, out)
	out.Emit(event.Ended{Header: out.Header(now, m.subject()), Reason: reason})
}

// ignoreCall tracks a call that the radio stays out of (clauses 10.2.2.4.5.2 and
// .5.7).
func (m *Machine) ignoreCall(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media, next State, clause string, out *event.Output) {
	same, was := m.sameCall(a), m.callType.Values()
	m.store(now, a, media)
	m.followIgnored(now, a, out)
	if m.joinSummoned(now, a, out) {
		return
	}
	news := m.isNews(same, was)
	if m.ringAgain(now, a, news, out) {
		return
	}
	m.startTFG5(now)
	m.enter(now, next, clause, out)
	if news {
		m.reportMissed(now, same, out)
	}
}

// rejoin is clause 10.2.2.4.5.3. The standard sends nothing.
func (m *Machine) rejoin(now timers.Time, asked monp.CallType, clause string, out *event.Output) {
	m.returnToCall(now, out)
	m.join(now, false, clause, out)
	m.pursueRequest(now, asked, true, out)
}

// returnToCall stops ignoring the stored call.
func (m *Machine) returnToCall(now timers.Time, out *event.Output) {
	m.timers.Stop(tfg5)
	m.newRef(out)
	m.callType.Rejoin(now, m.typed(), out)
}

// onCallGone is the expiry of TFG5 (clause 10.2.2.4.5.4).
func (m *Machine) onCallGone(now timers.Time, out *event.Output) {
	m.notices.outstanding = true // The user may want to know that she cannot rejoin.
	m.forget(now, "10.2.2.4.5.4", out)
}

// forget drops the stored call and the call type machine, and enters S1.
func (m *Machine) forget(now timers.Time, clause string, out *event.Output) {
	m.timers.Stop(tfg1, tfg5)
	m.callType.Forget()
	m.enter(now, S1, clause, out)
	m.reportGone(now, out)
	m.call = call{}
}

// Close leaves the call with its events, sends nothing, and returns to S1.
func (m *Machine) Close(now timers.Time, out *event.Output) {
	m.timers.StopAll()
	if m.state.live() {
		m.end(now, event.EndClosed, S1, "close", out)
	}
	m.stopMedia(now, out)
	m.forget(now, "close", out)
}
