package callctl

import (
	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
)

// The standard announces a change once, and a radio that misses it waits for
// TFG2. With repair, every radio that has news repeats it quickly, in the rounds of
// pacing.Trickle. It skips a round in which it hears another radio say the same.

// repeatNews follows the start of a call, a join or a merge. news is whether others may not know
// of the call. The draft layout cannot say that an announcement answered a probe, so there all is news.
func (m *Machine) repeatNews(now timers.Time, news bool, out *event.Output) {
	m.follow(now, calltype.Outcome{Spread: news || m.cfg.Draft}, out)
}

func (m *Machine) startRepair(now timers.Time) {
	if !m.cfg.Repair || m.rounds.InFirstRound() {
		return
	}
	first := m.cfg.waits().FirstRound()
	if m.callType.Defends(now) {
		first = pacing.QuickRound // The local user's emergency does not wait for others to repeat it.
	}
	first = m.cfg.waits().Spaced(first, m.octets())
	m.setRepairTimer(now, m.rounds.Start(now.Mono, first, &m.rand))
}

func (m *Machine) announceRepairRound(now timers.Time, out *event.Output) {
	if !m.restsRepair(now) {
		m.announcePeriodically(now, "repair", out)
	}
	m.setRepairTimer(now, m.rounds.Sent(now.Mono, &m.rand))
}

func (m *Machine) skipRepairRound(now timers.Time) {
	if m.rounds.Active() {
		m.setRepairTimer(now, m.rounds.Heard(now.Mono, &m.rand))
	}
}

func (m *Machine) setRepairTimer(now timers.Time, at timers.Instant) {
	// With a bitrate the rounds soon outgrow TFG2, and would only add to it.
	if at == timers.Never || m.spreads && at > now.After(m.refresh()/2) {
		m.rounds.Stop()
		m.timers.Stop(repairTimer)
		return
	}
	m.timers.Start(repairTimer, m.repairTime(now, at))
}
