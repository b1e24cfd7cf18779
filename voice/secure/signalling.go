package secure

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"hash"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/seal"
)

// The cryptography of the seal. The tag covers the clear secret, and is the start of the counter
// that encrypts it, as in SIV. That needs no randomness or state, so no restart can repeat a nonce.

// signalling implements [seal.Keys].
type signalling struct {
	*keyring
	attached bool
	secret   []byte
}

func (s *signalling) Attach() error {
	if s.attached {
		return fmt.Errorf("secure: %w: a plane serves one radio, and this one has one", event.ErrWrongState)
	}
	s.attached = true
	return nil
}

func (s *signalling) Detach() { s.attached = false }

func (s *signalling) Seal(message []byte, id seal.Scope, to string, stamp uint64, secret []byte) []byte {
	if !s.Protects(id) || len(s.find(id).keys) == 0 {
		return message
	}
	key := s.find(id).keys[0]
	b, with := seal.AppendHead(message, key.id, stamp, len(secret)), key.prepared()
	b = append(b, with.tag(to, b, secret)...)
	return with.crypt(b, b[len(b)-seal.TagLen:], stamp, secret)
}

func (s *signalling) Open(group, to string, in seal.Seal) (secret []byte, by seal.Scope, refused event.Discard) {
	s.refresh()
	scopes := []seal.Scope{{Group: group}}
	if group == "" {
		scopes = s.private
	}
	refused = event.DiscardUnknownKey
	for _, id := range scopes {
		key := s.find(id).find(in.KeyID)
		if key == nil {
			continue
		}
		with := key.prepared()
		s.secret = with.crypt(s.secret[:0], in.Tag, in.Stamp, in.Secret)
		if hmac.Equal(with.tag(to, in.Covered, s.secret), in.Tag) {
			return s.secret, id, 0
		}
		refused = event.DiscardForged
	}
	return nil, by, refused
}

// sealer is what one key needs for seals. It has its own work space, so that it allocates nothing.
type sealer struct {
	mac   hash.Hash
	block cipher.Block

	input, stream []byte
	sum           [sha256.Size]byte
}

func (k *heldKey) prepared() *sealer {
	if k.sealer == nil {
		const macKeyLen = 32
		keys := k.derive(string(binary.BigEndian.AppendUint32([]byte(labelSeal), k.id)), macKeyLen+aes.BlockSize)
		block, _ := aes.NewCipher(keys[macKeyLen:]) // The length is right.
		k.sealer = &sealer{mac: hmac.New(sha256.New, keys[:macKeyLen]), block: block}
	}
	return k.sealer
}

func (s *sealer) tag(to string, covered, secret []byte) []byte {
	b := append(binary.BigEndian.AppendUint16(s.input[:0], uint16(len(to))), to...)
	b = append(binary.BigEndian.AppendUint16(b, uint16(len(covered))), covered...)
	s.input = append(binary.BigEndian.AppendUint16(b, uint16(len(secret))), secret...)
	s.mac.Reset()
	s.mac.Write(s.input)
	return s.mac.Sum(s.sum[:0])[:seal.TagLen]
}

// crypt appends text under AES-CTR, from the block tag | stamp | 0000. cipher.NewCTR would allocate.
func (s *sealer) crypt(dst, tag []byte, stamp uint64, text []byte) []byte {
	s.stream = s.stream[:0]
	for n := uint64(0); len(s.stream) < len(text); n++ {
		s.stream = binary.BigEndian.AppendUint64(append(s.stream, tag[:seal.TagLen]...), stamp<<16|n)
	}
	for block := s.stream; len(block) > 0; block = block[aes.BlockSize:] {
		s.block.Encrypt(block, block)
	}
	subtle.XORBytes(s.stream, s.stream, text)
	return append(dst, s.stream[:len(text)]...)
}
