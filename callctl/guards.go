package callctl

import (
	"time"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// screen discards an announcement that no state should act on, and returns the
// media of any other. An SDP is parsed only if it differs from the stored one.
func (m *Machine) screen(now timers.Time, a *monp.GroupCallAnnouncement, out *event.Output) (*sdpgen.Media, bool) {
	if calltype.Rank(a.CallType) == 0 {
		out.Discard(now, m.subject(), event.GuardCallType, a.CallType.String())
		return nil, false
	}
	if m.known() && a.SDP == m.call.sdp {
		return &m.call.media, true
	}
	media, err := m.cfg.Parser.Parse(a.SDP)
	switch {
	case err != nil:
		out.Discard(now, m.subject(), event.GuardBadSDP, err.Error())
	case media.Addr != m.cfg.Media.Addr:
		// Joining would send our voice to whichever host the sender names.
		out.Discard(now, m.subject(), event.GuardForeignMedia, media.Addr.String())
	default:
		return &media, true
	}
	return nil, false
}

// screenAccept discards the ACCEPT of another call, and the echo of ours. It reports whether a is neither.
func (m *Machine) screenAccept(now timers.Time, a *monp.GroupCallAccept, out *event.Output) bool {
	switch {
	case a.CallID != m.call.id:
		out.Discard(now, m.subject(), event.DiscardUnknownCall, "10.2.2.4.3.6")
	case a.SendingUser == m.cfg.User:
		out.Discard(now, m.subject(), event.GuardOwnMessage, "guard:own-message")
	default:
		return true
	}
	return false
}

// announcedRefresh is the call's refresh interval. The field is relayed unchanged,
// but one below a second would flood the channel for as long as the call lasts, so
// our own takes its place.
func (m *Machine) announcedRefresh() time.Duration {
	d := time.Duration(m.call.refreshMS) * time.Millisecond
	if d < time.Second {
		d = m.cfg.Timers.Refresh
	}
	return max(d, time.Second)
}

// refresh is the interval that TFG2 runs on. A long one would outlive the radio
// that chose it and slow every recovery, so it is held to the longer of the
// standard's and our own.
func (m *Machine) refresh() time.Duration {
	if !m.cfg.Standard {
		return min(m.announcedRefresh(), max(m.cfg.Timers.Refresh, defaultRefresh))
	}
	return max(time.Duration(m.call.refreshMS)*time.Millisecond, time.Second)
}

// reconcileMedia handles an announcement of our call that has other media, and
// reports whether it has. The standard never looks, so a radio that joined on one
// odd message would stay deaf. We move to media that is announced twice running.
func (m *Machine) reconcileMedia(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media, out *event.Output) bool {
	if a.SDP == m.call.sdp || m.cfg.Standard || media.Equal(m.call.media) {
		m.rivalSDP = ""
		return false
	}
	if a.SDP != m.rivalSDP || m.lacks(media) {
		m.rivalSDP = a.SDP
	} else {
		m.leaveAcks()
		m.store(now, a, media)
		m.stopMediaUnlike(now, media, out)
		m.merged(now, "guard:other-media", out)
	}
	m.follow(now, m.callType.Update(now, typeOf(a), out), out)
	return true
}

// winsTie settles a merge between two calls that the standard leaves apart for ever. A call
// that this radio can use wins, and then that of the lower originator.
func (m *Machine) winsTie(a *monp.GroupCallAnnouncement, media *sdpgen.Media) bool {
	switch {
	case m.cfg.Standard:
		return false
	case m.lacks(media) != m.unusable:
		return m.unusable
	}
	return a.OriginatingUser < m.call.originator
}

// startTFG5 outlasts the gaps between the call's announcements, or a declined
// call would ring again.
func (m *Machine) startTFG5(now timers.Time) {
	d := m.cfg.Timers.TFG5
	if !m.cfg.Standard {
		d = max(d, 2*m.announcedRefresh()) + m.putOff()
	}
	m.timers.Start(tfg5, now.After(d))
}

// believedAge returns a call's age, up to the maximum duration. A call that is announced
// is not over, so an age that says it is shows a wrong clock, and counts as 0.
func (m *Machine) believedAge(now timers.Time, start monp.Timestamp) time.Duration {
	// In seconds, since a 40-bit time overflows a Duration.
	switch age := int64(calltype.Stamp(now)) - int64(start); {
	case age <= 0 || m.cfg.Draft:
	case age <= int64((m.cfg.Timers.MaxDuration-1)/time.Second):
		return time.Duration(age) * time.Second
	case m.cfg.Standard:
		return m.cfg.Timers.MaxDuration
	}
	return 0
}

var (
	// announceRate gives at most 20 in any second.
	announceRate = pacing.Rate{Burst: 4, Interval: time.Second / 16}
	acceptRate   = pacing.Rate{Burst: 4, Interval: time.Second / 10}
)

// pace bounds what the machine sends, whatever arrives.
type pace struct {
	announcements, accepts pacing.Limiter
	// owed are the flags of the announcements that had to wait.
	owed flags
}

// paced reports whether an announcement may go now, and with which flags. If not,
// one goes as soon as the rate allows, so nothing is lost.
func (m *Machine) paced(now timers.Time, f flags) (flags, bool) {
	f |= m.pace.owed
	if !m.cfg.Standard && !m.pace.announcements.Allow(now.Mono, announceRate) {
		m.pace.owed = f
		m.timers.Start(paceTimer, m.pace.announcements.Next())
		return 0, false
	}
	m.pace.owed = 0
	m.timers.Stop(paceTimer)
	return f, true
}

// replay announces earlier type values, to lower a radio that missed a time-out.
func (m *Machine) replay(now timers.Time, v calltype.Values, out *event.Output) {
	if m.pace.announcements.Allow(now.Mono, announceRate) {
		m.sendAnnouncement(now, v, 0, out)
	}
}
