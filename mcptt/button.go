package mcptt

import (
	"slices"

	"github.com/talkaround/talkaround/timers"
)

// This file has the states of the emergency button. What it does while it is on is in
// emergency.go, and what follows once she is safe is in safe.go.

// Button is the state of a group's emergency button.
type Button uint8

// The states of the emergency button.
const (
	ButtonOff Button = iota
	// ButtonOn lasts from Emergency until the local user is safe, cancels the alert,
	// or downgrades or releases the call.
	ButtonOn
)

// String returns "off" or "on".
func (b Button) String() string { return [...]string{"off", "on", "unknown"}[min(b, 2)] }

// buttonState tells apart the states that [Button] calls off.
type buttonState uint8

const (
	// buttonOff: nothing is left to do.
	buttonOff buttonState = iota
	// buttonOn: it keeps her emergency call going, and acts next at its deadline.
	buttonOn
	// buttonLowering: she is safe, but her emergency still stands in the call. Until its
	// deadline it waits for the chance to end that. Otherwise it is as buttonCancelled.
	buttonLowering
	// buttonCancelled: she has cancelled her alert. The alert's machine is kept, since it
	// repeats the CANCEL and knows the answers.
	buttonCancelled
)

// button is a group's emergency button. Only setButton changes its state.
type button struct {
	state buttonState
	// mayReplace allows one call of her own for each press, so that two users in
	// danger who share no codec do not replace each other's calls for ever.
	mayReplace bool
	// due is the state's deadline, and asked when it last asked for the emergency.
	due, asked timers.Instant
	// answer is when it renews her emergency because another user's hides it.
	answer timers.Instant
	// rivals is nil until the first, since most groups never have one.
	rivals *rivals
}

func (b *button) on() bool { return b.state == buttonOn }

func (b *button) cancelled() bool { return b.state == buttonLowering || b.state == buttonCancelled }

func (b *button) deadline() timers.Instant {
	if b.state == buttonOff {
		return timers.Never
	}
	return min(b.due, b.answer)
}

// setButton enters a state afresh, and tells call control and the plane if that turns
// the button on or off.
func (c *Core) setButton(g *group, state buttonState) {
	was, b := g.button, &g.button
	if *b = (button{state: state, due: timers.Never, answer: timers.Never}); state == buttonLowering {
		b.due = c.now.After(g.Timers.EmergencyCancel) // By then her emergency has timed out.
	}
	if b.cancelled() && !was.cancelled() {
		c.cancelled = append(c.cancelled, g)
	} else if !b.cancelled() && was.cancelled() {
		c.cancelled = slices.DeleteFunc(c.cancelled, func(other *group) bool { return other == g })
	}
	if b.on() != was.on() {
		if g.call() != nil {
			_ = g.call().Reconfigure(c.callConfigOf(g)) // checkGroup ran its Validate.
		}
		if c.media.plane != nil {
			c.media.plane.SetDanger(c.now, g.ID, b.on())
		}
	}
}

// turnOff follows a request that undoes the emergency call, if that request succeeded.
func (c *Core) turnOff(g *group, err error) error {
	if err == nil && g.button.on() {
		c.setButton(g, buttonOff)
		c.saveState()
	}
	return err
}

// stopLowering gives up the wait of a Safe, if there is one.
func (c *Core) stopLowering(g *group) {
	if g.button.state == buttonLowering {
		c.setButton(g, buttonCancelled)
	}
}

// expireButton acts if the button's deadline is reached.
func (c *Core) expireButton(g *group) {
	switch {
	case g.button.deadline() > c.now.Mono:
	case g.button.on():
		ref, _ := c.insist(g) // A ban was reported to the user at her press.
		c.takeTalkButton(g, ref)
	default:
		c.stopLowering(g)
	}
}
