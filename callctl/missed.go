package callctl

import (
	"fmt"
	"slices"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// By the standard S6 hides everything, an emergency too, and so does the limit of
// calls. We stay out as it says, but tell the user.

// Limit is the most group calls that a radio has at once (MaxCallN4). It never
// keeps out an emergency call.
type Limit struct {
	_ [0]func()
	// Max can be changed at any time, and drops no call. 0 is no limit.
	Max  int
	live int
}

func (l *Limit) keepsOut(t monp.CallType) bool {
	return l != nil && l.Max > 0 && l.live >= l.Max && t != monp.EmergencyGroupCall
}

func (l *Limit) count(from, to State) {
	switch {
	case l == nil || from.live() == to.live():
	case to.live():
		l.live++
	default:
		l.live--
	}
}

// mayAdd refuses the user a call beyond the limit.
func (m *Machine) mayAdd(asked monp.CallType, rejoins bool) error {
	if l := m.cfg.Limit; l.keepsOut(asked) && (!rejoins || l.keepsOut(m.callType.Values().Type)) {
		return fmt.Errorf("%w: at most %d group calls at once", event.ErrLimit, l.Max)
	}
	return nil
}

// keepOut tracks a new call if it is beyond the limit, and reports whether it is. The state
// stays S1, so that the first announcement after room is made joins it.
func (m *Machine) keepOut(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media, out *event.Output) bool {
	m.timers.Stop(tfg5, listenTimer)
	if !m.cfg.Limit.keepsOut(a.CallType) {
		return false
	}
	m.stopMedia(now, out)
	out.Discard(now, m.subject(), event.DiscardCallLimit, "10.2.2.1")
	m.ignoreCall(now, a, media, S1, "limit", out)
	return true
}

// forgetIgnored drops a call that the radio tracks but does not rejoin, for a new one of the user's.
func (m *Machine) forgetIgnored(now timers.Time, out *event.Output) {
	if m.known() {
		m.forget(now, "dormant:call", out)
	}
}

const maxNotices = 8

// notice is a call, and if it is not basic, which emergency or peril it has.
type notice struct {
	id         uint16
	originator string
	values     calltype.Values
}

// notices are the last few that the user knows of, so that two calls or two
// versions of one, heard in turn, are each reported once.
type notices struct {
	told []notice
	// outstanding is whether a Missed has not yet been cleared.
	outstanding bool
}

func noticeOf(id uint16, originator string, v calltype.Values) notice {
	if v.Type == monp.BasicGroupCall {
		v = calltype.Values{}
	}
	return notice{id: id, originator: originator, values: v}
}

func (m *Machine) notice() notice { return noticeOf(m.call.id, m.call.originator, m.callType.Values()) }

func (s *notices) has(n notice) bool {
	return slices.ContainsFunc(s.told, func(t notice) bool {
		return t == n || n.values.Type == 0 && t.id == n.id && t.originator == n.originator
	})
}

// first notes n, and reports whether it is news.
func (s *notices) first(n notice) bool {
	if s.has(n) {
		return false
	}
	if len(s.told) == maxNotices {
		s.told = slices.Delete(s.told, 0, 1)
	}
	s.told = append(s.told, n)
	return true
}

// noteLeft notes why the radio leaves the stored call, which is then no news to the user.
func (m *Machine) noteLeft(reason event.EndReason) {
	m.leftFor = reason
	m.notices.first(m.notice())
}

// followIgnored follows the type of the ignored call. An emergency that was thought to be over is news again.
func (m *Machine) followIgnored(now timers.Time, a *monp.GroupCallAnnouncement, out *event.Output) {
	if m.callType.Heard(now, m.typed(), typeOf(a), out) {
		m.notices.told = slices.DeleteFunc(m.notices.told, func(t notice) bool { return t == m.notice() })
	}
}

// isNews reports, once, that the stored call is new, its type is higher than it
// was, or it has another user's emergency or peril in place of the one that was.
func (m *Machine) isNews(sameCall bool, was calltype.Values) bool {
	v := m.callType.Values()
	if sameCall && (v.Type == was.Type && v.User == was.User || v.Type == monp.BasicGroupCall || calltype.Rank(v.Type) < calltype.Rank(was.Type)) {
		return false
	}
	// Without change times a second emergency looks like the first, and is news.
	return m.notices.first(m.notice()) || m.cfg.Draft && sameCall
}

// reportMissed tells of the stored call.
func (m *Machine) reportMissed(now timers.Time, sameCall bool, out *event.Output) {
	if !sameCall {
		m.ref = out.NewCall()
	}
	m.notices.outstanding = true
	out.Emit(event.Missed{Header: out.Header(now, m.subject()), Details: m.details()})
}

// reportGone clears a Missed as the stored call is forgotten, and drops what we add to that call.
func (m *Machine) reportGone(now timers.Time, out *event.Output) {
	if m.notices.outstanding {
		out.Emit(event.CallGone{Header: out.Header(now, m.subject())})
	}
	m.notices, m.leftFor, m.raisers = notices{}, "", nil
}

// reportHidden tells of another call that has a higher type than the one that
// rings, and which the standard hides for as long as that does.
func (m *Machine) reportHidden(now timers.Time, a *monp.GroupCallAnnouncement, out *event.Output) {
	if calltype.Rank(a.CallType) <= calltype.Rank(m.callType.Values().Type) || !m.notices.first(noticeOf(a.CallID, a.OriginatingUser, typeOf(a))) {
		return
	}
	s := m.subject()
	s.Call = out.NewCall()
	out.Emit(event.Missed{Header: out.Header(now, s), Details: event.Details{
		CallID: a.CallID, CallType: a.CallType, Originator: a.OriginatingUser, ChangedBy: a.LastTypeChangeUser,
	}})
}

// onAnnouncementWhileOffered follows the type of the call that rings. The
// standard has no such procedure.
func (m *Machine) onAnnouncementWhileOffered(now timers.Time, a *monp.GroupCallAnnouncement, out *event.Output) {
	if !m.sameCall(a) {
		m.unexpected(now, out)
		m.reportHidden(now, a, out)
		return
	}
	m.call.heard = now.Mono
	m.callType.Heard(now, m.typed(), typeOf(a), out)
	m.joinSummoned(now, a, out)
}
