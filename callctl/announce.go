package callctl

import (
	"time"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// flags are the optional elements of an announcement.
type flags uint8

const (
	confirmMode flags = 1 << iota
	probeResponse
)

// announce sends the stored call, as soon as the rate allows.
func (m *Machine) announce(now timers.Time, f flags, out *event.Output) {
	if f, ok := m.paced(now, f); ok {
		m.sendAnnouncement(now, m.callType.Values(), f, out)
	}
}

func (m *Machine) sendAnnouncement(now timers.Time, v calltype.Values, f flags, out *event.Output) {
	if m.silent(now) {
		return
	}
	m.announcement = monp.GroupCallAnnouncement{
		CallID: m.call.id, CallType: v.Type, RefreshIntervalMS: m.call.refreshMS,
		CallStartTime: m.call.start, LastTypeChangeTime: v.Time,
		Group: m.cfg.Group, SDP: m.call.sdp, OriginatingUser: m.call.originator, LastTypeChangeUser: v.User,
		ConfirmMode: f&confirmMode != 0, ProbeResponse: f&probeResponse != 0,
	}
	m.noteAnnounced(now, f&probeResponse != 0)
	m.send(&m.announcement, out)
}

// startTFG2 draws the periodic timer (clause 10.2.2.4.1.1.1): from 2/3 to 4/3 of
// the refresh interval.
func (m *Machine) startTFG2(now timers.Time) {
	least := m.refresh() * 2 / 3
	drawn := time.Duration(m.rand.Int64N(int64(least)))
	m.timers.Start(tfg2, m.debt.Paid(now.After(least)).Add(m.inTurn(drawn, least)))
	m.probed = false
}

// announcePeriodically is clause 10.2.2.4.4.1.
func (m *Machine) announcePeriodically(now timers.Time, clause string, out *event.Output) {
	var f flags
	if m.probed {
		f = probeResponse
	}
	m.announce(now, f, out)
	m.startTFG2(now)
	m.enter(now, S3, clause, out)
}

// onAnnouncementInCall is an announcement in S3. One of the same call either says all that ours
// would (clause 10.2.2.4.4.2), or is for call type control (clause 10.2.3.4.7.2).
func (m *Machine) onAnnouncementInCall(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media, out *event.Output) {
	if !m.sameCall(a) {
		m.onOtherCall(now, a, media, out)
		return
	}
	m.noteHeard(now, a.ProbeResponse, out)
	switch {
	case m.reconcileMedia(now, a, media, out):
	case !m.identical(a):
		m.follow(now, m.callType.Update(now, typeOf(a), out), out)
		m.deferToOthers(now, a)
	case !m.probed || a.ProbeResponse:
		m.startTFG2(now)
		m.skipRepairRound(now)
		m.enter(now, S3, "10.2.2.4.4.2", out)
	}
	m.onAsked(now, a, out)
}

func (m *Machine) sameCall(a *monp.GroupCallAnnouncement) bool {
	return a.CallID == m.call.id && a.OriginatingUser == m.call.originator
}

// identical reports whether an announcement of the same call says all that ours
// would.
func (m *Machine) identical(a *monp.GroupCallAnnouncement) bool {
	v := m.callType.Values()
	return a.CallStartTime == m.call.start && typeOf(a) == v || m.cfg.Draft && a.CallType == v.Type
}
