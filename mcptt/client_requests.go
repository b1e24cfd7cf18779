package mcptt

import (
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
)

// Call starts a call in a group, or joins the one that is going on, and raises
// its type if the one asked for is higher. While the local user's alert runs in the group
// it is an emergency call. [event.Established] follows, at most TFG1 later.
// With an [AckPolicy] it also holds a roll call, and [event.Acks] follows. Without one, the
// error is [ErrWrongState] if the radio is in the call already or it rings.
// In a listen-only group it only returns to a call that the user has left.
func (c *Client) Call(group string, o CallOptions) (event.CallRef, error) {
	defer c.unlock()
	return c.core.Call(c.lock(), group, o)
}

// Broadcast starts a call in which only the local user talks. It can run beside
// the group's call.
func (c *Client) Broadcast(group string, o BroadcastOptions) (event.CallRef, error) {
	defer c.unlock()
	return c.core.Broadcast(c.lock(), group, o)
}

// Dial starts a private call. While the local user's alert runs in any group it is an
// emergency call. With no address it needs to have heard the user, or gives [ErrNoAddress].
func (c *Client) Dial(user string, o DialOptions) (event.CallRef, error) {
	defer c.unlock()
	return c.core.Dial(c.lock(), user, o)
}

// Accept takes a call of any kind that [event.Incoming] offered.
func (c *Client) Accept(call event.CallRef) error {
	defer c.unlock()
	return c.core.Accept(c.lock(), call)
}

// Reject declines a call of any kind that [event.Incoming] offered.
func (c *Client) Reject(call event.CallRef) error {
	defer c.unlock()
	return c.core.Reject(c.lock(), call)
}

// Release leaves a call of any kind. A group call goes on for the others; the local
// user's broadcast and a private call end for all.
func (c *Client) Release(call event.CallRef) error {
	defer c.unlock()
	return c.core.Release(c.lock(), call)
}

// Upgrade raises a group call to monp.ImminentPerilGroupCall or
// monp.EmergencyGroupCall, or a private call to monp.EmergencyPrivateCall.
func (c *Client) Upgrade(call event.CallRef, to monp.CallType) error {
	defer c.unlock()
	return c.core.Upgrade(c.lock(), call, to)
}

// Downgrade ends a call's emergency or imminent peril, for everybody in it,
// whoever else is in danger. The call goes on, and so does an alert.
func (c *Client) Downgrade(call event.CallRef) error {
	defer c.unlock()
	return c.core.Downgrade(c.lock(), call)
}

// Emergency is the emergency button: it raises the alert and makes sure of an
// emergency call in the group, from every state. If one half is refused the other
// still happens: the error says which, and the CallRef is 0 only if it was the call.
//
// The button stays on until Safe, CancelAlert, or a Downgrade or Release of the call.
// Meanwhile the radio repeats the first messages, renews the emergency, raises it again
// after another user's END, starts a new call if this one ends, and lets the user's Press
// outrank everybody else's.
func (c *Client) Emergency(group string, o EmergencyOptions) (event.CallRef, error) {
	defer c.unlock()
	return c.core.Emergency(c.lock(), group, o)
}

// Safe undoes the emergency button from any state, also after a restart. It cancels
// the alert, and repeats that for radios that are out of range. It ends the call's
// emergency unless another user is in danger or lost, or has raised it too.
// If a ban refuses one half the other still happens, and the error says which.
func (c *Client) Safe(group string) error {
	defer c.unlock()
	return c.core.Safe(c.lock(), group)
}

// Forget takes a user off this radio's list of the lost, as when she was found with a dead
// battery. It sends nothing. If she is not lost, the error is [ErrWrongState].
func (c *Client) Forget(group, user string) error {
	defer c.unlock()
	return c.core.Forget(c.lock(), group, user)
}

// Resume restores the emergency buttons and alerts, with their location, from before a
// restart. Pass the State of the last [event.StateChanged], or nil at the first
// start. From now on that event reports each change.
//
// The error, as for a damaged state, is only a warning: all that could be read is resumed.
func (c *Client) Resume(state []byte) error {
	defer c.unlock()
	return c.core.Resume(c.lock(), state)
}

// Alert tells a group that the local user is in danger, and repeats that until
// CancelAlert. It starts no call.
func (c *Client) Alert(group string, o AlertOptions) error {
	defer c.unlock()
	return c.core.Alert(c.lock(), group, o)
}

// CancelAlert ends the local user's alert in a group. It does not downgrade a call.
func (c *Client) CancelAlert(group string) error {
	defer c.unlock()
	return c.core.CancelAlert(c.lock(), group)
}

// SetLocation sets the octets that the next alert, and the next emergency
// private call, carry as the user's location. Empty sends none. The radio does not
// read them: package location does, and makes them. They go as they are, however old.
func (c *Client) SetLocation(location []byte) error {
	defer c.unlock()
	c.core.now = c.lock()
	return c.core.SetLocation(location)
}

// SetLocator is SetLocation for a location that depends on when it is sent, as a fix that
// ages does. It holds until a location is set. While it has none, a resumed alert keeps
// its own. Package handset uses it for SetPosition.
func (c *Client) SetLocator(l Locator) error {
	defer c.unlock()
	return c.core.SetLocator(c.lock(), l)
}

// Invite brings a user who has come into range into a group call. The answer is
// [event.Accepted] or [event.InviteUnanswered]. While the media plane knows that
// somebody else talks, inviting is left to them, and the error is
// [ErrWrongState].
func (c *Client) Invite(call event.CallRef, user string) error {
	defer c.unlock()
	return c.core.Invite(c.lock(), call, user)
}

// Activity is for an app with media of its own: it reports that media flows, and
// from whom if that is known. It holds off Group.Idle, rejoins a call left for
// idleness, starts listening in a pre-configured group or a roll call, and confirms a private
// call whose ACCEPT ACK was lost.
func (c *Client) Activity(t Target, talker string) error {
	defer c.unlock()
	return c.core.Activity(c.lock(), t, talker)
}

// Press presses the talk button, and returns the call that it is for. Write
// frames after [event.FloorGranted]. The button stays down until Unpress, so a press
// made before media starts is served then.
//
// In a group it goes to the local user's broadcast, else to the group call (accepting one
// that rings), else to a broadcast being heard, which denies it. With none of
// these it starts a call. So it does beside a broadcast if the local user's alert runs.
// While the emergency button is on it always goes to the group call.
//
// A group has one talk button for all its calls. If the emergency button starts or raises
// a call there, a press that is down moves to it, and FloorGranted names that call. Otherwise
// a press whose call has ended does nothing more.
func (c *Client) Press(t Target, o PressOptions) (event.CallRef, error) {
	defer c.unlock()
	return c.core.Press(c.lock(), t, o)
}

// Unpress lets go of the talk button, or gives back a floor that came unasked. A
// request that is queued stays so. A group's button may be named by the group, or by the
// call that Press returned, even if that has ended.
func (c *Client) Unpress(t Target) error {
	defer c.unlock()
	return c.core.Unpress(c.lock(), t)
}

// LeaveQueue withdraws a queued request for the floor.
func (c *Client) LeaveQueue(call event.CallRef) error {
	defer c.unlock()
	return c.core.LeaveQueue(c.lock(), call)
}

// AskPosition asks the talker for our place in the queue. [event.FloorQueued]
// answers.
func (c *Client) AskPosition(call event.CallRef) error {
	defer c.unlock()
	return c.core.AskPosition(c.lock(), call)
}

// WriteFrame sends one encoded frame that lasts d. Without the floor it sends
// nothing, and the error is [ErrNoFloor].
func (c *Client) WriteFrame(call event.CallRef, frame []byte, d time.Duration) error {
	defer c.unlock()
	return c.core.WriteFrame(c.lock(), call, frame, d)
}

// SendRaw sends any octets to a group's address, to try another radio. This radio's
// machines learn nothing of them.
func (c *Client) SendRaw(group string, data []byte) error {
	defer c.unlock()
	return c.core.SendRaw(c.lock(), group, data)
}

// AddGroup adds a group and joins its address.
func (c *Client) AddGroup(g Group) error {
	defer c.unlock()
	return c.core.AddGroup(c.lock(), g)
}

// UpdateGroup replaces the settings of the group with this ID, and drops no
// call. A running timer keeps its deadline, and a running call its SDP. Addr,
// Port and Layout can change only while the group has no alert, and no call but those
// that it ignores, which are forgotten. ListenOnly cannot be turned on while the local
// user alerts, calls, talks or broadcasts there, or the call's emergency or peril is hers.
func (c *Client) UpdateGroup(g Group) error {
	defer c.unlock()
	return c.core.UpdateGroup(c.lock(), g)
}

// RemoveGroup leaves a group, as Close leaves them all.
func (c *Client) RemoveGroup(id string) error {
	defer c.unlock()
	return c.core.RemoveGroup(c.lock(), id)
}

// SetProfile replaces the user's permissions, limits and private call settings,
// and drops no call. Private.Port can change only while there is no private call.
func (c *Client) SetProfile(p Profile) error {
	defer c.unlock()
	return c.core.SetProfile(c.lock(), p)
}

// SetAddrs replaces the radio's own addresses, as when DHCP has changed them.
// MONP cannot move a private call: one on an address that has gone hears no more.
func (c *Client) SetAddrs(addrs []netip.Addr) error {
	defer c.unlock()
	return c.core.SetAddrs(c.lock(), addrs)
}
