package main

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

const (
	airtime  = 5 * time.Millisecond
	maxFrame = 230 // the most octets that the modem sends at once
)

// air carries each frame to every other modem.
type air struct {
	now    timers.Instant
	modems []*modem
}

func (a *air) newModem() *modem {
	m := &modem{air: a, joined: map[netip.AddrPort]bool{}}
	a.modems = append(a.modems, m)
	return m
}

func (a *air) nextArrival() timers.Instant {
	next := timers.Never
	for _, m := range a.modems {
		if len(m.inbox) > 0 {
			next = min(next, m.inbox[0].at)
		}
	}
	return next
}

// arrival is a frame on its way to one modem.
type arrival struct {
	at    timers.Instant
	frame []byte
}

// modem is an mcptt.Link.
type modem struct {
	air    *air
	joined map[netip.AddrPort]bool
	inbox  []arrival
}

func (m *modem) Join(addr netip.AddrPort) error {
	m.joined[addr] = true
	return nil
}

func (m *modem) Leave(addr netip.AddrPort) error {
	delete(m.joined, addr)
	return nil
}

// Send only queues, since it runs inside the Core and must not call one.
func (m *modem) Send(p transport.Packet) error {
	frame, err := transport.AppendFrame(nil, p) // copies Data, which is valid only during this call
	if err != nil {
		return err
	}
	if len(frame) > maxFrame {
		return fmt.Errorf("a frame of %d octets is too long for the modem", len(frame))
	}
	for _, other := range m.air.modems {
		if other != m {
			other.inbox = append(other.inbox, arrival{m.air.now.Add(airtime), frame})
		}
	}
	return nil
}

// read returns the oldest packet that has arrived by now for a joined address. A
// modem hears all that is on the air, so it drops the rest, and noise.
func (m *modem) read(now timers.Instant) (transport.Packet, bool) {
	for len(m.inbox) > 0 && m.inbox[0].at <= now {
		p, err := transport.ParseFrame(m.inbox[0].frame)
		m.inbox = m.inbox[1:]
		if err == nil && m.joined[p.Dst] {
			return p, true
		}
	}
	return transport.Packet{}, false
}
