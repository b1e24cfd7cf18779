package handset

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/voice/payload"
	"github.com/talkaround/talkaround/voice/playout"
)

// ReadFrame returns the next frame of the call that scanning has chosen, in order and with
// the jitter taken out. It never waits: call it again after the frame's Duration. Data is
// empty while nobody talks. It is for one goroutine, since the next call overwrites Data.
func (h *Handset) ReadFrame() (frame playout.Frame) {
	if h.speaker == nil {
		frame.Duration = payload.FrameTime
		return frame
	}
	return h.speaker.Pull()
}

// Playing returns the call that the loudspeaker plays or holds for an answer. Its Call is 0
// if there is none. [event.Speaker] reports each change. ReadFrame may still give the end
// of the last call's burst.
func (h *Handset) Playing() event.Subject {
	if h.scanner == nil {
		return event.Subject{}
	}
	return h.scanner.Playing()
}

// play is told the scanner's choice.
func (h *Handset) play(call event.Subject) {
	if h.speaker != nil {
		h.speaker.Play(call.Call)
	}
	h.announce(func(head event.Header) event.Event {
		head.Subject = call
		return event.Speaker{Header: head}
	})
}
