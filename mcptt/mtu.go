package mcptt

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
)

// With Config.MTU, settings whose messages cannot fit are refused. What only shows
// later is a seal, a location, or another user's ID or SDP, that makes a message too long.

// checkGroupFits refuses a group whose longest messages do not fit. Those of
// broadcasts and floor control are shorter than the announcement.
func (r *radioSettings) checkGroupFits(path string, g *Group) error {
	if r.path.MTU == 0 || g.ListenOnly {
		return nil
	}
	// SetAddrs may bring any address of the group's family.
	origin := netip.MustParseAddr("ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff")
	if g.Addr.Is4() {
		origin = netip.AddrFrom4([4]byte{223, 255, 255, 255})
	}
	sdp, organization := longestSDP(origin, g.Media), r.alertConfig(g).Organization
	options := monp.Options{Layout: g.Layout}
	return cmp.Or(
		r.checkFits(path+"ID", options, &monp.GroupCallAnnouncement{
			CallType: monp.BasicGroupCall, Group: g.ID, SDP: sdp, OriginatingUser: r.user, LastTypeChangeUser: r.user,
			ConfirmMode: true, ProbeResponse: true,
		}, "the SDP", sdp, g.ID),
		r.checkFits(path+"Organization", options, &monp.GroupEmergencyAlert{
			Group: g.ID, OriginatingUser: r.user, Organization: organization,
		}, "the organization", organization, g.ID),
	)
}

// checkPrivateFits refuses settings with which the radio could not dial a user whose
// ID is as long as the local user's.
func (r *radioSettings) checkPrivateFits() error {
	if r.path.MTU == 0 || r.profile.Bans.has(BanPrivateCall) {
		return nil
	}
	for _, addr := range r.addrs {
		media := r.profile.Private.Media.WithDefaults()
		media.Addr = addr
		sdp := longestSDP(addr, media)
		if err := r.checkFits("Profile.Private.Media", monp.Options{}, &monp.PrivateCallSetupRequest{
			CallType: monp.PrivateCall, Caller: r.user, Callee: r.user, SDP: sdp,
		}, "the SDP", sdp, ""); err != nil {
			return err
		}
	}
	return nil
}

func longestSDP(origin netip.Addr, media sdpgen.Media) string {
	sdp, _ := sdpgen.Build(sdpgen.Origin{Addr: origin, SessionID: math.MaxUint32, Version: 1}, media) // checkMedia refuses wrong media.
	return sdp
}

// checkFits refuses msg if it is too long, and names its parts.
func (r *radioSettings) checkFits(field string, options monp.Options, msg monp.Message, partName, part, group string) error {
	data, _ := monp.Append(nil, msg, options) // The other checks refuse what cannot be encoded.
	if len(data) <= r.path.MTU {
		return nil
	}
	problem := fmt.Sprintf("the limit is %d octets, but %v needs up to %d: %s takes %d, each user ID %d",
		r.path.MTU, msg.Type(), len(data), partName, len(part), len(r.user))
	if group != "" {
		problem += fmt.Sprintf(", and the group ID %q %d", group, len(group))
	}
	return ranges.Clash("MTU", field, problem)
}

func (r *radioSettings) tooLong(octets int) bool { return r.path.MTU > 0 && octets > r.path.MTU }

// shorten handles a message whose encoding has too many octets. It takes out the location, and reports
// whether there was one. g is nil for a private call.
func (c *Core) shorten(g *group, o *event.Outgoing, octets int) bool {
	if o.Message.Type() == monp.TypeGroupCallAnnouncement {
		c.cannotAnnounce(g, o.Call)
	}
	bare, location := withoutLocation(o.Message)
	if len(location) == 0 {
		return false
	}
	var known bool
	if o.Message = bare; g != nil {
		known, c.locationDropped[g] = c.locationDropped[g], true
	} else {
		known, c.locationDroppedIn = c.locationDroppedIn == o.Call, o.Call
	}
	if !known {
		room := max(c.path.MTU-octets+len(location), 0)
		c.out.Emit(event.LocationDropped{Header: c.out.Header(c.now, o.Subject), Size: len(location), Limit: room})
	}
	return true
}
