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

// machine is one of a group's state machines. To add a kind, give it a slot and its
// two methods here, and a case in reconfigure and in dispatch.
type machine interface {
	Receive(now timers.Time, msg monp.Message, out *event.Output)
	Expire(now timers.Time, out *event.Output)
	Deadline() timers.Instant
	Close(now timers.Time, out *event.Output)
	// Empty reports whether it has nothing to remember.
	Empty() bool
}

// The slots of a group's machines, in the order in which their timers fire. A slow
// link should send the alert before anything else.
const (
	alertSlot = iota
	callSlot
	broadcastSlot
	// unverifiedSlot has the alerts of radios without the key.
	unverifiedSlot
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
	next := min(g.button.deadline(), g.sharing.deadline())
	for i, m := range &g.machines {
		if m == nil {
			continue
		}
		at := m.Deadline()
		kept := i == alertSlot && g.button.cancelled()
		if next = min(next, at); at == timers.Never && !kept && m.Empty() {
			g.machines[i] = nil
		}
	}
	c.due.Set(&g.entry, next)
}

// reconfigure hands the present settings, which are known to be valid, to a group's machines.
func (c *Core) reconfigure(g *group) {
	if m := g.alerts(); m != nil {
		_ = m.Reconfigure(c.alertConfig(&g.Group))
	}
	if m := g.unverified(); m != nil {
		_ = m.Reconfigure(c.unverifiedConfig(&g.Group))
	}
	if m := g.call(); m != nil {
		_ = m.Reconfigure(c.callConfigOf(g))
		m.Expire(c.now, &c.out) // This applies a new Idle.
	}
	if m := g.broadcasts(); m != nil {
		_ = m.Reconfigure(c.broadcastConfigOf(g))
	}
	c.finish(g)
}

// Each kind has a method of group that returns the machine or nil, and a method of Core
// that makes the machine if need be. That cannot fail: checkGroup and checkProfile ran
// its Validate.

func (g *group) call() *callctl.Machine {
	m, _ := g.machines[callSlot].(*callctl.Machine)
	return m
}

func (c *Core) callOf(g *group) *callctl.Machine {
	if g.call() == nil {
		g.machines[callSlot], _ = callctl.New(c.callConfigOf(g))
	}
	return g.call()
}

func (g *group) broadcasts() *broadcast.Machine {
	m, _ := g.machines[broadcastSlot].(*broadcast.Machine)
	return m
}

func (c *Core) broadcastsOf(g *group) *broadcast.Machine {
	if g.broadcasts() == nil {
		g.machines[broadcastSlot], _ = broadcast.New(c.broadcastConfigOf(g))
	}
	return g.broadcasts()
}

func (c *Core) broadcastConfigOf(g *group) broadcast.Config {
	cfg := c.broadcastConfig(&g.Group)
	cfg.Media = g.media()
	return cfg
}

func (g *group) alerts() *alert.Machine {
	m, _ := g.machines[alertSlot].(*alert.Machine)
	return m
}

func (c *Core) alertsOf(g *group) *alert.Machine {
	if g.alerts() == nil {
		g.machines[alertSlot], _ = alert.New(c.alertConfig(&g.Group))
		g.alerts().SetLocation(c.location)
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
