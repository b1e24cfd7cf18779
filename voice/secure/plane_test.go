package secure

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/internal/lib/media"
)

func TestEachBadPacketHasItsReasonAndChangesNothing(t *testing.T) {
	for name, plain := range map[string]func(uint16) []byte{
		"RTP":  func(n uint16) []byte { return speech(7, n) },
		"RTCP": func(uint16) []byte { return floorRequest(7) },
	} {
		t.Run(name, func(t *testing.T) {
			alice, bob := newRig(t, "alice", fireKeys(keyA)), newRig(t, "bob", fireKeys(keyA))
			first := slices.Clone(alice.protect(plain(1)))
			next := slices.Clone(alice.protect(plain(2)))
			require.Equal(t, plain(1), bob.hear(first))
			refused := func(packet []byte, reason event.Discard) {
				t.Helper()
				clear(bob.discarded)
				require.Nil(t, bob.hear(packet))
				if reason != 0 {
					require.Equal(t, map[event.Discard]int{reason: 1}, bob.discarded, "%x", packet)
				}
			}
			refused(first, event.DiscardReplayed)
			refused(plain(2), event.DiscardUnprotected)
			refused(speech(8, 2), event.DiscardUnprotected)
			refused(speech(8, 2)[:media.RTPHeaderLen], event.DiscardUnprotected)
			refused(newRig(t, "carol", fireKeys(keyB)).protect(plain(2)), event.DiscardUnknownKey)
			refused(newRig(t, "carol", fireKeys(testKey(keyA.id, 9))).protect(plain(2)), event.DiscardForged)
			refused(newRig(t, "bob", fireKeys(keyA)).protect(plain(2)), event.GuardOwnMessage)
			for cut := 1; cut <= len(next); cut++ {
				reason := event.DiscardTruncated
				if name == "RTP" && cut > 8 && len(next)-cut >= media.RTPHeaderLen {
					reason = 0 // With the key's ID gone, it looks like any clear packet.
				}
				refused(next[:len(next)-cut], reason)
			}
			for _, packet := range [][]byte{first, next} {
				for bit := range 8 * len(packet) {
					forged, reason := slices.Clone(packet), event.DiscardForged
					if forged[bit/8] ^= 1 << (bit % 8); bit/8 < 2 || bit/8 >= len(packet)-media.TrailerLen {
						reason = 0 // It may now be of another kind, or name another key.
					}
					refused(forged, reason)
				}
			}
			assert.Equal(t, 1, bob.protector.streams.Len())
			assert.Equal(t, plain(2), bob.hear(next))
		})
	}
}

func TestPacketsMayOvertakeWithinTheWindow(t *testing.T) {
	alice, bob := newRig(t, "alice", fireKeys(keyA)), newRig(t, "bob", fireKeys(keyA))
	var packets [][]byte
	for n := range uint16(replayWindow + 1) {
		packets = append(packets, slices.Clone(alice.protect(speech(7, 65500+n))))
	}
	for _, packet := range slices.Backward(packets[1:]) {
		require.NotNil(t, bob.hear(packet))
	}
	require.NoError(t, bob.Reconfigure(fireKeys(keyB, testKey(keyA.id, 1))))
	for _, packet := range packets {
		require.Nil(t, bob.hear(packet))
	}
	assert.Equal(t, map[event.Discard]int{event.DiscardReplayed: len(packets)}, bob.discarded)
}

func heap() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC() // The second empties the pools, whose loss would hide a leak.
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

func TestAFloodLeavesTheHeapBoundedAndATalkerHeard(t *testing.T) {
	alice, bob := newRig(t, "alice", fireKeys(keyA)), newRig(t, "bob", fireKeys(keyA))
	first := slices.Clone(alice.protect(speech(7, 0)))
	require.NotNil(t, bob.hear(first))
	random, junk, before := rand.New(rand.NewPCG(1, 2)), slices.Clone(first), heap()
	seconds := testsize.Pick(2, 10)
	for i := range seconds * 100_000 {
		mki := random.Uint64() & (idMask<<32 | idMask)
		if i%50 == 0 { // These cost a key derivation.
			mki = uint64(keyA.id)<<32 | mki&idMask
		}
		binary.BigEndian.PutUint32(junk[8:], random.Uint32())
		binary.BigEndian.PutUint64(junk[len(junk)-media.TrailerLen:], mki)
		if bob.hear(junk) != nil {
			t.Fatalf("took %x", junk)
		}
		if i%10_000 == 0 {
			bob.now.Mono = bob.now.After(100 * time.Millisecond)
			require.NotNil(t, bob.hear(alice.protect(speech(7, uint16(1+i/10_000)))))
		}
	}
	assert.Less(t, heap()-before, int64(100<<10), "less than an octet a packet, with room for the runtime's new threads")
	assert.Equal(t, 1, bob.protector.streams.Len())
	assert.LessOrEqual(t, bob.mismatches, 4+seconds, "four at once, and one for each second of the flood")
	assert.Nil(t, bob.hear(first))
}

func TestAMemberCannotFillTheTable(t *testing.T) {
	alice, mallory, bob := newRig(t, "alice", fireKeys(keyA)), newRig(t, "mallory", fireKeys(keyA)), newRig(t, "bob", fireKeys(keyA))
	first, before := slices.Clone(alice.protect(speech(7, 0))), heap()
	require.NotNil(t, bob.hear(first))
	for i := range uint16(6 * maxStreams) {
		require.NotNil(t, bob.hear(mallory.protect(speech(100+uint32(i), 0))))
		if i%100 == 0 {
			require.NotNil(t, bob.hear(alice.protect(speech(7, 1+i))))
		}
	}
	assert.LessOrEqual(t, bob.protector.streams.Len(), 2*maxStreams)
	assert.Less(t, heap()-before, int64(4<<20))
	assert.Nil(t, bob.hear(first))
}

func TestNoNonceRepeatsWhateverThePlaneSends(t *testing.T) {
	alice, bob := newRig(t, "alice", fireKeys(keyA)), newRig(t, "bob", fireKeys(keyA, keyB))
	random, seen, refused := rand.New(rand.NewPCG(3, 4)), map[string]bool{}, 0
	for range 3000 {
		if random.IntN(20) == 0 {
			require.NoError(t, alice.Reconfigure(fireKeys([]Key{keyA, keyB}[random.IntN(2)])))
		}
		plain := speech(random.Uint32N(9)/8, uint16(random.IntN(4)*20000))
		if random.IntN(4) == 0 {
			plain = floorRequest(random.Uint32N(2))
		}
		packet := alice.protect(plain)
		if packet == nil {
			refused++
			continue
		}
		require.False(t, seen[nonceOf(t, packet)])
		seen[nonceOf(t, packet)] = true
		require.Equal(t, plain, bob.hear(packet))
	}
	assert.Greater(t, min(refused, len(seen)), 500)

	alice.sealer.rtp, alice.sealer.rtcp = flow{index: maxRTPIndex, begun: true}, flow{index: maxRTCPIndex}
	for _, plain := range [][]byte{speech(0, 0), floorRequest(0), {0x80}} {
		assert.Nil(t, alice.protect(plain))
	}
}

func TestASteadyStreamAllocatesNothing(t *testing.T) {
	alice, bob, packet := newRig(t, "alice", fireKeys(keyA)), newRig(t, "bob", fireKeys(keyA)), speech(7, 0)
	n, ok := uint16(0), true
	assert.Zero(t, testing.AllocsPerRun(1000, func() {
		n++
		binary.BigEndian.PutUint16(packet[2:], n)
		ok = bytes.Equal(bob.hear(alice.protect(packet)), packet) && ok
	}))
	assert.True(t, ok)
}

func FuzzReceive(f *testing.F) {
	alice := newRig(f, "alice", fireKeys(keyA))
	for _, plain := range [][]byte{speech(7, 1), floorRequest(7)} {
		f.Add(plain)
		f.Add(slices.Clone(alice.protect(plain)))
	}
	f.Fuzz(func(t *testing.T, packet []byte) {
		bob := newRig(t, "bob", fireKeys(keyA))
		if got := bob.hear(packet); got == nil {
			require.Len(t, bob.discarded, 1)
			require.Zero(t, bob.protector.streams.Len())
		} else {
			require.Contains(t, [][]byte{speech(7, 1), floorRequest(7)}, got)
		}
	})
}
