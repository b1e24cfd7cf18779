package broadcast

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/timers"
)

// startRounds starts the rounds for a local broadcast that has just begun or ended.
// The rounds of an END go on beside the next broadcast, those of the last few.
func (m *Machine) startRounds(now timers.Time, c *call) {
	if !m.cfg.Repair {
		return
	}
	if c.state == b1 {
		m.stopRounds(m.ending[0])
		copy(m.ending[:], m.ending[1:])
		m.ending[len(m.ending)-1] = c
	}
	octets := len(m.cfg.Group) + len(m.cfg.User)
	if c.state != b1 {
		octets += len(c.sdp)
	}
	first := waits.On(m.cfg.Path).Spaced(pacing.QuickRound, octets)
	c.timers.Start(repairRound, c.rounds.Start(now.Mono, first, m.rand))
	m.schedule(c)
}

// repeat sends one round's BROADCAST or END. TFB2 runs on beside the rounds.
func (m *Machine) repeat(now timers.Time, c *call, out *event.Output) {
	if c.state == b2 {
		m.sendBroadcast(c, out)
	} else {
		m.sendEnd(c, out)
	}
	c.timers.Start(repairRound, c.rounds.Sent(now.Mono, m.rand))
	m.schedule(c)
	m.enter(now, c, c.state, "repair", out)
}

func (m *Machine) stopRepair() {
	m.stopRounds(m.own)
	for _, c := range m.ending {
		m.stopRounds(c)
	}
	clear(m.ending[:])
}

func (m *Machine) stopRounds(c *call) {
	if c != nil {
		c.timers.Stop(repairRound)
		m.schedule(c)
	}
}
