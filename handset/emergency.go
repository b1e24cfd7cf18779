package handset

import (
	"cmp"
	"errors"

	"github.com/talkaround/talkaround/mcptt"
)

// Emergency presses the emergency button in the selected group. It raises the alert,
// with the position, and makes sure of an emergency call until Safe. A talk button that
// is down moves there. If one half is refused the other still happens, and the error
// says which. If she cannot talk in that group, the first one in which she can is selected instead.
func (h *Handset) Emergency() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.selectGroupToSendIn()
	call, err := h.client.Emergency(h.selected, mcptt.EmergencyOptions{})
	if there := h.down.Group == h.selected && (call == 0 || call == h.down.Call); there || !h.held {
		return err
	}
	h.unpress()
	return errors.Join(err, h.press(h.talkTarget()))
}

// selectGroupToSendIn takes a group in which the user may talk, or else one in which she
// may at least alert. Among equals it stays with the selected one.
func (h *Handset) selectGroupToSendIn() {
	reach := func(id string) int {
		if g, err := h.client.Group(id); err != nil || g.ListenOnly {
			return 0
		} else if h.settings.Floor.Groups[id].ReceiveOnly {
			return 1
		}
		return 2
	}
	for _, id := range h.settings.GroupIDs() {
		if reach(id) > reach(h.selected) {
			h.choose(id)
		}
	}
}

// Safe undoes the emergency button in every group where it is on, or else in the
// selected one. The call's emergency goes on if another user is in danger.
func (h *Handset) Safe() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	status := h.client.Status()
	first := cmp.Or(h.groupInDanger(status), h.selected)
	err := h.client.Safe(first)
	for _, g := range status.Groups {
		if g.ID != first && (g.Button != mcptt.ButtonOff || g.Alerting) {
			err = errors.Join(err, h.client.Safe(g.ID))
		}
	}
	return err
}
