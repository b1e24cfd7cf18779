// Package loopback is a network in memory, for unit tests and simulations of
// push-to-talk radios. It can lose, delay, duplicate and reorder datagrams, be
// split or cut one way, and behave like Wi-Fi or a slow modem, collisions included:
// see [Faults].
//
// A [Network] delivers only through its clock. On a [timers.Fake] it needs no
// goroutine, and the same calls with the same random source give the same
// deliveries. [Impair] puts the same faults round any other transport.
//
// All receivers of a datagram share one copy of its Data, so they must treat it
// as read-only, and clone what they keep or change.
package loopback

import (
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/timers"
)

// Network joins any number of links. Its methods, and those of its links, may
// be called from any goroutine.
type Network struct {
	air air // its lock guards all the rest, and the links

	groups map[netip.AddrPort]*group
	reach  *topology // nil when the network is whole
	links  linkID    // how many have been attached
	hosts  uint32    // how many fresh addresses have been tried
	chosen map[netip.Addr]bool
}

// A linkID counts from 1 in the order attached.
type linkID int32

// stranger is the sender of a datagram that comes from no link.
const stranger linkID = 0

// New returns a whole network with no loss and a delay of 2 ms. The network
// takes over src, from which it draws its faults; nil means a fixed seed.
func New(clock timers.Clock, src rand.Source) *Network {
	return &Network{
		air:    air{clock: clock, src: sourceOrFixed(src), faults: Faults{Delay: 2 * time.Millisecond}},
		groups: make(map[netip.AddrPort]*group),
		chosen: make(map[netip.Addr]bool),
	}
}

// Attach adds a link with the given addresses. With none it gets a fresh
// IPv4 and a fresh IPv6 one: 10.0.0.1 and fd00::1 for the first, and so on.
func (n *Network) Attach(addrs ...netip.Addr) *Link {
	n.air.mu.Lock()
	defer n.air.mu.Unlock()
	n.links++
	l := &Link{net: n, id: n.links}
	for _, addr := range addrs {
		if addr.IsValid() {
			l.addrs = append(l.addrs, ipaddr.Plain(addr))
			n.chosen[ipaddr.Plain(addr)] = true
		}
	}
	for l.addrs == nil {
		n.hosts++
		a, b, c := byte(n.hosts>>16), byte(n.hosts>>8), byte(n.hosts)
		v4 := netip.AddrFrom4([4]byte{10, a, b, c})
		v6 := netip.AddrFrom16([16]byte{0: 0xfd, 13: a, 14: b, 15: c})
		if !n.chosen[v4] && !n.chosen[v6] {
			l.addrs = []netip.Addr{v4, v6}
		}
	}
	return l
}

// Faults returns the present faults.
func (n *Network) Faults() Faults {
	n.air.mu.Lock()
	defer n.air.mu.Unlock()
	return n.air.faults
}

// SetFaults replaces all the faults, the delay too, for datagrams sent from now
// on. To change one, start from [Network.Faults].
func (n *Network) SetFaults(f Faults) {
	n.air.mu.Lock()
	defer n.air.mu.Unlock()
	n.air.setFaults(f)
	if f.fades() && n.air.fadeSeed == 0 {
		n.air.fadeSeed = n.air.src.Uint64()
	}
}

// Split makes links hear only those of their own part. Links that are not
// named, or are attached later, are one more part; a link named twice is in the
// later part. It replaces an earlier split, and keeps the cuts.
//
// Like Cut and Heal, it does not touch datagrams that are on their way.
func (n *Network) Split(parts ...[]*Link) {
	n.air.mu.Lock()
	defer n.air.mu.Unlock()
	t := n.editReach()
	t.parts = make([]int32, n.links+1)
	for i, part := range parts {
		for _, l := range part {
			if l.net == n {
				t.parts[l.id] = int32(i + 1)
			}
		}
	}
}

// Cut makes to no longer hear from. The other direction is not affected.
func (n *Network) Cut(from, to *Link) {
	n.air.mu.Lock()
	defer n.air.mu.Unlock()
	if from.net == n && to.net == n {
		n.editReach().cuts[[2]linkID{from.id, to.id}] = true
	}
}

// Heal undoes every Split and Cut.
func (n *Network) Heal() {
	n.air.mu.Lock()
	defer n.air.mu.Unlock()
	n.reach = nil
}

// topology says who hears whom.
type topology struct {
	parts []int32 // by linkID
	cuts  map[[2]linkID]bool
	// frozen is set once a datagram refers to it: a change then needs a copy.
	frozen bool
}

func (n *Network) editReach() *topology {
	switch {
	case n.reach == nil:
		n.reach = &topology{cuts: make(map[[2]linkID]bool)}
	case n.reach.frozen:
		n.reach = &topology{parts: n.reach.parts, cuts: maps.Clone(n.reach.cuts)}
	}
	return n.reach
}

func (t *topology) connects(from, to linkID) bool {
	return t.part(from) == t.part(to) && (len(t.cuts) == 0 || !t.cuts[[2]linkID{from, to}])
}

func (t *topology) part(id linkID) int32 {
	if int(id) < len(t.parts) {
		return t.parts[id]
	}
	return 0
}

// group is those who joined one address and port, in the order that they did.
// Datagrams on their way share the list, so it is only appended to or replaced.
type group struct {
	receivers []*receiver
	gone      int
}

func (n *Network) join(addr netip.AddrPort, r *receiver) {
	g := n.groups[addr]
	if g == nil {
		g = new(group)
		n.groups[addr] = g
	}
	g.receivers = append(g.receivers, r)
}

func (n *Network) leave(addr netip.AddrPort, r *receiver) {
	r.gone.Store(true)
	g := n.groups[addr]
	g.gone++
	switch {
	case g.gone == len(g.receivers):
		delete(n.groups, addr)
	case g.gone > len(g.receivers)/2:
		g.gone = 0
		g.receivers = slices.DeleteFunc(slices.Clone(g.receivers), func(r *receiver) bool { return r.gone.Load() })
	}
}
