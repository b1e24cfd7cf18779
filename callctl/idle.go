package callctl

import (
	"fmt"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Activity reports that media flows in the group. It holds off Config.Idle,
// rejoins a call left for idleness, and starts listening in a pre-configured
// group or during a roll call. Anywhere else it does nothing, and says so.
func (m *Machine) Activity(now timers.Time, out *event.Output) error {
	switch {
	case m.state == S3:
		m.used = now.Mono
		m.timers.Stop(idleTimer)
		m.watchIdleness(now)
		if m.session == nil {
			m.startMedia(now, false, out)
		}
	case m.state == S2 && (m.session != nil || m.cfg.Preconfigured):
		m.openEarly(now, out)
	case m.state == S1 && m.cfg.Preconfigured && !m.cfg.Ack:
		return m.listenAtOnce(now, out)
	case m.leftFor == event.EndIdle && m.worthRejoining(now):
		if err := m.mayAdd(monp.BasicGroupCall, true); err != nil {
			return err
		}
		m.rejoin(now, monp.BasicGroupCall, "idle:rejoin", out)
	default:
		return errNoUse
	}
	return nil
}

// errNoUse is made once, since it can answer every packet of a stream.
var errNoUse = fmt.Errorf("%w: the radio is not part of a call", event.ErrWrongState)

// watchIdleness runs the idle timer while the call is basic, and only then.
func (m *Machine) watchIdleness(now timers.Time) {
	switch {
	case m.cfg.Idle == 0 || m.callType.Values().Type != monp.BasicGroupCall:
		m.timers.Stop(idleTimer)
	case !m.timers.Running(idleTimer):
		m.timers.Start(idleTimer, now.After(m.cfg.Idle))
	}
}

// dormant reports whether the radio is in S6 by a timer of its own. Its user
// declined nothing, so S6 must not make it deaf to what comes next.
func (m *Machine) dormant() bool {
	return m.leftFor == event.EndIdle || m.leftFor == event.EndMaxDuration && !m.cfg.Standard
}

// wakes reports whether a dormant radio takes an announcement as in S1. An
// emergency known to have ended does not count, or radios would wake each other
// for ever.
func (m *Machine) wakes(a *monp.GroupCallAnnouncement) bool {
	if !m.dormant() {
		return false
	}
	higher := calltype.Rank(a.CallType) > calltype.Rank(m.callType.Values().Type)
	return !m.sameCall(a) || higher && !m.callType.HasEnded(typeOf(a))
}
