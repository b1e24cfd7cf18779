package mobile

import (
	"fmt"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
)

// The kinds of call, as the field "kind" of an event has them. A kind and the event's
// "group" or "peer" name a call.
const (
	KindGroup     = "group"
	KindBroadcast = "broadcast"
	KindPrivate   = "private"
)

// Call starts a call in the selected group without talking, or returns to one that the
// user has left. With imminentPeril it starts or raises the call to that type.
func (r *Radio) Call(imminentPeril bool) (err error) {
	defer catch(&err)
	var o mcptt.CallOptions
	if imminentPeril {
		o.Type = monp.ImminentPerilGroupCall
		if g, _ := r.client.GroupStatus(r.Selected()); g.Call.Phase == event.PhaseEstablished {
			return r.client.Upgrade(g.Call.Call, o.Type)
		}
	}
	_, err = r.handset.Call(o)
	return err
}

// Broadcast starts a call in the selected group in which only this user talks.
func (r *Radio) Broadcast() (err error) {
	defer catch(&err)
	_, err = r.handset.Broadcast()
	return err
}

// Dial starts a private call to a user who is in the settings' [peer] table or has
// been heard, such as one who alerted. With ring her radio waits for her to accept.
func (r *Radio) Dial(user string, ring, emergency bool) (err error) {
	defer catch(&err)
	_, err = r.handset.Dial(user, mcptt.DialOptions{Manual: ring, Emergency: emergency})
	return err
}

// Accept takes the call of an incoming event. name is its group or peer.
func (r *Radio) Accept(kind, name string) (err error) {
	defer catch(&err)
	return r.toCall(r.client.Accept, kind, name, event.PhaseIncoming)
}

// Reject declines the call of an incoming event. name is its group or peer.
func (r *Radio) Reject(kind, name string) (err error) {
	defer catch(&err)
	return r.toCall(r.client.Reject, kind, name, event.PhaseIncoming)
}

// HangUp leaves a call. name is its group or peer. A group call goes on for the others.
// Leaving the call of the user's own emergency turns the button off, but not the alert.
func (r *Radio) HangUp(kind, name string) (err error) {
	defer catch(&err)
	return r.toCall(r.client.Release, kind, name, event.PhaseConnecting, event.PhaseEstablished)
}

// toCall makes a request of the call in one of these phases. Of several broadcasts it
// takes the local user's, or else the oldest.
func (r *Radio) toCall(request func(event.CallRef) error, kind, name string, phases ...event.Phase) error {
	if _, err := words.Choose("kind of call", kind, KindGroup, KindBroadcast, KindPrivate); err != nil {
		return fmt.Errorf("mobile: %w", err)
	}
	var found event.CallRef
	for _, c := range r.client.Status().Calls() {
		if c.Kind.String() == kind && c.Group+c.Peer == name && slices.Contains(phases, c.Phase) && (found == 0 || c.Originator == r.user) {
			found = c.Call
		}
	}
	if found == 0 {
		return fmt.Errorf("%w: no %s call of %s is %v", mcptt.ErrUnknownCall, kind, words.Quote(name), phases[len(phases)-1])
	}
	return request(found)
}
