package mcptt

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// beginTarget starts on a request for a call or a group. k is nil for a group,
// and g for a private call.
func (c *Core) beginTarget(now timers.Time, t Target) (k *call, g *group, err error) {
	if t.Call == 0 {
		g, err = c.beginGroup(now, t.Group)
	} else if k, err = c.beginCall(now, t.Call); err == nil {
		g = k.group
	}
	return k, g, err
}

// groupCall returns g's group call, or nil.
func (c *Core) groupCall(g *group) *call {
	if g.call() == nil {
		return nil
	}
	return c.calls[g.call().Ref()]
}

// Activity is [Client.Activity].
func (c *Core) Activity(now timers.Time, t Target, talker string) error {
	k, g, err := c.beginTarget(now, t)
	if err != nil {
		return err
	}
	defer c.finish(g)
	if err := c.activity(k, g); err != nil {
		return err
	}
	if k == nil {
		k = c.groupCall(g)
	}
	if k != nil && c.plane == nil { // A plane knows better.
		k.talker = event.Talker{Talking: talker != "", User: talker}
	}
	return nil
}

// Press is [Client.Press].
func (c *Core) Press(now timers.Time, t Target, o PressOptions) (event.CallRef, error) {
	k, g, err := c.beginTarget(now, t)
	if err = cmp.Or(err, g.maySend(), c.needPlane()); err != nil {
		return 0, err
	}
	defer c.finish(g)
	if k == nil && g.buttonState() == ButtonOff {
		k = c.talkCall(g)
	}
	if k == nil || k.Kind == event.GroupCall {
		c.pressInDanger(g)
		if k, err = c.enterCall(g, o.Call); err != nil {
			return 0, err
		}
		if g.call().Wasted(now) {
			_ = g.call().Replace(now, monp.BasicGroupCall, &c.out) // No ban forbids that type.
		}
	}
	if !k.pressed {
		c.remindOfSafe()
	} else if !k.media || k.waits {
		return k.Call, fmt.Errorf("%w: the button is down already", ErrWrongState)
	}
	return k.Call, c.press(k)
}

func (c *Core) press(k *call) error {
	held := k.Kind == event.GroupCall && k.group.call().HoldsTalk() && (k.waits || !k.pressed)
	if held {
		k.group.pressHeld = true
	}
	if k.pressed, k.letGo, k.waits = true, false, held || !k.media; k.waits {
		return nil
	}
	return c.planePress(k)
}

func (c *Core) unpress(k *call) {
	told := k.media && !k.waits
	if k.pressed, k.pressedAs, k.letGo, k.waits = false, 0, !k.media, false; told {
		c.planeUnpress(k)
	}
}

// followRollCall has the plane listen while a roll call holds the user back, even if the
// call's media has not started, and serves her press afterwards.
func (c *Core) followRollCall(g *group) {
	if held := g.call() != nil && g.call().HoldsTalk(); held != g.held {
		g.held = held
		c.planeSetGroup(g)
	}
	if g.pressHeld && !g.held {
		g.pressHeld = false
		if k := c.groupCall(g); k != nil && k.waits {
			_ = c.press(k) // The floor's answer is an event.
		}
	}
}

// movePress presses in the call to, which may be nil, for a user who holds the talk
// button that she pressed in the call from.
func (c *Core) movePress(from event.CallRef, to *call) {
	if to != nil {
		to.pressedAs = from
		_ = c.press(to) // It fails only if the button is down there already.
	}
}

// isLive reports whether another user's broadcast still shows signs of life. One whose
// originator has gone lasts until TFB1, but must not hold the talk button that long.
func (c *Core) isLive(k *call) bool {
	return k.talker.Talking || c.now.Mono < k.group.broadcasts().LastHeard(k.Call).Add(k.group.Timers.TFB2*4/3)
}

// talkCall returns the call that a press in g is for, or nil.
func (c *Core) talkCall(g *group) *call {
	var heard *call
	if g.broadcasts() != nil {
		for _, b := range g.broadcasts().Calls() {
			if b.Stream == nil {
				continue
			}
			k := c.calls[b.Call]
			if b.Originator == c.user {
				return k
			}
			if !g.alerting() && c.isLive(k) {
				heard = k
			}
		}
	}
	if k := c.groupCall(g); k != nil {
		return k
	}
	return heard
}

// enterCall makes the user part of g's call, or sets about it.
func (c *Core) enterCall(g *group, o CallOptions) (k *call, err error) {
	switch c.callOf(g).State() {
	case callctl.S2, callctl.S3:
	case callctl.S4, callctl.S5:
		err = g.call().Accept(c.now, &c.out)
	default:
		_, err = c.initiate(g, o)
	}
	return c.groupCall(g), err
}

// Unpress is [Client.Unpress].
func (c *Core) Unpress(now timers.Time, t Target) error {
	for ref, k := range c.calls {
		if t.Call != 0 && k.pressedAs == t.Call {
			t.Call = ref
			break
		}
	}
	k, g, err := c.beginTarget(now, t)
	if err = cmp.Or(err, c.needPlane()); err != nil {
		return err
	}
	defer c.finish(g)
	down := c.callsWhere(k, g, func(k *call) bool { return k.pressed })
	if len(down) == 0 { // An originator has the floor unasked, and may give it back.
		down = c.callsWhere(k, g, func(k *call) bool { return k.talker.Talking && k.talker.User == c.user })
	}
	if len(down) == 0 {
		return fmt.Errorf("%w: the button is not down", ErrWrongState)
	}
	for _, ref := range down {
		c.unpress(c.calls[ref])
	}
	return nil
}

// callsWhere returns the call only, or if that is nil g's calls, as far as they
// pass the test. The oldest is first, so that a run can be repeated.
func (c *Core) callsWhere(only *call, g *group, test func(*call) bool) (refs []event.CallRef) {
	for ref, k := range c.calls {
		if (k == only || only == nil && k.group == g) && test(k) {
			refs = append(refs, ref)
		}
	}
	slices.Sort(refs)
	return refs
}
