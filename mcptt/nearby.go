package mcptt

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/mcptt/internal/directory"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// HeardUser is an entry of the directory: a user whose own message the radio has heard.
type HeardUser struct {
	_    [0]func()
	User string
	// Addr is where her latest message came from. It is zero if the link does not say.
	Addr netip.Addr
	// At is when that was, on the monotonic clock.
	At timers.Instant
}

// hearInGroup learns from a group's message that has passed the screening.
func (c *Core) hearInGroup(g *group, s *monp.Scope, t monp.Type) {
	if user := senderOf(s, t); user != "" {
		c.hear(g, user, t == monp.TypeGroupEmergencyAlert)
	}
}

// senderOf returns who has sent a group's message, or "". Any member repeats an announcement or an END
// in another's name. A probe names no sender, nor in the draft layout does a CANCEL or its ACK.
func senderOf(s *monp.Scope, t monp.Type) string {
	switch t {
	case monp.TypeGroupCallBroadcast, monp.TypeGroupEmergencyAlert:
		return s.Originator
	case monp.TypeGroupCallAccept, monp.TypeGroupEmergencyAlertAck, monp.TypeGroupEmergencyAlertCancel, monp.TypeGroupEmergencyAlertCancelAck:
		return s.Sender
	}
	return ""
}

// hearInPrivate learns from a message between the local user and a peer. It names both
// whichever sent it, so only its source tells an echo of ours.
func (c *Core) hearInPrivate(s *monp.Scope, msg monp.Message) {
	setup, _ := msg.(*monp.PrivateCallSetupRequest)
	switch {
	case slices.Contains(c.addrs, ipaddr.Plain(c.out.Source.Addr())):
	case s.Callee == c.user:
		c.hear(nil, s.Caller, setup != nil && setup.CallType == monp.EmergencyPrivateCall)
	case s.Caller == c.user && setup == nil:
		c.hear(nil, s.Callee, false)
	}
}

// hearOnFloor learns from a floor control message that the plane has taken.
func (c *Core) hearOnFloor(s event.Subject, user string, inDanger bool) {
	if g := c.groupOf(s); c.out.Source.IsValid() && (g != nil || user == s.Peer) {
		if c.protection.Covers(s) && !c.standard {
			c.out.Verification = event.Verified
		}
		c.hear(g, user, inDanger)
	}
}

// hear notes that user sent the datagram being handled. g is nil for a private call.
func (c *Core) hear(g *group, user string, inDanger bool) {
	if user == c.user {
		return
	}
	m := directory.Message{User: user, From: c.placeMember(g, user), InDanger: inDanger}
	if c.profile.Caps.Heard < 0 {
		return
	}
	if g != nil {
		m.Group = &g.heard
	}
	if !c.canReach(m.From) {
		if old, known := c.directory.Addr(user); known && c.canReach(old) {
			m.From = old // She is in groups of both families, and we can dial in only one.
		}
	}
	c.directory.Hear(c.now.Mono, m)
}

// placeMember returns the address of the user who sent the datagram being handled. Once she has been verified,
// only a verified one changes it, since anybody can use her name in a group without a key.
func (c *Core) placeMember(g *group, user string) netip.Addr {
	from := ipaddr.Plain(c.out.Source.Addr())
	if c.out.Verification != event.Verified {
		return cmp.Or(c.memberAddr(user), from)
	}
	m := c.sealing.members.at(user, 0)
	if g != nil {
		m.group = g.ID
	}
	if c.canReach(from) || !c.canReach(m.addr) {
		m.addr = from
	}
	return from
}

// memberAddr returns where a user was last verified, or the zero value.
func (c *Core) memberAddr(user string) (addr netip.Addr) {
	if c.keys != nil {
		if m := c.sealing.members.find(user, 0); m != nil {
			addr = m.addr
		}
	}
	return addr
}

func (c *Core) canReach(addr netip.Addr) bool { return ipaddr.Source(c.addrs, addr).IsValid() }

// addrOf returns where to dial user: at the address given, or else at the directory's.
func (c *Core) addrOf(user string, given netip.Addr) (netip.Addr, error) {
	if given.IsValid() || user == c.user { // The machine has the words for dialling oneself.
		return ipaddr.Plain(given), nil
	}
	addr, known := c.directory.Addr(user)
	if !known && c.profile.Caps.Heard >= 0 { // A flood in a group without a key may have pushed her out.
		addr = c.memberAddr(user)
	}
	if !known && !addr.IsValid() {
		return addr, fmt.Errorf("%w: %w for %q", ErrInvalid, ErrNoAddress, user)
	}
	return addr, nil
}

func (c *Core) heardUsers() []HeardUser {
	users := c.directory.Users()
	list := slices.Grow([]HeardUser(nil), len(users))
	for _, u := range users {
		list = append(list, HeardUser{User: u.ID, Addr: u.Addr, At: u.Heard})
	}
	return list
}
