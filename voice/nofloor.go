package voice

import (
	"fmt"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// In a call whose SDP has no floor line everybody may send. The talk button gives the
// usual events, so that an app needs no second way of working. The talk time runs as it
// does in package floor, since a stuck key would otherwise send for ever.

const (
	// stuckTime without a press shows that a key no longer repeats.
	stuckTime = 3 * time.Second
	// dangerGap is the pause after the talk time, for a user in danger who holds the button.
	dangerGap = time.Second
)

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
func (o *openFloor) expectPress(now timers.Time) { o.repeatsUntil = now.After(stuckTime) }

func (p *Plane) requestWithoutFloor(now timers.Time, c *call, op event.Op, out *event.Output) error {
	switch press := op == event.OpPress; {
	case press && c.open.spent && now.Mono < c.open.repeatsUntil:
		c.open.expectPress(now)
		return fmt.Errorf("voice: %w: the talk time is over: let go of the button first", event.ErrWrongState)
	case press && !c.talking && !p.mayEverTalk(c):
		cause := event.DenyReceiveOnly
		if c.params.NoSharedCodec && (c.subject.Kind != event.Broadcast || c.params.Originating) {
			cause = event.DenyNoSharedCodec
		}
		out.Emit(event.FloorDenied{Header: out.Header(now, c.subject), Cause: cause})
	case press && !c.talking:
		c.open.spent = false
		p.talkWithoutFloor(now, c, out)
	case op == event.OpUnpress && (c.talking || c.open.spent):
		if c.talking {
			out.Emit(event.FloorReleased{Header: out.Header(now, c.subject)})
		}
		c.talking, c.open = false, openFloor{}
	default:
		return fmt.Errorf("voice: %w: the call has no floor control", event.ErrWrongState)
	}
	return nil
}

// talkWithoutFloor starts the talk time, and a burst unless there is one.
func (p *Plane) talkWithoutFloor(now timers.Time, c *call, out *event.Output) {
	if c.open.timers.StopAll(); !p.standard {
		c.open.timers.Start(t206, now.After(p.floorConfig(c).Settings.WithDefaults().Timers.T206))
	}
	if !c.talking {
		c.talking, c.stream.newBurst = true, true
		out.Emit(event.FloorGranted{Header: out.Header(now, c.subject)})
	}
}

func (p *Plane) expireWithoutFloor(now timers.Time, c *call, out *event.Output) {
	switch name, due := c.open.timers.Pop(now.Mono); {
	case !due:
	case name == t206:
		c.open.timers.Start(t207, now.After(p.floorConfig(c).Settings.WithDefaults().Timers.T207))
		out.Emit(event.FloorWarning{Header: out.Header(now, c.subject)})
	case name == t207:
		p.cutOff(now, c, out)
	default:
		p.talkWithoutFloor(now, c, out)
	}
}

func (p *Plane) cutOff(now timers.Time, c *call, out *event.Output) {
	if c.talking {
		out.Emit(event.FloorRevoked{Header: out.Header(now, c.subject), Reason: event.RevokeTimeLimit})
	}
	c.talking, c.open = false, openFloor{spent: true}
	if c.open.expectPress(now); p.inDanger(c) || c.params.Type == monp.EmergencyPrivateCall {
		c.open.timers.Start(tGap, now.After(dangerGap))
	}
}

// dangerWithoutFloor follows a change of the emergency button. A held talk button gets
// a new talk time when it goes on, and loses the time that it was lent when it goes off.
func (p *Plane) dangerWithoutFloor(now timers.Time, c *call, out *event.Output) {
	switch on := p.inDanger(c); {
	case on && (c.talking || c.open.spent):
		c.open.spent = false
		p.talkWithoutFloor(now, c, out)
	case !on && c.open.spent:
		p.cutOff(now, c, out)
	}
}
