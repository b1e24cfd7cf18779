package mcptt

import (
	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/timers"
)

// Alert is [Client.Alert].
func (c *Core) Alert(now timers.Time, group string, o AlertOptions) error {
	g, err := c.sendInGroup(now, group)
	if err != nil {
		return err
	}
	defer c.finish(g)
	defer c.saveState()
	was := c.place
	locateErr := c.locate(o.Location)
	if err := c.alertsOf(g).Raise(now, &c.out); err != nil {
		c.setPlace(was) // A refused request changes nothing.
		return err
	}
	c.inDangerAgain()
	return locateErr
}

func (g *group) alerting() bool { return g.alerts() != nil && g.alerts().State() == alert.E2 }

// inDanger reports whether the local user's alert runs in g, or her emergency button is on there.
func (g *group) inDanger() bool { return g.alerting() || g.button.on() }

// alerting reports whether the local user's alert runs in any group.
func (c *Core) alerting() bool {
	for g := range c.groups.all {
		if g.alerting() {
			return true
		}
	}
	return false
}

// Forget is [Client.Forget].
func (c *Core) Forget(now timers.Time, group, user string) error {
	g, err := c.beginGroup(now, group)
	if err != nil {
		return err
	}
	defer c.finish(g)
	// An unverified entry goes first, so that to clear a false alarm in her name does not clear her.
	if g.unverified() != nil && g.unverified().Forget(user) == nil {
		return nil
	}
	return c.alertsOf(g).Forget(user)
}

// searchForCall looks for the call of a user whose ALERT has just come. The standard waits
// for its next announcement.
func (c *Core) searchForCall(g *group, user string) {
	if user == c.user {
		return
	}
	if g.call() != nil {
		g.call().Alerted(c.now)
	}
	if g.NoRepair || g.ListenOnly {
		return
	}
	first, last, listed := c.alertsOf(g).Heard(user)
	if arrived := !listed || c.now.Mono.Sub(last) > g.Timers.TFE2*3/2; arrived {
		c.callOf(g).Search(c.now, user, true)
	} else if c.now.Mono.Sub(first) < g.Timers.Refresh*4/3 { // After that, one would have come unasked.
		c.callOf(g).Search(c.now, user, false)
	}
}
