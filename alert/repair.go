package alert

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/timers"
)

// Insist enters the state s from either state. It sends the ALERT or the CANCEL even
// if the machine is in s already, and repeats it as repair does whatever
// Config.Repair says. It is ours, for a user who must be heard.
func (m *Machine) Insist(now timers.Time, s State, out *event.Output) error {
	switch {
	case s == E2 && m.state == E1:
		return m.raise(now, true, out)
	case s != E2 && m.state == E2:
		return m.cancel(now, true, out)
	case s != E2 && m.cfg.Bans.Cancel:
		return errCancelBanned
	}
	if m.ration = (ration{}); s == E2 && now.Mono < m.pressStands {
		return nil // The next repeat has her location.
	}
	m.sendState(now, out)
	m.repairState(now, true)
	return nil
}

// repairState replaces the repeats of the last state by those of the present one.
func (m *Machine) repairState(now timers.Time, insisting bool) {
	m.stopRepeats()
	if m.pressStands = now.Mono; insisting {
		m.pressStands = now.After(waits.On(m.cfg.Path).Press())
	}
	if m.insisting = insisting; !insisting && !m.cfg.Repair {
		return
	}
	if m.state == E1 && (m.cfg.Repair || !m.cfg.Standard) {
		m.startReminders(now)
	}
	octets := len(m.cfg.Group) + len(m.cfg.User) + len(m.cfg.Organization) + len(m.location)
	first := waits.On(m.cfg.Path).Spaced(pacing.QuickRound, octets)
	m.timers.Start(repairRound, m.rounds.Start(now.Mono, first, m.rand))
}

// stopRepeats ends the rounds and the reminders.
func (m *Machine) stopRepeats() {
	m.reminders = reminders{}
	m.timers.Stop(repairRound, reminder)
}

// repeat sends one round's message. TFE2 runs on beside the rounds, except with a
// bitrate, where they are so slow that each stands for one of its repeats, until they
// outgrow it.
func (m *Machine) repeat(now timers.Time, out *event.Output) {
	advance := m.rounds.Sent
	if m.insisting {
		advance = m.rounds.Heard // The next round begins now, so that one more fits in the first second.
	}
	next := advance(now.Mono, m.rand)
	m.timers.Start(repairRound, next)
	if m.cfg.Path.Bitrate > 0 && m.state == E2 {
		periodic := m.nextAlert(now)
		if m.timers.Start(tfe2, periodic); next > periodic {
			m.timers.Stop(repairRound)
		}
	}
	m.sendState(now, out)
}

// sendState sends the ALERT in E2, and the CANCEL in E1.
func (m *Machine) sendState(now timers.Time, out *event.Output) {
	if m.state == E2 {
		m.sendAlert(now, out)
	} else {
		m.sendCancel(now, out)
	}
	m.stay(now, "repair", out)
}
