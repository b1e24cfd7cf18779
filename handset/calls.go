package handset

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

// Call is [mcptt.Client.Call] in the selected group. Like Broadcast and Dial it
// leaves the floor free until the user presses.
func (h *Handset) Call(o mcptt.CallOptions) (event.CallRef, error) {
	return h.client.Call(h.Selected(), o)
}

// Broadcast starts a call in the selected group in which only this user talks.
func (h *Handset) Broadcast() (event.CallRef, error) {
	return h.client.Broadcast(h.Selected(), mcptt.BroadcastOptions{})
}

// Dial is [mcptt.Client.Dial], for a user who is in the settings' table of peers or has
// been heard, such as one who alerted.
func (h *Handset) Dial(user string, o mcptt.DialOptions) (event.CallRef, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !o.Addr.IsValid() {
		o.Addr = h.peers[user]
	}
	return h.client.Dial(user, o)
}
