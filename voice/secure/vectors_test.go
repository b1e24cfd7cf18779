package secure

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lib/media"
)

type octets []byte

func (o *octets) UnmarshalText(text []byte) (err error) {
	*o, err = hex.DecodeString(string(text))
	return err
}

func (o octets) id() uint32 { return binary.BigEndian.Uint32(o) }

type vector struct {
	Name, Kind, User                string
	GMK, TGK, Rand, MKI, Plain, Hex octets
	ROC, Index                      uint32

	GMKID       octets `json:"gmk_id"`
	GUKID       octets `json:"guk_id"`
	CSBID       octets `json:"csb_id"`
	MasterKey   octets `json:"master_key"`
	MasterSalt  octets `json:"master_salt"`
	SessionKey  octets `json:"session_key"`
	SessionSalt octets `json:"session_salt"`
	RTPKey      octets `json:"rtp_key"`
	RTPSalt     octets `json:"rtp_salt"`
}

// Package srtp does not show its session keys. So the RFCs' vectors of those check the
// two functions below, and these check our packets.

func sessionKeys(t *testing.T, v *vector, label byte) (key, salt octets) {
	block, err := aes.NewCipher(v.MasterKey)
	require.NoError(t, err)
	derive := func(label byte) octets {
		b := make([]byte, aes.BlockSize)
		copy(b, v.MasterSalt)
		b[7] ^= label
		block.Encrypt(b, b)
		return b
	}
	return derive(label), derive(label + 2)[:len(v.MasterSalt)]
}

func sealByTheRFC(t *testing.T, v *vector) octets {
	block, err := aes.NewCipher(v.SessionKey)
	require.NoError(t, err)
	gcm, err := cipher.NewGCM(block)
	require.NoError(t, err)
	p, header, word := v.Plain, 8, binary.BigEndian.AppendUint32(nil, v.Index|1<<31)
	nonce := binary.BigEndian.AppendUint32(slices.Concat(octets{0, 0}, p[4:8], octets{0, 0}), v.Index)
	if !media.IsRTCP(p) {
		if header, word = 12+4*int(p[0]&15), nil; p[0]&16 != 0 {
			header += 4 + 4*int(p[header+3])
		}
		nonce = slices.Concat(octets{0, 0}, p[8:12], binary.BigEndian.AppendUint32(nil, v.ROC), p[2:4])
	}
	for i := range nonce {
		nonce[i] ^= v.SessionSalt[i]
	}
	return slices.Concat(p[:header], gcm.Seal(nil, nonce, p[header:], slices.Concat(p[:header], word)), word)
}

func TestVectors(t *testing.T) {
	file, err := os.ReadFile("../../testdata/vectors/security.jsonl")
	require.NoError(t, err)
	require.Equal(t, 17, bytes.Count(file, []byte("\n")))
	for line := range bytes.Lines(file) {
		v := new(vector)
		require.NoError(t, json.Unmarshal(line, v))
		t.Run(v.Name, func(t *testing.T) {
			switch v.Kind {
			case "guk_id":
				assert.Equal(t, v.GUKID.id(), keyOf(v.GMK, v.GMKID.id(), nil).gukID(v.User))
			case "master":
				key, salt := keyOf(v.TGK, 0, v.Rand).master(v.CSBID.id())
				assert.Equal(t, []octets{v.MasterKey, v.MasterSalt}, []octets{key, salt})
			case "session":
				key, salt := sessionKeys(t, v, 0)
				assert.Equal(t, []octets{v.RTPKey, v.RTPSalt}, []octets{key, salt})
			case "gcm_rtp", "gcm_rtcp":
				assert.Equal(t, v.Hex, sealByTheRFC(t, v))
			case "srtp":
				checkPacket(t, v, 0)
			case "srtcp":
				checkPacket(t, v, 3)
			default:
				t.Fatal("unknown kind", v.Kind)
			}
		})
	}
}

func checkPacket(t *testing.T, v *vector, label byte) {
	k := keyOf(v.TGK, v.MKI.id(), v.Rand)
	talker := newRig(t, v.User, fireKeys(k))
	talker.sealer.rtp, talker.sealer.rtcp = flow{index: uint64(v.ROC) << 16}, flow{index: uint64(v.Index) - 1}
	sent := talker.protect(v.Plain)
	assert.EqualValues(t, v.Hex, sent)
	assert.EqualValues(t, v.Plain, newRig(t, "bob", fireKeys(keyA, k)).hear(v.Hex))
	plain, err := Open([]Key{{}, keyA, k}, v.Hex)
	require.NoError(t, err)
	assert.EqualValues(t, v.Plain, plain)

	v.SessionKey, v.SessionSalt = sessionKeys(t, v, label)
	assert.True(t, bytes.HasPrefix(sent, sealByTheRFC(t, v)))
}
