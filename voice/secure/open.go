package secure

import (
	"github.com/pion/srtp/v3"
	"github.com/pion/transport/v5/replaydetector"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/timers"
)

const (
	// maxStreams is how many of the streams heard last are surely remembered. At most
	// twice as many are held.
	maxStreams = 512
	// replayWindow is how many packets may overtake one (RFC 3711 section 3.3.2).
	replayWindow = 128

	maxRTPIndex, maxRTCPIndex = 1<<48 - 1, 1<<31 - 1
)

type streamID struct {
	key         *heldKey
	gukID, ssrc uint32
}

// stream is another radio's SSRC under one key. It outlives its call, so that a
// recording cannot be played into a later one.
type stream struct {
	scope *scope
	ctx   *srtp.Context
	// The windows are checked after the tag, and not by ctx, which checks them before
	// it and so cannot tell a forgery from a replay. Each is nil until its first packet.
	rtp, rtcp replaydetector.CheckAccepter
}

// fresh reports whether an authentic packet is new, and notes it.
func (s *stream) fresh(e *media.Envelope) bool {
	window := &s.rtp
	if e.RTCP {
		window = &s.rtcp
	}
	if *window == nil {
		*window = replaydetector.New(replayWindow, maxRTPIndex).(replaydetector.CheckAccepter)
	}
	token := (*window).CheckSeq(e.Index)
	(*window).Accept(token)
	return token.Passed()
}

func (c *srtpCipher) HasKeyOf(packet []byte) bool {
	var e media.Envelope
	e.Read(packet)
	return c.keyOf(&e) != nil
}

func (c *srtpCipher) keyOf(e *media.Envelope) *heldKey {
	if !e.Sealed {
		return nil
	}
	return c.find(e.KeyID)
}

func (c *srtpCipher) Open(now timers.Time, packet []byte) ([]byte, media.Refusal) {
	var e media.Envelope
	e.Read(packet)
	if reason := c.open(&e, packet); reason != 0 {
		return nil, media.Refusal{Reason: reason, Mismatch: c.noteMismatch(now, &e, reason, packet), SSRC: e.SSRC}
	}
	return c.opened, media.Refusal{}
}

// noteMismatch reports whether the user should hear of a packet that was dropped.
func (c *srtpCipher) noteMismatch(now timers.Time, e *media.Envelope, reason event.Discard, packet []byte) bool {
	wrongKey := reason == event.DiscardUnknownKey || reason == event.DiscardUnprotected ||
		reason == event.DiscardForged && (!c.heard || c.talker != e.SSRC) // The last talker's key is right.
	return wrongKey && c.mismatches.Note(now, e, packet)
}

// open leaves the plaintext in c.opened, or returns why it cannot. It stores nothing
// until the tag has verified.
func (c *srtpCipher) open(e *media.Envelope, data []byte) event.Discard {
	key, streams := c.keyOf(e), &c.protector.streams
	if key == nil {
		return whyNoKey(e, data, c.keys)
	}
	id := streamID{key, e.GUKID, e.SSRC}
	from, known := streams.Peek(id)
	if !known {
		if e.GUKID == key.gukID(c.protector.user) {
			return event.GuardOwnMessage
		}
		ctx, err := key.context(e.GUKID)
		if err != nil {
			return event.DiscardForged
		}
		from = &stream{scope: c.scope, ctx: ctx}
	}
	plain, err := c.headers.decrypt(from.ctx, c.opened, data)
	if err != nil {
		return event.DiscardForged
	}
	if c.opened = plain; !from.fresh(e) {
		return event.DiscardReplayed
	}
	if _, held := streams.Get(id, maxStreams); !held {
		streams.Put(id, from, maxStreams)
	}
	c.talker, c.heard = e.SSRC, true
	return 0
}
