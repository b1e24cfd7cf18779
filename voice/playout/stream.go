package playout

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
)

const (
	// maxFrames is how many frames of one talker can wait.
	maxFrames = 256
	// maxLead is how far a timestamp may run ahead of the clock before it counts
	// as a jump, and not as a pause.
	maxLead = time.Second
	// maxJitter is how far a packet may be off its time before we look for another cause.
	maxJitter = 200 * time.Millisecond
)

var errMissing = fmt.Errorf("%w: a codec that the radio lacks", payload.ErrUnsupported)

// Source says whose speech a frame or a burst is, and in which format.
type Source struct {
	event.Subject
	// Talker is empty while the talker's name is not known.
	Talker string
	SSRC   uint32
	Format payload.Format
}

// packet is what the frames of one RTP packet share.
type packet struct {
	seq     int64
	marker  bool
	urgency urgency
	arrived timers.Instant
	// start is its place on the stream's time line, which neither wraps nor jumps.
	start, length time.Duration
}

// entry is a frame that waits.
type entry struct {
	payload.Frame
	packet packet
	at     time.Duration // on the stream's time line
}

// stream puts one talker's frames in order. It orders them by sequence number,
// since a timestamp may jump either way.
type stream struct {
	Source
	codec    sdpgen.Codec
	sequence sequence
	// heard is when the last packet came, with or without sound.
	heard timers.Instant

	// newest is the packet with sound that has the highest sequence number, and
	// timestamp is its own. The others are placed from there.
	newest    packet
	timestamp uint32

	waiting []entry
	// last is the frame that was taken last. Its Duration is 0 if none was.
	last entry

	spare    [][]byte
	unpacked []byte
}

func newStream(f *voice.Frame) (stream, error) {
	if f.CodecMissing {
		return stream{}, errMissing
	}
	format, err := payload.For(f.Codec)
	return stream{Source: Source{Subject: f.Subject, SSRC: f.SSRC, Format: format}, codec: f.Codec}, err
}

func (s *stream) owns(f *voice.Frame) bool {
	c := &f.Codec
	return s.SSRC == f.SSRC && s.Call == f.Call &&
		s.codec.Name == c.Name && s.codec.Rate == c.Rate && s.codec.Channels == c.Channels && s.codec.Fmtp == c.Fmtp
}

// push queues a packet's frames, and calls makeRoom to take one when the queue is
// full. It returns the packet, even if that came too late. The packet's length is
// 0 for a duplicate and for a keep-alive.
func (s *stream) push(now timers.Instant, f *voice.Frame, makeRoom func()) (packet, error) {
	var err error
	if s.unpacked, err = s.Format.Unpack(s.unpacked[:0], f.Payload); err != nil {
		return packet{}, err // Its sequence number stays missing, which marks the loss.
	}
	seq, fresh := s.sequence.add(f.SequenceNumber, now.Sub(s.heard))
	if !fresh {
		return packet{}, nil
	}
	if s.heard = now; f.Talker != "" {
		s.Talker = f.Talker
	}
	p, sound := packet{seq: seq, marker: f.Marker, urgency: urgencyOf(f), arrived: now}, false
	for frame := range s.frames {
		p.length += frame.Duration
		sound = sound || frame.Kind != payload.NoData
	}
	if !sound { // A keep-alive can have the timestamp of the speech that follows it.
		return packet{}, nil
	}
	s.place(&p, f.Timestamp)
	at := p.start
	for frame := range s.frames {
		if frame.Kind != payload.NoData {
			if len(s.waiting) == maxFrames {
				makeRoom()
			}
			s.insert(entry{frame, p, at})
		}
		at += frame.Duration
	}
	return p, nil
}

// frames yields the frames that were just unpacked.
func (s *stream) frames(yield func(payload.Frame) bool) {
	for rest := s.unpacked; len(rest) > 0; {
		var frame payload.Frame
		frame, rest, _ = s.Format.Cut(rest) // Unpack has checked them.
		if !yield(frame) {
			return
		}
	}
}

// place finds a packet's start. Where the timestamp has jumped, it goes by the
// sequence number and the time of arrival.
func (s *stream) place(p *packet, timestamp uint32) {
	if n := &s.newest; n.length > 0 {
		d := time.Duration(int32(timestamp-s.timestamp)) * time.Second / time.Duration(s.codec.Rate)
		steps, elapsed := time.Duration(p.seq-n.seq), p.arrived.Sub(n.arrived)
		switch {
		case steps < 0 && (d > 0 || d < steps*p.length-maxLead):
			d = steps * p.length
		case steps > 0 && (d < 0 || d > n.length+elapsed+maxLead):
			d = max(n.length, min(steps*n.length, elapsed+maxLead).Truncate(n.length))
			if elapsed > d+maxJitter {
				d = elapsed.Truncate(payload.FrameTime)
			}
		}
		if p.start = n.start + d; steps < 0 {
			return
		}
	}
	s.newest, s.timestamp = *p, timestamp
}

// insert copies a frame into the queue, unless its turn has passed.
func (s *stream) insert(e entry) {
	if s.last.Duration > 0 && (e.packet.seq < s.last.packet.seq || e.at < s.end()) {
		return
	}
	var buf []byte
	if n := len(s.spare) - 1; n >= 0 {
		buf, s.spare = s.spare[n], s.spare[:n]
	}
	e.Data = append(buf[:0], e.Data...)
	i := len(s.waiting)
	for i > 0 && s.waiting[i-1].packet.seq > e.packet.seq {
		i--
	}
	s.waiting = slices.Insert(s.waiting, i, e)
}

// end returns where the frame that was taken last ends.
func (s *stream) end() time.Duration { return s.last.at + s.last.Duration }

// take removes the first frame, whose Data is valid until the next push. The copies
// of it that a sender repeats in later packets (RFC 4867 section 3.7.1) go too.
func (s *stream) take() payload.Frame {
	s.last = s.waiting[0]
	n := 0
	for ; n < len(s.waiting) && s.waiting[n].at < s.end(); n++ {
		s.spare = append(s.spare, s.waiting[n].Data)
	}
	s.waiting = slices.Delete(s.waiting, 0, n)
	return s.last.Frame
}

// gap returns the time between the last frame and the first that waits: a pause,
// and then a loss. A packet with the marker follows a pause, whatever is missing,
// since the radio's empty keep-alives use sequence numbers too.
func (s *stream) gap() (pause, lost time.Duration) {
	if s.last.Duration == 0 {
		return 0, 0
	}
	next, from, to := &s.waiting[0], &s.last.packet, &s.waiting[0].packet
	if !to.marker && (s.last.Kind != payload.SID || next.Kind != payload.SID) {
		missing := time.Duration(s.sequence.missing(from.seq, to.seq))
		lost = max(0, min(missing*max(from.length, to.length), to.start-max(s.end(), from.start+from.length)))
	}
	return next.at - s.end() - lost, lost
}
