package mcptt

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/internal/lib/defaults"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/mcptt/internal/directory"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
)

// Validate returns an [event.ConfigError] for the first wrong setting. NewClient
// and NewCore call it.
func (c Config) Validate() error {
	if err := cmp.Or(
		checkName("User", c.User, true),
		ranges.NotNegative("MaxEvents", c.MaxEvents),
		checkAddrs(c.Addrs),
		c.checkLink(),
	); err != nil {
		return err
	}
	r := c.radioSettings()
	r.addrs, r.rand = c.Addrs, new(rand.PCG) // The machines want a source, though checking draws nothing from it.
	r.cache = nil                            // It keeps no list.
	if err := r.checkProfile(); err != nil {
		return err
	}
	earlier := newGroupSet(r.plane != nil)
	pathOf := func(other *group) string {
		return groupPath(slices.IndexFunc(c.Groups, func(g Group) bool { return g.ID == other.ID }))
	}
	for i := range c.Groups {
		g := &group{Group: r.normalised(c.Groups[i])}
		if err := r.checkBeside(groupPath(i), &g.Group, &earlier, nil, pathOf); err != nil {
			return err
		}
		earlier.add(g)
	}
	return nil
}

func groupPath(i int) string { return "Groups[" + strconv.Itoa(i) + "]." }

func (r *radioSettings) checkProfile() error {
	p := &r.profile
	return ranges.Within("Profile.", cmp.Or(
		checkName("Organization", p.Organization, false),
		ranges.That("Bans", p.Bans&^profileBans == 0, "has a ban that is not defined"),
		ranges.NotNegative("MaxCalls", p.MaxCalls),
		ranges.NotNegative("Caps.Alerts", p.Caps.Alerts),
		ranges.NotNegative("Caps.Broadcasts", p.Caps.Broadcasts),
		ranges.NotNegative("Caps.Accepted", p.Caps.Accepted),
		ranges.NotNegative("Caps.Peers", p.Caps.Peers),
		ranges.That("Caps.Heard", p.Caps.Heard >= -1 && p.Caps.Heard <= directory.MaxUsers, "must be from -1 to "+strconv.Itoa(directory.MaxUsers)),
		ranges.Within("Private.", cmp.Or(
			p.Private.Priorities.validate(),
			checkMedia(p.Private.Media, netip.IPv6Loopback(), r.privatePort()),
			r.privateConfig().Validate(),
		)),
	))
}

// checkBeside checks a normalised group that is to join others, in place of old if
// that is not nil. An error names its fields after path, and another group's after
// what pathOf returns.
func (r *radioSettings) checkBeside(path string, g *Group, others *groupSet, old *group, pathOf func(*group) string) error {
	err := cmp.Or(r.checkAckCap(path, g), ranges.Within(path, r.checkGroup(g)))
	for _, other := range others.rivals(g, old) {
		if err == nil && other != nil && other != old {
			err = r.checkPair(path, g, other, pathOf)
		}
	}
	return err
}

// checkAckCap refuses a policy that wants more acknowledgements than are kept.
func (r *radioSettings) checkAckCap(path string, g *Group) error {
	if g.Policy.MinAcks > cmp.Or(r.profile.Caps.Accepted, defaults.Cap) {
		return ranges.Clash(path+"Policy.MinAcks", "Profile.Caps.Accepted", "is above the cap on users who accepted")
	}
	return nil
}

func (r *radioSettings) checkGroup(g *Group) error {
	switch {
	case !g.Addr.IsValid():
		return ranges.Wrong("Addr", "is not set")
	case !g.Addr.IsMulticast():
		return ranges.Wrong("Addr", g.Addr.String()+" is not a multicast address")
	case g.Layout != monp.Published && g.Layout != monp.Draft:
		return ranges.Wrong("Layout", "is neither published nor draft")
	case g.Roster != nil && g.Roster.err != nil:
		return g.Roster.err
	}
	call := r.callConfig(g)
	return cmp.Or(
		checkName("ID", g.ID, true),
		checkName("Organization", g.Organization, false),
		ranges.That("Bans", g.Bans&^groupBans == 0, "has a ban that is not for a group; those of private calls belong in the Profile"),
		g.Priorities.validate(),
		checkMedia(g.Media, g.Addr, g.Port),
		// Call control would name these TypeTimers.
		calltype.Config{User: r.user, Timers: call.TypeTimers}.Validate(),
		call.Validate(),
		r.broadcastConfig(g).Validate(),
		r.alertConfig(g).Validate(),
		r.checkPolicy(g, &g.Policy),
	)
}

// checkPolicy refuses a policy that the group's members can never meet.
func (r *radioSettings) checkPolicy(g *Group, p *AckPolicy) error {
	if g.Roster.empty() {
		return checkNames("Policy.Required", p.Required)
	}
	for _, user := range g.Roster.strangers(p.Required) { // The roster's own names are checked.
		if user != r.user {
			return ranges.Clash("Policy.Required", "Roster", fmt.Sprintf("%.64q is not one of the members", user))
		}
	}
	others := len(g.Roster.users)
	if g.Roster.Has(r.user) {
		others--
	}
	if p.MinAcks > others {
		return ranges.Clash("Policy.MinAcks", "Roster", fmt.Sprintf("%d is above the %d other members listed", p.MinAcks, others))
	}
	return nil
}

// checkPair refuses a group that cannot stand beside another.
func (r *radioSettings) checkPair(path string, g *Group, other *group, pathOf func(*group) string) error {
	clash := func(field, otherField, problem string) error {
		return ranges.Clash(path+field, pathOf(other)+otherField, fmt.Sprintf(problem, other.ID))
	}
	const shares, mixes = "shares its address and a voice port with %q", "mixes signalling and voice on one port with %q"
	switch {
	case g.ID == other.ID:
		return clash("ID", "ID", "%q is configured twice")
	case g.Addr != other.Addr:
	case g.Port == other.Port && g.Layout != other.Layout:
		return clash("Layout", "Layout", "differs from that of %q, which has the same address")
	case r.plane == nil:
	// RTP does not name its group.
	case usesPort(other.Media, g.Media.AudioPort):
		return clash("Media.AudioPort", portField(other.Media, g.Media.AudioPort), shares)
	case usesPort(other.Media, g.Media.FloorPort):
		return clash("Media.FloorPort", portField(other.Media, g.Media.FloorPort), shares)
	case usesPort(other.Media, g.Port):
		return clash("Port", portField(other.Media, g.Port), mixes)
	case usesPort(g.Media, other.Port):
		return clash(portField(g.Media, other.Port), "Port", mixes)
	}
	return nil
}

// portField names the field of m that has this port.
func portField(m sdpgen.Media, port uint16) string {
	if m.AudioPort == port {
		return "Media.AudioPort"
	}
	return "Media.FloorPort"
}

func usesPort(m sdpgen.Media, port uint16) bool { return m.AudioPort == port || m.FloorPort == port }

func checkMedia(m sdpgen.Media, addr netip.Addr, signalling uint16) error {
	m.Addr = addr
	m = m.WithDefaults()
	sdp, err := sdpgen.Build(sdpgen.Origin{}, m)
	const origin = 64 // What a real address and session ID add to the o= line.
	switch {
	case err != nil:
		return cmp.Or(ranges.Media(m), err)
	case len(sdp)+origin > maxBody:
		return ranges.Wrong("Media", fmt.Sprintf("makes an SDP of %d octets; the limit is %d", len(sdp)+origin, maxBody))
	case usesPort(m, signalling):
		return ranges.Clash(portField(m, signalling), "Port", fmt.Sprintf("voice cannot use the signalling port, %d", signalling))
	}
	return nil
}

func (p *Priorities) validate() error {
	return cmp.Or(ranges.Within("Priorities.Signalling.", p.Signalling.validate()), ranges.Within("Priorities.Media.", p.Media.validate()))
}

func (t *PriorityTable) validate() error {
	return cmp.Or(
		ranges.Priority("Emergency", t.Emergency),
		ranges.Priority("Peril", t.Peril),
		ranges.Priority("Broadcast", t.Broadcast),
		ranges.Priority("Basic", t.Basic),
	)
}

func checkAddrs(addrs []netip.Addr) error {
	for i, a := range addrs {
		if a = ipaddr.Plain(a); !ipaddr.IsUnicast(a) {
			return ranges.Wrong("Addrs["+strconv.Itoa(i)+"]", a.String()+" is not a unicast address")
		}
	}
	return nil
}

func checkName(field, name string, needed bool) error {
	switch {
	case needed && name == "":
		return ranges.Wrong(field, "is empty")
	case len(name) > maxName:
		return ranges.Wrong(field, fmt.Sprintf("has %d octets; the limit is %d", len(name), maxName))
	}
	return nil
}

func checkNames(field string, names []string) error {
	for _, name := range names {
		if err := checkName(field, name, true); err != nil {
			return err
		}
	}
	return nil
}
