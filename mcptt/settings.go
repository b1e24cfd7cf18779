package mcptt

import (
	"cmp"
	"math/rand/v2"
	"net/netip"

	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/broadcast"
	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/private"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
)

// radioSettings are those that all groups share. This file turns them, and a
// group's, into those of each machine.
type radioSettings struct {
	user    string
	profile Profile
	addrs   []netip.Addr
	// plane is nil without voice, and keys unless Config.Plane can have some.
	plane Plane
	keys  seal.Keys
	// protection is nil without a plane.
	protection media.Protection
	rand       rand.Source
	limit      *callctl.Limit
	parser     *sdpgen.Parser
	cache      *Cache
	// standard is Config.Standard, and noRepair whether that turns off every group's repair.
	standard, noRepair bool
	path               transport.Path
}

func (c *Config) radioSettings() radioSettings {
	r := radioSettings{
		user: c.User, profile: c.Profile, plane: c.Plane, rand: c.Rand, standard: c.Standard,
		noRepair: c.Standard && !c.StandardRepairs, cache: c.Cache, path: c.path(),
	}
	if holder, ok := c.Plane.(seal.Holder); ok {
		var speech bool
		if r.keys, speech = holder.Seals(); !speech {
			r.plane = nil
		}
	}
	return r
}

func (r *radioSettings) callConfig(g *Group) callctl.Config {
	t, bans, p := &g.Timers, g.Bans|r.profile.Bans, &g.Priorities.Signalling
	// The machine would copy a list in its policy, and many radios may share a long one.
	policy, required := g.Policy, (func() []string)(nil)
	if users := policy.Required; len(users) > 0 {
		policy.Required, required = nil, func() []string { return users }
	}
	return callctl.Config{
		User: r.user, Group: g.ID, Media: g.Media, Origin: ipaddr.Source(r.addrs, g.Addr), Rand: r.rand,
		Ack: g.waitsForUser(), Confirm: g.Confirm, Repair: !g.NoRepair, Preconfigured: g.Preconfigured, Draft: g.Layout == monp.Draft,
		HeedEmergencies: !g.NoJoinEmergencies && !r.standard, JoinEmergencies: g.JoinEmergencies && !g.NoJoinEmergencies,
		Counts: g.Roster.admits, ListenOnly: g.ListenOnly, Voice: r.plane != nil, Port: g.Port, Standard: r.standard, Path: r.path,
		Idle: g.Idle, Policy: policy, Required: required, Limit: r.limit, Parser: r.parser, MaxAccepted: r.profile.Caps.Accepted, Protection: r.protection,
		Timers: callctl.Timers{
			TFG1: t.TFG1, TFG1InDanger: t.TFG1InDanger, TFG3: t.TFG3, TFG4: t.TFG4, TFG5: t.TFG5, Refresh: t.Refresh, MaxDuration: t.MaxDuration,
		},
		TypeTimers: calltype.Timers{
			TFG11: t.TFG11, TFG12: t.TFG12, CFG11: t.CFG11, CFG12: t.CFG12,
			EmergencyCancel: t.EmergencyCancel, PerilCancel: t.PerilCancel,
		},
		Bans: calltype.Bans{
			EmergencyCall: bans.has(BanEmergencyCall), PerilCall: bans.has(BanPerilCall),
			EmergencyUpgrade: bans.has(BanEmergencyUpgrade), PerilUpgrade: bans.has(BanPerilUpgrade),
			EndOthersEmergency: bans.has(BanEndOthersEmergency), EndOthersPeril: bans.has(BanEndOthersPeril),
		},
		Priorities: calltype.Priorities{Emergency: p.Emergency, Peril: p.Peril, Basic: p.Basic},
	}
}

func (r *radioSettings) broadcastConfig(g *Group) broadcast.Config {
	return broadcast.Config{
		User: r.user, Group: g.ID, Media: g.Media, Origin: ipaddr.Source(r.addrs, g.Addr), Rand: r.rand,
		Ack: g.waitsForUser(), Repair: !g.NoRepair, MaxCalls: r.profile.Caps.Broadcasts, Protection: r.protection, Port: g.Port, Path: r.path,
		Timers:   broadcast.Timers{TFB1: g.Timers.TFB1, TFB2: g.Timers.TFB2, TFB3: g.Timers.TFB3},
		Priority: g.Priorities.Signalling.Broadcast,
	}
}

func (r *radioSettings) alertConfig(g *Group) alert.Config {
	bans := g.Bans | r.profile.Bans
	return alert.Config{
		User: r.user, Group: g.ID, Rand: r.rand, Repair: !g.NoRepair, NoAcks: g.ListenOnly, MaxUsers: r.profile.Caps.Alerts, Path: r.path,
		Organization: cmp.Or(g.Organization, r.profile.Organization, defaultOrganization),
		Timers:       alert.Timers{TFE1: g.Timers.TFE1, TFE2: g.Timers.TFE2},
		Bans:         alert.Bans{Raise: bans.has(BanAlert), Cancel: bans.has(BanCancelAlert)},
		Priority:     g.Priorities.Signalling.Emergency, Standard: r.standard,
	}
}

func (r *radioSettings) privateConfig() private.Config {
	p, bans := &r.profile.Private, r.profile.Bans
	return private.Config{
		User: r.user, Addrs: r.addrs, Media: p.Media, Protection: r.protection, Timers: p.Timers, Rand: r.rand, Standard: r.standard, Path: r.path,
		Repair: !p.NoRepair && !r.standard, Port: r.privatePort(), HideFailures: p.HideFailures, CheckKey: p.CheckKey, MaxCalls: p.MaxCalls, MaxPeers: r.profile.Caps.Peers,
		Priority: p.Priorities.Signalling.Basic, EmergencyPriority: p.Priorities.Signalling.Emergency,
		Bans: private.Bans{
			Call: bans.has(BanPrivateCall), Emergency: bans.has(BanPrivateEmergency),
			Automatic: bans.has(BanPrivateAutomatic), Manual: bans.has(BanPrivateManual),
			EndOthers: bans.has(BanEndOthersPrivate),
		},
	}
}

func (r *radioSettings) privatePort() uint16 { return cmp.Or(r.profile.Private.Port, monp.Port) }

// defaultCodecs is shared, to keep an idle group small. Nothing writes to it.
var defaultCodecs = sdpgen.Media{}.WithDefaults().Codecs

// normalised returns a copy that shares no memory with g, with the defaults filled in.
func (r *radioSettings) normalised(g Group) Group {
	hasCodecs, required := len(g.Media.Codecs) > 0, r.cache.copyOf(g.Policy.Required)
	g.Policy.Required = nil // It needs no second copy.
	if g = r.groupDefaults(g); !hasCodecs {
		g.Media.Codecs = defaultCodecs
	}
	g.Addr, g.Policy.Required = ipaddr.Plain(g.Addr), required
	g.Media.Addr = g.Addr
	return g
}

func (t PriorityTable) of(callType monp.CallType) transport.Priority {
	t = t.withDefaults()
	switch callType {
	case monp.EmergencyGroupCall, monp.EmergencyPrivateCall:
		return t.Emergency
	case monp.ImminentPerilGroupCall:
		return t.Peril
	case monp.BroadcastGroupCall:
		return t.Broadcast
	}
	return t.Basic
}
