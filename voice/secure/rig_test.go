package secure

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice"
)

var audioAt = netip.MustParseAddrPort("239.1.1.1:40000")

// testKey returns a public key. Its GMK and RAND depend on secret alone.
func testKey(id uint32, secret byte) Key {
	return keyOf(bytes.Repeat([]byte{secret, 0xc3}, 8), id, bytes.Repeat([]byte{secret, 0x5a}, 8))
}

var keyA, keyB, keyC = testKey(0x0aaaaaaa, 1), testKey(0x0bbbbbbb, 2), testKey(0x0ccccccc, 3)

var fireScope = seal.Scope{Group: "fire"}

func fireKeys(keys ...Key) Config { return Config{Groups: map[string][]Key{"fire": keys}} }

// rig is the protector of one user, as a plane would use it in a call of the group fire.
type rig struct {
	*Plane
	now        timers.Time
	sealer     *sender
	discarded  map[event.Discard]int
	mismatches int
}

func newRig(t testing.TB, user string, c Config) *rig {
	t.Helper()
	if c.InsecureRand == nil {
		c.InsecureRand = rand.NewPCG(1, uint64(len(user)))
	}
	plane, err := New(new(voice.Plane), c)
	require.NoError(t, err)
	plane.protector.user = user
	return &rig{Plane: plane, sealer: plane.protector.Cipher(fireScope).NewSealer().(*sender), discarded: map[event.Discard]int{}}
}

// protect returns the packet as it would be sent, or nil. It is valid until the next one.
func (r *rig) protect(plain []byte) []byte {
	r.protector.refresh()
	sealed, _ := r.sealer.Seal(plain)
	return sealed
}

// hear returns what the packet holds, or nil.
func (r *rig) hear(packet []byte) []byte {
	plain, refusal := r.protector.Cipher(fireScope).Open(r.now, packet)
	if plain == nil {
		r.discarded[refusal.Reason]++
	}
	if refusal.Mismatch {
		r.mismatches++
	}
	return plain
}

func speech(ssrc uint32, sequence uint16) []byte {
	b := binary.BigEndian.AppendUint16([]byte{0x80, 97}, sequence)
	b = binary.BigEndian.AppendUint32(append(b, 0, 0, 1, 64), ssrc)
	return append(b, "mayday, mayday, mayday, engine 7!"...)
}

func floorRequest(ssrc uint32) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0x80, 204, 0, 10}, ssrc), "MCPT\x00\x02\x01\x00\x06\x15sip:alice@example.org\x00\x0d\x02\x80\x00"...)
}

func readEnvelope(packet []byte) (e media.Envelope) {
	e.Read(packet)
	return e
}

// nonceOf names a protected packet's session key and nonce.
func nonceOf(t *testing.T, packet []byte) string {
	e := readEnvelope(packet)
	require.True(t, e.Sealed, "%x is clear", packet)
	return fmt.Sprint(e)
}
