package mobile

import (
	"bytes"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/voice/payload"
)

// Frame is what the loudspeaker plays next.
type Frame struct {
	// Data is one input buffer for the decoder. A loss or a pause is a frame too, which
	// the decoder conceals. Data is null while nobody talks: play silence.
	Data []byte
	// Codec is "AMR-WB", "AMR", "PCMU", "PCMA" or "opus", or empty while nobody talks.
	Codec string
	// Micros is how long the frame lasts, in microseconds. It is usually 20,000.
	Micros int32
}

// ReadFrame returns the next frame of the call that scanning has chosen, in order and
// with the jitter taken out. It never waits: call it again when the frame has been played.
func (r *Radio) ReadFrame() (frame *Frame) {
	defer catch(nil)
	frame = &Frame{Micros: int32(payload.FrameTime.Microseconds())}
	r.reading.Lock()
	defer r.reading.Unlock()
	if f := r.speaker.Pull(); len(f.Data) > 0 {
		*frame = Frame{Data: bytes.Clone(f.Data), Codec: f.Format.Name(), Micros: int32(f.Duration.Microseconds())}
	}
	return frame
}

// play is told the scanner's choice.
func (r *Radio) play(call event.Subject) {
	r.speaker.Play(call.Call)
	r.playing.Store(call.Call != 0)
	r.news.add(record.New(r.now(), r.user, "speaker", call))
}

// TalkCodec returns the codec that WriteFrames takes now, named as in a Frame. It is
// empty unless the talk button is down and the user has the floor.
func (r *Radio) TalkCodec() string {
	defer catch(nil)
	r.mu.Lock()
	defer r.mu.Unlock()
	b := r.streams.burstFor(r.down)
	if b == nil {
		return ""
	}
	format, err := payload.For(b.codec)
	if err != nil {
		return b.codec.Name // WriteFrames says what is wrong with it.
	}
	return format.Name()
}

// WriteFrames sends one output buffer of the encoder: whole frames end to end, or one
// Opus packet. AMR-WB and AMR frames have their header octet, as in an .awb or .amr file.
// Write them at the pace of the microphone. They are dropped while TalkCodec is empty.
func (r *Radio) WriteFrames(frames []byte) (err error) {
	defer catch(&err)
	r.mu.Lock()
	defer r.mu.Unlock()
	b := r.streams.burstFor(r.down)
	if b == nil {
		return nil
	}
	if b.packer == nil {
		send := func(p []byte, d time.Duration) error { return r.client.WriteFrame(b.Call, p, d) }
		if b.packer, err = payload.NewPacker(b.codec, b.ptime, send); err != nil {
			return err
		}
	}
	if _, err = b.packer.Write(frames); errors.Is(err, mcptt.ErrNoFloor) || errors.Is(err, mcptt.ErrUnknownCall) {
		return nil // The floor has just gone, and an event says so.
	}
	return err
}

// A stream is the media of one call.
type stream struct {
	event.Subject
	codec sdpgen.Codec
	ptime time.Duration
}

// A burst lasts while the local user has a call's floor.
type burst struct {
	stream
	// packer is made at the first frame, and is guarded by the Radio's mu.
	packer *payload.Packer
}

// streams follows the calls' media and floors.
type streams struct {
	mu      sync.Mutex
	running map[event.CallRef]stream
	// granted is replaced and never changed, so that it can be read without the lock.
	granted []*burst
}

// follow takes an event, and reports whether it grants the floor.
func (s *streams) follow(e event.Event) (granted bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	call := e.Head().Call
	switch e := e.(type) {
	case event.MediaStarted:
		if s.running == nil {
			s.running = map[event.CallRef]stream{}
		}
		s.running[call] = stream{e.Subject, e.Codec, e.Media.Ptime}
	case event.MediaStopped:
		delete(s.running, call)
	case event.FloorGranted:
		granted = true
	case event.FloorReleased, event.FloorRevoked:
	default:
		return false
	}
	s.granted = slices.DeleteFunc(slices.Clone(s.granted), func(b *burst) bool { return b.Call == call })
	if granted {
		s.granted = append(s.granted, &burst{stream: s.running[call]})
	}
	return granted
}

func (s *streams) bursts() []*burst {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.granted
}

// burstFor returns the burst that a press has won, or nil. The radio moves a press to
// another call of the group if the first one ends in an emergency.
func (s *streams) burstFor(down event.Subject) *burst {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, stays := s.running[down.Call]
	for _, b := range s.granted {
		if b.Call == down.Call || !stays && down.Call != 0 && b.Kind == event.GroupCall && b.Group == down.Group {
			return b
		}
	}
	return nil
}
