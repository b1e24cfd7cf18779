package callctl

import (
	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Replace starts a call of ours, with this radio's media, in place of the call that it
// is in. It is ours, for a user who cannot speak in that call. The new call has the type
// that she asks for or has raised already, or else the old call's, and so wins the merge
// against it (clause 10.2.2.4.6.1). The reference stays, and the events are those of a merge.
func (m *Machine) Replace(now timers.Time, asked monp.CallType, out *event.Output) error {
	if m.state != S3 {
		return m.wrongState("the radio is not part of a call")
	}
	if err := m.mayRaise(asked); err != nil {
		return err
	}
	m.replace(now, asked, out)
	return nil
}

// Move is like Replace, for a call whose ports another group uses. The new call has the
// ports of Config.Media, and keeps the old one's type, and if it can its codecs, so that nobody is left out.
func (m *Machine) Move(now timers.Time, out *event.Output) error {
	if m.state != S3 || m.session == nil || m.stream().NoSharedCodec {
		return m.wrongState("the radio is not part of a call that it can use")
	}
	media, ours := m.call.media, &m.cfg.Media
	if media.AudioPort, media.RTCPPort = ours.AudioPort, ours.RTCPPort; media.FloorPort != 0 {
		media.FloorPort = ours.FloorPort
	}
	c := m.callBefore(now, &m.call)
	if sdp, err := m.describe(media); err == nil {
		c.media, c.sdp = media, sdp
	}
	m.replaceBy(now, c, monp.BasicGroupCall, out)
	return nil
}

func (m *Machine) replace(now timers.Time, asked monp.CallType, out *event.Output) {
	m.replaceBy(now, m.callBefore(now, &m.call), asked, out)
}

func (m *Machine) replaceBy(now timers.Time, c call, asked monp.CallType, out *event.Output) {
	m.leaveAcks()
	m.call = c
	m.stopMediaUnlike(now, &m.call.media, out)
	m.callType.Replaced(now, m.typed(), asked, out)
	m.merged(now, "replace", out)
	m.follow(now, calltype.Outcome{Announce: true, Spread: true}, out)
}

// callBefore returns a new call of ours that comes before old in the order of merging.
// The type alone would not do, as old may be raised too.
func (m *Machine) callBefore(now timers.Time, old *call) call {
	c := m.newCall(now)
	if old.start > 0 {
		c.start = min(c.start, old.start-1)
	} else {
		// Only the identifier is left. A small step leaves room for the next time.
		const step = 16
		c.start, c.id = 0, old.id-min(old.id, 1+c.id%step)
	}
	c.ends = now.After(m.remaining(now, c.start))
	return c
}
