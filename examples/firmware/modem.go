package main

import (
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

const airtime = 5 * time.Millisecond

// air carries each frame to every other modem that listens to its address.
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

// frame needs Dst, by which Core tells groups apart. Only private calls need Src.
type frame struct {
	at   timers.Instant
	dst  netip.AddrPort
	data []byte
}

// modem is an mcptt.Link.
type modem struct {
	air    *air
	joined map[netip.AddrPort]bool
	inbox  []frame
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
	f := frame{m.air.now.Add(airtime), p.Dst, slices.Clone(p.Data)} // Data is valid only during this call
	for _, other := range m.air.modems {
		if other != m && other.joined[p.Dst] {
			other.inbox = append(other.inbox, f)
		}
	}
	return nil
}

// read returns the oldest frame that has arrived by now.
func (m *modem) read(now timers.Instant) (transport.Packet, bool) {
	if len(m.inbox) == 0 || m.inbox[0].at > now {
		return transport.Packet{}, false
	}
	f := m.inbox[0]
	m.inbox = m.inbox[1:]
	return transport.Packet{Dst: f.dst, Data: f.data}, true
}
