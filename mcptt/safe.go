package mcptt

import (
	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Safe speaks for the local user alone. If it cannot end her emergency at once, because
// of another user or because the radio does not know the call, it looks again after
// each message of the group, for as long as that emergency can last.

// Safe is [Client.Safe].
func (c *Core) Safe(now timers.Time, group string) error {
	g, err := c.sendInGroup(now, group)
	if err != nil {
		return err
	}
	defer c.finish(g)
	defer c.saveState()
	m := c.callOf(g)
	wasInDanger := g.inDanger() || m.Defends(now)
	c.setButton(g, buttonLowering)
	m.StandDown(now, c.user)
	alertErr := about("the alert goes on", c.alertsOf(g).Insist(now, alert.E1, &c.out))
	if m.State() == callctl.S2 && m.Status().CallType == monp.EmergencyGroupCall {
		return both(alertErr, m.Release(now, &c.out)) // Nothing has been announced yet.
	}
	return both(alertErr, about("the call stays an emergency call", c.lowerCall(g, wasInDanger && m.State() == callctl.S3)))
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

// followSafe comes after each message of g.
func (c *Core) followSafe(g *group, msg monp.Message) {
	if g.call() == nil {
		return
	}
	if m, ok := msg.(*monp.GroupEmergencyAlertCancel); ok && m.SendingUser == m.OriginatingUser && m.SendingUser != c.user {
		g.call().StandDown(c.now, m.SendingUser)
	}
	if g.button.state == buttonLowering && c.now.Mono < g.button.due {
		_ = c.lowerCall(g, false) // There is no request left to refuse.
	}
}

// lowerCall ends the emergency of g's call, unless another user may still need it. It must be in the
// local user's name, or with inAnyName in that of a user who is safe too.
func (c *Core) lowerCall(g *group, inAnyName bool) error {
	m := g.call()
	call := m.Status()
	switch {
	case !call.Known:
		return nil
	case call.CallType != monp.EmergencyGroupCall:
		c.stopLowering(g)
		return nil
	case call.ChangedBy != c.user && !inAnyName, !g.alerts().AllSafe(), m.RaisedByOthers(c.now):
		return nil
	}
	c.stopLowering(g)
	// Only a radio in the call can send its END.
	if _, err := c.enterCall(g, CallOptions{Policy: &AckPolicy{}}); err != nil {
		return err
	}
	if call.Phase == event.PhaseIgnored {
		defer func() { _ = m.Release(c.now, &c.out) }() // She had left it, and is in it now.
	}
	if m.State() != callctl.S3 || m.Status().CallType != monp.EmergencyGroupCall {
		return nil // It ran out while she was away.
	}
	return m.Downgrade(c.now, &c.out)
}

// inDangerAgain follows the local user's alert or emergency call, in whichever group or
// private call. Nothing that an earlier Safe has left to do may now say that she is safe.
func (c *Core) inDangerAgain() {
	for _, g := range c.cancelled {
		c.stopLowering(g)
		g.alerts().StopCancelling()
		c.schedule(g)
	}
}

// remindOfSafe comes with each press of the talk button. She may be back in range of
// radios that still list her as lost.
func (c *Core) remindOfSafe() {
	for _, g := range c.cancelled {
		g.alerts().Remind(c.now, &c.out)
	}
}
