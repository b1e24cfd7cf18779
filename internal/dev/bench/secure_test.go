package main

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice/secure"
)

var fire = seal.Scope{Group: "fire"}

// hook stands in for a plane, and keeps the protector that it is given.
type hook struct{ media.Protector }

func (h *hook) Attach(s media.Setup) (media.Plane, error) {
	h.Protector = s.Protector
	return nil, nil
}

// A sealAndOpen seals an RTP packet, and returns it opened.
type sealAndOpen func(packet []byte) []byte

func throughSecure(b *testing.B) sealAndOpen {
	config := secure.Config{Groups: map[string][]secure.Key{"fire": {secure.NewKey()}}}
	start := func(user string) (h hook) {
		plane, err := secure.New(&h, config)
		require.NoError(b, err)
		_, err = plane.Attach(media.Setup{User: user})
		require.NoError(b, err)
		return h
	}
	sealer, bob := start("alice").Cipher(fire).NewSealer(), start("bob")
	return func(packet []byte) []byte {
		sealed, _ := sealer.Seal(packet)
		opened, _ := bob.Cipher(fire).Open(timers.Time{}, sealed)
		return opened
	}
}

// throughPion has the options and the replay window of package secure.
func throughPion(b *testing.B) sealAndOpen {
	context := func(more ...srtp.ContextOption) *srtp.Context {
		more = append(more, srtp.MasterKeyIndicator(make([]byte, 8)), srtp.RolloverCounterCarryingTransform(srtp.RCCMode3, 1))
		c, err := srtp.CreateContext(make([]byte, 16), make([]byte, 12), srtp.ProtectionProfileAeadAes128Gcm, more...)
		require.NoError(b, err)
		return c
	}
	sealer, opener := context(), context(srtp.SRTPReplayProtection(128))
	var sealed, opened []byte
	var header rtp.Header
	return func(packet []byte) []byte {
		sealed, _ = sealer.EncryptRTP(sealed, packet, &header)
		opened, _ = opener.DecryptRTP(opened, sealed, &header)
		return opened
	}
}

// BenchmarkSeal takes short bursts through each in turn, so that a busy machine slows
// both alike, and reports the median time of a frame.
func BenchmarkSeal(b *testing.B) {
	const burst = 100
	trips, times := [...]sealAndOpen{throughSecure(b), throughPion(b)}, [2][]time.Duration{}
	packet := append([]byte{0x80, 97, 0, 0, 0, 0, 1, 64, 0, 0, 0, 7}, bytes.Repeat([]byte{0xf1}, 33)...)
	for first := uint16(0); b.Loop(); first += burst {
		for i, trip := range trips {
			began := time.Now()
			for n := range uint16(burst) {
				if binary.BigEndian.PutUint16(packet[2:], first+n); !bytes.Equal(trip(packet), packet) {
					b.Fatal("the frame did not come back")
				}
			}
			times[i] = append(times[i], time.Since(began))
		}
	}
	for i, unit := range [...]string{"secure-ns", "pion-ns"} {
		slices.Sort(times[i])
		b.ReportMetric(float64(times[i][b.N/2])/burst, unit)
	}
}
