package mcptt

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/ipaddr"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
)

// Validate returns an [event.ConfigError] for the first wrong setting. NewClient
// and NewCore call it.
func (c Config) Validate() error {
	if err := cmp.Or(
		checkName("User", c.User, true),
		checkCount("MaxEvents", c.MaxEvents),
		checkAddrs(c.Addrs),
	); err != nil {
		return err
	}
	// The machines want a source, though checking draws nothing from it.
	r := radio{user: c.User, profile: c.Profile, addrs: c.Addrs, plane: c.Plane, rand: new(rand.PCG)}
	if err := r.checkProfile(); err != nil {
		return err
	}
	groups := make([]Group, len(c.Groups))
	for i, g := range c.Groups {
		groups[i] = g.normalised()
		err := r.checkGroup(&groups[i])
		for j := 0; j < i && err == nil; j++ {
			err = r.checkPair(&groups[i], &groups[j])
		}
		if err != nil {
			return within("Groups["+strconv.Itoa(i)+"].", err)
		}
	}
	return nil
}

func (r *radio) checkProfile() error {
	p := &r.profile
	return within("Profile.", cmp.Or(
		checkName("Organization", p.Organization, false),
		checkBans(p.Bans, profileBans, "has a ban that is not defined"),
		checkCount("MaxCalls", p.MaxCalls),
		checkCount("Caps.Alerts", p.Caps.Alerts),
		checkCount("Caps.Broadcasts", p.Caps.Broadcasts),
		checkCount("Caps.Accepted", p.Caps.Accepted),
		checkCount("Caps.Peers", p.Caps.Peers),
		within("Private.", cmp.Or(
			p.Private.Priorities.check(),
			checkMedia(p.Private.Media, netip.IPv6Loopback(), r.privatePort()),
			r.privateConfig().Validate(),
		)),
	))
}

// checkGroup takes a normalised group.
func (r *radio) checkGroup(g *Group) error {
	switch {
	case !g.Addr.IsValid():
		return wrong("Addr", "is not set")
	case !g.Addr.IsMulticast():
		return wrong("Addr", g.Addr.String()+" is not a multicast address")
	case g.Layout != monp.Published && g.Layout != monp.Draft:
		return wrong("Layout", "is neither published nor draft")
	}
	return cmp.Or(
		checkName("ID", g.ID, true),
		checkName("Organization", g.Organization, false),
		checkBans(g.Bans, groupBans, "has a ban that is not for a group; those of private calls belong in the Profile"),
		checkNames("Members", g.Members),
		g.Priorities.check(),
		checkMedia(g.Media, g.Addr, g.Port),
		r.callConfig(g).Validate(),
		r.broadcastConfig(g).Validate(),
		r.alertConfig(g).Validate(),
		r.checkPolicy(g, &g.Policy),
	)
}

// checkPolicy refuses a policy that the group's members can never meet.
func (r *radio) checkPolicy(g *Group, p *AckPolicy) error {
	if err := checkNames("Policy.Required", p.Required); err != nil || len(g.Members) == 0 {
		return err
	}
	for _, user := range p.Required {
		if !r.isMember(g, user) {
			return wrong("Policy.Required", strconv.Quote(user)+" is not one of the members")
		}
	}
	others := len(g.Members)
	if slices.Contains(g.Members, r.user) {
		others--
	}
	if p.MinAcks > others {
		return wrong("Policy.MinAcks", fmt.Sprintf("%d is above the %d other members listed", p.MinAcks, others))
	}
	return nil
}

// checkPair refuses a group that cannot stand beside another.
func (r *radio) checkPair(g, other *Group) error {
	switch {
	case g.ID == other.ID:
		return wrong("ID", strconv.Quote(g.ID)+" is configured twice")
	case g.Addr != other.Addr:
	case g.Port == other.Port && g.Layout != other.Layout:
		return wrong("Layout", "differs from that of "+strconv.Quote(other.ID)+", which has the same address")
	case r.plane == nil:
	case usesPort(other.Media, g.Media.AudioPort), usesPort(other.Media, g.Media.FloorPort):
		// RTP does not name its group.
		return wrong("Media", "shares its address and a voice port with "+strconv.Quote(other.ID))
	case usesPort(other.Media, g.Port), usesPort(g.Media, other.Port):
		return wrong("Media", "mixes signalling and voice on one port with "+strconv.Quote(other.ID))
	}
	return nil
}

func usesPort(m sdpgen.Media, port uint16) bool { return m.AudioPort == port || m.FloorPort == port }

func checkMedia(m sdpgen.Media, addr netip.Addr, signalling uint16) error {
	m.Addr = addr
	m = m.WithDefaults()
	sdp, err := sdpgen.Build(sdpgen.Origin{}, m)
	const origin = 64 // What a real address and session ID add to the o= line.
	switch {
	case err != nil:
		return wrong("Media", err.Error())
	case len(sdp)+origin > maxBody:
		return wrong("Media", fmt.Sprintf("makes an SDP of %d octets; the limit is %d", len(sdp)+origin, maxBody))
	case usesPort(m, signalling):
		return wrong("Media", fmt.Sprintf("uses the signalling port, %d", signalling))
	}
	return nil
}

func (p *Priorities) check() error {
	return cmp.Or(within("Priorities.Signalling.", p.Signalling.check()), within("Priorities.Media.", p.Media.check()))
}

func (t *PriorityTable) check() error {
	for i, p := range [...]transport.Priority{t.Emergency, t.Peril, t.Broadcast, t.Basic} {
		if p > 8 {
			return wrong([...]string{"Emergency", "Peril", "Broadcast", "Basic"}[i], "must be from 1 to 8")
		}
	}
	return nil
}

func checkAddrs(addrs []netip.Addr) error {
	for i, a := range addrs {
		if a = ipaddr.Plain(a); !ipaddr.IsUnicast(a) {
			return wrong("Addrs["+strconv.Itoa(i)+"]", a.String()+" is not a unicast address")
		}
	}
	return nil
}

func checkName(field, name string, needed bool) error {
	switch {
	case needed && name == "":
		return wrong(field, "is empty")
	case len(name) > maxName:
		return wrong(field, fmt.Sprintf("has %d octets; the limit is %d", len(name), maxName))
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

// checkBans refuses a ban that would have no effect.
func checkBans(bans, possible Bans, problem string) error {
	if bans&^possible != 0 {
		return wrong("Bans", problem)
	}
	return nil
}

func checkCount(field string, n int) error {
	if n < 0 {
		return wrong(field, "must not be negative")
	}
	return nil
}

func wrong(field, problem string) error { return &event.ConfigError{Field: field, Problem: problem} }

// within puts the path to a struct before the name of its wrong field.
func within(path string, err error) error {
	if e, ok := errors.AsType[*event.ConfigError](err); ok {
		return wrong(path+e.Field, e.Problem)
	}
	return err
}
