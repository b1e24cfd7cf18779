package mcptt

import (
	"cmp"
	rings "container/ring"
	"net/netip"

	"github.com/talkaround/talkaround/monp"
)

// groupSet holds a radio's groups. Adding, finding and removing one takes the same
// time however many there are.
type groupSet struct {
	// bySignalling has one of the groups on each address. Its ring has the others.
	bySignalling map[netip.AddrPort]*group
	// likely is the group last used, and saves most look-ups. It changes no result.
	likely *group
	byID   map[string]*group
	// byMedia has the group on each audio and floor port. It is nil without a media
	// plane, since groups may then share those.
	byMedia map[netip.AddrPort]*group
	// byAge comes before the oldest group in the ring of all, and is no group itself.
	byAge rings.Ring
}

// places are a group's in two rings, which unlike slices lose a member without a search.
type places struct {
	// byAge has all groups, in the order in which they were added, and sameAddress
	// those with one signalling address and port.
	byAge, sameAddress rings.Ring
}

// nextOnAddress returns g itself if it is alone there.
func (g *group) nextOnAddress() *group { return g.sameAddress.Next().Value.(*group) }

func newGroupSet(hasPlane bool) groupSet {
	s := groupSet{byID: map[string]*group{}, bySignalling: map[netip.AddrPort]*group{}}
	if hasPlane {
		s.byMedia = map[netip.AddrPort]*group{}
	}
	return s
}

// all yields the groups, the oldest first.
func (s *groupSet) all(yield func(*group) bool) {
	for r := s.byAge.Next(); r != &s.byAge; r = r.Next() {
		if !yield(r.Value.(*group)) {
			return
		}
	}
}

// expect says that g, which may be nil, is about to be looked for.
func (s *groupSet) expect(g *group) { s.likely = g }

// find returns the group with this ID, or nil.
func (s *groupSet) find(id string) *group {
	if s.likely == nil || s.likely.ID != id {
		s.likely = s.byID[id]
	}
	return s.likely
}

// on reports whether any group signals on addr, and in which layout. only is the
// group if there is just one.
func (s *groupSet) on(addr netip.AddrPort) (only *group, layout monp.Layout, used bool) {
	g := s.likely
	if g == nil || g.addrPort() != addr {
		g = s.bySignalling[addr]
	}
	if g == nil {
		return nil, monp.Published, false
	}
	if g.nextOnAddress() == g {
		only, s.likely = g, g
	}
	return only, g.Layout, true
}

// rivals returns the groups that have g's ID or one of its ports, and so might clash
// with it. One stands for all that signal on a port, and is not old if there is a
// choice. Entries may be nil.
func (s *groupSet) rivals(g *Group, old *group) [7]*group {
	signalling := func(addr netip.AddrPort) *group {
		other := s.bySignalling[addr]
		if other != nil && other == old {
			return other.nextOnAddress()
		}
		return other
	}
	audio, floor := g.mediaPorts()
	return [...]*group{
		s.byID[g.ID], signalling(g.addrPort()), signalling(audio), signalling(floor),
		s.byMedia[audio], s.byMedia[floor], s.byMedia[g.addrPort()],
	}
}

func (s *groupSet) add(g *group) {
	s.byID[g.ID], g.byAge.Value, g.sameAddress.Value = g, g, g
	s.byAge.Prev().Link(&g.byAge)
	s.claimPorts(g)
}

// update replaces g's settings, which keep its ID.
func (s *groupSet) update(g *group, settings Group) {
	s.freePorts(g)
	g.Group = settings
	s.claimPorts(g)
}

func (s *groupSet) remove(g *group) {
	s.freePorts(g)
	delete(s.byID, g.ID)
	g.byAge.Prev().Unlink(1)
	s.likely = nil
}

func (s *groupSet) claimPorts(g *group) {
	first := cmp.Or(s.bySignalling[g.addrPort()], g)
	first.sameAddress.Prev().Link(&g.sameAddress)
	s.bySignalling[g.addrPort()] = first
	if audio, floor := g.mediaPorts(); s.byMedia != nil {
		s.byMedia[audio], s.byMedia[floor] = g, g
	}
}

func (s *groupSet) freePorts(g *group) {
	if addr, next := g.addrPort(), g.nextOnAddress(); next == g {
		delete(s.bySignalling, addr)
	} else if s.bySignalling[addr] == g {
		s.bySignalling[addr] = next
	}
	g.sameAddress.Prev().Unlink(1)
	audio, floor := g.mediaPorts()
	delete(s.byMedia, audio)
	delete(s.byMedia, floor)
}

func (g *Group) mediaPorts() (audio, floor netip.AddrPort) {
	return netip.AddrPortFrom(g.Addr, g.Media.AudioPort), netip.AddrPortFrom(g.Addr, g.Media.FloorPort)
}
