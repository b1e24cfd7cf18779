package voice

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

const (
	// burstGap ends a burst in a call without floor control. It is the default of T203.
	burstGap = 4 * time.Second
	// overlap is how long a talker's last packets may mingle with the next talker's first.
	overlap = 200 * time.Millisecond
)

// codecs is what a call's payload types stand for.
type codecs struct {
	formats []format
	// reported is whether CodecMissing has told of the burst of ssrc, last heard at heard.
	reported bool
	ssrc     uint32
	heard    timers.Instant
}

type format struct {
	sdpgen.Codec
	// missing is whether it is a speech codec that this radio lacks.
	missing bool
}

// newCodecs lists a call's payload types for a radio that has the codecs ours. In a
// private call the receiver's numbers count first (RFC 3264 section 5.1).
func newCodecs(s *event.Stream, ours []sdpgen.Codec) (c codecs) {
	ours = slices.Concat(ours, s.Local.Codecs, []sdpgen.Codec{s.Codec})
	for _, codec := range slices.Concat(s.Local.Codecs, s.Media.Codecs) {
		lacks := s.NoSharedCodec || sdpgen.Shared([]sdpgen.Codec{codec}, ours) == nil
		c.formats = append(c.formats, format{codec, lacks && codec.IsSpeech()})
	}
	return c
}

// find returns a payload type's format, or nil if the SDP does not list it.
func (c *codecs) find(payloadType uint8) *format {
	for i := range c.formats {
		if c.formats[i].PayloadType == payloadType {
			return &c.formats[i]
		}
	}
	return nil
}

// play passes the RTP packet that was just read to the app.
func (p *plane) play(now timers.Time, c *call, user string) {
	r := &p.packet
	if len(r.Payload) == 0 {
		return
	}
	f := c.codecs.find(r.PayloadType)
	if f == nil {
		f = &format{sdpgen.Codec{PayloadType: r.PayloadType}, true}
	}
	if (f.missing || c.codecs.reported) && c.opensMissingBurst(now.Mono, r.SSRC, r.Marker, f.missing) {
		p.Out.Emit(event.CodecMissing{Header: p.Out.Header(now, c.subject), User: user, SSRC: r.SSRC, Codec: f.Codec})
	}
	if p.config.OnFrame != nil {
		p.config.OnFrame(Frame{
			Subject: c.subject, CallType: c.params.Type, Talker: user, InDanger: c.floor != nil && c.floor.InDanger(now, r.SSRC),
			SSRC: r.SSRC, SequenceNumber: r.SequenceNumber, Timestamp: r.Timestamp, Marker: r.Marker,
			PayloadType: r.PayloadType, Codec: f.Codec, CodecMissing: f.missing, Payload: r.Payload,
		})
	}
}

// opensMissingBurst reports whether a packet is the first of a burst whose codec is missing.
func (c *call) opensMissingBurst(now timers.Instant, ssrc uint32, marker, missing bool) bool {
	k := &c.codecs
	quiet := now.Sub(k.heard)
	switch {
	case c.floor != nil && !othersTalk(c.floor.State()): // It is late for a burst that has ended.
		return false
	case k.reported && ssrc == k.ssrc && quiet < burstGap:
		k.heard = now
		return false
	case k.reported && ssrc != k.ssrc && !marker && quiet < overlap:
		return false
	}
	k.reported, k.ssrc, k.heard = missing, ssrc, now
	return missing
}

// othersTalk reports whether another user may have the floor in this state.
func othersTalk(s floor.State) bool {
	return s != floor.Silence && s != floor.StartStop && s != floor.HasPermission
}
