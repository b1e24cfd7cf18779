package mcptt_test

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

func TestTheLinkSetsWhatIsNotGiven(t *testing.T) {
	cfg := mcptt.Config{Link: mcptt.LinkWiFi, Groups: []mcptt.Group{{}, {NoRepair: true, Timers: mcptt.Timers{TFG1: time.Second}}}}
	cfg.Profile.Private.Timers.CFP3 = 2
	got := cfg.WithDefaults()
	assert.Equal(t, 220*time.Millisecond, got.RoundTrip)
	assert.False(t, got.Groups[0].NoRepair)
	assert.Equal(t, 590*time.Millisecond, got.Groups[0].Timers.TFG1)
	assert.True(t, got.Groups[1].NoRepair)
	assert.Equal(t, time.Second, got.Groups[1].Timers.TFG1)
	assert.Equal(t, 12, got.Profile.Private.Timers.CFP1)
	assert.Equal(t, 2, got.Profile.Private.Timers.CFP3)
	assert.Zero(t, cfg.Groups[0].Timers.TFG1, "the caller's groups are not written to")

	cfg.RoundTrip = time.Second
	assert.Equal(t, 2150*time.Millisecond, cfg.WithDefaults().Groups[0].Timers.TFG1)
}

func TestAnEndedPrivateCallOutlastsItsRepeats(t *testing.T) {
	for roundTrip := time.Millisecond; roundTrip <= 10*time.Second; roundTrip *= 10 {
		p := mcptt.Config{RoundTrip: roundTrip}.WithDefaults().Profile.Private.Timers
		assert.Greater(t, p.TFP1, roundTrip)
		assert.Greater(t, p.TFP7, p.TFP1*time.Duration(p.CFP1), roundTrip)
	}
}

func TestAWrongLinkIsRefused(t *testing.T) {
	for _, c := range []struct {
		field string
		cfg   mcptt.Config
	}{
		{"Link", mcptt.Config{Link: mcptt.LinkWiFi + 1}},
		{"RoundTrip", mcptt.Config{RoundTrip: -time.Second}},
		{"RoundTrip", mcptt.Config{RoundTrip: 400}},
		{"RoundTrip", mcptt.Config{RoundTrip: 11 * time.Second}},
		{"Bitrate", mcptt.Config{Bitrate: 96}},
		{"MTU", mcptt.Config{MTU: -1}},
	} {
		c.cfg.User, c.cfg.Groups = "alice", []mcptt.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}}
		var wrong *event.ConfigError
		require.ErrorAs(t, c.cfg.Validate(), &wrong, c.field)
		assert.Equal(t, c.field, wrong.Field)
	}
}

// statedLink says whether it is Wi-Fi.
type statedLink struct {
	transport.Transport
	wifi bool
}

func (l statedLink) WiFi() bool { return l.wifi }

func TestTheTransportChoosesALinkThatIsNotGiven(t *testing.T) {
	const standard, wifi = 150 * time.Millisecond, 590 * time.Millisecond
	clock := timers.NewFake()
	network := loopback.New(clock, nil)
	fire := mcptt.Group{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}
	rescue := mcptt.Group{ID: "rescue", Addr: netip.MustParseAddr("239.1.1.2")}
	for name, c := range map[string]struct {
		link transport.Transport
		cfg  mcptt.Config
		tfg1 time.Duration
	}{
		"loopback":           {network.Attach(), mcptt.Config{}, standard},
		"not Wi-Fi":          {statedLink{network.Attach(), false}, mcptt.Config{}, standard},
		"Wi-Fi":              {statedLink{network.Attach(), true}, mcptt.Config{}, wifi},
		"standard is given":  {statedLink{network.Attach(), true}, mcptt.Config{Link: mcptt.LinkStandard}, standard},
		"wifi is given":      {network.Attach(), mcptt.Config{Link: mcptt.LinkWiFi}, wifi},
		"defaults filled in": {statedLink{network.Attach(), true}, mcptt.Config{}.WithDefaults(), standard},
	} {
		c.cfg.User, c.cfg.Groups, c.cfg.Rand = "alice", []mcptt.Group{fire}, rand.NewPCG(1, 1)
		onClock := c.cfg
		onClock.Clock = clock
		client, err := mcptt.NewClient(onClock, c.link)
		require.NoError(t, err, name)
		require.NoError(t, client.UpdateGroup(fire), name)
		require.NoError(t, client.AddGroup(rescue), name)
		core, err := mcptt.NewCore(c.cfg, c.link)
		require.NoError(t, err, name)
		for _, g := range []mcptt.Group{must(client.Group("fire")), must(client.Group("rescue")), must(core.Group("fire"))} {
			assert.Equal(t, c.tfg1, g.Timers.TFG1, name)
		}
		require.NoError(t, client.Close())
	}
}
