package main

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/monp"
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

// inTurn runs short bursts of each job in turn, so that a busy machine slows all alike, and reports
// the median time of each under its unit.
func inTurn(b *testing.B, units [2]string, jobs [2]func()) {
	const burst = 100
	times := [2][]time.Duration{make([]time.Duration, 0, 1<<16), make([]time.Duration, 0, 1<<16)}
	for b.Loop() {
		for i, job := range jobs {
			began := time.Now()
			for range burst {
				job()
			}
			times[i] = append(times[i], time.Since(began))
		}
	}
	for i, unit := range units {
		slices.Sort(times[i])
		b.ReportMetric(float64(times[i][b.N/2])/burst, unit)
	}
}

func BenchmarkSeal(b *testing.B) {
	frames := func(trip sealAndOpen) func() {
		packet := append([]byte{0x80, 97, 0, 0, 0, 0, 1, 64, 0, 0, 0, 7}, bytes.Repeat([]byte{0xf1}, 33)...)
		return func() {
			if binary.BigEndian.PutUint16(packet[2:], binary.BigEndian.Uint16(packet[2:])+1); !bytes.Equal(trip(packet), packet) {
				b.Fatal("the frame did not come back")
			}
		}
	}
	inTurn(b, [2]string{"secure-ns", "pion-ns"}, [2]func(){frames(throughSecure(b)), frames(throughPion(b))})
}

// BenchmarkVerify sets the check of a seal beside one reused HMAC over the whole datagram.
func BenchmarkVerify(b *testing.B) {
	const group, alice = "sip:fire@example.org", "sip:alice@example.org"
	fix, err := location.ParseURI("geo:48.8583,2.2945,35;u=25")
	require.NoError(b, err)
	position, err := fix.Encode(location.XML)
	require.NoError(b, err)
	for name, m := range map[string]struct {
		monp.Message
		secret []byte
	}{
		"announcement": {&monp.GroupCallAnnouncement{CallType: monp.BasicGroupCall, Group: group, SDP: strings.Repeat("a", 200), OriginatingUser: alice, LastTypeChangeUser: alice}, nil},
		"alert":        {&monp.GroupEmergencyAlert{Group: group, OriginatingUser: alice, Organization: "Engine 7"}, position},
	} {
		b.Run(name, func(b *testing.B) {
			plane, err := secure.New(nil, secure.Config{Groups: map[string][]secure.Key{group: {secure.NewKey()}}})
			require.NoError(b, err)
			keys, _ := plane.Seals()
			datagram, err := monp.Append(nil, m.Message, monp.Options{})
			require.NoError(b, err)
			datagram = keys.Seal(datagram, seal.Scope{Group: group}, group, 1, m.secret)
			var d monp.Decoder
			_, err = d.Decode(datagram, monp.Options{})
			require.NoError(b, err)
			mac, sum := hmac.New(sha256.New, make([]byte, 32)), make([]byte, sha256.Size)
			inTurn(b, [2]string{"seal-ns", "hmac-ns"}, [2]func(){func() {
				s, _ := seal.Of(&d, datagram)
				if _, _, refused := keys.Open(group, group, s); refused != 0 {
					b.Fatal(refused)
				}
			}, func() {
				mac.Reset()
				mac.Write(datagram)
				mac.Sum(sum[:0])
			}})
		})
	}
}
