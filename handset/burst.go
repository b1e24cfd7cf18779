package handset

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/voice/payload"
)

// Burst lasts while the local user has the floor of one call.
type Burst struct {
	// MediaStarted names the call, and the Codec that Write takes.
	event.MediaStarted

	h  *Handset
	mu sync.Mutex
	// packer is made at the first frame.
	packer *payload.Packer
	sent   time.Duration
}

// Write sends one output buffer of the encoder: whole frames end to end, or one Opus packet.
// AMR-WB and AMR frames have their header octet, as in an .awb or .amr file. Write them at
// the pace of the microphone. Frames that come after the floor has gone are dropped.
func (b *Burst) Write(frames []byte) (err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.packer == nil {
		if b.packer, err = payload.NewPacker(b.Codec, b.Media.Ptime, b.send); err != nil {
			return err
		}
	}
	_, err = b.packer.Write(frames)
	return err
}

// Flush sends the frames that wait for their packet to fill.
func (b *Burst) Flush() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.packer != nil {
		_ = b.packer.Flush() // There is nothing more to say in this burst.
	}
}

// Sent returns how much of what was written has gone to the link. A program that plays a
// stored message goes on from there in its next burst, since the rest went with the floor.
func (b *Burst) Sent() time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.sent
}

func (b *Burst) send(packet []byte, d time.Duration) error {
	err := b.h.client.WriteFrame(b.Call, packet, d)
	if err == nil {
		b.sent += d
	}
	if errors.Is(err, mcptt.ErrNoFloor) || errors.Is(err, mcptt.ErrUnknownCall) {
		return nil // The floor has just gone, and an event says so.
	}
	return err
}

// Bursts returns every floor that the local user has, oldest first. Only with
// Config.Direct can one last that is not [Handset.Burst]. Do not change the slice.
func (h *Handset) Bursts() []*Burst {
	h.floors.mu.Lock()
	defer h.floors.mu.Unlock()
	return h.floors.granted
}

// floors follows the calls' media, and the floors that the local user has in them.
type floors struct {
	mu sync.Mutex
	// running has the MediaStarted of each call whose media runs.
	running []event.Event
	// granted is replaced and never changed, so that it can be read without the lock.
	granted []*Burst
}

// follow takes an event, and reports whether it grants the floor.
func (f *floors) follow(h *Handset, e event.Event) (granted bool) {
	switch e.(type) {
	case event.MediaStarted, event.MediaStopped, event.FloorGranted, event.FloorReleased, event.FloorRevoked:
	default:
		return false
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	call := e.Head().Call
	isOfCall := func(started event.Event) bool { return started.Head().Call == call }
	f.granted = slices.DeleteFunc(slices.Clone(f.granted), func(b *Burst) bool { return b.Call == call })
	switch e.(type) {
	case event.MediaStarted:
		f.running = append(slices.DeleteFunc(f.running, isOfCall), e)
	case event.MediaStopped:
		f.running = slices.DeleteFunc(f.running, isOfCall)
	case event.FloorGranted:
		started, _ := f.running[slices.IndexFunc(f.running, isOfCall)].(event.MediaStarted)
		f.granted, granted = append(f.granted, &Burst{MediaStarted: started, h: h}), true
	}
	return granted
}
