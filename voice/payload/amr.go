package payload

import (
	"fmt"
	"strconv"
	"strings"
)

// A storage frame's header and an entry in a payload's table of contents have the
// same layout. A header has no F, and a bandwidth-efficient entry no padding.
//
//	 0 1 2 3 4 5 6 7
//	|F|  FT   |Q|P|P|
const (
	followsBit = 0x80
	headerBits = 0x7c
	qualityBit = 0x04

	speechLost = 14
	noData     = 15
	// noModeRequest is the CMR that asks nothing of the other side's encoder.
	noModeRequest = 0xf0
)

var (
	errFrameType = fmt.Errorf("%w: a frame type that the codec does not have", ErrBroken)
	errHeader    = fmt.Errorf("%w: not the header of a storage frame", ErrBroken)
	errCutShort  = fmt.Errorf("%w: a frame is cut short", ErrBroken)
	errLength    = fmt.Errorf("%w: the length does not match the table of contents; do both sides agree on octet-align?", ErrBroken)
)

func frameType(header byte) int { return int(header >> 3 & 15) }

func octets(bits int) int { return (bits + 7) / 8 }

func (f Format) sizes() []int { return codecs[f.codec].sizes }

// describe returns the kind of the frame with this header, and its bits of speech.
func (f Format) describe(header byte) (kind Kind, bits int, err error) {
	switch t, sizes := frameType(header), f.sizes(); {
	case t < len(sizes)-1:
		return Speech, sizes[t], nil
	case t == len(sizes)-1:
		return SID, sizes[t], nil
	case t == speechLost && f.codec == amrWB:
		return Lost, 0, nil
	case t == noData:
		return NoData, 0, nil
	}
	return 0, 0, errFrameType
}

func (f Format) amrFiller(kind Kind) byte {
	switch {
	case kind != Lost:
		return noData<<3 | qualityBit
	case f.codec == amrWB:
		return speechLost << 3
	}
	return noData << 3
}

// withParameters applies an a=fmtp line (RFC 4867 section 8.1).
func (f Format) withParameters(fmtp string) (Format, error) {
	for parameter := range strings.SplitSeq(fmtp, ";") {
		name, value, _ := strings.Cut(parameter, "=")
		name, value = strings.ToLower(strings.TrimSpace(name)), strings.TrimSpace(value)
		ok := true
		switch name {
		case "octet-align": // Some senders leave out the "=1".
			f.octetAligned = value != "0"
			ok = value == "0" || value == "1" || value == ""
		case "crc", "robust-sorting":
			ok = value == "0"
		case "interleaving":
			ok = false
		case "mode-set":
			modes := len(f.sizes()) - 1
			f.banned = 1<<modes - 1
			for text := range strings.SplitSeq(value, ",") {
				mode, err := strconv.ParseUint(strings.TrimSpace(text), 10, 8)
				ok = ok && err == nil && int(mode) < modes
				f.banned &^= 1 << mode
			}
		}
		if !ok {
			return Format{}, fmt.Errorf("%w: %s with %.64q", ErrUnsupported, f.Name(), strings.TrimSpace(parameter))
		}
	}
	return f, nil
}

func (f Format) cutAMR(frames []byte) (Frame, error) {
	kind, bits, err := f.describe(frames[0])
	switch {
	case err != nil:
		return Frame{}, err
	case frames[0]&followsBit != 0:
		return Frame{}, errHeader
	case len(frames) <= octets(bits):
		return Frame{}, errCutShort
	}
	return Frame{Kind: kind, Data: frames[:1+octets(bits)], Duration: FrameTime}, nil
}

// A payload has a CMR, an entry for each frame, and then each frame's speech. The
// packings differ only in that octet-aligned pads every one of these fields to
// whole octets (RFC 4867 sections 4.3 and 4.4).
const (
	cmrBits   = 4
	entryBits = 6
)

// width returns the bits that a field takes up in a payload.
func (f Format) width(bits int) int {
	if f.octetAligned {
		return 8 * octets(bits)
	}
	return bits
}

// packAMR packs frames that have been checked.
func (f Format) packAMR(dst, frames []byte) []byte {
	dst = append(dst, noModeRequest)
	free := 8 - f.width(cmrBits) // in the last octet of dst
	put := func(field []byte, bits int) {
		for i := range octets(bits) {
			n := min(8, bits-8*i)
			b := field[i] & (0xff << (8 - n))
			dst[len(dst)-1] |= b >> (8 - free)
			if n = f.width(n); n > free {
				dst = append(dst, b<<free)
				free += 8
			}
			free -= n
		}
	}
	for rest := frames; len(rest) > 0; {
		_, bits, _ := f.describe(rest[0])
		entry := rest[0]
		if rest = rest[1+octets(bits):]; len(rest) > 0 {
			entry |= followsBit
		}
		put([]byte{entry}, entryBits)
	}
	for rest := frames; len(rest) > 0; {
		_, bits, _ := f.describe(rest[0])
		put(rest[1:], bits)
		rest = rest[1+octets(bits):]
	}
	return dst
}

// checkAMR returns the bit at which a payload's table of contents ends. It refuses a whole
// payload for one wrong frame type or a wrong length (RFC 4867 sections 4.3.2 and 4.5.1).
func (f Format) checkAMR(payload []byte) (speech int, err error) {
	speech, step, size := f.width(cmrBits), f.width(entryBits), 0
	for follows, count := true, 1; follows; count++ {
		if octets(speech+step) > len(payload) {
			return 0, errLength
		}
		if count > int(maxPayloadTime/FrameTime) {
			return 0, errTooLong
		}
		entry := octetAt(payload, speech)
		_, bits, err := f.describe(entry)
		if err != nil {
			return 0, err
		}
		speech, size, follows = speech+step, size+f.width(bits), entry&followsBit != 0
	}
	if octets(speech+size) != len(payload) {
		return 0, errLength
	}
	return speech, nil
}

func (f Format) unpackAMR(dst, payload []byte) ([]byte, error) {
	speech, err := f.checkAMR(payload)
	if err != nil {
		return dst, err
	}
	table, step := f.width(cmrBits), f.width(entryBits)
	for at := speech; table < speech; table += step {
		header := octetAt(payload, table) & headerBits
		_, bits, _ := f.describe(header)
		dst = append(dst, header)
		for i := 0; i < bits; i += 8 {
			dst = append(dst, octetAt(payload, at+i)&(0xff<<(8-min(8, bits-i))))
		}
		at += f.width(bits)
	}
	return dst, nil
}

// octetAt returns the eight bits from a bit's position on, with zeros past the end.
func octetAt(b []byte, bit int) byte {
	i, shift := bit/8, bit%8
	if i+1 == len(b) {
		return b[i] << shift
	}
	return b[i]<<shift | b[i+1]>>(8-shift)
}
