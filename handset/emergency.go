package handset

import (
	"cmp"
	"errors"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

// Emergency presses the emergency button in the selected group. It raises the alert,
// with the position, and makes sure of an emergency call until Safe. A talk button that
// is down moves there. If one half is refused the other still happens, and the error
// says which. If the group is listen-only, the first one that is not is selected instead.
func (h *Handset) Emergency() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.selectGroupToSendIn()
	call, err := h.client.Emergency(h.selected, mcptt.EmergencyOptions{})
	if call == 0 || h.down.Call == 0 || h.down.Call == call {
		return err
	}
	h.unpress()
	return errors.Join(err, h.press(event.Subject{Group: h.selected}))
}

func (h *Handset) selectGroupToSendIn() {
	if g, err := h.client.Group(h.selected); err == nil && !g.ListenOnly {
		return
	}
	for _, status := range h.client.Status().Groups {
		if g, _ := h.client.Group(status.ID); !g.ListenOnly {
			h.choose(g.ID)
			return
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
