package mobile

import (
	"bytes"

	"github.com/talkaround/talkaround/voice/payload"
)

// Frame is what the loudspeaker plays next.
type Frame struct {
	// Data is one input buffer for the decoder. A loss or a pause is a frame too. Some
	// decoders conceal it, but Android's for AMR-WB plays silence. Data is null while
	// nobody talks: play silence.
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
	if f := r.handset.ReadFrame(); len(f.Data) > 0 {
		*frame = Frame{Data: bytes.Clone(f.Data), Codec: f.Format.Name(), Micros: int32(f.Duration.Microseconds())}
	}
	return frame
}

// TalkCodec returns the codec that WriteFrames takes now, named as in a Frame. It is
// empty unless the talk button is down and the user has the floor.
func (r *Radio) TalkCodec() string {
	defer catch(nil)
	b := r.handset.Burst()
	if b == nil {
		return ""
	}
	format, err := payload.For(b.Codec)
	if err != nil {
		return b.Codec.Name // WriteFrames says what is wrong with it.
	}
	return format.Name()
}

// TalkBitRate returns the bits a second to set the encoder to. A call may allow only some
// modes of AMR-WB or AMR, and WriteFrames refuses the others. It is 0 while TalkCodec
// is empty.
func (r *Radio) TalkBitRate() int32 {
	defer catch(nil)
	b := r.handset.Burst()
	if b == nil {
		return 0
	}
	return int32(b.Codec.BitRate())
}

// WriteFrames sends one output buffer of the encoder: whole frames end to end, or one
// Opus packet. AMR-WB and AMR frames have their header octet, as in an .awb or .amr file.
// Write them at the pace of the microphone. They are dropped while TalkCodec is empty.
func (r *Radio) WriteFrames(frames []byte) (err error) {
	defer catch(&err)
	return r.handset.WriteFrames(frames)
}
