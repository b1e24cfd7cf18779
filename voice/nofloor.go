package voice

import (
	"fmt"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// In a call whose SDP has no floor line everybody may send. The talk button gives the
// usual events, so that an app needs no second way of working. The talk time runs as it
// does in package floor, since a stuck key would otherwise send for ever.

// dangerGap is the pause after the talk time, for a user in danger who holds the button.
const dangerGap = time.Second

type openTimer uint8

const (
	t206 openTimer = iota
	t207
	tGap
)

// openFloor is the talk time in such a call.
type openFloor struct {
	timers deadlines.Set[openTimer]
	// spent: the talk time has run out during this press. Until repeatsUntil a press
	// is taken for that of a key that repeats.
	spent        bool
	repeatsUntil timers.Instant
}

// expectPress makes a press that comes soon count as a repeat.
func (o *openFloor) expectPress(now timers.Time) { o.repeatsUntil = now.After(pacing.StuckTime) }

var errNoFloorControl = fmt.Errorf("voice: %w: the call has no floor control", event.ErrWrongState)

func (p *plane) pressWithoutFloor(now timers.Time, c *call) error {
	switch {
	case c.open.spent && now.Mono < c.open.repeatsUntil:
		c.open.expectPress(now)
		return fmt.Errorf("voice: %w: the talk time is over: let go of the button first", event.ErrWrongState)
	case c.talking:
		return errNoFloorControl
	case p.refusal(c) != 0:
		p.Out.Emit(event.FloorDenied{Header: p.Out.Header(now, c.subject), Cause: p.refusal(c)})
	default:
		c.open.spent = false
		p.talkWithoutFloor(now, c)
	}
	return nil
}

func (p *plane) unpressWithoutFloor(now timers.Time, c *call) error {
	if c.talking {
		p.Out.Emit(event.FloorReleased{Header: p.Out.Header(now, c.subject)})
	} else if !c.open.spent {
		return errNoFloorControl
	}
	c.talking, c.open = false, openFloor{}
	return nil
}

// talkWithoutFloor starts the talk time, and a burst unless there is one.
func (p *plane) talkWithoutFloor(now timers.Time, c *call) {
	if c.open.timers.StopAll(); !p.Standard {
		c.open.timers.Start(t206, now.After(p.floorConfig(c).WithDefaults().Settings.Timers.T206))
	}
	if !c.talking {
		c.talking, c.stream.newBurst = true, true
		p.Out.Emit(event.FloorGranted{Header: p.Out.Header(now, c.subject)})
	}
}

func (p *plane) expireWithoutFloor(now timers.Time, c *call) {
	switch name, due := c.open.timers.Pop(now.Mono); {
	case !due:
	case name == t206:
		c.open.timers.Start(t207, now.After(p.floorConfig(c).WithDefaults().Settings.Timers.T207))
		p.Out.Emit(event.FloorWarning{Header: p.Out.Header(now, c.subject)})
	case name == t207:
		p.cutOff(now, c)
	default:
		p.talkWithoutFloor(now, c)
	}
}

func (p *plane) cutOff(now timers.Time, c *call) {
	if c.talking {
		p.Out.Emit(event.FloorRevoked{Header: p.Out.Header(now, c.subject), Reason: event.RevokeTimeLimit})
	}
	c.talking, c.open = false, openFloor{spent: true}
	if c.open.expectPress(now); p.inDanger(c) || c.params.Type == monp.EmergencyPrivateCall {
		c.open.timers.Start(tGap, now.After(dangerGap))
	}
}

// dangerWithoutFloor follows a change of the emergency button. A held talk button gets
// a new talk time when it goes on, and loses the time that it was lent when it goes off.
func (p *plane) dangerWithoutFloor(now timers.Time, c *call) {
	switch on := p.inDanger(c); {
	case on && (c.talking || c.open.spent):
		c.open.spent = false
		p.talkWithoutFloor(now, c)
	case !on && c.open.spent:
		p.cutOff(now, c)
	}
}
