package handset

import (
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

// Press presses the talk button. Write frames from [event.FloorGranted] on.
//
// The press goes to the first of these: the group whose emergency button is on; a private
// call, until it ends or a group is selected; the call that plays or is held; and the
// selected group. In a group with no call it starts one.
func (h *Handset) Press() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.unpress() // The app may have missed the button's rise.
	return h.press(h.talkTarget())
}

func (h *Handset) talkTarget() event.Subject {
	status, playing := h.client.Status(), h.Playing()
	if group := h.groupInDanger(status); group != "" {
		return event.Subject{Group: group}
	}
	// Of several private calls, it answers the one that plays, and else takes the newest.
	var private event.Subject
	for _, c := range status.Private {
		if takesPart(c) && !slices.Contains(h.setAside, c.Call) {
			private = c.Subject
		}
	}
	switch {
	case private.Call != 0 && playing.Kind != event.PrivateCall:
		return private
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
	h.unpress()
}

func (h *Handset) unpress() {
	if h.down.Call == 0 {
		return
	}
	if b := h.burst(); b != nil {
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
	return h.burst()
}

// burst goes by the group too, since a press follows an emergency to the group's next call.
func (h *Handset) burst() (found *Burst) {
	for _, b := range h.Bursts() {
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
	if b := h.burst(); b != nil {
		return b.Write(frames)
	}
	return nil
}

// giveBackFloors lets go of each floor for which the button is not down. Whoever starts
// a call gets the floor unasked, and would keep the others from talking.
func (h *Handset) giveBackFloors() {
	h.mu.Lock()
	defer h.mu.Unlock()
	wanted := h.burst()
	for _, b := range h.Bursts() {
		if wanted == nil || b.Call != wanted.Call {
			_ = h.client.Unpress(mcptt.Target{Call: b.Call}) // It may have gone meanwhile.
		}
	}
}
