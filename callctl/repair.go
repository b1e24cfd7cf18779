package callctl

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// The standard announces a change once, and a radio that misses it waits for
// TFG2. With repair every radio that has news hurries through the rounds of
// pacing.Trickle, and is silenced in each by hearing another say the same.

func (m *Machine) startHurry(now timers.Time) {
	if m.cfg.Repair && !m.hurry.InFirstRound() {
		m.setHurryTimer(m.hurry.Start(now.Mono, &m.rand))
	}
}

func (m *Machine) announceInHurry(now timers.Time, out *event.Output) {
	m.announcePeriodically(now, "repair", out)
	m.setHurryTimer(m.hurry.Sent(now.Mono, &m.rand))
}

func (m *Machine) skipHurryRound(now timers.Time) {
	if m.hurry.Active() {
		m.setHurryTimer(m.hurry.Heard(now.Mono, &m.rand))
	}
}

func (m *Machine) setHurryTimer(at timers.Instant) {
	if at == timers.Never {
		m.timers.Stop(hurryTimer)
		return
	}
	m.timers.Start(hurryTimer, at)
}
