package secure

import (
	"math/rand/v2"

	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/recent"
	"github.com/talkaround/talkaround/internal/lib/seal"
)

// protector implements [media.Protector] with SRTP and SRTCP under a keyring's keys.
type protector struct {
	keys *keyring
	// followed is the configuration whose keys the streams have.
	followed *lists
	user     string
	streams  recent.Map[streamID, *stream]

	radioRand, random rand.Source
}

// srtpCipher implements [media.Cipher] for one scope.
type srtpCipher struct {
	*scope
	protector *protector
	// talker is the SSRC of the last authentic packet, if heard is set.
	talker     uint32
	heard      bool
	mismatches media.Mismatches

	headers        headers
	sealed, opened []byte
}

// refresh applies the last Reconfigure, and forgets the streams of the keys that it removed.
func (p *protector) refresh() {
	if p.keys.refresh(); p.followed != p.keys.applied {
		p.followed = p.keys.applied
		p.streams.DeleteFunc(func(id streamID, s *stream) bool { return s.scope.find(id.key.id) != id.key })
	}
}

func (p *protector) Overhead() int {
	if p.refresh(); len(p.keys.scopes) == 0 {
		return 0
	}
	return Overhead
}

func (p *protector) Cipher(id seal.Scope) media.Cipher {
	p.refresh()
	s := p.keys.find(id)
	if s == nil {
		return nil
	}
	if s.cipher == nil {
		s.cipher = &srtpCipher{scope: s, protector: p}
	}
	return s.cipher
}

// Uint64 makes the protector the plane's random source. The plane draws its SSRCs from
// it, and they are part of each nonce (TS 33.180 clause 7.5.1). So once anything is
// protected, the radio's source will not do: its seed may repeat.
func (p *protector) Uint64() uint64 {
	if p.Overhead() == 0 {
		return p.radioRand.Uint64()
	}
	return p.random.Uint64()
}
