package callctl

import (
	"time"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// By the standard every radio in a call keeps it announced, even one that lacks its
// codec. Such a call outlives those who can use it, wins every merge, and mutes the
// group. So with Config.Voice a radio leaves the announcing to them, and gives the
// call up when they have gone.

// unusableSilence is how long an unusable call is kept unannounced. It is three of
// the longest gaps at the standard's refresh interval, whatever the call's own is.
const unusableSilence = 40 * time.Second

// lacks reports whether this radio's speech cannot run on a call's media.
func (m *Machine) lacks(media *sdpgen.Media) bool {
	return m.cfg.Voice && !m.cfg.Standard && m.cfg.Protection.GroupStream(m.cfg.Group, "", *media, m.cfg.Media, m.cfg.Port, false).NoSharedCodec
}

// worthRejoining reports whether the ignored call has time left, and media that this radio can use.
func (m *Machine) worthRejoining(now timers.Time) bool {
	return now.Mono < m.call.ends && !m.lacks(&m.call.media)
}

// checkMedia follows each change of the call that the radio is part of.
func (m *Machine) checkMedia() {
	m.timers.Stop(unheardTimer)
	m.unusable, m.used, m.rivalSDP = m.lacks(&m.call.media), m.call.heard, ""
	m.watchUnheard()
}

// watchUnheard waits for the next announcement of a call that this radio leaves to others to announce.
func (m *Machine) watchUnheard() {
	if m.unusable {
		m.timers.Start(unheardTimer, m.call.heard.Add(unusableSilence+m.putOff()))
	} else if m.cfg.ListenOnly {
		m.timers.Start(unheardTimer, m.call.heard.Add(max(unusableSilence, 4*m.announcedRefresh())+m.putOff()))
	}
}

// silent reports whether the radio leaves the call's announcements to others. It
// never does so with the local user's emergency or imminent peril.
func (m *Machine) silent(now timers.Time) bool { return m.unusable && !m.callType.Defends(now) }

// onUnheard leaves a call that nobody else announces. The local user's
// emergency or imminent peril goes on in a new call.
func (m *Machine) onUnheard(now timers.Time, out *event.Output) {
	const clause = "guard:unusable"
	if m.cfg.ListenOnly || !m.callType.Defends(now) {
		m.leave(now, event.EndTimeout, clause, out)
		m.forget(now, clause, out)
		return
	}
	m.replace(now, monp.BasicGroupCall, out)
}

// unusedTime is how long nobody must have talked in an unusable call before a user
// may replace it. A radio that gives the call up and joins it again waits twice, and
// the user must still be heard within a minute.
const unusedTime = 20 * time.Second

// Wasted reports whether this radio cannot use its call and nobody has lately. A user who
// wants to talk should then [Machine.Replace] it, since standard radios keep a call announced
// even when all who have its codec have gone.
func (m *Machine) Wasted(now timers.Time) bool {
	return m.state == S3 && m.unusable && now.Mono.Sub(m.used) >= unusedTime
}

// rescues reports whether to move from a call that this radio cannot hear, and that may
// be dead already, to one that it can. An emergency always qualifies, and a call of no
// lower type does once the unusable one has gone a refresh interval unannounced.
func (m *Machine) rescues(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media) bool {
	if !m.unusable || m.lacks(media) {
		return false
	}
	return a.CallType == monp.EmergencyGroupCall ||
		calltype.Rank(a.CallType) >= calltype.Rank(m.callType.Values().Type) && now.Mono.Sub(m.call.heard) > m.refresh()+m.putOff()
}
