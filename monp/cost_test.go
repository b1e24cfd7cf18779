package monp_test

import (
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/monp"
)

// announcement takes 300 octets, and has a group ID and an SDP of its own for each n.
func announcement(n int) *monp.GroupCallAnnouncement {
	return &monp.GroupCallAnnouncement{
		CallID: uint16(n), CallType: monp.BasicGroupCall, RefreshIntervalMS: 10000,
		CallStartTime: 1767225600, LastTypeChangeTime: 1767225600,
		Group: fmt.Sprintf("sip:fire-%04d@example.org", n),
		SDP: fmt.Sprintf("v=0\r\no=- 300%04d 1 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 233.252.0.1/255\r\nt=0 0\r\n"+
			"m=audio 40000 RTP/AVP 97\r\ni=speech\r\na=rtpmap:97 AMR-WB/16000\r\n"+
			"m=application 40002 udp MCPTT\r\na=fmtp:MCPTT mc_queueing;mc_priority=5\r\n", n),
		OriginatingUser: "sip:alice@example.org", LastTypeChangeUser: "sip:alice@example.org",
	}
}

func encode(t testing.TB, m monp.Message) []byte {
	b, err := monp.Append(nil, m, published)
	require.NoError(t, err)
	return b
}

func announcements(t testing.TB, groups int) [][]byte {
	all := make([][]byte, groups)
	for i := range all {
		all[i] = encode(t, announcement(i))
		require.Len(t, all[i], 300)
	}
	return all
}

func TestSteadyStreamAllocatesNothing(t *testing.T) {
	stream := announcements(t, 1000)
	for _, file := range []string{"published", "tolerated"} {
		for _, v := range vectors(t, file) {
			if len(v.Hex) < 20000 {
				stream = append(stream, unhex(t, v.Hex))
			}
		}
	}
	var d monp.Decoder
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		for _, b := range stream {
			if _, err := d.Decode(b, published); err != nil {
				t.Fatal(err)
			}
		}
	}))
}

func TestAppendLeavesMessageAndBufferOnTheStack(t *testing.T) {
	template := announcement(1)
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		var buf [512]byte
		m := *template
		if b, err := monp.Append(buf[:0], &m, published); err != nil || len(b) != 300 {
			t.Fatal(len(b), err)
		}
	}))
}

func heap() int64 {
	var s runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&s)
	return int64(s.HeapAlloc)
}

func TestDecoderStartsSmall(t *testing.T) {
	b := encode(t, announcement(1))
	before := heap()
	radios := make([]monp.Decoder, 1000)
	for i := range radios {
		_, err := radios[i].Decode(b, published)
		require.NoError(t, err)
	}
	assert.Less(t, (heap()-before)/1000, int64(1100))
	runtime.KeepAlive(radios)
}

func TestFloodOfNamesStaysBounded(t *testing.T) {
	for _, size := range []int{0, 40, 1030, 9500, 60000} {
		var d monp.Decoder
		pad, buf := strings.Repeat("x", size), make([]byte, 0, 1<<16)
		first, err := d.Decode(encode(t, announcement(7)), published)
		require.NoError(t, err)
		kept := first.(*monp.GroupCallAnnouncement).Group

		before, count := heap(), (5<<20)/(size+100)
		for i := range count {
			user := pad + strconv.Itoa(i)
			buf, _ = monp.Append(buf[:0], &monp.GroupCallAccept{CallType: monp.BasicGroupCall, Group: "g", SendingUser: user}, published)
			if m, err := d.Decode(buf, published); err != nil || m.(*monp.GroupCallAccept).SendingUser != user {
				t.Fatalf("user %d: %v, %v", i, m, err)
			}
			if i%(count/16) == 0 {
				require.Less(t, heap()-before, int64(1100<<10), "size %d", size)
			}
		}
		assert.Equal(t, announcement(7).Group, kept)
	}
}

func BenchmarkDecoder(b *testing.B) {
	for _, groups := range []int{1, 1000} {
		b.Run(fmt.Sprintf("groups=%d", groups), func(b *testing.B) { benchmarkStream(b, announcements(b, groups)) })
	}
	b.Run("new-users", func(b *testing.B) {
		stream := make([][]byte, 50000) // far more than the Decoder remembers
		for i := range stream {
			stream[i] = encode(b, &monp.GroupCallAccept{
				CallType: monp.BasicGroupCall, Group: "sip:fire@example.org", SendingUser: fmt.Sprintf("sip:u%d@example.org", i),
			})
		}
		benchmarkStream(b, stream)
	})
}

func benchmarkStream(b *testing.B, stream [][]byte) {
	var d monp.Decoder
	b.ReportAllocs()
	i := 0
	for b.Loop() {
		if _, err := d.Decode(stream[i], published); err != nil {
			b.Fatal(err)
		}
		if i++; i == len(stream) {
			i = 0
		}
	}
}

func BenchmarkDecode(b *testing.B) {
	wire := encode(b, announcement(1))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := monp.Decode(wire, published); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkAppend(b *testing.B) {
	m, buf := announcement(1), make([]byte, 0, 512)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := monp.Append(buf, m, published); err != nil {
			b.Fatal(err)
		}
	}
}
