package mcptt

import (
	"cmp"
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// Alert is [Client.Alert].
func (c *Core) Alert(now timers.Time, group string, o AlertOptions) error {
	g, err := c.beginGroup(now, group)
	if err != nil {
		return err
	}
	defer c.finish(g)
	was := c.location
	locateErr := c.locate(o.Location)
	if err := c.alertsOf(g).Raise(now, &c.out); err != nil {
		return both(err, c.SetLocation(was)) // A refused request changes nothing.
	}
	return locateErr
}

// locate takes an alert's location. A wrong one is reported, but is no reason to
// lose the alert.
func (c *Core) locate(location []byte) error {
	if len(location) == 0 {
		return nil
	}
	return about("location left out", c.SetLocation(location))
}

// CancelAlert is [Client.CancelAlert].
func (c *Core) CancelAlert(now timers.Time, group string) error {
	g, err := c.beginGroup(now, group)
	if err != nil {
		return err
	}
	defer c.finish(g)
	return c.alertsOf(g).Cancel(now, &c.out)
}

// Emergency is [Client.Emergency].
func (c *Core) Emergency(now timers.Time, group string, o EmergencyOptions) (event.CallRef, error) {
	g, err := c.beginGroup(now, group)
	if err != nil {
		return 0, err
	}
	defer c.finish(g)
	alertErr := c.locate(o.Location)
	if !g.alerting() {
		alertErr = both(alertErr, about("no alert", c.alertsOf(g).Raise(now, &c.out)))
	}
	ref, err := c.callOf(g).Emergency(now, &c.out)
	ref, err = c.started(event.Subject{Group: g.ID, Kind: event.GroupCall}, ref, err)
	return ref, both(alertErr, about("no emergency call", err))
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
