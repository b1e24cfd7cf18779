// Package payload turns a codec's frames into RTP payloads and back: AMR-WB and
// AMR by RFC 4867, G.711 and Opus. It has no codec, and reads no clock.
//
// A frame is what an encoder gives and a decoder takes. For AMR-WB and AMR that
// is a storage frame (RFC 4867 section 5.3), as in an .awb or .amr file: one
// octet of header and 20 ms of speech. For G.711 it is a run of samples, and for
// Opus one packet. To talk, write frames to a [Packer]. To listen, use package
// playout, which unpacks for you.
//
// The package is ours because we found no maintained library in pure Go for
// RFC 4867, and pion/rtp has no payload format for it.
package payload

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/talkaround/talkaround/sdpgen"
)

// FrameTime is how long a frame of AMR-WB or AMR lasts. G.711 is cut into frames
// of this length too.
const FrameTime = 20 * time.Millisecond

const (
	// maxPayloadTime bounds the work for one packet. ffmpeg sends up to 1 s.
	maxPayloadTime = 2 * time.Second
	g711Sample     = time.Second / 8000
)

var (
	// ErrUnsupported matches the error for a codec, a parameter or a kind of file
	// that this package does not have.
	ErrUnsupported = errors.New("payload: not supported")
	// ErrBroken matches the error for a payload, a frame or a file that does not
	// follow its format.
	ErrBroken = errors.New("payload: broken")

	errNoFormat = fmt.Errorf("%w: the zero Format", ErrUnsupported)
	errEmpty    = fmt.Errorf("%w: it is empty", ErrBroken)
	errTooLong  = fmt.Errorf("%w: a payload lasts at most 2 s", ErrBroken)
)

type codec uint8

const (
	amrWB codec = iota + 1
	amrNB
	pcmu
	pcma
	opus
)

var codecs = [...]struct {
	name string
	rate int
	// sizes has the bits of speech in each AMR mode, and last in a SID (TS 26.201 and TS 26.101).
	sizes []int
	// silence is the sample of G.711 that has no sound.
	silence byte
}{
	amrWB: {name: "AMR-WB", rate: 16000, sizes: []int{132, 177, 253, 285, 317, 365, 397, 461, 477, 40}},
	amrNB: {name: "AMR", rate: 8000, sizes: []int{95, 103, 118, 134, 148, 159, 204, 244, 39}},
	pcmu:  {name: "PCMU", rate: 8000, silence: 0xff},
	pcma:  {name: "PCMA", rate: 8000, silence: 0xd5},
	opus:  {name: "opus", rate: 48000},
}

// Format is a codec and the way in which its frames are packed. Get one from [For].
type Format struct {
	_ [0]func()

	codec        codec
	octetAligned bool
	// banned has a bit for each AMR mode that the mode-set leaves out.
	banned uint16
}

// For returns the format of a call's codec, which MediaStarted names. For
// AMR-WB and AMR it follows octet-align and mode-set in the Fmtp, and refuses crc,
// robust-sorting and interleaving.
func For(c sdpgen.Codec) (Format, error) {
	for id := amrWB; id <= opus; id++ {
		if !strings.EqualFold(c.Name, codecs[id].name) {
			continue
		}
		f := Format{codec: id}
		switch {
		case c.Rate != codecs[id].rate:
			return Format{}, fmt.Errorf("%w: %v: the clock rate of %s is %d", ErrUnsupported, c, f.Name(), codecs[id].rate)
		case c.Channels > 1 && id != opus:
			return Format{}, fmt.Errorf("%w: %v: more than one channel", ErrUnsupported, c)
		case f.isAMR():
			return f.withParameters(c.Fmtp)
		}
		return f, nil
	}
	return Format{}, fmt.Errorf("%w: codec %.64q: want AMR-WB, AMR, PCMU, PCMA or opus", ErrUnsupported, c.Name)
}

// Name returns "AMR-WB", "AMR", "PCMU", "PCMA" or "opus".
func (f Format) Name() string { return codecs[f.codec].name }

func (f Format) isAMR() bool { return f.codec == amrWB || f.codec == amrNB }

// Kind says what a frame holds.
type Kind uint8

// The kinds of frame.
const (
	// NoData is time in which the talker sent nothing.
	NoData Kind = iota
	// Speech is coded sound.
	Speech
	// SID is a silence descriptor, from which the decoder makes comfort noise.
	SID
	// Lost stands for speech that did not arrive. Some decoders conceal it, but
	// Android's for AMR-WB plays silence.
	Lost
)

// silent reports whether such a frame lies between two talkspurts.
func (k Kind) silent() bool { return k == NoData || k == SID }

// Frame is one frame of a codec.
type Frame struct {
	Kind Kind
	// Data is what the decoder takes.
	Data     []byte
	Duration time.Duration
}

// Cut returns the first of some frames that lie end to end, and the rest. Both
// point into frames. Opus packets have no length, so frames is then one packet.
func (f Format) Cut(frames []byte) (first Frame, rest []byte, err error) {
	switch {
	case f.codec == 0:
		err = errNoFormat
	case len(frames) == 0:
		err = errEmpty
	case f.isAMR():
		first, err = f.cutAMR(frames)
	case f.codec == opus:
		first, err = opusFrame(frames)
	default:
		n := min(len(frames), int(FrameTime/g711Sample))
		first = Frame{Kind: Speech, Data: frames[:n], Duration: time.Duration(n) * g711Sample}
	}
	if err != nil {
		return Frame{}, nil, err
	}
	return first, frames[len(first.Data):], nil
}

// Pack appends to dst the RTP payload of frames, which lie end to end and last at
// most 2 s. On an error it returns dst as it was.
func (f Format) Pack(dst, frames []byte) ([]byte, error) {
	var total time.Duration
	for rest := frames; len(rest) > 0 || total == 0; {
		frame, after, err := f.cutToSend(rest)
		if err != nil {
			return dst, err
		}
		if rest, total = after, total+frame.Duration; total > maxPayloadTime {
			return dst, errTooLong
		}
	}
	if f.isAMR() {
		return f.packAMR(dst, frames), nil
	}
	return append(dst, frames...), nil
}

// cutToSend is Cut, but refuses a mode that the call does not allow.
func (f Format) cutToSend(frames []byte) (Frame, []byte, error) {
	frame, rest, err := f.Cut(frames)
	if err == nil && f.banned>>frameType(frame.Data[0])&1 != 0 {
		err = fmt.Errorf("%w: %s mode %d is not in the call's mode-set", ErrUnsupported, f.Name(), frameType(frame.Data[0]))
	}
	return frame, rest, err
}

// Unpack appends to dst the frames of an RTP payload, end to end, for [Format.Cut].
// On an error it returns dst as it was: treat the packet as lost.
func (f Format) Unpack(dst, payload []byte) ([]byte, error) {
	if f.isAMR() {
		return f.unpackAMR(dst, payload)
	}
	return f.Pack(dst, payload) // The payload is the frames, once checked.
}

// Silent reports whether an RTP payload's first frame and its last are silence, that is
// [SID] or [NoData]. Package voice finds the talkspurts by it. An empty payload is
// silence, and one that the format cannot read is not.
func (f Format) Silent(payload []byte) (first, last bool) {
	switch {
	case len(payload) == 0:
		return true, true
	case f.codec == opus:
		frame, err := opusFrame(payload)
		first = err == nil && frame.Kind.silent()
		return first, first
	case f.isAMR():
		if end, err := f.checkAMR(payload); err == nil {
			opening, _, _ := f.describe(octetAt(payload, f.width(cmrBits)))
			closing, _, _ := f.describe(octetAt(payload, end-f.width(entryBits)))
			return opening.silent(), closing.silent()
		}
	}
	return false, false
}

// Filler returns a frame of the kind [NoData] or [Lost], with its Data built in
// buf. It lasts [FrameTime], or for G.711 and Opus at most d where they can be
// shorter.
//
// AMR-WB marks a loss as SPEECH_LOST. AMR has no such type, so there it is NO_DATA
// with the quality bit cleared. G.711 gets silence, and Opus a packet with an
// empty frame.
func (f Format) Filler(buf []byte, kind Kind, d time.Duration) Frame {
	frame := Frame{Kind: kind, Data: buf[:0], Duration: FrameTime}
	switch f.codec {
	case amrWB, amrNB:
		frame.Data = append(frame.Data, f.amrFiller(kind))
	case opus:
		toc := byte(opusEmpty)
		for ; frame.Duration > max(d, opusShortest); frame.Duration /= 2 {
			toc -= 1 << 3 // The configuration before it lasts half as long.
		}
		frame.Data = append(frame.Data, toc)
	case pcmu, pcma:
		frame.Duration = max(min(d, FrameTime).Truncate(g711Sample), g711Sample)
		for range frame.Duration / g711Sample {
			frame.Data = append(frame.Data, codecs[f.codec].silence)
		}
	}
	return frame
}

// KeepAlive returns an RTP payload that is valid for a codec and holds no sound,
// for a talker who has nothing to send. It is nil if the codec has none, as G.711
// does not, or is not supported.
func KeepAlive(c sdpgen.Codec) []byte {
	f, err := For(c)
	if err != nil || f.codec == pcmu || f.codec == pcma {
		return nil
	}
	payload, _ := f.Pack(nil, f.Filler(nil, NoData, FrameTime).Data) // A filler is never broken.
	return payload
}
