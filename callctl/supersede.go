package callctl

import (
	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// Supersede replaces the call by an emergency call of the local user's, with this
// radio's media, which wins the merge against it (clause 10.2.2.4.6.1). It is ours,
// for a user in danger who cannot speak in the call. The reference stays, and the
// events are those of a merge.
func (m *Machine) Supersede(now timers.Time, out *event.Output) error {
	if m.state != S3 {
		return m.wrongState("the radio is not part of a call")
	}
	if err := m.mayRaise(); err != nil {
		return err
	}
	m.replaceCall(now, out)
	m.callType.Superseded(now, m.typed(), out)
	m.merged(now, "supersede", out)
	m.follow(now, calltype.Outcome{Announce: true, Spread: true}, out)
	return nil
}

// replaceCall stores a new call of ours that comes before the stored one in the
// order of merging. The type alone would not do, as that call may be raised too.
func (m *Machine) replaceCall(now timers.Time, out *event.Output) {
	m.leaveAcks()
	old := m.call
	m.call = m.newCall(now)
	if old.start > 0 {
		m.call.start = min(m.call.start, old.start-1)
	} else {
		// Only the identifier is left. A small step leaves room for the next time.
		const step = 16
		m.call.start, m.call.id = 0, old.id-min(old.id, 1+m.call.id%step)
	}
	m.call.ends = now.After(m.remaining(now, m.call.start))
	m.stopMediaUnlike(now, &m.call.media, out)
}
