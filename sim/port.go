package sim

import (
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// port is a radio's transport. It counts and captures, and keeps the link below
// it open, so that splits and cuts hold through a restart.
type port struct {
	radio   *radio
	handler transport.Handler // zero while the radio is off
	joined  []netip.AddrPort
	// dead is set while the radio loses power.
	dead bool
	// joiner has the fragments sent, so that a message counts once.
	joiner monitor.Joiner
}

func (p *port) connect() error {
	result := &p.radio.w.result
	return p.radio.link.Start(transport.Handler{
		Receive: func(packet transport.Packet) {
			if p.handler.Receive != nil {
				result.Delivered++
				p.handler.Receive(packet)
			}
		},
		SendFailed: func(packet transport.Packet, err error) {
			if p.handler.SendFailed != nil {
				p.handler.SendFailed(packet, err)
			}
		},
	})
}

func (p *port) Start(h transport.Handler) error {
	p.handler = h
	return nil
}

func (p *port) Join(addr netip.AddrPort) error {
	p.joined = append(p.joined, addr)
	return p.radio.link.Join(addr)
}

func (p *port) Leave(addr netip.AddrPort) error {
	p.joined = slices.DeleteFunc(p.joined, func(a netip.AddrPort) bool { return a == addr })
	return p.radio.link.Leave(addr)
}

func (p *port) Send(packet transport.Packet) error {
	if p.dead {
		return nil
	}
	if err := p.radio.link.Send(packet); err != nil {
		return err
	}
	w := p.radio.w
	if !packet.Src.Addr().IsValid() {
		packet.Src = netip.AddrPortFrom(p.radio.addr(packet.Dst.Addr().Is6()), 0)
	}
	w.capture(packet)
	joined, _ := p.joiner.Join(timers.Instant(w.now()), packet) // A malformed fragment is partial.
	if joined.Partial {
		return nil
	}
	if packet.Data = joined.Data; w.raw != nil {
		if m, err := monp.Decode(packet.Data, *w.raw); err == nil {
			w.sent[m.Type()]++
		}
	} else if t := packet.Data[0]; int(t) < len(w.sent) { // RTP and RTCP begin with 128 or more.
		w.sent[t]++
		p.radio.tape(packet)
	}
	return nil
}

func (p *port) Close() error {
	for _, addr := range p.joined {
		if err := p.radio.link.Leave(addr); err != nil {
			return err
		}
	}
	p.handler, p.joined = transport.Handler{}, nil
	return nil
}

// clock is a radio's clock, which knows the radio's alarms.
type clock struct {
	*timers.Fake
	alarms []*alarm
}

// setWall gives the radio a wall clock of its own. Until then it reads the world's,
// which in a large run is the one that the processor has at hand.
func (c *clock) setWall(t time.Time) {
	c.Fake = c.Fork()
	c.SetWall(t)
}

type alarm struct {
	timers.Alarm
	set bool
}

func (c *clock) NewAlarm(f func()) timers.Alarm {
	a := new(alarm)
	a.Alarm = c.Fake.NewAlarm(func() {
		a.set = false
		f()
	})
	c.alarms = append(c.alarms, a)
	return a
}

func (a *alarm) Set(at timers.Instant) {
	a.set = at != timers.Never
	a.Alarm.Set(at)
}

func (r *radio) busy() bool {
	return slices.ContainsFunc(r.clock.alarms, func(a *alarm) bool { return a.set })
}
