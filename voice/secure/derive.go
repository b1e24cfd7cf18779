package secure

import (
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/pion/srtp/v3"

	"github.com/talkaround/talkaround/internal/lib/media"
)

// The constants of key derivation (TS 33.180 clauses 5.2.3 and 7.4, RFC 3830 section 4.1.3).
const (
	userSaltCode = 0x50
	labelKey     = 0x2AD01C64
	labelSalt    = 0x39A2C14B
	// groupSession is the crypto session ID of a group's media.
	groupSession = 4

	masterKeyLen, masterSaltLen = 16, 12
)

// The labels of our own derivations, which docs/keys.md describes.
const (
	labelSeal    = "talkaround seal 1"
	labelPrivate = "talkaround private 1"
	labelSim     = "talkaround sim 1"

	// privatePurpose begins the ID of a private call's key (TS 33.180 clause 7.4.1).
	privatePurpose = 1
)

// derive is HKDF-SHA-256 over the GMK, salted with RAND.
func (k Key) derive(label string, octets int) []byte {
	gmk, random := k.secret()
	derived, _ := hkdf.Key(sha256.New, gmk, random, label, octets) // No length is out of range.
	return derived
}

// private returns the key that private calls derive from a group's.
func (k Key) private() Key {
	_, random := k.secret()
	b := k.derive(labelPrivate, gmkLen+idLen)
	return keyOf(b[:gmkLen], privatePurpose<<media.IDBits|binary.BigEndian.Uint32(b[gmkLen:])&idMask, random)
}

// StandIn returns a key with the same ID that tells nothing of k. A simulation, whose nonces
// repeat with its seed, runs on that, and so cannot weaken k.
func (k Key) StandIn() Key {
	if k.secret == nil {
		return k
	}
	_, random := k.secret()
	return keyOf(k.derive(labelSim, gmkLen), k.id, random)
}

func mac(key []byte, parts ...[]byte) []byte {
	h := hmac.New(sha256.New, key)
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}

// gukID returns the group user key ID, which gives each sender a master key of its own.
func (k Key) gukID(user string) uint32 {
	gmk, _ := k.secret()
	sum := mac(gmk, []byte{userSaltCode}, []byte(user), binary.BigEndian.AppendUint16(nil, uint16(len(user))))
	return k.id ^ binary.BigEndian.Uint32(sum[len(sum)-4:])&idMask
}

// master returns a sender's SRTP master key and salt (RFC 3830 section 4.1.2).
func (k Key) master(gukID uint32) (key, salt []byte) {
	gmk, random := k.secret()
	prf := func(constant uint32) []byte {
		label := slices.Concat(binary.BigEndian.AppendUint32(nil, constant), []byte{groupSession}, binary.BigEndian.AppendUint32(nil, gukID), random)
		return mac(gmk, mac(gmk, label), label)
	}
	return prf(labelKey)[:masterKeyLen], prf(labelSalt)[:masterSaltLen]
}

// context returns the SRTP transform of one sender. Each RTP packet carries its
// rollover counter (RFC 4771 mode 3), so that a late entrant can open any of them.
func (k Key) context(gukID uint32) (*srtp.Context, error) {
	key, salt := k.master(gukID)
	mki := binary.BigEndian.AppendUint64(nil, uint64(k.id)<<32|uint64(gukID))
	return srtp.CreateContext(key, salt, srtp.ProtectionProfileAeadAes128Gcm,
		srtp.MasterKeyIndicator(mki), srtp.RolloverCounterCarryingTransform(srtp.RCCMode3, 1))
}
