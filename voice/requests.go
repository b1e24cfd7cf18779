package voice

import (
	"fmt"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/timers"
)

var errNoMedia = fmt.Errorf("voice: %w: its media does not run", event.ErrUnknownCall)

// request serves what the user asks of a call.
func (p *plane) request(now timers.Time, ref event.CallRef, serve func(*call) error) error {
	p.refresh()
	c := p.calls[ref]
	if c == nil {
		return errNoMedia
	}
	err := serve(c)
	p.updateCall(now, c)
	return err
}

func (p *plane) Press(now timers.Time, ref event.CallRef) error {
	return p.request(now, ref, func(c *call) error {
		if _, err := p.overheadOf(c); err != nil {
			return err
		}
		if c.floor == nil {
			return p.pressWithoutFloor(now, c)
		}
		return c.floor.Press(now, p.Out)
	})
}

func (p *plane) Unpress(now timers.Time, ref event.CallRef) error {
	return p.request(now, ref, func(c *call) error {
		if c.floor == nil {
			return p.unpressWithoutFloor(now, c)
		}
		return c.floor.Unpress(now, p.Out)
	})
}

func (p *plane) LeaveQueue(now timers.Time, ref event.CallRef) error {
	return p.askFloor(now, ref, (*floor.Machine).LeaveQueue)
}

func (p *plane) AskPosition(now timers.Time, ref event.CallRef) error {
	return p.askFloor(now, ref, (*floor.Machine).AskPosition)
}

func (p *plane) askFloor(now timers.Time, ref event.CallRef, ask func(*floor.Machine, timers.Time, *event.Output) error) error {
	return p.request(now, ref, func(c *call) error {
		if c.floor == nil {
			return errNoFloorControl
		}
		return ask(c.floor, now, p.Out)
	})
}

func (p *plane) WriteFrame(now timers.Time, ref event.CallRef, frame []byte, d time.Duration) error {
	return p.request(now, ref, func(c *call) error { return p.write(now, c, frame, d) })
}

// SetDanger passes the emergency button to a group's call, and keeps it for later ones.
func (p *plane) SetDanger(now timers.Time, group string, on bool) {
	p.refresh()
	g := p.group(group)
	was, c := g.inDanger, g.call
	switch g.inDanger = on; {
	case c == nil:
		return
	case c.floor != nil:
		c.floor.SetDanger(now, on, p.Out)
	case was != on:
		p.dangerWithoutFloor(now, c)
	}
	p.updateCall(now, c)
}
