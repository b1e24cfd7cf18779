package handset

import (
	"cmp"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
)

// Press presses the talk button. Write frames from [event.FloorGranted] on, and call Unpress
// when the user lets go, even after an error.
//
// The press goes to the first of these: the group whose emergency button is on; a private
// call, until it ends or a group is selected; the call that plays or is held; and the
// selected group. In a group with no call it starts one.
func (h *Handset) Press() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.unpress() // The app may have missed the button's rise.
	h.held = true
	return h.press(h.talkTarget())
}

func (h *Handset) talkTarget() event.Subject {
	status, playing := h.client.Status(), h.Playing()
	if group := h.groupInDanger(status); group != "" {
		return event.Subject{Group: group}
	}
	// Of several private calls it takes an emergency, else the one that plays, and else the newest.
	var emergency, heard, newest event.CallRef
	for _, c := range status.Private {
		if !takesPart(c) || slices.Contains(h.setAside, c.Call) {
			continue
		}
		if newest = c.Call; c.Call == playing.Call {
			heard = c.Call
		}
		if c.CallType == monp.EmergencyPrivateCall && (emergency == 0 || emergency != heard) {
			emergency = c.Call
		}
	}
	switch {
	case newest != 0:
		return event.Subject{Call: cmp.Or(emergency, heard, newest)}
	case playing.Kind == event.Broadcast: // It takes no answer, but its group may.
		return event.Subject{Group: playing.Group}
	case playing.Call != 0:
		return playing
	}
	return event.Subject{Group: h.selected}
}

func (h *Handset) press(to event.Subject) (err error) {
	to.Call, err = h.client.Press(mcptt.Target{Call: to.Call, Group: to.Group}, mcptt.PressOptions{})
	if h.down = to; err != nil {
		h.unpress()
	}
	return err
}

// Unpress lets go of the talk button, after sending the frames that wait for a packet.
// It does nothing if the button is up.
func (h *Handset) Unpress() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.held = false
	h.unpress()
}

func (h *Handset) unpress() {
	if h.down.Call == 0 {
		return
	}
	if b := h.underButton(h.Bursts()); b != nil {
		b.Flush()
	}
	to := mcptt.Target{Group: h.down.Group}
	if to.Group == "" {
		to.Call = h.down.Call
	}
	_ = h.client.Unpress(to) // It fails only if the call has gone already.
	h.down = event.Subject{}
}

// Burst returns the floor that the talk button has won. It is nil while the button is up,
// or the user has no floor.
func (h *Handset) Burst() *Burst {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.underButton(h.Bursts())
}

// underButton goes by the group too, since a press follows an emergency to the group's next call.
func (h *Handset) underButton(bursts []*Burst) (found *Burst) {
	for _, b := range bursts {
		if b.Call == h.down.Call {
			return b
		}
		if b.Kind == event.GroupCall && b.Group == h.down.Group {
			found = b
		}
	}
	return found
}

// WriteFrames is [Burst.Write] for the talk button. It drops the frames while there is no burst,
// so a microphone may run all the time.
func (h *Handset) WriteFrames(frames []byte) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if b := h.underButton(h.Bursts()); b != nil {
		return b.Write(frames)
	}
	return nil
}

// giveBackFloors lets go of each floor for which the button is not down. Whoever starts
// a call gets the floor unasked, and would keep the others from talking.
func (h *Handset) giveBackFloors() {
	h.mu.Lock()
	defer h.mu.Unlock()
	bursts := h.Bursts()
	for _, b := range bursts {
		if b != h.underButton(bursts) {
			_ = h.client.Unpress(mcptt.Target{Call: b.Call}) // It may have gone meanwhile.
		}
	}
}
