package alert

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

var errCancelBanned = fmt.Errorf("%w: cancelling an alert is banned", event.ErrNotAuthorised)

// Raise sends the local user's alert, and repeats it until it is cancelled
// (clause 12.2.3.1).
func (m *Machine) Raise(now timers.Time, out *event.Output) error { return m.raise(now, false, out) }

func (m *Machine) raise(now timers.Time, insisting bool, out *event.Output) error {
	switch {
	case m.state != E1:
		return fmt.Errorf("%w: the alert is raised already", event.ErrWrongState)
	case m.cfg.Bans.Raise:
		return fmt.Errorf("%w: raising an alert is banned", event.ErrNotAuthorised)
	}
	m.ration, m.cancelling = ration{}, 0
	m.sendAlert(now, out)
	m.timers.Start(tfe2, m.nextAlert(now))
	m.enter(now, E2, "12.2.3.1", out)
	m.repairState(now, insisting)
	return nil
}

// retransmit is clause 12.2.3.2.
func (m *Machine) retransmit(now timers.Time, out *event.Output) {
	m.sendAlert(now, out)
	m.timers.Start(tfe2, m.nextAlert(now))
	m.stay(now, "12.2.3.2", out)
}

// nextAlert returns when TFE2 expires. Off the sidelink that is a little early, by chance. Otherwise
// a repeat that collides with another radio's would do so every time.
func (m *Machine) nextAlert(now timers.Time) timers.Instant {
	at := now.After(m.cfg.Timers.TFE2)
	if early := min(waits.On(m.cfg.Path).Jitter(), m.cfg.Timers.TFE2/16); early > 0 && !m.cfg.Standard {
		at = at.Add(-pacing.Within(early, m.rand))
	}
	return at
}

// Cancel ends the local user's alert (clause 12.2.3.5).
func (m *Machine) Cancel(now timers.Time, out *event.Output) error { return m.cancel(now, false, out) }

func (m *Machine) cancel(now timers.Time, insisting bool, out *event.Output) error {
	switch {
	case m.state != E2:
		return fmt.Errorf("%w: no alert is raised", event.ErrWrongState)
	case m.cfg.Bans.Cancel:
		return errCancelBanned
	}
	m.sendCancel(now, out)
	m.timers.Stop(tfe2)
	m.enter(now, E1, "12.2.3.5", out)
	m.repairState(now, insisting)
	return nil
}

// sendAlert never leaves the ALERT itself out, or she would be taken for lost.
func (m *Machine) sendAlert(now timers.Time, out *event.Output) {
	msg := &monp.GroupEmergencyAlert{
		Group: m.cfg.Group, OriginatingUser: m.cfg.User, Organization: m.cfg.Organization, Location: m.location,
	}
	if !ranges.LocationFits(msg, msg.Location) || !m.cfg.Standard && !m.mayLocate(now) {
		msg.Location = nil
	}
	m.send(msg, out)
}

func (m *Machine) sendCancel(now timers.Time, out *event.Output) {
	m.cancelling = now.After(m.cfg.Timers.TFE1 + maxWaitingAcks*waits.On(m.cfg.Path).AckSpread())
	m.send(&monp.GroupEmergencyAlertCancel{Group: m.cfg.Group, OriginatingUser: m.cfg.User, SendingUser: m.cfg.User}, out)
}
