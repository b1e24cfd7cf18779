package callctl

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// This file is ours, for Config.ListenOnly. No message ends a group call, so a radio
// that never announces must notice by itself when all the others have left.

var errListenOnly = fmt.Errorf("%w: a listen-only radio can only return to a call that it knows", event.ErrNotAuthorised)

// listenAgain is Initiate for a radio that cannot probe, raise the type or hold a roll call.
func (m *Machine) listenAgain(now timers.Time, asked monp.CallType, out *event.Output) (event.CallRef, error) {
	if asked != monp.BasicGroupCall || m.state != S6 || m.call.ends <= now.Mono {
		return 0, errListenOnly
	}
	if err := m.mayAdd(asked, true); err != nil {
		return 0, err
	}
	m.rejoin(now, asked, "10.2.2.4.5.3", out)
	return m.ref, nil
}

// followListenOnly applies a change of the setting to the call that the radio is in.
// The wait begins now, since the last announcements may have been this radio's.
func (m *Machine) followListenOnly(now timers.Time) {
	if m.state == S3 && !m.unusable && m.cfg.ListenOnly != m.timers.Running(unheardTimer) {
		m.call.heard = now.Mono
		m.timers.Stop(unheardTimer)
		m.watchUnheard()
	}
}

// overdue reports whether a listen-only radio has missed an announcement of its call.
// Any other call then replaces it, since a dead call would win every merge.
func (m *Machine) overdue(now timers.Time) bool {
	return m.cfg.ListenOnly && now.Mono.Sub(m.call.heard) > m.announcedRefresh()*4/3+m.putOff()
}
