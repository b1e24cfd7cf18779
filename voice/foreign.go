package voice

import (
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/timers"
)

// RTP does not say whether it is encrypted, so a radio without the key would play ciphertext as noise.
// A wrong guess would mute a mayday. So it drops only the packets that end with the ID of a key
// that it has seen in use: in a seal, or in protected floor control, which has a shape of its own.

// maxForeignKeys is how many such IDs are remembered.
const maxForeignKeys = 64

// foreignKeys are those that others use where this radio has none.
type foreignKeys struct {
	ids []uint32
	// last is the last speech that was dropped.
	last       media.Envelope
	mismatches media.Mismatches
}

func (p *plane) HeardKey(id uint32) {
	if f := &p.foreign; !slices.Contains(f.ids, id) {
		f.ids = append(f.ids[max(len(f.ids)+1-maxForeignKeys, 0):], id)
	}
}

// isForeign reports whether a datagram that is taken for clear is protected all the same, and if so why it is dropped.
func (p *plane) isForeign(now timers.Time, data []byte) (_ media.Refusal, foreign bool) {
	f, floor := &p.foreign, media.LooksLikeSRTCP(data) && !media.IsClearFloor(data)
	if f.ids == nil && !floor {
		return media.Refusal{}, false
	}
	var e media.Envelope
	e.Read(data)
	// A talker who changes keys keeps her SSRC and her rollover counter.
	sameTalker := f.last.Sealed && e.SSRC == f.last.SSRC && e.Index>>16 == f.last.Index>>16
	if !e.HasIDs() || !floor && (e.RTCP || !sameTalker && !slices.Contains(f.ids, e.KeyID)) {
		return media.Refusal{}, false
	}
	if p.HeardKey(e.KeyID); !floor {
		f.last = e
	}
	return media.Refusal{Reason: event.DiscardUnknownKey, Mismatch: f.mismatches.Note(now, &e, data), SSRC: e.SSRC}, true
}
