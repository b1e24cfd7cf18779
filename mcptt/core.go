package mcptt

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/mcptt/internal/directory"
	"github.com/talkaround/talkaround/mcptt/internal/pacer"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/private"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Link takes a Core's datagrams, joins and leaves. Its methods are those of
// [transport.Transport]: they run inside the Core's, so they must not call the
// Core, and should not wait. It may also implement [transport.WiFi] and [transport.Reserver].
type Link interface {
	Join(addr netip.AddrPort) error
	Leave(addr netip.AddrPort) error
	Send(p transport.Packet) error
}

// Core is all the machines of one radio, with no lock, goroutine, clock or
// socket. It is for firmware with a loop of its own, and for one goroutine.
//
// Pass in each datagram with Receive and each request of the user, and call
// Expire once Deadline is reached. After any of these, drain NextEvent and read
// Deadline again. The monotonic time passed in must never go back.
//
// The requests are documented on [Client].
type Core struct {
	// What every datagram touches comes first, to share cache lines.

	groups groupSet
	// now is the time of the input being handled, and datagram its length if it is
	// one. The callbacks of out need them, and have no argument for either.
	now      timers.Time
	datagram int
	closed   bool
	place
	// stateDue is when a location that waits is reported in the state.
	stateDue timers.Instant
	// due has the groups that have a timer running.
	due deadlines.Queue[*group]
	// private is nil until it is needed.
	private *private.Machine
	media   mediaState
	// pacer is nil without a bitrate.
	pacer   *pacer.Queue
	out     event.Output
	decoder *monp.Decoder

	radioSettings
	link     Link
	linkDown error
	joins    map[netip.AddrPort]joined
	calls    map[event.CallRef]*call
	// cancelled has the groups whose button says so. It saves each press a walk through all.
	cancelled []*group
	// alerted has the groups in which the last of the local user's ALERTs and CANCELs was an ALERT.
	alerted map[*group]bool
	// refusedSetups has the private calls, by their IDs, whose request the link has just refused with its location.
	refusedSetups []uint16
	// locationDropped has the groups in which LocationDropped was reported for the present alert and
	// location, and locationDroppedIn is the last private call for which it was.
	locationDropped   map[*group]bool
	locationDroppedIn event.CallRef
	// directory has the users heard.
	directory directory.Directory
	// state is the last that was reported to an app which remembers it, at stateAt.
	state     []byte
	stateAt   timers.Instant
	remembers bool
	counters  Counters
	events    ring
	catchUp   catchUp
	observe   func(event.Event)
	buffer    []byte
	// piece is the buffer for a fragment to send, and joiner has those that came.
	piece  []byte
	joiner fragment.Joiner
	// lastPiece is the length of the fragment that completed the datagram being handled, or 0. unproven counts towards maxUnproven.
	lastPiece, unproven int

	sharingPace pacing.Limiter
	// sealing is nil if keys is.
	sealing   *sealing
	outsiders outsiders
}

// NewCore returns a radio that has joined its groups on link. It needs
// Config.Rand, and refuses a Clock.
func NewCore(cfg Config, link Link) (*Core, error) {
	switch {
	case link == nil:
		return nil, fmt.Errorf("mcptt: %w link: nil", ErrInvalid)
	case cfg.Rand == nil:
		return nil, ranges.Wrong("Rand", "is nil; a Core cannot seed one")
	case cfg.Clock != nil:
		return nil, ranges.Wrong("Clock", "is for a Client; a Core is told the time")
	}
	c, err := newCore(cfg, link)
	if err != nil {
		return nil, err
	}
	if err := c.start(timers.Time{}, cfg); err != nil {
		return nil, err
	}
	return c, nil
}

// newCore checks cfg, and does not yet touch the link.
func newCore(cfg Config, link Link) (*Core, error) {
	cfg.Link = cmp.Or(cfg.Link, defaultLink(link))
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	if cfg.Cache == nil {
		cfg.Cache = new(Cache)
	}
	c := &Core{
		decoder:       &cfg.Cache.decoder,
		radioSettings: cfg.radioSettings(),
		link:          link,
		stateDue:      timers.Never,
		joins:         map[netip.AddrPort]joined{},
		calls:         map[event.CallRef]*call{},
		media:         mediaState{faults: mediaFaults{deadline: timers.Never}},
		events:        ring{max: cfg.MaxEvents},
		observe:       cfg.Observe,
	}
	c.groups, c.alerted, c.locationDropped = newGroupSet(c.plane != nil), map[*group]bool{}, map[*group]bool{}
	c.limit, c.parser = new(callctl.Limit), &cfg.Cache.parser
	c.out = event.Output{OnMessage: c.sendMessage, OnEvent: c.onEvent, OnDiscard: c.countDiscard}
	if c.observe != nil && !cfg.NoTrace {
		c.out.OnStep = func(s event.Step) { c.observe(s) }
	}
	c.setProfile(cfg.Profile)
	if c.path.Bitrate > 0 {
		c.pacer = pacer.New(c.path, func(it pacer.Item) { c.countersOf(c.groupOf(it.Subject)).VoiceDropped++ })
	}
	return c, c.attach()
}

// start joins the addresses. If one fails it leaves the others.
func (c *Core) start(now timers.Time, cfg Config) error {
	c.now = now
	for i := range cfg.Groups { // The first join opens sockets of our own, on ports that the system picks.
		c.reserve(ipaddr.Plain(cfg.Groups[i].Addr), cfg.Groups[i].Media.WithDefaults())
	}
	err := c.SetAddrs(now, cfg.Addrs)
	for i := 0; i < len(cfg.Groups) && err == nil; i++ {
		err = c.add(c.normalised(cfg.Groups[i]))
	}
	if err != nil {
		c.abandon(now)
	}
	return err
}

// abandon undoes a start that failed, so that the link and the plane can be tried again.
func (c *Core) abandon(now timers.Time) {
	plane := c.media.plane
	if c.Close(now); plane != nil {
		plane.Detach()
	}
	if c.keys != nil {
		c.keys.Detach()
	}
}

// begin starts on an input.
func (c *Core) begin(now timers.Time) error {
	if c.closed {
		return ErrClosed
	}
	if c.now = now; c.locator != nil {
		c.relocate()
	}
	if c.pacer != nil {
		c.postpone(c.pacer.Busy(now.Mono))
	}
	return nil
}

// Deadline returns when Expire is next due. It is timers.Never while the radio is
// idle.
func (c *Core) Deadline() timers.Instant {
	next := min(c.due.Next(), c.planeDeadline(), c.media.faults.deadline, c.stateDue, c.outsiders.held.deadline())
	if c.private != nil {
		next = min(next, c.private.Deadline())
	}
	if c.pacer != nil {
		next = min(next, c.pacer.Deadline())
	}
	return next
}

// Expire fires the timers that are due, each once however late it is. Calling it
// early is harmless.
func (c *Core) Expire(now timers.Time) {
	if c.begin(now) != nil {
		return
	}
	for at := c.Deadline(); at <= now.Mono && at != timers.Never; at = c.Deadline() {
		switch g, due := c.due.Peek(at); {
		case due:
			c.groups.expect(g)
			g.expire(now, &c.out)
			c.expireButton(g)
			c.expireSharing(g)
			c.schedule(g)
		case c.planeDeadline() == at:
			c.media.plane.Expire(now)
		case c.media.faults.deadline == at:
			c.expireMediaFaults()
		case c.stateDue == at:
			c.saveState()
		case c.outsiders.held.deadline() == at:
			c.reportHeldSetup()
		case c.pacer != nil && c.pacer.Deadline() == at:
			c.sendPaced()
		default:
			c.private.Expire(now, &c.out)
		}
		c.drainPlane()
	}
}

// Close ends every call with its events and leaves every address, as
// [Client.Close] does. The events can still be read. It may be called again.
func (c *Core) Close(now timers.Time) {
	if c.begin(now) != nil {
		return
	}
	defer c.stop() // Even if Observe panics.
	if c.stateDue != timers.Never {
		c.reportState(true)
	}
	for g := range c.groups.all {
		c.closeGroup(g)
	}
	if c.private != nil {
		c.private.Close(now, &c.out)
	}
	if c.pacer != nil { // The link gets all that waits, except voice.
		for it, more := c.pacer.Flush(); more; it, more = c.pacer.Flush() {
			c.sendWaiting(&it)
		}
	}
	c.media.activity = nil // It could start media again.
	_ = c.listen(nil, 0)   // Only a join can fail.
}

// stop refuses all further input, and drops every deadline.
func (c *Core) stop() {
	c.closed, c.due, c.private, c.pacer, c.outsiders.held = true, deadlines.Queue[*group]{}, nil, nil, nil
	c.media.plane, c.media.faults.deadline, c.stateDue = nil, timers.Never, timers.Never
	c.releaseReserved()
}
