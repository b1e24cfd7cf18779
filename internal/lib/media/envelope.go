package media

import "encoding/binary"

// The two kinds of protected packet (RFC 7714 sections 8 and 9), with lengths in octets:
//
//	SRTP   RTP header | ciphertext | tag 16 | GMK-ID 4 | GUK-ID 4 | ROC 4
//	SRTCP  header 8   | ciphertext | tag 16 | E bit and index 4 | GMK-ID 4 | GUK-ID 4
const (
	// Overhead is what protection adds, and TrailerLen the part of it that follows the tag.
	Overhead   = 28
	TrailerLen = 12

	RTPHeaderLen  = 12
	RTCPHeaderLen = 8

	// IDBits is what follows the purpose in a key's ID.
	IDBits = 28

	encryptedBit = 1 << 31
)

// Envelope is what a packet says in the clear, if it is protected. None of it is true until the tag has verified.
type Envelope struct {
	RTCP bool
	SSRC uint32
	// Sealed is whether the packet can be protected at all. If not, the rest is zero.
	Sealed       bool
	KeyID, GUKID uint32
	Index        uint64
}

// Read fills in a zero envelope. Returning one would cost a copy for each packet.
func (e *Envelope) Read(data []byte) {
	header := RTPHeaderLen
	if e.RTCP = IsRTCP(data); e.RTCP {
		header = RTCPHeaderLen
	}
	if len(data) >= header {
		e.SSRC = binary.BigEndian.Uint32(data[header-4:])
	}
	if len(data) < header+Overhead {
		return
	}
	trailer := data[len(data)-TrailerLen:]
	a, b, c := binary.BigEndian.Uint32(trailer), binary.BigEndian.Uint32(trailer[4:]), binary.BigEndian.Uint32(trailer[8:])
	switch {
	case !e.RTCP:
		e.Sealed, e.KeyID, e.GUKID, e.Index = true, a, b, uint64(c)<<16|uint64(binary.BigEndian.Uint16(data[2:]))
	case a&encryptedBit != 0:
		e.Sealed, e.KeyID, e.GUKID, e.Index = true, b, c, uint64(a&^encryptedBit)
	}
}

// HasIDs reports whether the two IDs could be those of a key and its user. They differ, but begin with the same purpose.
func (e *Envelope) HasIDs() bool {
	return e.Sealed && e.GUKID>>IDBits == e.KeyID>>IDBits && e.GUKID != e.KeyID
}

// LooksLikeSRTCP reports whether a datagram has the length of one RTCP packet under a key.
// The length in the header does not count what protection adds.
func LooksLikeSRTCP(data []byte) bool {
	return len(data) >= RTCPHeaderLen && data[0]>>6 == 2 && IsRTCP(data) && len(data) == 4+4*int(binary.BigEndian.Uint16(data[2:]))+Overhead
}

// IsClearFloor reports whether an RTCP packet has the name of floor control, which protection would hide.
func IsClearFloor(data []byte) bool {
	return len(data) >= RTCPHeaderLen+4 && string(data[RTCPHeaderLen:RTCPHeaderLen+4]) == "MCPT"
}
