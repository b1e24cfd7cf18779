package live

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

func TestWatchReportsEachFindingOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := loopback.New(timers.System(), nil)
		other := network.Attach()
		require.NoError(t, other.Start(transport.Handler{Receive: func(transport.Packet) {}}))
		defer other.Close()
		send := func(after time.Duration, port uint16, data []byte) {
			time.AfterFunc(after, func() {
				assert.NoError(t, other.Send(transport.Packet{Data: data, Dst: netip.AddrPortFrom(netip.MustParseAddr("239.1.1.1"), port)}))
			})
		}
		for _, m := range []monp.Message{
			&monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: "al", Organization: "E7"},
			&monp.GroupCallBroadcast{
				CallType: monp.BroadcastGroupCall, Group: "fire", OriginatingUser: "al",
				SDP: "c=IN IP4 239.1.1.1\nm=audio 5000 RTP/AVP 0\nm=application 5002 udp MCPTT\n",
			},
		} {
			data, err := monp.Append(nil, m, monp.Options{})
			require.NoError(t, err)
			send(time.Millisecond, monp.Port, data)
		}
		for i := range time.Duration(3) {
			send(time.Second+i, monp.Port, []byte{2})
			send(2*time.Second+i, 5000, []byte{0x80, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1})
		}

		var out, errOut strings.Builder
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		require.NoError(t, Watch(ctx, Config{User: "watch", Settings: fire(t), Link: network.Attach(), Clock: timers.System(), Out: &out, Err: &errOut, JSON: true}))
		for _, rule := range []string{"malformed", "speech_without_floor", "alert_late"} {
			assert.Equal(t, 1, strings.Count(out.String(), `"ue":"watch","event":"finding","rule":"`+rule), rule)
		}
		assert.Contains(t, out.String(), `"event":"call_seen"`)
		assert.NotContains(t, out.String(), "rtp_received")
		assert.Empty(t, errOut.String())
	})
}

func TestWatchPutsFragmentsTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := loopback.New(timers.System(), nil)
		other := network.Attach()
		require.NoError(t, other.Start(transport.Handler{Receive: func(transport.Packet) {}}))
		defer other.Close()
		alert, err := monp.Append(nil, &monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: "al", Organization: "Engine7"}, monp.Options{})
		require.NoError(t, err)
		first, second := fragment.Append(nil, alert, 18, 0), fragment.Append(nil, alert, 18, 1)
		altered := append(bytes.Clone(second), 0)
		packets := [][]byte{first, second, first, altered, first}
		time.AfterFunc(time.Millisecond, func() {
			for _, data := range packets {
				assert.NoError(t, other.Send(transport.Packet{Data: data, Dst: netip.MustParseAddrPort("239.1.1.1:8809")}))
			}
		})

		var out, file bytes.Buffer
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		require.NoError(t, Watch(ctx, Config{User: "watch", Settings: fire(t), Link: network.Attach(), Clock: timers.System(), Out: &out, Err: io.Discard, Pcap: &file, JSON: true}))
		for _, name := range []string{"received", "alert", "discarded", "finding"} {
			assert.Equal(t, 1, strings.Count(out.String(), `"event":"`+name+`"`), "%s in %s", name, &out)
		}
		assert.Contains(t, out.String(), fmt.Sprintf(`"hex":"%x"`, alert))
		assert.Regexp(t, `"event":"discarded".*another hash`, out.String())
		assert.Regexp(t, `"event":"finding".*another hash`, out.String())
		capture := pcap.NewReader(&file, monp.Port)
		for _, want := range packets {
			d, err := capture.Next()
			require.NoError(t, err)
			assert.Equal(t, want, d.Data)
		}
	})
}
