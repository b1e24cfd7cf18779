package loopback_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

// impaired adds link 1 to a world that has link 0.
func impaired(t *testing.T, f loopback.Faults) (*world, *loopback.Impaired) {
	w := newWorld(t, 1, nil)
	im := loopback.Impair(w.net.Attach(), w.clock, nil, f)
	w.start(im, 1)
	return w, im
}

func TestImpairActsInBothDirections(t *testing.T) {
	w, im := impaired(t, loopback.Faults{})
	for _, c := range []struct {
		faults loopback.Faults
		want   string
	}{
		{loopback.Faults{}, "0out 1in"},
		{loopback.Faults{Loss: 1}, ""},
		{loopback.Faults{Loss: 1, Delay: time.Second}, ""},
		{loopback.Faults{Duplicate: 1}, "0out 0out 1in 1in"},
		{loopback.Faults{Duplicate: 1, Delay: time.Second}, "0out 0out 1in 1in"},
		{loopback.Faults{Drop: func(p transport.Packet) bool { return string(p.Data) == "in" }}, "0out"},
		{loopback.Faults{Drop: func(p transport.Packet) bool { return string(p.Data) == "out" }}, "1in"},
	} {
		im.SetFaults(c.faults)
		say(im, "out")
		w.clock.Advance(time.Millisecond)
		say(w.links[0], "in")
		require.Equal(t, c.want, w.heard())
	}
	im.SetFaults(loopback.Faults{})
	require.NoError(t, im.Leave(fire))
	say(w.links[0], "in")
	require.Empty(t, w.heard())
}

func TestImpairCloseSendsWhatItDelaysAndDeliversNoMore(t *testing.T) {
	w, im := impaired(t, loopback.Faults{Delay: time.Hour, Jitter: time.Nanosecond})
	say(w.links[0], "in")
	say(im, "a")
	say(im, "b")
	require.Empty(t, w.heard())
	require.NoError(t, im.Close())
	require.Equal(t, "0a 0b", w.heard())
	require.Equal(t, timers.Never, w.clock.Next())
	require.ErrorIs(t, im.Send(transport.Packet{Dst: fire}), transport.ErrClosed)
	require.NoError(t, im.Close())
}

func TestImpairReportsADelayedSendsError(t *testing.T) {
	clock := timers.NewFake()
	im := loopback.Impair(loopback.New(clock, nil).Attach(), clock, nil, loopback.Faults{})
	var late error
	require.NoError(t, im.Start(transport.Handler{
		Receive:    func(transport.Packet) {},
		SendFailed: func(_ transport.Packet, err error) { late = err },
	}))
	require.ErrorContains(t, im.Send(transport.Packet{}), "need an address")
	im.SetFaults(loopback.Faults{Delay: time.Second})
	require.NoError(t, im.Send(transport.Packet{}))
	require.NoError(t, late)
	clock.Advance(time.Second)
	require.ErrorContains(t, late, "need an address")
}

type wifiLink struct{ transport.Transport }

func (wifiLink) WiFi() bool { return true }

func TestImpairKeepsTheKindOfLink(t *testing.T) {
	w, im := impaired(t, loopback.Faults{})
	require.False(t, transport.IsWiFi(im))
	require.True(t, transport.IsWiFi(loopback.Impair(wifiLink{w.net.Attach()}, w.clock, nil, loopback.Faults{})))
}
