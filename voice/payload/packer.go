package payload

import (
	"cmp"
	"time"

	"github.com/talkaround/talkaround/sdpgen"
)

const maxPtime = time.Second

// Packer gathers an encoder's frames into RTP payloads of a call's ptime. It sends
// each as soon as it is full, so the app sets the pace. It is for one goroutine.
//
// A talkspurt starts a new payload, since only one that opens with its first frame
// can have the RTP marker (RFC 4867 section 4.1).
type Packer struct {
	format Format
	ptime  time.Duration
	send   func([]byte, time.Duration) error

	// frames wait for the rest of their payload, and last for duration.
	frames   []byte
	duration time.Duration
	sound    bool // whether any of them is more than NoData
	paused   bool // whether the last of them is silence
	payload  []byte
}

// NewPacker returns a packer for a call's Codec and Media.Ptime. send should pass
// its arguments to the radio's WriteFrame. Its payload is valid only during the
// call, and is empty if every frame in it would be [NoData].
//
// A ptime of 0 means 20 ms, and one above 1 s means 1 s. AMR-WB and AMR round it
// down to whole frames. Opus packets are sent as the encoder made them.
func NewPacker(c sdpgen.Codec, ptime time.Duration, send func(payload []byte, d time.Duration) error) (*Packer, error) {
	f, err := For(c)
	if err != nil {
		return nil, err
	}
	unit := g711Sample
	if f.isAMR() {
		unit = FrameTime
	}
	ptime = max(min(cmp.Or(max(ptime, 0), FrameTime), maxPtime).Truncate(unit), unit)
	if f.codec == opus {
		ptime = 0
	}
	return &Packer{format: f, ptime: ptime, send: send}, nil
}

// Write takes one or more whole frames, end to end, or one Opus packet. It stops at
// the first frame that is wrong, or at the first error from send, and returns how
// many octets it took.
func (p *Packer) Write(frames []byte) (n int, err error) {
	for n < len(frames) && err == nil {
		var frame Frame
		if frame, _, err = p.format.cutToSend(frames[n:]); err != nil {
			break
		}
		if p.paused && frame.Kind == Speech {
			if err = p.Flush(); err != nil {
				break
			}
		}
		if room := p.ptime - p.duration; p.format.codec != opus && frame.Duration > room {
			frame.Data, frame.Duration = frame.Data[:room/g711Sample], room // Only G.711 can overshoot.
		}
		n += len(frame.Data)
		p.frames = append(p.frames, frame.Data...)
		p.duration += frame.Duration
		p.sound, p.paused = p.sound || frame.Kind != NoData, frame.Kind.silent()
		if p.duration >= p.ptime {
			err = p.Flush()
		}
	}
	return n, err
}

// Flush sends the frames that wait, as a short payload. Call it at the end of each
// burst, before letting go of the floor. They are gone even if send fails, so they
// never open the next burst.
func (p *Packer) Flush() error {
	frames, d, sound := p.frames, p.duration, p.sound
	p.frames, p.duration, p.sound, p.payload = p.frames[:0], 0, false, p.payload[:0]
	if d == 0 {
		return nil
	}
	if sound {
		p.payload, _ = p.format.Pack(p.payload, frames) // Write has checked them.
	}
	return p.send(p.payload, d)
}
