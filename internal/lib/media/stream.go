package media

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sdpgen"
)

// Protection reports whether the plane encrypts and authenticates the media of a
// subject's group, or of the private call with its peer. The call machines ask it.
type Protection func(event.Subject) bool

// Covers calls p. A nil Protection covers nothing.
func (p Protection) Covers(s event.Subject) bool { return p != nil && p(s) }

// GroupStream describes the media of a group call or a broadcast to a radio whose own
// calls have the media local, and whose group signals on port. The result shares no
// memory with the arguments.
func (p Protection) GroupStream(group, sdp string, media, local sdpgen.Media, port uint16, originating bool) event.Stream {
	s := event.Stream{Media: media.Clone(), SDP: sdp, Originating: originating, NoSharedCodec: true, Protected: p.Covers(event.Subject{Group: group})}
	if media.SRTP && !local.SRTP && !s.Protected || media.AudioPort == port || media.FloorPort == port {
		return s // Our speech would go out in the clear, or be taken for signalling.
	}
	for _, c := range sdpgen.Shared(media.Codecs, local.Codecs) {
		if c.IsSpeech() {
			s.Codec, s.NoSharedCodec = c, false
			break
		}
	}
	return s
}

// IsRTCP tells RTCP from RTP on a port that has both (RFC 5761 section 4).
func IsRTCP(data []byte) bool { return len(data) > 1 && data[1] >= 192 && data[1] <= 223 }
