package mcptt

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Plane is a radio's media: floor control and RTP.
type Plane = event.Plane

// mediaState is the Core's side of the media plane.
type mediaState struct {
	// last is where the last media came, until the next join or leave. It spares a
	// stream three map lookups for each packet.
	last     mediaAddress
	deadline timers.Instant
	faults   mediaFaults
	// activity waits until the plane has returned, since it can start media, and
	// the plane is never called from inside itself.
	activity []event.Subject
	// groups are those for which the plane joined each address, for the counters.
	groups map[netip.AddrPort]*group
	// starts counts the times that media has started.
	starts uint64
}

type mediaAddress struct {
	at    netip.AddrPort
	group *group
}

func (c *Core) startPlane() error {
	if c.plane == nil {
		return nil
	}
	c.media.groups = map[netip.AddrPort]*group{}
	c.out.OnJoin, c.out.OnLeave = c.joinMedia, c.leaveMedia
	c.out.OnHeard = c.hearOnFloor
	c.out.OnDeadline = func(at timers.Instant) { c.media.deadline = at }
	c.out.OnProtect = func(p func(event.Subject) bool) { c.protection = p }
	c.out.OnActivity = func(s event.Subject) { c.media.activity = append(c.media.activity, s) }
	c.out.OnTalker = func(s event.Subject, t event.Talker) {
		if k := c.calls[s.Call]; k != nil {
			k.talker = t
		}
	}
	c.out.OnPacket = c.sendMedia
	if err := c.step(event.Input{Op: event.OpStart, User: c.user, Rand: c.rand, Standard: c.standard, Path: c.path}); err != nil {
		if e, ok := errors.AsType[*event.ConfigError](err); ok {
			return ranges.Clash("Plane", e.Field, err.Error()) // The plane refuses a setting of the radio's.
		}
		return ranges.Wrong("Plane", err.Error())
	}
	return nil
}

func (c *Core) step(in event.Input) error { return c.plane.Step(c.now, in, &c.out) }

// joinMedia counts a join even if it fails, so that the plane's Leave matches it.
func (c *Core) joinMedia(s event.Subject, addr netip.AddrPort) {
	addr = ipaddr.PlainPort(addr)
	if err := c.join(addr); err != nil {
		c.joins[addr]++
		c.joinFailed(s, addr, err)
	}
	c.media.groups[addr] = c.groupOf(s)
}

func (c *Core) leaveMedia(_ event.Subject, addr netip.AddrPort) {
	addr = ipaddr.PlainPort(addr)
	if c.leave(addr); c.joins[addr] == 0 {
		delete(c.media.groups, addr)
	}
}

func (c *Core) mediaGroup(addr netip.AddrPort) *group { return c.media.groups[addr] }

// What follows tells the plane of facts. It has no way to refuse those, so the
// errors of Step are dropped.

func (c *Core) tellPlane(op event.Op, g *group) {
	if c.plane != nil {
		listen := g.Preconfigured && !g.waitsForUser() || g.Idle > 0 || g.held
		_ = c.step(event.Input{Op: op, Subject: g.subject(), Media: g.Media.Clone(), Listen: listen, Preconfigured: g.Preconfigured && !g.waitsForUser()})
	}
}

func (c *Core) passEvent(k *call, e event.Event, t monp.CallType) {
	if c.plane == nil || k == nil || !k.media {
		return
	}
	table := &c.profile.Private.Priorities.Media
	if k.group != nil {
		table = &k.group.Priorities.Media
	}
	if k.Kind == event.Broadcast {
		t = monp.BroadcastGroupCall // Whatever its message says.
	}
	_ = c.step(event.Input{Op: event.OpEvent, Subject: k.Subject, Event: e, Priority: table.of(t)})
}

// restartFloor passes an event after which floor control starts afresh, and so
// must hear of a button that is down.
func (c *Core) restartFloor(k *call, e event.Event, t monp.CallType) {
	c.media.starts++
	if started, ok := e.(event.MediaStarted); ok && k.letGo {
		started.Originating = false // The floor would wait for a user who has let go.
		e, k.letGo = started, false
	}
	if c.passEvent(k, e, t); k != nil && k.pressed && k.media {
		_ = c.press(k)
	}
}

func (c *Core) expirePlane() {
	c.media.deadline = timers.Never
	_ = c.step(event.Input{Op: event.OpDeadline})
}

func (c *Core) receiveMedia(p *transport.Packet, g *group) {
	c.groups.expect(g)
	c.countersOf(g).MediaReceived++
	if c.out.Tracing() {
		c.observe(event.Received{Header: c.out.StepHeader(c.now, g.subject()), Packet: copyOf(*p)})
	}
	in := event.Input{Op: event.OpDatagram, Packet: *p}
	err := c.plane.Step(c.now, in, &c.out) // Not through step, which would copy it twice.
	if err == nil {
		return
	}
	if starts := c.media.starts; errors.Is(err, ErrUnknownCall) {
		if c.drainPlane(); c.media.starts != starts {
			err = c.step(in) // The datagram has started the media that it is for.
		}
	}
	if err == nil {
		return
	}
	reason, detail := event.DiscardBadMedia, ""
	if errors.Is(err, ErrUnknownCall) {
		reason = event.DiscardNoMedia
	}
	if c.out.Tracing() {
		detail = err.Error()
	}
	c.discard(g, reason, detail)
}

// drainPlane applies the activity that the plane has reported.
func (c *Core) drainPlane() {
	for i := 0; i < len(c.media.activity); i++ {
		s := c.media.activity[i]
		var k *call
		if s.Kind != event.GroupCall { // That one is found by its group, which is cheaper.
			k = c.calls[s.Call]
		}
		_ = c.activity(k, c.groupOf(s)) // Most activity has no use.
	}
	c.media.activity = c.media.activity[:0]
}

// activity is for the call k, or if that is nil for the group g.
func (c *Core) activity(k *call, g *group) error {
	switch {
	case k != nil && k.Kind == event.PrivateCall:
		return c.private.Activity(c.now, k.Call, &c.out)
	case k != nil && k.Kind == event.Broadcast:
		return nil
	case g == nil || g.call() == nil && (!g.Preconfigured || g.waitsForUser()):
		return errNoCall
	case g.Idle == 0 && g.call() != nil && g.call().State() == callctl.S3: // No deadline moves.
		return g.call().Activity(c.now, &c.out)
	}
	defer c.schedule(g)
	return c.callOf(g).Activity(c.now, &c.out)
}

var errNoCall = fmt.Errorf("%w: the radio has no call in the group", ErrWrongState)

func (c *Core) planeSetGroup(g *group) { c.tellPlane(event.OpSetGroup, g) }

func (c *Core) planeSetDanger(g *group, on bool) {
	if c.plane != nil {
		_ = c.step(event.Input{Op: event.OpSetDanger, Subject: g.subject(), InDanger: on})
	}
}

func (c *Core) planePress(k *call) error {
	return c.step(event.Input{Op: event.OpPress, Subject: k.Subject})
}

func (c *Core) planeUnpress(k *call) {
	_ = c.step(event.Input{Op: event.OpUnpress, Subject: k.Subject}) // The button is up, whatever the floor makes of it.
}

// LeaveQueue is [Client.LeaveQueue].
func (c *Core) LeaveQueue(now timers.Time, call event.CallRef) error {
	return c.ask(now, call, event.Input{Op: event.OpLeaveQueue}, ErrWrongState)
}

// AskPosition is [Client.AskPosition].
func (c *Core) AskPosition(now timers.Time, call event.CallRef) error {
	return c.ask(now, call, event.Input{Op: event.OpAskPosition}, ErrWrongState)
}

// WriteFrame is [Client.WriteFrame].
func (c *Core) WriteFrame(now timers.Time, call event.CallRef, frame []byte, d time.Duration) error {
	return c.ask(now, call, event.Input{Op: event.OpFrame, Frame: frame, Duration: d}, ErrNoFloor)
}

// ask passes a request to the plane. tooEarly is its error before media starts.
func (c *Core) ask(now timers.Time, ref event.CallRef, in event.Input, tooEarly error) error {
	k, err := c.sendInCall(now, ref)
	if err = cmp.Or(err, c.needPlane()); err != nil {
		return err
	}
	if !k.media {
		return fmt.Errorf("%w: the call's media has not started", tooEarly)
	}
	in.Subject = k.Subject
	err = c.step(in)
	c.drainPlane()
	return err
}

func (c *Core) needPlane() error {
	if c.plane == nil {
		return ErrNoPlane
	}
	return nil
}
