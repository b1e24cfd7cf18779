package mcptt

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// call is what the Core keeps of a call of any kind, to find its machine from a
// CallRef and to drive the media plane. It is built from the machines' events.
type call struct {
	event.Subject
	// group is nil for a private call.
	group *group
	// owed is whether it will have an Ended. Listening with no call has none.
	owed  bool
	media bool
	// mute is whether its media is of no use to a user in danger: see mutes.
	mute bool
	// letGo is whether the talk button was released before media started.
	letGo bool
	// ownTalk is a private call's talk button. Other calls have their group's.
	ownTalk talkButton
	talker  event.Talker
}

func (c *Core) track(s event.Subject) *call {
	k := c.calls[s.Call]
	if k == nil {
		k = &call{Subject: s, group: c.groupOf(s)}
		c.calls[s.Call] = k
	}
	return k
}

// started tracks the result of a request that starts a call.
func (c *Core) started(s event.Subject, ref event.CallRef, err error) (event.CallRef, error) {
	if s.Call = ref; err == nil {
		c.track(s).owed = true
	}
	return ref, err
}

func (c *Core) onEvent(e event.Event) {
	if missed, ok := e.(event.Missed); ok {
		e = c.markMissed(missed)
	}
	c.events.push(e, octetsOf(e, c.datagram))
	if c.observe != nil {
		c.observe(e)
	}
	c.noteForButton(e)
	switch ev := e.(type) {
	case event.Incoming:
		c.track(ev.Subject).owed = true
	case event.Established:
		k := c.track(ev.Subject)
		k.owed = true
		c.passEvent(k, e, ev.CallType)
	case event.TypeChanged:
		c.passEvent(c.calls[ev.Call], e, ev.CallType)
	case event.Renewed:
		c.passEvent(c.calls[ev.Call], e, ev.CallType)
	case event.Merged:
		c.restartFloor(c.calls[ev.Call], e, ev.CallType)
	case event.MediaStarted:
		k := c.track(ev.Subject)
		k.media, k.mute = true, c.mutes(&ev.Stream)
		c.restartFloor(k, e, ev.CallType)
	case event.MediaStopped:
		k := c.track(ev.Subject)
		c.passEvent(k, e, monp.BasicGroupCall)
		k.media, k.mute, k.talker = false, false, event.Talker{}
		if !k.owed {
			delete(c.calls, ev.Call)
		}
	case event.Ended:
		delete(c.calls, ev.Call)
	}
}

// beginCall starts on a request for a call.
func (c *Core) beginCall(now timers.Time, ref event.CallRef) (*call, error) {
	if err := c.begin(now); err != nil {
		return nil, err
	}
	k := c.calls[ref]
	if k == nil {
		// Both match: to the standard, a call that has ended is a state.
		return nil, fmt.Errorf("%w: %w: it has ended, or never began", ErrWrongState, ErrUnknownCall)
	}
	return k, nil
}
