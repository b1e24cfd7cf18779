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

// talkButton is the talk button of a group, or of a private call. A group's is down from
// Press to Unpress, whatever becomes of the group's calls, and one of them serves it at a time.
type talkButton struct {
	// ref is what Press returned, or 0 while the button is up.
	ref event.CallRef
	// in is the call that serves it. If that has ended, only the emergency button or
	// another Press gives it a new one.
	in *call
	// waits is whether the plane is yet to hear of the press.
	waits bool
	// held is whether a group's roll call held the user's talking back after the last input.
	held bool
}

// knownAs reports whether the button is down, and an app may name it by ref.
func (b *talkButton) knownAs(ref event.CallRef) bool {
	return b.ref != 0 && (ref == b.ref || ref == b.in.Call)
}

func (k *call) talk() *talkButton {
	if k.group != nil {
		return &k.group.talk
	}
	return &k.ownTalk
}

// pressed reports whether k serves a talk button that is down.
func (k *call) pressed() bool { return k.talk().in == k }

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
	if k == nil && !g.button.on() {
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
	if !k.pressed() {
		c.remindOfSafe()
	} else if !k.media || k.talk().waits {
		return k.Call, fmt.Errorf("%w: the button is down already", ErrWrongState)
	}
	k.talk().ref = k.Call
	return k.Call, c.press(k)
}

// press makes k the call that serves its talk button, which is down.
func (c *Core) press(k *call) error {
	b := k.talk()
	held := k.Kind == event.GroupCall && k.group.call().HoldsTalk() && (b.waits || b.in != k)
	if b.in != k {
		c.withdraw(b)
	}
	if b.in, b.waits, k.letGo = k, held || !k.media, false; b.waits {
		return nil
	}
	return c.media.plane.Press(c.now, k.Call)
}

// withdraw takes the press from the call that serves it, if there is one.
func (c *Core) withdraw(b *talkButton) {
	k, told := b.in, !b.waits
	if b.in, b.waits = nil, false; k == nil {
		return
	}
	if k.letGo = !k.media; k.media && told {
		c.planeUnpress(k)
	}
}

// followRollCall has the plane listen while a roll call holds the user back, even if the
// call's media has not started, and serves her press afterwards.
func (c *Core) followRollCall(g *group) {
	if held := g.call() != nil && g.call().HoldsTalk(); held != g.talk.held {
		g.talk.held = held
		c.planeSetGroup(g)
	}
	if g.talk.waits && !g.talk.held && g.talk.in.media {
		_ = c.press(g.talk.in) // The floor's answer is an event.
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
	k, g, err := c.beginTarget(now, c.outliving(t))
	if err = cmp.Or(err, c.needPlane()); err != nil {
		return err
	}
	defer c.finish(g)
	var b *talkButton
	if k != nil {
		b = k.talk()
	} else {
		b = &g.talk
	}
	wasDown := b.ref != 0 && (k == nil || b.knownAs(k.Call))
	if wasDown {
		served := c.calls[b.in.Call] == b.in
		c.withdraw(b)
		if b.ref = 0; served {
			return nil
		}
	}
	if !c.giveBackFloors(k, g) && !wasDown {
		return fmt.Errorf("%w: the button is not down", ErrWrongState)
	}
	return nil
}

// outliving returns the group in place of a call that has ended under its talk button.
func (c *Core) outliving(t Target) Target {
	if t.Call != 0 && c.calls[t.Call] == nil {
		for g := range c.groups.all {
			if g.talk.knownAs(t.Call) {
				return Target{Group: g.ID}
			}
		}
	}
	return t
}

// giveBackFloors lets go of the floor that an originator gets unasked: in the call only, or
// if that is nil in g's calls. It reports whether the local user had one.
func (c *Core) giveBackFloors(only *call, g *group) bool {
	var refs []event.CallRef
	for ref, k := range c.calls {
		if (k == only || only == nil && k.group == g) && c.talksIn(k) {
			refs = append(refs, ref)
		}
	}
	slices.Sort(refs) // So that a run can be repeated.
	for _, ref := range refs {
		c.planeUnpress(c.calls[ref])
	}
	return refs != nil
}

func (c *Core) talksIn(k *call) bool { return k.talker.Talking && k.talker.User == c.user }
