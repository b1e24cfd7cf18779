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
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt/internal/pacer"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Plane is a radio's media: floor control and RTP. It is a *voice.Plane, or with keys
// a *secure.Plane.
type Plane = media.Attacher

// mediaState is the Core's side of the media plane.
type mediaState struct {
	// last is where the last media came, until the next join or leave. It spares a
	// stream the map lookups for each packet.
	last mediaAddress
	// plane is nil without Config.Plane, and after Close.
	plane  media.Plane
	faults mediaFaults
	// activity waits until the plane has returned, since it can start media, and
	// the plane is never called from inside itself.
	activity []event.Subject
	// starts counts the times that media has started.
	starts uint64
	// reserved has the ports that the link was asked to keep free.
	reserved map[netip.AddrPort]reservation
}

type mediaAddress struct {
	at    netip.AddrPort
	group *group
}

// attach takes the two parts of Config.Plane, or neither.
func (c *Core) attach() error {
	if c.keys == nil {
		return c.startPlane()
	}
	if err := c.keys.Attach(); err != nil {
		return ranges.Wrong("Plane", err.Error())
	}
	c.sealing = &sealing{histories: map[seal.Scope]*history{}}
	err := c.startPlane()
	if err != nil {
		c.keys.Detach()
	}
	return err
}

func (c *Core) startPlane() error {
	if c.plane == nil {
		return nil
	}
	c.out.OnActivity = func(s event.Subject) { c.media.activity = append(c.media.activity, s) }
	c.out.OnTalker, c.out.OnHeard = c.noteTalker, c.hearOnFloor
	plane, err := c.plane.Attach(media.Setup{Radio: planeRadio{c}, Out: &c.out, User: c.user, Rand: c.rand, Standard: c.standard, Path: c.path, ScopeOf: c.privateScope})
	if e, ok := errors.AsType[*event.ConfigError](err); ok {
		return ranges.Clash("Plane", e.Field, err.Error()) // The plane refuses a setting of the radio's.
	} else if err != nil {
		return ranges.Wrong("Plane", err.Error())
	}
	c.media.plane, c.protection = plane, plane.Protects
	return nil
}

// planeRadio implements [media.Radio], whose methods an app should not see on Core.
type planeRadio struct{ c *Core }

// Join counts a join even if it fails, so that the plane's Leave matches it.
func (r planeRadio) Join(s event.Subject, addr netip.AddrPort) {
	c, addr := r.c, ipaddr.PlainPort(addr)
	count := c.joins[addr].count
	err := c.join(addr)
	c.joins[addr] = joined{count + 1, c.groupOf(s)}
	if err != nil {
		c.joinFailed(s, addr, err)
	}
}

func (r planeRadio) Leave(addr netip.AddrPort) { r.c.leave(ipaddr.PlainPort(addr)) }

func (r planeRadio) Send(s event.Subject, p transport.Packet, digest uint32) {
	g := r.c.groups.find(s.Group)
	if g.listensOnly() {
		return
	}
	it := pacer.Item{Subject: s, Packet: p, Media: true, Variant: digest}
	if digest != 0 {
		it.Kind = pacer.Floor
	}
	it.Packet.Src, it.Packet.Dst = ipaddr.PlainPort(p.Src), ipaddr.PlainPort(p.Dst)
	r.c.countersOf(g).MediaSent++
	r.c.transmit(&it)
}

func (r planeRadio) Failed(s event.Subject, dst netip.AddrPort, err error) {
	r.c.mediaFailed(s, dst, err)
}

func (c *Core) noteTalker(s event.Subject, t event.Talker) {
	if k := c.calls[s.Call]; k != nil {
		k.talker = t
	}
}

func (c *Core) planeSetGroup(g *group) {
	if c.media.plane != nil {
		c.reserve(g.Addr, g.media())
		early := g.Preconfigured && !g.waitsForUser()
		c.media.plane.SetGroup(media.Group{ID: g.ID, Media: g.media().Clone(), Listen: early || g.Idle > 0 || g.talk.held, Preconfigured: early})
	}
}

func (c *Core) passEvent(k *call, e event.Event, t monp.CallType) {
	if c.media.plane == nil || k == nil || !k.media {
		return
	}
	table := &c.profile.Private.Priorities.Media
	if k.group != nil {
		table = &k.group.Priorities.Media
	}
	if k.Kind == event.Broadcast {
		t = monp.BroadcastGroupCall // Whatever its message says.
	}
	c.media.plane.Follow(c.now, k.Subject, e, table.of(t))
}

// restartFloor passes an event after which floor control starts afresh, and so
// must hear of a button that is down.
func (c *Core) restartFloor(k *call, e event.Event, t monp.CallType) {
	c.media.starts++
	if started, ok := e.(event.MediaStarted); ok && k.letGo {
		started.Originating = false // The floor would wait for a user who has let go.
		e, k.letGo = started, false
	}
	if c.passEvent(k, e, t); k != nil && k.pressed() && k.media {
		_ = c.press(k)
	}
}

func (c *Core) planeDeadline() timers.Instant {
	if c.media.plane == nil {
		return timers.Never
	}
	return c.media.plane.Deadline()
}

func (c *Core) receiveMedia(p *transport.Packet, g *group) {
	c.groups.expect(g)
	c.countersOf(g).MediaReceived++
	if c.out.Tracing() {
		c.observe(event.Received{Header: c.out.StepHeader(c.now, g.subject()), Packet: copyOf(*p)})
	}
	err := c.media.plane.Receive(c.now, *p)
	if err == nil {
		if c.pacer != nil && p.Dst.Addr().IsMulticast() && media.IsRTCP(p.Data) {
			c.hearSignalling()
		}
		return
	}
	if starts := c.media.starts; errors.Is(err, ErrUnknownCall) {
		if c.drainPlane(); c.media.starts != starts {
			err = c.media.plane.ReceiveAgain(c.now, *p)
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

func (c *Core) planeUnpress(k *call) {
	_ = c.media.plane.Unpress(c.now, k.Call) // The button is up, whatever the floor makes of it.
}

// LeaveQueue is [Client.LeaveQueue].
func (c *Core) LeaveQueue(now timers.Time, call event.CallRef) error {
	return c.ask(now, call, ErrWrongState, func(p media.Plane) error { return p.LeaveQueue(now, call) })
}

// AskPosition is [Client.AskPosition].
func (c *Core) AskPosition(now timers.Time, call event.CallRef) error {
	return c.ask(now, call, ErrWrongState, func(p media.Plane) error { return p.AskPosition(now, call) })
}

// WriteFrame is [Client.WriteFrame].
func (c *Core) WriteFrame(now timers.Time, call event.CallRef, frame []byte, d time.Duration) error {
	return c.ask(now, call, ErrNoFloor, func(p media.Plane) error { return p.WriteFrame(now, call, frame, d) })
}

// ask makes a request of the plane. tooEarly is its error before media starts.
func (c *Core) ask(now timers.Time, ref event.CallRef, tooEarly error, request func(media.Plane) error) error {
	k, err := c.sendInCall(now, ref)
	if err = cmp.Or(err, c.needPlane()); err != nil {
		return err
	}
	if !k.media {
		return fmt.Errorf("%w: the call's media has not started", tooEarly)
	}
	err = request(c.media.plane)
	c.drainPlane()
	return err
}

func (c *Core) needPlane() error {
	if c.plane == nil {
		return ErrNoPlane
	}
	return nil
}
