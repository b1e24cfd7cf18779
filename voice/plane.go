package voice

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"sync/atomic"

	"github.com/pion/rtp"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Plane is the media of one radio. It implements [event.Plane], and is pure: it
// has no goroutine, socket or clock. The zero value has the zero [Config].
type Plane struct {
	config *Config
	next   atomic.Pointer[Config] // from Reconfigure, until the next Step

	user     string
	rand     rand.Source
	standard bool
	path     transport.Path
	overhead int

	groups map[string]*group
	calls  map[event.CallRef]*call
	// audio and control have what listens on each joined port.
	audio, control map[netip.AddrPort]*port
	// last has those of the last datagram, which spares a stream the lookups.
	last ports
	// senders is the one of the two tables that serves the present datagram.
	senders             *senders
	authentic, unproven senders
	echoes              echoes

	due      deadlines.Queue[*call]
	deadline timers.Instant // the one that the radio was told

	// packet and buffer are reused, so that a frame allocates nothing.
	packet rtp.Packet
	buffer []byte
}

var errNilPlane = fmt.Errorf("voice: %w plane: a nil *Plane", event.ErrInvalid)

// New returns a plane for one radio.
func New(c Config) (*Plane, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return &Plane{config: c.clone()}, nil
}

// Reconfigure replaces the configuration from the radio's next step on, and
// drops no call. It may be called from any goroutine.
func (p *Plane) Reconfigure(c Config) error {
	if p == nil {
		return errNilPlane
	}
	if err := c.Validate(); err != nil {
		return err
	}
	p.next.Store(c.clone())
	return nil
}

// Step implements [event.Plane]. Only the radio calls it.
func (p *Plane) Step(now timers.Time, in event.Input, out *event.Output) error {
	if p == nil {
		return errNilPlane
	}
	if p.next.Load() != nil {
		p.config = p.next.Swap(nil)
		for _, c := range p.calls {
			if c.floor != nil {
				_ = c.floor.Reconfigure(p.floorConfig(c)) // valid since Reconfigure and start
			}
		}
	}
	err := p.step(now, &in, out)
	if at := p.due.Next(); at != p.deadline || in.Op == event.OpDeadline {
		p.deadline = at
		out.Deadline(at)
	}
	return err
}

func (p *Plane) step(now timers.Time, in *event.Input, out *event.Output) error {
	switch {
	case in.Op == event.OpStart:
		return p.start(in)
	case p.rand == nil:
		return fmt.Errorf("voice: %w: no radio has started the plane", event.ErrWrongState)
	}
	switch in.Op {
	case event.OpAbandon:
		p.rand = nil // It has had no call, and start replaces the rest.
	case event.OpSetGroup:
		p.setGroup(in, out)
	case event.OpRemoveGroup:
		p.removeGroup(in.Group, out)
	case event.OpSetDanger:
		p.setDanger(now, in, out)
	case event.OpEvent:
		return p.follow(now, in, out)
	case event.OpDatagram:
		p.senders = p.sendersFor(in)
		return p.receive(now, &in.Packet, in.Admit, out)
	case event.OpDeadline:
		p.expire(now, out)
	case event.OpPress, event.OpUnpress, event.OpLeaveQueue, event.OpAskPosition, event.OpFrame:
		return p.request(now, in, out)
	}
	return nil
}

func (p *Plane) start(in *event.Input) error {
	switch {
	case p.rand != nil:
		return fmt.Errorf("voice: %w: a plane serves one radio, and this one has one", event.ErrWrongState)
	case in.Rand == nil:
		return &event.ConfigError{Field: "Rand", Problem: "must not be nil"}
	}
	if err := (floor.Config{User: in.User}).Validate(); err != nil {
		return err
	}
	p.user, p.rand, p.standard, p.path, p.overhead = in.User, in.Rand, in.Standard, in.Path, int(in.Overhead)
	p.groups, p.calls = map[string]*group{}, map[event.CallRef]*call{}
	p.audio, p.control = map[netip.AddrPort]*port{}, map[netip.AddrPort]*port{}
	p.config, p.deadline = cmp.Or(p.config, new(Config)), timers.Never
	return nil
}

// floorConfig makes a call in which the radio cannot speak one that it only listens to.
func (p *Plane) floorConfig(c *call) floor.Config {
	settings := p.config.settingsFor(c.subject)
	settings.ReceiveOnly = settings.ReceiveOnly || c.stream.mute()
	path := p.path
	if path.MTU > p.overhead { // A Floor Granted fills the MTU with its queue.
		path.MTU -= p.overhead
	}
	return floor.Config{User: p.user, Settings: settings, Rand: p.rand, Standard: p.standard, Path: path}
}

// setDanger passes the emergency button to a group's call, and keeps it for later ones.
func (p *Plane) setDanger(now timers.Time, in *event.Input, out *event.Output) {
	g := p.group(in.Group)
	was := g.inDanger
	g.inDanger = in.InDanger
	c := g.call
	switch {
	case c == nil:
		return
	case c.floor != nil:
		c.floor.SetDanger(now, in.InDanger, out)
	case was != in.InDanger:
		p.dangerWithoutFloor(now, c, out)
	}
	p.updateCall(now, c, out)
}

var errNoMedia = fmt.Errorf("voice: %w: its media does not run", event.ErrUnknownCall)

// request serves what the user asks of a call.
func (p *Plane) request(now timers.Time, in *event.Input, out *event.Output) (err error) {
	c := p.calls[in.Call]
	switch {
	case c == nil:
		return errNoMedia
	case in.Op == event.OpFrame:
		err = p.write(now, c, in.Frame, in.Duration, out)
	case c.floor == nil:
		err = p.requestWithoutFloor(now, c, in.Op, out)
	case in.Op == event.OpPress:
		err = c.floor.Press(now, out)
	case in.Op == event.OpUnpress:
		err = c.floor.Unpress(now, out)
	case in.Op == event.OpLeaveQueue:
		err = c.floor.LeaveQueue(now, out)
	default:
		err = c.floor.AskPosition(now, out)
	}
	p.updateCall(now, c, out)
	return err
}

func (p *Plane) expire(now timers.Time, out *event.Output) {
	for c, due := p.due.Peek(now.Mono); due; c, due = p.due.Peek(now.Mono) {
		if c.floor != nil {
			c.floor.Expire(now, out)
		} else {
			p.expireWithoutFloor(now, c, out)
		}
		p.updateCall(now, c, out)
	}
}

// updateCall begins, keeps alive or ends the local user's burst, and sets the call's
// deadline. It runs after anything that happens to a call.
func (p *Plane) updateCall(now timers.Time, c *call, out *event.Output) {
	if c.floor == nil {
		p.due.Set(&c.entry, c.open.timers.Next())
		return
	}
	at, talking := c.floor.Deadline(), c.floor.State() == floor.HasPermission
	if talking {
		if !c.talking {
			c.stream.ssrc, c.stream.newBurst = c.floor.SSRC(), true
		}
		// The first packet is the only acknowledgement of a grant.
		if !c.talking || now.Mono >= c.stream.keepAliveAt {
			p.sendRTP(now, c, nil, out)
		}
		at = min(at, c.stream.keepAliveAt)
	}
	c.talking = talking
	c.codecs.reported = c.codecs.reported && othersTalk(c.floor.State())
	p.noteSSRC(c)
	// Each packet heard postpones T203. To wake once too early costs less than to move
	// the radio's alarm 50 times a second.
	if c.floor.State() != floor.HasNoPermission || at < c.wake || c.wake <= now.Mono {
		c.wake = at
		p.due.Set(&c.entry, at)
	}
}
