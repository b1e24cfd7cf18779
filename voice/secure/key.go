package secure

import (
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/media"
)

const (
	gmkLen, idLen = 16, 4
	// A RAND has at least 16 octets, and its length fits in one (RFC 3830 section 6.11).
	minRand, maxRand = 16, 255
	// An ID is a purpose of 4 bits, which is 0 for a GMK, and 28 random bits.
	idMask = 1<<media.IDBits - 1
)

// Key is a group master key (GMK) with its ID and RAND. Printing, logging or marshalling
// it shows at most the ID. The zero value is no key.
type Key struct {
	id uint32
	// secret is a function, since reflection cannot look into one.
	secret func() (gmk, random []byte)
}

func keyOf(gmk []byte, id uint32, random []byte) Key {
	return Key{id, func() ([]byte, []byte) { return gmk, random }}
}

// NewKey draws a key from the system's random source. If that cannot be read it returns the zero
// Key, which [New] and Reconfigure refuse.
func NewKey() Key {
	b := make([]byte, gmkLen+idLen+minRand)
	if _, err := io.ReadFull(rand.Reader, b); err != nil {
		return Key{}
	}
	return keyOf(b[:gmkLen], binary.BigEndian.Uint32(b[gmkLen:])&idMask, b[gmkLen+idLen:])
}

// ParseKeys reads one or more keys, with commas between them. Each is GMK:GMK-ID:RAND
// in hex. The error matches [event.ErrInvalid], and repeats nothing of the text.
func ParseKeys(text string) ([]Key, error) {
	var keys []Key
	for item := range strings.SplitSeq(text, ",") {
		if len(keys) == maxKeys {
			return nil, fmt.Errorf("%w list of keys: the limit is %d", event.ErrInvalid, maxKeys)
		}
		k, problem := parseKey(item)
		if problem != "" {
			return nil, fmt.Errorf("%w key number %d: %s", event.ErrInvalid, len(keys)+1, problem)
		}
		keys = append(keys, k)
	}
	return keys, nil
}

func parseKey(text string) (k Key, problem string) {
	fields := strings.SplitN(text, ":", 4)
	if len(fields) != 3 {
		return k, "want GMK:GMK-ID:RAND in hex, as talkaround keygen prints it"
	}
	var parts [3][]byte
	for i, want := range [...]struct {
		least, most int
		problem     string
	}{
		{gmkLen, gmkLen, "its GMK must be 32 hex digits"},
		{idLen, idLen, "its GMK-ID must be 8 hex digits"},
		{minRand, maxRand, "its RAND must be an even number of hex digits, from 32 to 510"},
	} {
		part, err := hex.DecodeString(strings.TrimSpace(fields[i]))
		if err != nil || len(part) < want.least || len(part) > want.most {
			return k, want.problem
		}
		parts[i] = part
	}
	return keyOf(parts[0], binary.BigEndian.Uint32(parts[1]), parts[2]), ""
}

// ID returns the GMK-ID. It is no secret: every packet carries it.
func (k Key) ID() uint32 { return k.id }

// Reveal returns the whole key as [ParseKeys] reads it, or "" for the zero value.
func (k Key) Reveal() string {
	if k.secret == nil {
		return ""
	}
	gmk, random := k.secret()
	return fmt.Sprintf("%x:%08x:%x", gmk, k.id, random)
}

// String names the key by its ID.
func (k Key) String() string { return fmt.Sprintf("key %08x", k.id) }
