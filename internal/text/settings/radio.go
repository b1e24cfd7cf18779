package settings

import (
	"net/netip"

	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/secure"
)

// Radio is what a radio's settings come to: those of its calls and those of its floor
// control. It never changes, so any number of radios may share one.
type Radio struct {
	// Groups and Profile have their signalling ports filled in.
	Groups  []mcptt.Group
	Profile mcptt.Profile
	// Scan and Floor count only if Voice is set.
	Voice, Scan bool
	Floor       voice.Config
	Lab         Lab
	// Keys protect its signalling and media, and the Opener reads with them.
	Keys secure.Config
	*Opener
	// Simulated returns the radio with a stand-in for each key. A simulation repeats its nonces,
	// which would weaken the real ones.
	Simulated func() *Radio
	// LocationFormat is how a geo URI of a request is sent.
	LocationFormat location.Format
	// Warnings name the codecs that can match no proper peer.
	Warnings []string

	// link has only the fields that describe the link.
	link mcptt.Config

	byID map[string]*mcptt.Group
	// byDst has the first group on each address and port, and with port 0 on each address.
	byDst map[netip.AddrPort]*mcptt.Group
	ports map[uint16]bool
}

func (r *Radio) index() {
	r.byID, r.byDst = map[string]*mcptt.Group{}, map[netip.AddrPort]*mcptt.Group{}
	r.ports = map[uint16]bool{r.Profile.Private.Port: true}
	for i := len(r.Groups) - 1; i >= 0; i-- {
		g := &r.Groups[i]
		r.byID[g.ID], r.ports[g.Port] = g, true
		r.byDst[netip.AddrPortFrom(g.Addr, g.Port)], r.byDst[netip.AddrPortFrom(g.Addr, 0)] = g, g
	}
}

// Group returns the group with this ID, or nil.
func (r *Radio) Group(id string) *mcptt.Group { return r.byID[id] }

// GroupIDs returns the IDs of the groups, in their order.
func (r *Radio) GroupIDs() []string {
	return textfile.Texts(r.Groups, func(g mcptt.Group) string { return g.ID })
}

// Signalling reports whether port is one on which the radio speaks MONP.
func (r *Radio) Signalling(port uint16) bool { return r.ports[port] }

// Channel is how octets reach a group or a user.
type Channel struct {
	Port, FloorPort uint16
	Options         monp.Options
}

// Channel returns that of a group, or for any other name that of private calls.
func (r *Radio) Channel(name string) Channel {
	floorPort := func(m sdpgen.Media) uint16 { return m.WithDefaults().FloorPort }
	if g := r.Group(name); g != nil {
		return Channel{g.Port, floorPort(g.Media), monp.Options{Layout: g.Layout, DecimalIEI: g.DecimalIEI}}
	}
	p := &r.Profile.Private
	return Channel{p.Port, floorPort(p.Media), monp.Options{DecimalIEI: p.DecimalIEI}}
}

// GroupIDAt returns the first group that has this address, or "".
func (r *Radio) GroupIDAt(addr netip.Addr) string {
	if g := r.byDst[netip.AddrPortFrom(addr, 0)]; g != nil {
		return g.ID
	}
	return ""
}

// LayoutAt returns the layout of the messages that go to dst.
func (r *Radio) LayoutAt(dst netip.AddrPort) monp.Layout {
	if g := r.byDst[dst]; g != nil {
		return g.Layout
	}
	return monp.Published
}
