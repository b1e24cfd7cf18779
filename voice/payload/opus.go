package payload

import (
	"fmt"
	"time"
)

const (
	opusShortest = 2500 * time.Microsecond
	opusLongest  = 120 * time.Millisecond
	// opusEmpty is a whole packet: one frame of 20 ms (configuration 31) with no
	// data, which a decoder conceals (RFC 6716 section 3.2.1).
	opusEmpty = 31 << 3
	// maxOpusPacket keeps a jitter buffer small. Speech needs a tenth of it.
	maxOpusPacket = 1500
	maxOpusFrame  = 1275
	// maxOpusDTX is the longest packet that an encoder gives for silence that need not be sent.
	maxOpusDTX = 2

	// The second octet of a packet with code 3 (RFC 6716 section 3.2.5).
	opusVaryingBit = 0x80
	opusPaddingBit = 0x40
	opusCountBits  = 0x3f
)

var (
	errOpusSize    = fmt.Errorf("%w: want an Opus packet of at most 120 ms and 1500 octets", ErrBroken)
	errOpusLengths = fmt.Errorf("%w: the lengths of an Opus packet's frames do not add up", ErrBroken)
)

// opusFrame checks a packet, and reads its duration from its TOC octet (RFC 6716 section 3.1).
func opusFrame(packet []byte) (Frame, error) {
	var each time.Duration
	switch config := packet[0] >> 3; {
	case config < 12: // SILK
		each = [...]time.Duration{10, 20, 40, 60}[config%4] * time.Millisecond
	case config < 16: // hybrid
		each = 10 * time.Millisecond << (config % 2)
	default: // CELT
		each = opusShortest << (config % 4)
	}
	frame := Frame{Kind: Speech, Data: packet, Duration: time.Duration(countOpusFrames(packet)) * each}
	switch {
	case frame.Duration == 0:
		return Frame{}, errOpusLengths
	case frame.Duration > opusLongest || len(packet) > maxOpusPacket:
		return Frame{}, errOpusSize
	case len(packet) <= maxOpusDTX:
		frame.Kind = NoData
	}
	return frame, nil
}

// countOpusFrames returns how many frames a packet has (RFC 6716 section 3.2), or 0 if
// their lengths do not add up (section 3.4). A decoder may never recover from such a packet.
func countOpusFrames(packet []byte) int {
	// left counts the octets that no field, padding or frame of a stated length has taken.
	// Once it is negative the packet is broken, whatever next returns.
	at, left := 1, len(packet)-1
	next := func() int {
		if left--; left < 0 {
			return 0
		}
		at++
		return int(packet[at-1])
	}
	code := packet[0] & 3
	count, varying := min(int(code)+1, 2), code == 2
	if code == 3 {
		header := next()
		count, varying = header&opusCountBits, header&opusVaryingBit != 0
		for more := header&opusPaddingBit != 0; more; {
			padding := next()
			left, more = left-min(padding, 254), padding == 255
		}
	}
	sharing := count // the frames that share what is left equally
	for ; varying && sharing > 1; sharing-- {
		length := next()
		if length >= 252 {
			length += 4 * next()
		}
		left -= length
	}
	if count == 0 || left < 0 || left%sharing != 0 || left/sharing > maxOpusFrame {
		return 0
	}
	return count
}
