package voice

import (
	"cmp"
	"fmt"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/timers"
)

// Plane is the media of one radio, for its Config.Plane. It is pure: it has no
// goroutine, socket or clock. The zero value has the zero [Config].
type Plane struct{ inner plane }

var errNilPlane = fmt.Errorf("voice: %w plane: a nil *Plane", event.ErrInvalid)

// New returns a plane for one radio.
func New(c Config) (*Plane, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return &Plane{plane{config: c.clone()}}, nil
}

// Reconfigure replaces the configuration from the radio's next input on, and
// drops no call. It may be called from any goroutine.
func (p *Plane) Reconfigure(c Config) error {
	if p == nil {
		return errNilPlane
	}
	if err := c.Validate(); err != nil {
		return err
	}
	p.inner.next.Store(c.clone())
	return nil
}

// Attach is how the radio takes the plane. An app does not call it.
func (p *Plane) Attach(s media.Setup) (media.Plane, error) {
	switch {
	case p == nil:
		return nil, errNilPlane
	case p.inner.Radio != nil:
		return nil, fmt.Errorf("voice: %w: a plane serves one radio, and this one has one", event.ErrWrongState)
	}
	if err := (floor.Config{User: s.User}).Validate(); err != nil {
		return nil, err
	}
	in := &p.inner
	in.Setup, in.config = s, cmp.Or(in.config, new(Config))
	in.groups, in.calls, in.joined = map[string]*group{}, map[event.CallRef]*call{}, map[netip.AddrPort]ports{}
	s.Out.OnPacket = in.send
	return in, nil
}

// plane implements [media.Plane], whose methods an app should not see.
type plane struct {
	config *Config
	next   atomic.Pointer[Config] // from Reconfigure, until the next input

	// Setup has no Radio until Attach.
	media.Setup
	// overhead is 0 while nothing is protected.
	overhead int

	due    deadlines.Queue[*call]
	groups map[string]*group
	calls  map[event.CallRef]*call
	// joined has what listens at each address. last is that of the last datagram,
	// which spares a stream the lookup.
	joined map[netip.AddrPort]ports
	last   ports
	// arrival is what is known of the present datagram.
	arrival             arrival
	authentic, unproven senders
	echoes              echoes
	foreign             foreignKeys

	// packet and buffer are reused, so that a frame allocates nothing.
	packet rtp.Packet
	buffer []byte
}

// Detach need not clear more, since the plane has had no call.
func (p *plane) Detach() { p.Radio = nil }

// refresh begins each input. It applies a new configuration, and the overhead of a first key.
func (p *plane) refresh() {
	was := p.overhead
	if p.Protector != nil {
		p.overhead = p.Protector.Overhead()
	}
	if p.next.Load() != nil {
		p.config = p.next.Swap(nil)
	} else if p.overhead == was {
		return
	}
	for _, c := range p.calls {
		if c.floor != nil {
			_ = c.floor.Reconfigure(p.floorConfig(c)) // valid since Reconfigure and Attach
		}
	}
}

// floorConfig makes a call in which the radio cannot speak one that it only listens to.
func (p *plane) floorConfig(c *call) floor.Config {
	settings := p.config.settingsFor(c.subject)
	settings.ReceiveOnly = settings.ReceiveOnly || c.stream.mute()
	path := p.Path
	if path.MTU > 0 {
		path.MTU = fragment.Longest(path.MTU)
	}
	if path.MTU > p.overhead { // A Floor Granted may fill that with its queue.
		path.MTU -= p.overhead
	}
	return floor.Config{User: p.User, Settings: settings, Rand: p.Rand, Standard: p.Standard, Path: path}
}

func (p *plane) Deadline() timers.Instant { return p.due.Next() }

func (p *plane) Postpone(busy time.Duration) {
	for _, c := range p.calls {
		if c.floor != nil {
			c.floor.Postpone(busy)
		}
	}
}

func (p *plane) Expire(now timers.Time) {
	p.refresh()
	for c, due := p.due.Peek(now.Mono); due; c, due = p.due.Peek(now.Mono) {
		if c.floor != nil {
			c.floor.Expire(now, p.Out)
		} else {
			p.expireWithoutFloor(now, c)
		}
		p.updateCall(now, c)
	}
}

// updateCall begins, keeps alive or ends the local user's burst, and sets the call's
// deadline. It runs after anything that happens to a call.
func (p *plane) updateCall(now timers.Time, c *call) {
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
			p.sendRTP(now, c, nil, false)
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
