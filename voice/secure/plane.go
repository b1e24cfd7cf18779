package secure

import (
	"cmp"
	cryptorand "crypto/rand"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"sync/atomic"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Plane protects the media of another plane. It implements [event.Plane], and serves
// one radio. Make one with [New].
type Plane struct {
	inner event.Plane
	rand  rand.Source
	user  string
	// maxFrame is what fits in one protected datagram on the radio's link.
	maxFrame int

	next atomic.Pointer[keyring] // from Reconfigure, until the radio next calls
	ring keyring
	// scopes has each protected group, and under "" private calls if they are protected.
	scopes table[string, *scope]
	// keyless is whether the last Reconfigure left a scope with no key.
	keyless bool

	ports   table[netip.AddrPort, []listener]
	senders table[event.CallRef, *sender]
	streams streams
	retry   retry

	// The present step: its time, its output, and the peer's host if it starts a call.
	now  timers.Time
	out  *event.Output
	host netip.Addr
	// ours are the callbacks that the inner plane sees, and radio those that they replace.
	ours, radio callbacks

	headers        headers
	sealed, opened []byte
}

// callbacks are the part of an Output that the wrapper takes over. The rest passes untouched.
type callbacks struct {
	packet      func(event.Subject, transport.Packet)
	join, leave func(event.Subject, netip.AddrPort)
}

func (c *callbacks) install(out *event.Output) {
	out.OnPacket, out.OnJoin, out.OnLeave = c.packet, c.join, c.leave
}

var errNotMade = fmt.Errorf("secure: %w plane: make one with New", event.ErrInvalid)

// New returns a plane that protects the media of inner, which is usually a *voice.Plane.
func New(inner event.Plane, c Config) (*Plane, error) {
	if inner == nil {
		return nil, fmt.Errorf("secure: %w plane to wrap: nil", event.ErrInvalid)
	}
	p := &Plane{inner: inner, rand: c.InsecureRand}
	if err := p.Reconfigure(c); err != nil {
		return nil, err
	}
	if p.rand == nil {
		var seed [32]byte
		cryptorand.Read(seed[:])
		p.rand = rand.NewChaCha8(seed)
	}
	p.ours = callbacks{p.outlet(), p.join, p.leave}
	p.refresh()
	return p, nil
}

// Reconfigure adds, switches and removes keys from the next packet on, and drops no
// call. It may be called from any goroutine.
//
// What has been protected never falls back to clear media. A group that loses its last
// key is silent, and talking gives [ErrNoKey], until it gets a key or is removed from
// the radio. So are private calls, until they get a key.
func (p *Plane) Reconfigure(c Config) error {
	if p == nil || p.inner == nil {
		return errNotMade
	}
	if err := c.Validate(); err != nil {
		return err
	}
	p.next.Store(c.keyring())
	return nil
}

// Format prints the type alone, so that no verb shows keys or speech.
func (*Plane) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "secure.Plane") }

// Step implements [event.Plane]. Only the radio calls it.
func (p *Plane) Step(now timers.Time, in event.Input, out *event.Output) error {
	if p == nil || p.inner == nil {
		return errNotMade
	}
	p.refresh()
	p.now, p.out, p.radio = now, out, callbacks{out.OnPacket, out.OnJoin, out.OnLeave}
	p.ours.install(out)
	defer p.radio.install(out)

	switch in.Op {
	case event.OpStart:
		return p.start(&in)
	case event.OpDatagram:
		data := in.Packet.Data
		opener, pass := p.receive(&in)
		if !pass {
			return nil
		}
		err := p.inner.Step(now, in, out) // From here, since through a pointer in is copied twice.
		if err != nil && opener != nil && errors.Is(err, event.ErrUnknownCall) {
			p.retry = retry{scope: opener, at: now.Mono, data: append(p.retry.data[:0], data...)}
		}
		return err
	case event.OpEvent:
		return p.follow(&in)
	case event.OpPress, event.OpFrame:
		if p.keyless || len(in.Frame) > p.maxFrame { // Otherwise there is no need to look.
			if err := p.mayTalk(&in); err != nil {
				return err
			}
		}
	case event.OpRemoveGroup:
		return p.removeGroup(&in)
	}
	return p.inner.Step(now, in, out)
}

// start replaces the radio's random source, whose seed may repeat. The inner plane
// draws its SSRCs from it, and they are part of each nonce (TS 33.180 clause 7.5.1).
func (p *Plane) start(in *event.Input) error {
	in.Rand = p.rand
	in.Overhead += Overhead
	if err := p.inner.Step(p.now, *in, p.out); err != nil {
		return err
	}
	p.user, p.maxFrame = in.User, min(cmp.Or(in.Path.MTU, ipaddr.MaxPayload4), ipaddr.MaxPayload4)-rtpHeaderLen-Overhead
	for _, s := range p.scopes.all {
		for _, k := range s.keys {
			k.own = k.gukID(p.user)
		}
	}
	p.out.Protect(p.protects)
	return nil
}

func (p *Plane) protects(s event.Subject) bool {
	p.refresh()
	return p.scopes.get(s.Group) != nil
}

func (p *Plane) follow(in *event.Input) error {
	switch e := in.Event.(type) {
	case event.MediaStarted:
		p.host, p.retry.started = ipaddr.Plain(e.Media.Addr), true
	case event.MediaStopped:
		defer p.senders.remove(in.Call) // The call may still send a Floor Release.
	}
	return p.inner.Step(p.now, *in, p.out)
}

func (p *Plane) removeGroup(in *event.Input) error {
	if _, listed := p.ring[in.Group]; !listed {
		defer p.scopes.remove(in.Group)
	}
	return p.inner.Step(p.now, *in, p.out)
}

func (p *Plane) mayTalk(in *event.Input) error {
	switch s := p.scopes.get(in.Group); {
	case s != nil && len(s.keys) == 0:
		return ErrNoKey
	case s != nil && len(in.Frame) > p.maxFrame:
		return fmt.Errorf("secure: %w: on this link a protected frame has at most %d octets, not %d", event.ErrInvalid, p.maxFrame, len(in.Frame))
	}
	return nil
}
