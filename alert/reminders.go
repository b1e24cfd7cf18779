package alert

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// Ours. A user who cancels out of range would stay on the others' lists of the lost.
// So her CANCEL is repeated slowly for a while, and later whenever she talks.

const (
	// The reminders go on for remindFor, and are at most reminderGap apart.
	remindFor, reminderGap = 10 * time.Minute, 30 * time.Second
	// safeFor is a shift, for which Remind sends the CANCEL.
	safeFor = 8 * time.Hour
)

// reminders are the late repeats of the local user's CANCEL.
type reminders struct {
	on    bool
	since timers.Instant
}

func (m *Machine) startReminders(now timers.Time) {
	m.reminders = reminders{on: true, since: now.Mono}
	m.timers.Start(reminder, now.After(m.cfg.Timers.TFE2))
}

// remindSlowly sends one reminder, and doubles the gap before the next.
func (m *Machine) remindSlowly(now timers.Time, out *event.Output) {
	age := now.Mono.Sub(m.reminders.since)
	if gap := min(age, reminderGap); age+gap < remindFor {
		m.timers.Start(reminder, now.After(gap))
	}
	m.Remind(now, out)
}

// Remind sends the local user's last CANCEL once more, if it was repeated, is less than
// 8 hours old, and no alert has followed. Call it when she presses the talk button.
func (m *Machine) Remind(now timers.Time, out *event.Output) {
	if m.reminders.on && now.Mono.Sub(m.reminders.since) < safeFor {
		m.sendCancel(now, out)
		m.stay(now, "reminder", out)
	}
}

// StopCancelling ends all repeats of the local user's CANCEL. Call it when she is in danger
// again in a way that this machine does not see.
func (m *Machine) StopCancelling() {
	if m.state == E1 {
		m.stopRepeats()
	}
}

// noteOwnName follows an ALERT in the local user's name. Unless it is a late echo, she is in
// danger at another radio, and this one must not go on saying that she is safe. An ACK would
// not show that, since a slow channel can hold one back for minutes.
func (m *Machine) noteOwnName(now timers.Time) {
	if m.reminders.on && now.Mono.Sub(m.reminders.since) > m.lateFor() {
		m.StopCancelling()
	}
}
