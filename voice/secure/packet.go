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

// The two kinds of packet (RFC 7714 sections 8 and 9), with lengths in octets:
//
//	SRTP   RTP header | ciphertext | tag 16 | GMK-ID 4 | GUK-ID 4 | ROC 4
//	SRTCP  header 8   | ciphertext | tag 16 | E bit and index 4 | GMK-ID 4 | GUK-ID 4

// Overhead is how many octets protection adds to each packet.
const Overhead = 28

const (
	rtpHeaderLen, rtcpHeaderLen = 12, 8
	// trailerLen is what follows the tag.
	trailerLen   = 12
	encryptedBit = 1 << 31
)

// envelope is what a packet says in the clear. None of it is true until the tag has verified.
type envelope struct {
	rtcp bool
	ssrc uint32
	// sealed is whether the packet can be protected at all. If not, the rest is zero.
	sealed       bool
	keyID, gukID uint32
	index        uint64
}

// read fills in a zero envelope. Returning one would cost a copy for each packet.
func (e *envelope) read(data []byte) {
	header := rtpHeaderLen
	if e.rtcp = media.IsRTCP(data); e.rtcp {
		header = rtcpHeaderLen
	}
	if len(data) >= header {
		e.ssrc = binary.BigEndian.Uint32(data[header-4:])
	}
	if len(data) < header+Overhead {
		return
	}
	trailer := data[len(data)-trailerLen:]
	a, b, c := binary.BigEndian.Uint32(trailer), binary.BigEndian.Uint32(trailer[4:]), binary.BigEndian.Uint32(trailer[8:])
	switch {
	case !e.rtcp:
		e.sealed, e.keyID, e.gukID, e.index = true, a, b, uint64(c)<<16|uint64(binary.BigEndian.Uint16(data[2:]))
	case a&encryptedBit != 0:
		e.sealed, e.keyID, e.gukID, e.index = true, b, c, uint64(a&^encryptedBit)
	}
}

// whyNoKey names the fault of a packet that names none of our keys. RTP does not say
// whether it is protected, so this is a guess. It only labels what is dropped anyway.
func (e *envelope) whyNoKey(data []byte, keys []*Key) event.Discard {
	// Both IDs begin with the key's purpose, which the standard makes 0 or 1.
	purpose := e.keyID >> idBits
	usual := purpose <= 1 || len(keys) > 0 && purpose == keys[0].id>>idBits
	switch {
	case len(data) < rtpHeaderLen:
		return event.DiscardTruncated
	case e.rtcp && isClearRTCP(data):
		return event.DiscardUnprotected
	case e.sealed && e.rtcp && rtcpLen(data)+Overhead == len(data),
		e.sealed && usual && e.gukID>>idBits == purpose && e.gukID != e.keyID:
		return event.DiscardUnknownKey
	case e.rtcp || endsInKeyID(data, keys):
		return event.DiscardTruncated
	}
	return event.DiscardUnprotected
}

// rtcpLen returns the length that the first packet in a datagram claims.
func rtcpLen(data []byte) int { return 4 + 4*int(binary.BigEndian.Uint16(data[2:])) }

func isClearRTCP(data []byte) bool {
	if rtcp.PacketType(data[1]) == rtcp.TypeApplicationDefined {
		return string(data[rtcpHeaderLen:rtcpHeaderLen+4]) == "MCPT"
	}
	_, err := rtcp.Unmarshal(data)
	return err == nil
}

// endsInKeyID reports whether a packet has lost part of its trailer.
func endsInKeyID(data []byte, keys []*Key) bool {
	return slices.ContainsFunc(keys, func(k *Key) bool {
		return bytes.Contains(data[len(data)-trailerLen:], binary.BigEndian.AppendUint32(make([]byte, 0, idLen), k.id))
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
// reads captures. It keeps no state, and so does not notice a replay. The error
// matches [ErrNoKey] if the packet is clear, or names none of the keys.
func Open(keys []Key, packet []byte) ([]byte, error) {
	var e envelope
	e.read(packet)
	err := ErrNoKey
	for _, k := range keys {
		if !e.sealed || k.secret == nil || k.id != e.keyID {
			continue
		}
		ctx, cause := k.context(e.gukID)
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
