package mcptt

import (
	"cmp"
	"fmt"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/private"
	"github.com/talkaround/talkaround/timers"
)

// Call is [Client.Call].
func (c *Core) Call(now timers.Time, group string, o CallOptions) (event.CallRef, error) {
	g, err := c.beginGroup(now, group)
	if err != nil {
		return 0, err
	}
	defer c.finish(g)
	return c.initiate(g, o)
}

func (c *Core) initiate(g *group, o CallOptions) (event.CallRef, error) {
	if o.Policy != nil {
		if err := c.checkPolicy(&g.Group, o.Policy); err != nil {
			return 0, err
		}
	}
	ref, err := c.callOf(g).Initiate(c.now, callctl.Options{
		Type: o.Type, Policy: o.Policy, InEmergency: g.alerting() && !g.Bans.has(BanEmergencyCall),
	}, &c.out)
	return c.started(event.Subject{Group: g.ID, Kind: event.GroupCall}, ref, c.raised(o.Type == monp.EmergencyGroupCall, err))
}

// raised follows a request that may have raised an emergency, and returns its error.
func (c *Core) raised(emergency bool, err error) error {
	if emergency && err == nil {
		c.inDangerAgain()
	}
	return err
}

// Broadcast is [Client.Broadcast].
func (c *Core) Broadcast(now timers.Time, group string, _ BroadcastOptions) (event.CallRef, error) {
	g, err := c.sendInGroup(now, group)
	if err != nil {
		return 0, err
	}
	defer c.finish(g)
	return c.broadcastsOf(g).Start(now, &c.out)
}

// Dial is [Client.Dial].
func (c *Core) Dial(now timers.Time, user string, o DialOptions) (event.CallRef, error) {
	if err := cmp.Or(c.begin(now), checkName("user", user, true)); err != nil {
		return 0, err
	}
	addr, err := c.addrOf(user, o.Addr)
	if err != nil {
		return 0, err
	}
	defer c.finish(nil)
	ref, err := c.privateCalls().Dial(now, user, private.Options{
		Addr: addr, Manual: o.Manual, Emergency: o.Emergency,
		InEmergency: c.alerting(),
	}, &c.out)
	return c.started(event.Subject{Peer: user, Kind: event.PrivateCall}, ref, c.raised(o.Emergency, err))
}

// Accept is [Client.Accept].
func (c *Core) Accept(now timers.Time, call event.CallRef) error {
	k, err := c.beginCall(now, call)
	if err != nil {
		return err
	}
	defer c.finish(k.group)
	switch k.Kind {
	case event.GroupCall:
		return k.group.call().Accept(now, &c.out)
	case event.Broadcast:
		return k.group.broadcasts().Accept(now, call, &c.out)
	}
	return c.private.Accept(now, call, &c.out)
}

// Reject is [Client.Reject].
func (c *Core) Reject(now timers.Time, call event.CallRef) error {
	k, err := c.beginCall(now, call)
	if err != nil {
		return err
	}
	defer c.finish(k.group)
	switch k.Kind {
	case event.GroupCall:
		return k.group.call().Reject(now, &c.out)
	case event.Broadcast:
		return k.group.broadcasts().Reject(now, call, &c.out)
	}
	return c.private.Reject(now, call, &c.out)
}

// Release is [Client.Release].
func (c *Core) Release(now timers.Time, call event.CallRef) error {
	k, err := c.beginCall(now, call)
	if err != nil {
		return err
	}
	defer c.finish(k.group)
	switch k.Kind {
	case event.GroupCall:
		return c.turnOff(k.group, k.group.call().Release(now, &c.out))
	case event.Broadcast:
		return k.group.broadcasts().Release(now, call, &c.out)
	}
	return c.private.Release(now, call, &c.out)
}

var errBroadcastType = fmt.Errorf("%w: a broadcast has only one type", ErrWrongState)

// Upgrade is [Client.Upgrade].
func (c *Core) Upgrade(now timers.Time, call event.CallRef, to monp.CallType) error {
	k, err := c.sendInCall(now, call)
	if err != nil {
		return err
	}
	defer c.finish(k.group)
	switch {
	case k.Kind == event.GroupCall:
		return c.raised(to == monp.EmergencyGroupCall, k.group.call().Upgrade(now, to, &c.out))
	case k.Kind == event.Broadcast:
		return errBroadcastType
	case to != monp.EmergencyPrivateCall:
		return fmt.Errorf("%w type to upgrade a private call to: %v", ErrInvalid, to)
	}
	return c.raised(true, c.private.Upgrade(now, call, &c.out))
}

// Downgrade is [Client.Downgrade].
func (c *Core) Downgrade(now timers.Time, call event.CallRef) error {
	k, err := c.sendInCall(now, call)
	if err != nil {
		return err
	}
	defer c.finish(k.group)
	switch k.Kind {
	case event.GroupCall:
		return c.turnOff(k.group, k.group.call().Downgrade(now, &c.out))
	case event.Broadcast:
		return errBroadcastType
	}
	return c.private.Downgrade(now, call, &c.out)
}

// Invite is [Client.Invite].
func (c *Core) Invite(now timers.Time, call event.CallRef, user string) error {
	k, err := c.sendInCall(now, call)
	switch {
	case err != nil:
		return err
	case k.Kind != event.GroupCall:
		return fmt.Errorf("%w: only a group call can invite", ErrWrongState)
	case len(user) > maxName || user != c.user && !k.group.Roster.admits(user):
		return fmt.Errorf("%w user to invite: %.64q is not a member of the group", ErrInvalid, user)
	case c.plane != nil && k.talker.Talking && k.talker.User != c.user:
		return fmt.Errorf("%w: another user has the floor, and invites", ErrWrongState)
	}
	defer c.finish(k.group)
	return k.group.call().Invite(now, user, &c.out)
}
