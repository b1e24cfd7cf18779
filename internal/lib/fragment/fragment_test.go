package fragment

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

func cut(from byte, whole []byte, mtu int) (all []transport.Packet) {
	for i := range Count(len(whole), mtu) {
		all = append(all, transport.Packet{Data: Append(nil, whole, mtu, i), Src: netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 0, 0, from}), 1)})
	}
	return all
}

func datagram(seed uint64, octets int) []byte {
	b := make([]byte, octets)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(b)
	return b
}

// join returns what the last packet completes. The others must complete nothing.
func join(t *testing.T, j *Joiner, now timers.Instant, packets ...transport.Packet) (whole []byte) {
	for _, p := range packets {
		require.Nil(t, whole)
		var err error
		whole, err = j.Add(now, p)
		require.NoError(t, err)
	}
	return whole
}

func TestTheLayout(t *testing.T) {
	var got []string
	for _, p := range cut(1, []byte("foobar and more"), 14) {
		got = append(got, hex.EncodeToString(p.Data[:3])+" "+string(p.Data[HeaderLen:]))
	}
	require.Equal(t, []string{"7e0003 foobar ", "7e0103 and mor", "7e0203 e"}, got)
	require.Equal(t, uint32(0xbf9cf968), Hash([]byte("foobar")), "a published value of FNV-1a")
}

func TestAnyOrderAtAnyLength(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, mtu := range []int{64, 230, 1200} {
		for _, octets := range []int{mtu + 1, 2 * (mtu - HeaderLen), 2*(mtu-HeaderLen) + 1, Longest(mtu)} {
			whole := datagram(1, octets)
			packets := cut(1, whole, mtu)
			for i, p := range packets {
				require.LessOrEqual(t, len(p.Data), mtu)
				require.Len(t, p.Data, Len(octets, mtu, i))
			}
			r.Shuffle(len(packets), func(a, b int) { packets[a], packets[b] = packets[b], packets[a] })
			var j Joiner
			require.Equal(t, whole, join(t, &j, 0, append(packets[:1:1], packets...)...))
			require.Zero(t, j.octets)
		}
	}
}

func TestARepeatFillsTheGapsForAWhile(t *testing.T) {
	whole := datagram(1, 150)
	packets := cut(1, whole, 64)
	for wait, want := range map[time.Duration][]byte{life: whole, life + 1: nil} {
		var j Joiner
		require.Nil(t, join(t, &j, 0, packets[0], packets[2], cut(2, whole, 64)[1]), "another sender's do not")
		require.Equal(t, want, join(t, &j, timers.Instant(wait), packets[1]))
	}
}

func TestAFloodPushesOutOnlyItsOwn(t *testing.T) {
	for _, mtu := range []int{64, 9000} {
		var j Joiner
		whole := datagram(0, 100)
		hers := cut(1, whole, 64)
		join(t, &j, 0, hers[0])
		for seed := range uint64(300) {
			join(t, &j, 0, cut(2, datagram(seed, 2*mtu), mtu)[:2]...)
			require.LessOrEqual(t, len(j.unfinished), maxUnfinished)
			require.LessOrEqual(t, j.octets, maxOctets)
		}
		require.Equal(t, whole, join(t, &j, 0, hers[1]))
	}
}

func TestWhatIsWrongIsNamed(t *testing.T) {
	altered, long := cut(1, datagram(1, 100), 64), cut(1, datagram(1, maxDatagram+1), 20000)
	altered[1].Data[10] ^= 1
	for want, packets := range map[error][]transport.Packet{
		errShort:   {{Data: []byte{mark, 0, 2, 0, 0, 0, 0}}},
		errNumber:  {{Data: []byte{mark, 2, 2, 0, 0, 0, 0, 0}}},
		errHash:    altered,
		errTooLong: long,
	} {
		var j Joiner
		join(t, &j, 0, packets[:len(packets)-1]...)
		_, err := j.Add(0, packets[len(packets)-1])
		require.ErrorIs(t, err, want)
		require.Empty(t, j.unfinished)
	}
}

// FuzzJoiner takes its input as packets with ";" between them.
func FuzzJoiner(f *testing.F) {
	packets := cut(1, []byte("foobar and more."), 15)
	f.Add(bytes.Join([][]byte{packets[1].Data, packets[0].Data}, []byte(";")))
	f.Fuzz(func(t *testing.T, input []byte) {
		var j Joiner
		for data := range bytes.SplitSeq(input, []byte(";")) {
			if whole, _ := j.Add(0, transport.Packet{Data: data}); whole != nil {
				last, _ := Parse(data)
				require.Equal(t, last.Hash, Hash(whole))
			}
			octets := 0
			for _, u := range j.unfinished {
				octets += len(bytes.Join(u.pieces, nil))
			}
			require.Equal(t, octets, j.octets)
			require.LessOrEqual(t, len(j.unfinished), maxUnfinished)
		}
	})
}
