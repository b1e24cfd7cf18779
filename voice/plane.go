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
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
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
	case p.inner.radio != nil:
		return nil, fmt.Errorf("voice: %w: a plane serves one radio, and this one has one", event.ErrWrongState)
	}
	if err := (floor.Config{User: s.User}).Validate(); err != nil {
		return nil, err
	}
	p.inner.start(&s)
	return &p.inner, nil
}

// plane implements [media.Plane], whose methods an app should not see.
type plane struct {
	config *Config
	next   atomic.Pointer[Config] // from Reconfigure, until the next input

	radio media.Radio
	out   *event.Output
	due   deadlines.Queue[*call]
	// protector may be nil, and overhead is 0 while it protects nothing.
	protector media.Protector
	overhead  int

	user     string
	rand     rand.Source
	standard bool
	path     transport.Path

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

	// packet and buffer are reused, so that a frame allocates nothing.
	packet rtp.Packet
	buffer []byte
}

func (p *plane) start(s *media.Setup) {
	p.radio, p.out, p.protector = s.Radio, s.Out, s.Protector
	p.user, p.rand, p.standard, p.path = s.User, s.Rand, s.Standard, s.Path
	p.groups, p.calls, p.joined = map[string]*group{}, map[event.CallRef]*call{}, map[netip.AddrPort]ports{}
	p.config = cmp.Or(p.config, new(Config))
	p.out.OnPacket = p.send
	p.out.OnActivity, p.out.OnTalker, p.out.OnHeard = p.radio.Activity, p.radio.Talker, p.radio.Heard
}

// Detach need not clear more, since the plane has had no call.
func (p *plane) Detach() { p.radio = nil }

// refresh begins each input. It applies a new configuration, and the overhead of a first key.
func (p *plane) refresh() {
	was := p.overhead
	if p.protector != nil {
		p.overhead = p.protector.Overhead()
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
	path := p.path
	if path.MTU > p.overhead { // A Floor Granted fills the MTU with its queue.
		path.MTU -= p.overhead
	}
	return floor.Config{User: p.user, Settings: settings, Rand: p.rand, Standard: p.standard, Path: path}
}

func (p *plane) Deadline() timers.Instant { return p.due.Next() }

func (p *plane) Expire(now timers.Time) {
	p.refresh()
	for c, due := p.due.Peek(now.Mono); due; c, due = p.due.Peek(now.Mono) {
		if c.floor != nil {
			c.floor.Expire(now, p.out)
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
			p.sendRTP(now, c, nil)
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
