// Package fragment cuts signalling that is too long for a link into pieces, and puts them
// together again. It is ours: another maker's radio discards a fragment as a reserved message.
//
//	mark 1 | index 1 | count 1 | FNV-1a of the whole datagram 4 | piece
//
// The hash names the datagram, so the fragments of a repeat fill the gaps that loss has left.
package fragment

import (
	"encoding/binary"
	"errors"
	"hash/fnv"
)

const (
	// mark is no type of MONP's, and not the start of RTP or RTCP.
	mark = 0x7E
	// HeaderLen is what each fragment adds.
	HeaderLen = 7

	maxCount    = 64
	maxDatagram = 32 << 10
)

// Is reports whether a datagram is a fragment.
func Is(data []byte) bool { return len(data) > 0 && data[0] == mark }

// Longest returns how many octets a datagram may have on a link with this MTU, which is not 0.
func Longest(mtu int) int { return max(mtu, min(maxCount*(mtu-HeaderLen), maxDatagram)) }

// Count returns how many packets carry so many octets. It is 1 for what goes whole, and an MTU of 0 is no limit.
func Count(octets, mtu int) int {
	if mtu == 0 || octets <= mtu {
		return 1
	}
	return (octets-1)/(mtu-HeaderLen) + 1
}

// Len returns the length of packet i of those.
func Len(octets, mtu, i int) int {
	if Count(octets, mtu) == 1 {
		return octets
	}
	return min(mtu, HeaderLen+octets-i*(mtu-HeaderLen))
}

// Append appends fragment i of a datagram that is longer than the MTU.
func Append(b, whole []byte, mtu, i int) []byte {
	b = append(b, mark, byte(i), byte(Count(len(whole), mtu)))
	b = binary.BigEndian.AppendUint32(b, Hash(whole))
	return append(b, whole[i*(mtu-HeaderLen):][:Len(len(whole), mtu, i)-HeaderLen]...)
}

// Hash is the 32-bit FNV-1a of a datagram.
func Hash(whole []byte) uint32 {
	h := fnv.New32a()
	h.Write(whole)
	return h.Sum32()
}

// Fragment is one piece. Its Index counts from 0.
type Fragment struct {
	Index, Count int
	Hash         uint32
	Piece        []byte
}

var (
	errShort   = errors.New("a fragment has no room for its header and one octet")
	errNumber  = errors.New("a fragment must be one of 2 to 64")
	errTooLong = errors.New("fragments add up to more than 32 KiB")
	errHash    = errors.New("fragments add up to a datagram with another hash")
)

// Parse reads a datagram for which Is holds. The piece shares its memory.
func Parse(data []byte) (Fragment, error) {
	if len(data) <= HeaderLen {
		return Fragment{}, errShort
	}
	f := Fragment{int(data[1]), int(data[2]), binary.BigEndian.Uint32(data[3:]), data[HeaderLen:]}
	if f.Count < 2 || f.Count > maxCount || f.Index >= f.Count {
		return Fragment{}, errNumber
	}
	return f, nil
}
