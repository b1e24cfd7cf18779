package handset

import (
	"errors"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

// Select selects a group. Scanning prefers it, and the buttons, Call and Broadcast go
// there. It takes the talk button from the private calls that go on, since the user has
// turned away from them.
func (h *Handset) Select(group string) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.scanner == nil {
		return errors.New("the radio does not scan: set scan=true")
	}
	if _, err := h.client.GroupStatus(group); err != nil {
		return err
	}
	h.setAside = nil
	for _, c := range h.client.Status().Private {
		if takesPart(c) {
			h.setAside = append(h.setAside, c.Call)
		}
	}
	h.choose(group)
	return nil
}

// Selected returns the selected group. At the start it is the first group, or one whose
// emergency was resumed.
func (h *Handset) Selected() string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.selected
}

func (h *Handset) choose(group string) {
	if h.selected = group; h.scanner != nil {
		h.scanner.Select(group)
	}
}

func (h *Handset) selectDefault() {
	status := h.client.Status()
	group := h.groupInDanger(status)
	if group == "" && len(status.Groups) > 0 {
		group = status.Groups[0].ID
	}
	h.choose(group)
}

// groupInDanger returns a group whose emergency button is on, the selected one first, or "".
func (h *Handset) groupInDanger(s mcptt.Status) (id string) {
	for _, g := range s.Groups {
		if g.Button != mcptt.ButtonOff && (id == "" || g.ID == h.selected) {
			id = g.ID
		}
	}
	return id
}

// takesPart reports whether the user has asked for a call or is in it.
func takesPart(c event.CallStatus) bool {
	return c.Phase == event.PhaseConnecting || c.Phase == event.PhaseEstablished
}
