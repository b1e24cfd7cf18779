package callctl

import (
	"cmp"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// onOtherCall is an announcement of another call of the group in S3 (clause
// 10.2.2.4.6.1). If ours wins, the other side moves when it hears ours.
func (m *Machine) onOtherCall(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media, out *event.Output) {
	const clause = "10.2.2.4.6.1"
	m.callType.Note(a.LastTypeChangeTime)
	if !m.wins(a, media) && !m.rescues(now, a, media) && !m.overdue(now) {
		m.enter(now, S3, clause, out)
		m.startRepair(now)
		return
	}
	m.leaveAcks()
	m.forgetTurn()
	m.store(now, a, media)
	m.stopMediaUnlike(now, media, out)
	m.callType.Merged(now, m.typed(), typeOf(a), out)
	m.acceptIfOwed(now, false, out)
	m.merged(now, clause, out)
	m.repeatNews(now, true, out)
}

// merged goes on in the call that has just been stored in place of another.
func (m *Machine) merged(now timers.Time, clause string, out *event.Output) {
	m.startCallTimers(now)
	m.enter(now, S3, clause, out)
	out.Emit(event.Merged{Header: out.Header(now, m.subject()), Details: m.details()})
	m.startMedia(now, false, out)
}

// wins reports whether the announced call replaces ours: by the higher type, then
// the earlier start, then the lower identifier.
func (m *Machine) wins(a *monp.GroupCallAnnouncement, media *sdpgen.Media) bool {
	order := cmp.Or(
		calltype.Rank(m.callType.Values().Type)-calltype.Rank(a.CallType),
		cmp.Compare(a.CallStartTime, m.call.start),
		cmp.Compare(a.CallID, m.call.id),
	)
	return order < 0 || order == 0 && m.winsTie(a, media)
}
