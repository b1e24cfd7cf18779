package mcptt

import (
	"cmp"
	"fmt"

	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/event"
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
	was := c.location
	locateErr := c.locate(o.Location)
	if err := c.alertsOf(g).Raise(now, &c.out); err != nil {
		return both(err, c.setLocation(was)) // A refused request changes nothing.
	}
	c.inDangerAgain()
	return locateErr
}

// locate takes an alert's location. A wrong one is reported, but is no reason to
// lose the alert.
func (c *Core) locate(location []byte) error {
	if len(location) == 0 {
		return nil
	}
	return about("location left out", c.setLocation(location))
}

// CancelAlert is [Client.CancelAlert].
func (c *Core) CancelAlert(now timers.Time, group string) error {
	g, err := c.sendInGroup(now, group)
	if err != nil {
		return err
	}
	defer c.finish(g)
	m, wasOn := c.alertsOf(g), g.button.on()
	if wasOn && g.alerting() {
		err = m.Insist(now, alert.E1, &c.out)
	} else {
		err = m.Cancel(now, &c.out)
	}
	if err != nil {
		return err
	}
	if wasOn {
		c.callOf(g).StandDown(now, c.user)
	}
	if !g.button.cancelled() {
		c.setButton(g, buttonCancelled)
	}
	c.saveState()
	return nil
}

// Emergency is [Client.Emergency].
func (c *Core) Emergency(now timers.Time, group string, o EmergencyOptions) (event.CallRef, error) {
	g, err := c.sendInGroup(now, group)
	if err != nil {
		return 0, err
	}
	defer c.finish(g)
	defer c.saveState()
	locateErr := c.locate(o.Location)
	ref, err := c.emergency(g)
	return ref, both(locateErr, err)
}

// emergency raises the alert and the call.
func (c *Core) emergency(g *group) (ref event.CallRef, err error) {
	c.inDangerAgain()
	var alertErr error
	if c.standard {
		if !g.alerting() {
			alertErr = c.alertsOf(g).Raise(c.now, &c.out)
		}
		ref, err = c.emergencyCall(g)
	} else {
		alertErr = c.alertsOf(g).Insist(c.now, alert.E2, &c.out)
		if ref, err = c.pressButton(g); err != nil && alertErr != nil {
			c.setButton(g, buttonOff) // A refused request changes nothing.
		}
		c.takeTalkButton(g, ref)
	}
	return ref, both(about("no alert", alertErr), about("no emergency call", err))
}

func (c *Core) emergencyCall(g *group) (event.CallRef, error) {
	ref, err := c.callOf(g).Emergency(c.now, &c.out)
	return c.started(event.Subject{Group: g.ID, Kind: event.GroupCall}, ref, err)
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

func about(what string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", what, err)
}

// both is errors.Join on one line.
func both(a, b error) error {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	return fmt.Errorf("%w; %w", a, b)
}
