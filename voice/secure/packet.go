package secure

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/media"
)

// Overhead is how many octets protection adds to each packet of speech or floor control.
const Overhead = media.Overhead

// whyNoKey names the fault of a packet that names none of our keys. RTP does not say
// whether it is protected, so this is a guess. It only labels what is dropped anyway.
func whyNoKey(e *media.Envelope, data []byte, keys []*heldKey) event.Discard {
	purpose := e.KeyID >> media.IDBits // The standard makes it 0 or 1.
	usual := purpose <= 1 || len(keys) > 0 && purpose == keys[0].id>>media.IDBits
	switch {
	case len(data) < media.RTPHeaderLen:
		return event.DiscardTruncated
	case e.RTCP && isClearRTCP(data):
		return event.DiscardUnprotected
	case e.Sealed && media.LooksLikeSRTCP(data), usual && e.HasIDs():
		return event.DiscardUnknownKey
	case e.RTCP || endsInKeyID(data, keys):
		return event.DiscardTruncated
	}
	return event.DiscardUnprotected
}

func isClearRTCP(data []byte) bool {
	if rtcp.PacketType(data[1]) == rtcp.TypeApplicationDefined {
		return media.IsClearFloor(data)
	}
	_, err := rtcp.Unmarshal(data)
	return err == nil
}

// endsInKeyID reports whether a packet has lost part of its trailer.
func endsInKeyID(data []byte, keys []*heldKey) bool {
	return slices.ContainsFunc(keys, func(k *heldKey) bool {
		return bytes.Contains(data[len(data)-media.TrailerLen:], binary.BigEndian.AppendUint32(make([]byte, 0, idLen), k.id))
	})
}

// headers are pion's work space, which is reused so that a packet allocates nothing.
type headers struct {
	rtp  rtp.Header
	rtcp rtcp.Header
}

func (h *headers) decrypt(ctx *srtp.Context, dst, data []byte) ([]byte, error) {
	if media.IsRTCP(data) {
		return ctx.DecryptRTCP(dst, data, &h.rtcp)
	}
	return ctx.DecryptRTP(dst, data, &h.rtp)
}

// ErrNoKey says that there is no key to send with, or none that a packet names.
var ErrNoKey = errors.New("secure: no usable key")

// Open returns what a protected RTP or floor control packet holds, for a tool that
// reads captures. It also tries what private calls derive from the keys. It keeps no state, and so
// does not notice a replay. The error matches [ErrNoKey] if the packet is clear, or names none of the keys.
func Open(keys []Key, packet []byte) ([]byte, error) {
	var e media.Envelope
	e.Read(packet)
	err := ErrNoKey
	for _, k := range keys {
		if !e.Sealed || k.secret == nil {
			continue
		}
		if k.id != e.KeyID && e.KeyID>>media.IDBits == privatePurpose {
			k = k.private()
		}
		if k.id != e.KeyID {
			continue
		}
		ctx, cause := k.context(e.GUKID)
		var plain []byte
		if cause == nil {
			plain, cause = new(headers).decrypt(ctx, nil, packet)
		}
		if cause == nil {
			return plain, nil
		}
		err = fmt.Errorf("secure: %v does not open the packet: %w", k, cause)
	}
	return nil, err
}
