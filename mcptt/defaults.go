package mcptt

import (
	"cmp"
	"slices"

	"github.com/talkaround/talkaround/internal/lib/defaults"
	"github.com/talkaround/talkaround/mcptt/internal/directory"
)

const defaultOrganization = "unknown"

// WithDefaults returns a copy in which RoundTrip, Groups and Profile have the
// defaults of the radio's link filled in. It knows no transport, so it takes a zero
// Link for LinkStandard, which then counts as given like the timers that follow from it.
func (c Config) WithDefaults() Config {
	c.Link = cmp.Or(c.Link, LinkStandard)
	r := c.radioSettings()
	c.RoundTrip, c.Profile, c.Groups = r.path.RoundTrip, r.profileDefaults(), slices.Clone(c.Groups)
	for i, g := range c.Groups {
		c.Groups[i] = r.groupDefaults(g)
	}
	return c
}

// groupDefaults returns a copy of g in which each zero that stands for a default is
// replaced by that default. Organization stays empty, to follow the [Profile].
func (r *radioSettings) groupDefaults(g Group) Group {
	g.NoRepair = g.NoRepair || r.noRepair
	call := r.callConfig(&g).WithDefaults()
	c, k := &call.Timers, &call.TypeTimers
	b, a := r.broadcastConfig(&g).WithDefaults().Timers, r.alertConfig(&g).WithDefaults().Timers
	g.Timers = Timers{
		TFG1: c.TFG1, TFG1InDanger: c.TFG1InDanger, TFG3: c.TFG3, TFG4: c.TFG4, TFG5: c.TFG5, Refresh: c.Refresh, MaxDuration: c.MaxDuration,
		TFG11: k.TFG11, TFG12: k.TFG12, CFG11: k.CFG11, CFG12: k.CFG12,
		EmergencyCancel: k.EmergencyCancel, PerilCancel: k.PerilCancel,
		TFB1: b.TFB1, TFB2: b.TFB2, TFB3: b.TFB3, TFE1: a.TFE1, TFE2: a.TFE2,
	}
	g.Port, g.Media, g.Priorities = call.Port, call.Media, g.Priorities.withDefaults()
	g.Policy.Required, g.Policy.Timeout = slices.Clone(g.Policy.Required), call.Policy.Timeout
	return g
}

func (r *radioSettings) profileDefaults() Profile {
	p, calls := r.profile, r.privateConfig().WithDefaults()
	p.Organization = cmp.Or(p.Organization, defaultOrganization)
	p.Caps = Caps{
		Alerts: cmp.Or(p.Caps.Alerts, defaults.Cap), Broadcasts: cmp.Or(p.Caps.Broadcasts, defaults.Cap),
		Accepted: cmp.Or(p.Caps.Accepted, defaults.Cap), Peers: calls.MaxPeers,
		Heard: cmp.Or(p.Caps.Heard, directory.MaxUsers),
	}
	v := &p.Private
	v.Port, v.Media, v.Timers, v.MaxCalls = calls.Port, calls.Media, calls.Timers, calls.MaxCalls
	v.Priorities = v.Priorities.withDefaults()
	return p
}

func (p Priorities) withDefaults() Priorities {
	return Priorities{Signalling: p.Signalling.withDefaults(), Media: p.Media.withDefaults()}
}

func (t PriorityTable) withDefaults() PriorityTable {
	return PriorityTable{
		Emergency: cmp.Or(t.Emergency, defaults.EmergencyPriority), Peril: cmp.Or(t.Peril, defaults.PerilPriority),
		Broadcast: cmp.Or(t.Broadcast, defaults.BroadcastPriority), Basic: cmp.Or(t.Basic, defaults.BasicPriority),
	}
}
