package mcptt

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// The emergency button is ours. While it is on, it keeps an emergency call going in
// its group with the standard's messages. It notes what the machines report, and
// acts at its deadline, since no machine may be called from inside itself.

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

// buttonSpacing is the least time between two requests that the button makes by
// itself, however short the timers that undo them.
const buttonSpacing = 100 * time.Millisecond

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
}

func (b *button) on() bool { return b.state == buttonOn }

func (b *button) cancelled() bool { return b.state == buttonLowering || b.state == buttonCancelled }

func (b *button) status() Button {
	if b.on() {
		return ButtonOn
	}
	return ButtonOff
}

func (b *button) deadline() timers.Instant {
	if b.state == buttonOff {
		return timers.Never
	}
	return b.due
}

// setButton enters a state afresh, and tells call control and the plane if that turns
// the button on or off.
func (c *Core) setButton(g *group, state buttonState) {
	was, b := g.button, &g.button
	if *b = (button{state: state, due: timers.Never}); state == buttonLowering {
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
		c.planeSetDanger(g, b.on())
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

// callConfigOf returns the settings of g's call as the button wants them.
func (c *Core) callConfigOf(g *group) callctl.Config {
	cfg := c.callConfig(&g.Group)
	if g.button.on() {
		cfg.Repair = true
		// The profile's ban gives way to a running alert (clause 10.2.3.4.2).
		cfg.Bans.EmergencyCall = cfg.Bans.EmergencyCall && (g.Bans.has(BanEmergencyCall) || !g.alerting())
	}
	return cfg
}

// pressButton turns the button on, and asks for the emergency call.
func (c *Core) pressButton(g *group) (event.CallRef, error) {
	c.setButton(g, buttonOn)
	g.button.mayReplace = true
	return c.insist(g)
}

// pressInDanger comes before a fresh press of the talk button in g's call. It makes
// sure that the call is an emergency call in which she can speak.
func (c *Core) pressInDanger(g *group) {
	k := c.groupCall(g)
	switch {
	case !g.button.on() || k != nil && k.pressed():
	case k != nil && !k.mute && g.call().Status().CallType == monp.EmergencyGroupCall:
		g.button.mayReplace = true
	default:
		_, _ = c.pressButton(g) // If a ban refuses the emergency, she still talks.
	}
}

// mutes reports whether a user in danger cannot count on being heard on this media.
// Without floor control she could not stop another talker.
func (c *Core) mutes(s *event.Stream) bool {
	return c.plane != nil && (s.NoSharedCodec || s.Media.FloorPort == 0)
}

// insist starts or renews the emergency call.
func (c *Core) insist(g *group) (event.CallRef, error) {
	b, m := &g.button, c.callOf(g)
	// Half of TFG13 leaves many announcements in which to hear of the renewal.
	renewal := max(g.Timers.EmergencyCancel/2, buttonSpacing)
	b.asked, b.due = c.now.Mono, c.now.After(renewal)
	if k := c.groupCall(g); k != nil && (k.mute || k.tooLong) && b.mayReplace {
		if b.mayReplace, k.tooLong = false, false; m.Replace(c.now, monp.EmergencyGroupCall, &c.out) == nil {
			return k.Call, nil
		}
	}
	return c.emergencyCall(g)
}

// noteForButton sets the deadline of a button that is on by an event of its group's call.
func (c *Core) noteForButton(e event.Event) {
	h := e.Head()
	if h.Kind != event.GroupCall {
		return
	}
	g := c.groupOf(h.Subject)
	if g == nil || !g.button.on() {
		return
	}
	b, k := &g.button, c.calls[h.Call]
	soon := min(b.due, max(c.now.Mono, b.asked.Add(buttonSpacing)))
	switch e := e.(type) {
	case event.TypeChanged:
		if e.CallType != monp.EmergencyGroupCall {
			b.due = soon // Whoever or whatever has lowered it.
		}
	case event.Renewed:
		// Another user's may lapse soon, and take hers with it. Just after her own renewal
		// it may be another button's answer, and the two would never rest.
		if e.ChangedBy != c.user && c.now.Mono.Sub(b.asked) > 2*g.Timers.Refresh {
			b.due = soon
		}
	case event.Ended:
		b.due, b.mayReplace = soon, true
	case event.Merged:
		// The other call may be that of another user in danger. Hers waits until she talks.
		b.mayReplace = b.mayReplace && k != nil && k.pressed()
		b.due = soon // That call's emergency may be about to time out for those who were in it.
	case event.MediaStarted:
		if c.mutes(&e.Stream) && b.mayReplace {
			b.due = c.now.Mono
		}
	}
}

// takeTalkButton follows the button's request for the call ref, which is 0 if that was
// refused. A talk button that is down in the group is served by that call from now on.
func (c *Core) takeTalkButton(g *group, ref event.CallRef) {
	if k := c.calls[ref]; k != nil && g.talk.ref != 0 && !k.pressed() {
		_ = c.press(k) // The floor's answer is an event.
	}
}
