// Package seal has the form of the element with which a radio that has a key ends each MONP
// message, and the seam behind which package secure keeps the cryptography. docs/keys.md
// describes the seal. With lengths in octets:
//
//	message | 7F | length 2 | GMK-ID 4 | stamp 6 | tag 8 | secret, encrypted
package seal

import (
	"encoding/binary"

	"github.com/talkaround/talkaround/monp"
)

const (
	// Overhead is what a seal adds besides its secret.
	Overhead = headLen + TagLen
	// TagLen is the length of its tag.
	TagLen = 8
	// StampLen is the length of its stamp.
	StampLen = 6
	// MaxStamp is the highest stamp.
	MaxStamp = 1<<(8*StampLen) - 1

	iei     = 0x7F
	headLen = 3 + 4 + StampLen
)

// Seal is a datagram that has one, taken apart. None of it is true until the tag has verified.
type Seal struct {
	KeyID uint32
	Stamp uint64
	// Covered is all that comes before the tag. These three are parts of the datagram.
	Covered, Tag, Secret []byte
}

// Of returns the seal of the datagram that d has just decoded, if it ends with one.
func Of(d *monp.Decoder, datagram []byte) (s Seal, sealed bool) {
	at := d.SealAt()
	if at == 0 {
		return s, false
	}
	tag := at + headLen
	return Seal{
		KeyID: binary.BigEndian.Uint32(datagram[at+3:]), Stamp: binary.BigEndian.Uint64(datagram[tag-8:]) & MaxStamp,
		Covered: datagram[:tag], Tag: datagram[tag : tag+TagLen], Secret: datagram[tag+TagLen:],
	}, true
}

// AppendHead appends what comes before the tag, for a secret of so many octets.
func AppendHead(b []byte, keyID uint32, stamp uint64, secret int) []byte {
	b = binary.BigEndian.AppendUint16(append(b, iei), uint16(Overhead-3+secret))
	b = binary.BigEndian.AppendUint32(b, keyID)
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint16(b, uint16(stamp>>32)), uint32(stamp))
}

// Location returns the field of a message that travels as the secret, or nil if it has none.
func Location(msg monp.Message) *[]byte {
	switch msg := msg.(type) {
	case *monp.GroupEmergencyAlert:
		return &msg.Location
	case *monp.PrivateCallSetupRequest:
		return &msg.Location
	}
	return nil
}
