package secure

import (
	cryptorand "crypto/rand"
	"encoding/binary"
	"math/rand/v2"

	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/recent"
)

// protector implements [media.Protector] with SRTP and SRTCP under a keyring's keys.
type protector struct {
	keys keyring
	user string
	// ciphers has those of the keyring's scopes that were asked for. last spares a
	// stream the lookup.
	ciphers map[string]*srtpCipher
	last    *srtpCipher
	streams recent.Map[streamID, *stream]

	radioRand, insecureRand rand.Source
}

// srtpCipher implements [media.Cipher] for one scope.
type srtpCipher struct {
	*scope
	group     string
	protector *protector
	// talker is the SSRC of the last authentic packet, if heard is set.
	talker     uint32
	heard      bool
	mismatches mismatches

	headers        headers
	sealed, opened []byte
}

// refresh applies the last Reconfigure, and forgets the streams of the keys that it removed.
func (p *protector) refresh() {
	if p.keys.refresh() {
		p.streams.DeleteFunc(func(id streamID, s *stream) bool { return s.scope.find(id.key.id) != id.key })
	}
}

func (p *protector) Overhead() int {
	if p.refresh(); len(p.keys.scopes) == 0 {
		return 0
	}
	return Overhead
}

func (p *protector) Cipher(group string) media.Cipher {
	p.refresh()
	if p.last != nil && p.last.group == group {
		return p.last
	}
	s := p.keys.scopes[group]
	if s == nil {
		return nil
	}
	if p.ciphers[group] == nil {
		p.ciphers[group] = &srtpCipher{scope: s, group: group, protector: p}
	}
	p.last = p.ciphers[group]
	return p.last
}

func (p *protector) RemoveGroup(group string) {
	p.refresh()
	p.keys.forget(group)
	delete(p.ciphers, group)
	p.last = nil
}

// Uint64 makes the protector the plane's random source. The plane draws its SSRCs from
// it, and they are part of each nonce (TS 33.180 clause 7.5.1). So once anything is
// protected, the radio's source will not do: its seed may repeat.
func (p *protector) Uint64() uint64 {
	switch {
	case p.Overhead() == 0:
		return p.radioRand.Uint64()
	case p.insecureRand != nil:
		return p.insecureRand.Uint64()
	}
	var b [8]byte
	cryptorand.Read(b[:])
	return binary.BigEndian.Uint64(b[:])
}
