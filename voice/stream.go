package voice

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/voice/payload"
)

const (
	// pause is how late a frame must be to count as coming after silence, and
	// not just from an app that was slow.
	pause = 60 * time.Millisecond

	rtpHeaderLen = 12
	maxDuration  = time.Minute
)

// stream is the RTP that the local user sends in a call (RFC 3550 section 5.1).
type stream struct {
	dst         netip.AddrPort
	payloadType uint8
	rate        uint64 // 0 if the radio has none of the call's codecs, or the peer takes no speech
	ssrc        uint32

	// format tells speech from silence. For a codec that package payload lacks it is
	// zero, and takes every frame for speech.
	format payload.Format
	// silent is whether the next speech opens a talkspurt.
	silent bool

	// sequence and timestamp are those of the next frame.
	sequence  uint16
	timestamp uint32
	// fraction is the part of a sample left over, in billionths.
	fraction uint64
	// nextAt is when the next frame follows on, once one was written.
	nextAt timers.Instant
	// last is the last frame's duration.
	last            time.Duration
	begun, newBurst bool

	keepAliveAt timers.Instant
	// idle is the payload of a keep-alive.
	idle []byte
}

func newStream(s *event.Stream, src rand.Source) stream {
	random := src.Uint64()
	st := stream{
		dst: endpoint(s.Media.Addr, s.Media.AudioPort), payloadType: s.Codec.PayloadType, rate: uint64(max(s.Codec.Rate, 0)),
		ssrc: uint32(src.Uint64()), sequence: uint16(random), timestamp: uint32(random >> 32), newBurst: true,
	}
	st.format, _ = payload.For(s.Codec)
	if s.NoSharedCodec || s.ListenOnly {
		st.rate = 0
	}
	return st
}

// mute reports whether the radio must send no RTP in the call.
func (s *stream) mute() bool { return s.rate == 0 }

// advance moves the timestamp on by d, and loses no fraction of a sample.
func (s *stream) advance(d time.Duration) {
	const second = uint64(time.Second)
	s.fraction += uint64(d) % second * s.rate
	s.timestamp += uint32(uint64(d)/second*s.rate + s.fraction/second)
	s.fraction %= second
	s.nextAt = s.nextAt.Add(d)
}

// catchUp skips the silence before a frame of duration d, in whole frames.
func (s *stream) catchUp(now timers.Instant, d time.Duration) {
	late := now.Sub(s.nextAt)
	if !s.newBurst && late < max(pause, d) {
		return
	}
	if s.begun && late > 0 {
		s.advance(late / d * d)
	}
	s.nextAt, s.begun, s.silent = now, true, true
}

var (
	errNoFloor = fmt.Errorf("voice: %w: press, and wait for FloorGranted", event.ErrNoFloor)
	errNoCodec = fmt.Errorf("voice: %w: %w: the radio has none of the call's codecs, or the peer only sends", event.ErrNoFloor, event.ErrWrongState)
)

// write sends a frame. An empty one is silence: time passes, and nothing is sent.
func (p *plane) write(now timers.Time, c *call, frame []byte, d time.Duration) error {
	overhead, err := p.overheadOf(c)
	room := min(cmp.Or(p.Path.MTU, ipaddr.MaxPayload4), ipaddr.MaxPayload4) - rtpHeaderLen - overhead
	switch {
	case err != nil:
		return err
	case c.stream.mute():
		return errNoCodec
	case !c.talking && (c.floor != nil || c.open.spent || p.refusal(c) != 0):
		return errNoFloor
	case d <= 0 || d > maxDuration:
		return fmt.Errorf("voice: %w: a frame lasts more than 0 and at most %v, not %v", event.ErrInvalid, maxDuration, d)
	case len(frame) > room:
		return fmt.Errorf("voice: %w: within the link's MTU a frame has at most %d octets, not %d", event.ErrInvalid, room, len(frame))
	}
	s := &c.stream
	s.catchUp(now.Mono, d)
	opensSilent, endsSilent := s.format.Silent(frame)
	if len(frame) > 0 { // The marker is for a talkspurt's first frame (RFC 3551 and RFC 4867, section 4.1 of each).
		p.sendRTP(now, c, frame, s.silent && !opensSilent)
	}
	s.advance(d)
	s.last, s.silent, s.newBurst = d, endsSilent, false
	return nil
}

// sendRTP sends a frame, or with none a packet that only shows that the
// floor is in use.
func (p *plane) sendRTP(now timers.Time, c *call, frame []byte, marker bool) {
	s := &c.stream
	header := rtp.Header{
		Version: 2, Marker: marker, PayloadType: s.payloadType,
		SequenceNumber: s.sequence, Timestamp: s.timestamp, SSRC: s.ssrc,
	}
	if len(frame) == 0 && s.begun { // The clock runs on through a pause.
		paused := *s
		paused.catchUp(now.Mono, s.last)
		header.Timestamp = paused.timestamp
	}
	if len(frame) == 0 {
		frame = s.idle
	}
	p.buffer = slices.Grow(p.buffer[:0], rtpHeaderLen+len(frame))[:rtpHeaderLen]
	_, _ = header.MarshalTo(p.buffer) // it fails only for want of room
	p.buffer = append(p.buffer, frame...)
	s.sequence++
	if c.floor == nil {
		p.echoes.add(s.ssrc)
	} else {
		s.keepAliveAt = now.After(c.floor.KeepAlive())
	}
	p.send(c.subject, transport.Packet{Data: p.buffer, Src: c.params.Src, Dst: s.dst, Priority: c.params.Priority, Lane: transport.LaneVoice})
	if c.subject.Kind == event.GroupCall {
		p.Out.Activity(c.subject)
	}
}
