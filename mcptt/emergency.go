package mcptt

import (
	"time"

	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// The emergency button is ours. While it is on, it keeps an emergency call going in
// its group with the standard's messages. It notes what the machines report, and
// acts at its deadline, since no machine may be called from inside itself.

// buttonSpacing is the least time between two requests that the button makes by
// itself, however short the timers that undo them.
const buttonSpacing = 100 * time.Millisecond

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
	} else if alertErr = c.alertsOf(g).Insist(c.now, alert.E2, &c.out); c.askedJustNow(g) {
		ref = c.groupCall(g).Call
	} else {
		if ref, err = c.pressButton(g); err != nil && alertErr != nil {
			c.setButton(g, buttonOff) // A refused request changes nothing.
		}
		c.takeTalkButton(g, ref)
	}
	return ref, both(about("no alert", alertErr), about("no emergency call", err))
}

// askedJustNow reports whether a slow link is still carrying the button's last request for the call.
func (c *Core) askedJustNow(g *group) bool {
	return g.button.on() && c.groupCall(g) != nil && c.now.Mono.Sub(g.button.asked) < waits.On(c.path).Press()
}

func (c *Core) emergencyCall(g *group) (event.CallRef, error) {
	ref, err := c.callOf(g).Emergency(c.now, &c.out)
	return c.started(event.Subject{Group: g.ID, Kind: event.GroupCall}, ref, err)
}

// callConfigOf returns the settings of g's call as the button wants them.
func (c *Core) callConfigOf(g *group) callctl.Config {
	cfg := c.callConfig(&g.Group)
	if cfg.Media = g.media(); g.button.on() {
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
	b.asked, b.due, b.answer = c.now.Mono, c.now.After(renewal), timers.Never
	if k := c.groupCall(g); k != nil && k.mute && b.mayReplace {
		if b.mayReplace = false; m.Replace(c.now, monp.EmergencyGroupCall, &c.out) == nil {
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
		if e.ChangedBy != c.user {
			b.answer = c.hiddenBy(g, e.ChangedBy)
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
