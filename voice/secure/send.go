package secure

import (
	"encoding/binary"
	"errors"

	"github.com/pion/srtp/v3"

	"github.com/talkaround/talkaround/internal/lib/media"
)

// A nonce is the SSRC and the packet's index, and must never repeat under one key
// (RFC 7714 section 8.4). A user's key is the same in every call and after a restart.
// So within a call the indexes only rise, whatever becomes of the key and the SSRC,
// and each call starts them at random, beside its random SSRC.

// sender is what the local user sends in one call.
type sender struct {
	cipher    *srtpCipher
	rtp, rtcp flow
}

// flow is the RTP or the RTCP of a sender.
type flow struct {
	// index is that of the last packet, and before the first one the random start.
	index uint64
	begun bool
	// ctx serves key and ssrc.
	ctx  *srtp.Context
	key  *heldKey
	ssrc uint32
}

func (c *srtpCipher) CanSeal() error {
	if len(c.keys) == 0 {
		return ErrNoKey
	}
	return nil
}

func (c *srtpCipher) NewSealer() media.Sealer {
	// Half of each range is left to count in: the ROC has 32 bits, SRTCP's index 31.
	return &sender{cipher: c, rtp: flow{index: c.protector.Uint64() >> (64 - 31) << 16}, rtcp: flow{index: c.protector.Uint64() >> (64 - 30)}}
}

// use makes ctx serve the first key and an SSRC. A context never forgets an SSRC, so each gets a new one.
func (f *flow) use(c *srtpCipher, ssrc uint32) (err error) {
	if key := c.keys[0]; f.ctx == nil || f.key != key || f.ssrc != ssrc {
		f.key, f.ssrc = key, ssrc
		f.ctx, err = key.context(key.gukID(c.protector.user))
	}
	return err
}

var (
	errShort     = errors.New("secure: the packet is neither RTP nor RTCP")
	errSequence  = errors.New("secure: the RTP sequence number does not rise, so its nonce could repeat")
	errExhausted = errors.New("secure: the call has used up its packet indexes")
)

func (f *flow) sealRTP(c *srtpCipher, data []byte) ([]byte, error) {
	ssrc, sequence := binary.BigEndian.Uint32(data[8:]), binary.BigEndian.Uint16(data[2:])
	index := (f.index>>16+1)<<16 | uint64(sequence) // A new SSRC starts in the next rollover.
	if !f.begun {
		index -= 1 << 16
	} else if ssrc == f.ssrc {
		rise := int16(sequence - uint16(f.index))
		if rise <= 0 {
			return nil, errSequence
		}
		index = f.index + uint64(rise)
	}
	if index > maxRTPIndex {
		return nil, errExhausted
	}
	last, before := f.index, f.ctx
	f.index, f.begun = index, true
	if err := f.use(c, ssrc); err != nil {
		return nil, err
	}
	if f.ctx != before || index>>16 != last>>16 {
		f.ctx.SetROC(ssrc, uint32(index>>16))
	}
	return f.ctx.EncryptRTP(c.sealed, data, &c.headers.rtp)
}

func (f *flow) sealRTCP(c *srtpCipher, data []byte) ([]byte, error) {
	ssrc := binary.BigEndian.Uint32(data[4:])
	if f.index >= maxRTCPIndex {
		return nil, errExhausted
	}
	if err := f.use(c, ssrc); err != nil {
		return nil, err
	}
	f.ctx.SetIndex(ssrc, uint32(f.index)) // The context sends the one after it.
	f.index++
	return f.ctx.EncryptRTCP(c.sealed, data, &c.headers.rtcp)
}

func (s *sender) Seal(packet []byte) (sealed []byte, err error) {
	c := s.cipher
	if err := c.CanSeal(); err != nil {
		return nil, err
	}
	switch rtcp := media.IsRTCP(packet); {
	case rtcp && len(packet) >= media.RTCPHeaderLen:
		sealed, err = s.rtcp.sealRTCP(c, packet)
	case len(packet) >= media.RTPHeaderLen:
		sealed, err = s.rtp.sealRTP(c, packet)
	default:
		return nil, errShort
	}
	c.sealed = sealed
	return sealed, err
}
