package mcptt

import (
	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/broadcast"
	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/private"
	"github.com/talkaround/talkaround/timers"
)

// machine is one of a group's state machines. To add a kind, give it a slot and a
// wrapper here, and a case in dispatch.
type machine interface {
	Receive(now timers.Time, msg monp.Message, out *event.Output)
	Expire(now timers.Time, out *event.Output)
	Deadline() timers.Instant
	Close(now timers.Time, out *event.Output)
	// reconfigure hands it the present settings, which are known to be valid.
	reconfigure(c *Core, g *group)
	// needed reports whether it has something to remember while no timer runs.
	needed(g *group) bool
}

// The slots of a group's machines, in the order in which their timers fire. A slow
// link should send the alert before anything else.
const (
	alertSlot = iota
	callSlot
	broadcastSlot
	machineCount
)

// expire fires the timers that are due.
func (g *group) expire(now timers.Time, out *event.Output) {
	for _, m := range &g.machines {
		if m != nil {
			m.Expire(now, out)
		}
	}
}

// schedule follows each input to a group: it drops the machines that are no longer
// needed, and queues the group by its next deadline.
func (c *Core) schedule(g *group) {
	c.followRollCall(g)
	next := g.button.deadline()
	for i, m := range &g.machines {
		if m == nil {
			continue
		}
		at := m.Deadline()
		if next = min(next, at); at == timers.Never && !m.needed(g) {
			g.machines[i] = nil
		}
	}
	c.due.Set(&g.entry, next)
}

// reconfigure hands the present settings to a group's machines.
func (c *Core) reconfigure(g *group) {
	for _, m := range &g.machines {
		if m != nil {
			m.reconfigure(c, g)
		}
	}
	c.finish(g)
}

// Each kind has a wrapper, a method of group that returns the machine or nil, and a
// method of Core that makes the machine if need be. That cannot fail: checkGroup and
// checkProfile ran its Validate.

type callMachine struct{ *callctl.Machine }

func (m callMachine) needed(*group) bool { return !m.Empty() }

func (m callMachine) reconfigure(c *Core, g *group) {
	_ = m.Reconfigure(c.callConfigOf(g))
	m.Expire(c.now, &c.out) // This applies a new Idle.
}

func (g *group) call() *callctl.Machine {
	m, _ := g.machines[callSlot].(callMachine)
	return m.Machine
}

func (c *Core) callOf(g *group) *callctl.Machine {
	if g.call() == nil {
		m, _ := callctl.New(c.callConfigOf(g))
		g.machines[callSlot] = callMachine{m}
	}
	return g.call()
}

type broadcastMachine struct{ *broadcast.Machine }

func (m broadcastMachine) needed(*group) bool { return !m.Empty() }

func (m broadcastMachine) reconfigure(c *Core, g *group) {
	_ = m.Reconfigure(c.broadcastConfig(&g.Group))
}

func (g *group) broadcasts() *broadcast.Machine {
	m, _ := g.machines[broadcastSlot].(broadcastMachine)
	return m.Machine
}

func (c *Core) broadcastsOf(g *group) *broadcast.Machine {
	if g.broadcasts() == nil {
		m, _ := broadcast.New(c.broadcastConfig(&g.Group))
		g.machines[broadcastSlot] = broadcastMachine{m}
	}
	return g.broadcasts()
}

type alertMachine struct{ *alert.Machine }

func (m alertMachine) needed(g *group) bool { return g.button.cancelled() || !m.Empty() }

func (m alertMachine) reconfigure(c *Core, g *group) {
	_ = m.Reconfigure(c.alertConfig(&g.Group))
}

func (g *group) alerts() *alert.Machine {
	m, _ := g.machines[alertSlot].(alertMachine)
	return m.Machine
}

func (c *Core) alertsOf(g *group) *alert.Machine {
	if g.alerts() == nil {
		m, _ := alert.New(c.alertConfig(&g.Group))
		m.SetLocation(c.location)
		g.machines[alertSlot] = alertMachine{m}
	}
	return g.alerts()
}

// privateCalls returns the one machine that belongs to no group.
func (c *Core) privateCalls() *private.Machine {
	if c.private == nil {
		c.private, _ = private.New(c.privateConfig())
		c.private.SetLocation(c.location)
	}
	return c.private
}
