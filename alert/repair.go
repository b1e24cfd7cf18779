package alert

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// hurry starts the rounds for the state just entered, in place of any others.
func (m *Machine) hurry(now timers.Time) {
	if m.cfg.Repair {
		m.timers.Start(repairRound, m.rounds.Start(now.Mono, m.rand))
	}
}

// repeat sends one round's ALERT or CANCEL. TFE2 runs on beside the rounds.
func (m *Machine) repeat(now timers.Time, out *event.Output) {
	if m.state == E2 {
		m.sendAlert(out)
	} else {
		m.sendCancel(out)
	}
	if next := m.rounds.Sent(now.Mono, m.rand); next != timers.Never {
		m.timers.Start(repairRound, next)
	}
	m.stay(now, "repair", out)
}
