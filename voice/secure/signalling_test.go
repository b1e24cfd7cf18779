package secure

import (
	"bytes"
	cryptorand "crypto/rand"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/monp"
)

type sealVector struct {
	Name, Key, Derive, Layout, To string
	Stamp                         uint64
	Plain, Secret, Hex            octets
}

func sealVectors(tb testing.TB) (all []sealVector) {
	text, err := os.ReadFile("../../testdata/vectors/seal.jsonl")
	require.NoError(tb, err)
	for line := range bytes.Lines(text) {
		var v sealVector
		require.NoError(tb, json.Unmarshal(line, &v))
		all = append(all, v)
	}
	require.Len(tb, all, 9)
	return all
}

// keys returns those of a radio that has the vector's key for the group fire, and the scope that seals it.
func (v *sealVector) keys(tb testing.TB) (seal.Keys, seal.Scope) {
	keys, err := ParseKeys(v.Key)
	require.NoError(tb, err)
	if v.Derive == "sim" {
		keys[0] = keys[0].StandIn()
	}
	plane, err := New(nil, fireKeys(keys...))
	require.NoError(tb, err)
	return &plane.signalling, seal.Scope{Group: "fire", Private: v.Derive == "private"}
}

// open reads a datagram as the vector's addressee would.
func (v *sealVector) open(keys seal.Keys, d *monp.Decoder, datagram []byte) ([]byte, event.Discard) {
	options, group := monp.Options{}, "fire"
	if v.Layout == "draft" {
		options.Layout = monp.Draft
	}
	if v.Derive == "private" {
		group = ""
	}
	_, _ = d.Decode(datagram, options) // What is no message has no seal.
	s, sealed := seal.Of(d, datagram)
	if !sealed {
		return nil, event.DiscardUnprotected
	}
	secret, _, refused := keys.Open(group, v.To, s)
	return secret, refused
}

func TestSealVectors(t *testing.T) {
	for _, v := range sealVectors(t) {
		t.Run(v.Name, func(t *testing.T) {
			keys, scope := v.keys(t)
			assert.Equal(t, []byte(v.Hex), keys.Seal(slices.Clone(v.Plain), scope, v.To, v.Stamp, v.Secret))
			assert.Len(t, v.Hex, len(v.Plain)+21+len(v.Secret))

			var d monp.Decoder
			secret, refused := v.open(keys, &d, v.Hex)
			require.Zero(t, refused)
			assert.Equal(t, string(v.Secret), string(secret))
			assert.Empty(t, d.Tolerated())
			assert.Zero(t, testing.AllocsPerRun(10, func() { v.open(keys, &d, v.Hex) }))

			for i := range 8 * len(v.Hex) {
				altered := slices.Clone(v.Hex)
				altered[i/8] ^= 1 << (i % 8)
				_, refused := v.open(keys, &d, altered)
				require.NotZero(t, refused, "bit %d", i)
			}
			_, refused = v.open(keys, &d, append(slices.Clone(v.Hex), 0x90))
			assert.Equal(t, event.DiscardUnprotected, refused, "a seal that is not last is none")
			v.To += "x"
			_, refused = v.open(keys, &d, v.Hex)
			assert.Equal(t, event.DiscardForged, refused)
		})
	}
}

// TestSealVectorsWithOpenSSL makes each vector again from its description, with none of our code.
func TestSealVectorsWithOpenSSL(t *testing.T) {
	if out, err := exec.Command("openssl", "kdf", "-help").CombinedOutput(); err != nil || !bytes.Contains(out, []byte("-kdfopt")) {
		require.Empty(t, os.Getenv("TALKAROUND_REQUIRE_OPENSSL"), "%v: %s", err, out)
		t.Skipf("it needs openssl 3: %v", err)
	}
	openssl := func(in []byte, format string, args ...any) []byte {
		cmd := exec.Command("openssl", strings.Fields(fmt.Sprintf(format, args...))...)
		cmd.Stdin = bytes.NewReader(in)
		out, err := cmd.Output()
		require.NoError(t, err)
		return out
	}
	withLength := func(b []byte) []byte { return append(binary.BigEndian.AppendUint16(nil, uint16(len(b))), b...) }
	for _, v := range sealVectors(t) {
		var gmk, id, random []byte
		_, err := fmt.Sscanf(v.Key, "%x:%x:%x", &gmk, &id, &random)
		require.NoError(t, err)
		hkdf := func(info string, n int) []byte {
			return openssl(nil, "kdf -binary -keylen %d -kdfopt digest:SHA256 -kdfopt hexkey:%x -kdfopt hexsalt:%x -kdfopt hexinfo:%x HKDF", n, gmk, random, info)
		}
		switch v.Derive {
		case "sim":
			gmk = hkdf("talkaround sim 1", 16)
		case "private":
			derived := hkdf("talkaround private 1", 20)
			gmk, id = derived[:16], derived[16:]
			id[0] = 0x10 | id[0]&0x0f
		}
		keys, stamp := hkdf("talkaround seal 1"+string(id), 48), binary.BigEndian.AppendUint64(nil, v.Stamp)[2:]
		head := slices.Concat(v.Plain, []byte{0x7f, 0, byte(18 + len(v.Secret))}, id, stamp)
		tag := openssl(slices.Concat(withLength([]byte(v.To)), withLength(head), withLength(v.Secret)), "dgst -sha256 -binary -mac HMAC -macopt hexkey:%x", keys[:32])[:8]
		assert.EqualValues(t, slices.Concat(head, tag, openssl(v.Secret, "enc -aes-128-ctr -K %x -iv %x%x0000", keys[32:], tag, stamp)), []byte(v.Hex), v.Name)
	}
}

// FuzzSeal shows that nothing verifies but what a key has sealed.
func FuzzSeal(f *testing.F) {
	vectors, made := sealVectors(f), map[string]bool{}
	keys := make([]seal.Keys, len(vectors))
	for i, v := range vectors {
		f.Add(uint8(i), []byte(v.Hex))
		keys[i], _ = v.keys(f)
		made[string(v.Hex)] = true
	}
	f.Fuzz(func(t *testing.T, which uint8, datagram []byte) {
		i, before := int(which)%len(vectors), bytes.Clone(datagram)
		secret, refused := vectors[i].open(keys[i], new(monp.Decoder), datagram)
		require.Equal(t, before, datagram)
		require.True(t, refused != 0 && secret == nil || made[string(datagram)])
	})
}

func TestAStandInTellsNothingOfItsKey(t *testing.T) {
	assert.Equal(t, keyA.ID(), keyA.StandIn().ID())
	_, err := Open([]Key{keyA}, newRig(t, "alice", fireKeys(keyA.StandIn())).protect(speech(1, 1)))
	assert.ErrorContains(t, err, "does not open")
	assert.Empty(t, Key{}.StandIn().Reveal())
}

func TestAFailedReadOfTheRandomSourceIsAnError(t *testing.T) {
	working := cryptorand.Reader
	defer func() { cryptorand.Reader = working }()
	cryptorand.Reader = iotest.ErrReader(assert.AnError)
	_, err := New(nil, fireKeys(keyA))
	assert.ErrorIs(t, err, assert.AnError)
	assert.ErrorContains(t, fireKeys(NewKey()).Validate(), "random source")
}
