package settings_test

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/settings"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
)

const (
	speech = "mayday"
	fire   = "[group.fire]\naddr = '239.1.1.1'\n"
	rescue = "[group.rescue]\naddr = '239.1.1.2'\n"
	medic  = "[group.medic]\naddr = '239.1.1.3'\n"
)

func key(n int) string { return fmt.Sprintf("key = '%032x:%08x:%032x'\n", n, n, n) }

func read(t *testing.T, user, text string) *settings.Settings {
	t.Helper()
	s, err := settings.Read("radio.toml", strings.NewReader("voice = true\n"+text), settings.Flags{User: user})
	require.NoError(t, err)
	return s
}

type radio struct {
	*mcptttest.Radio
	t      *testing.T
	w      *mcptttest.World
	setup  *settings.Setup
	frames int
}

func start(t *testing.T, w *mcptttest.World, user, text string) *radio {
	r := &radio{t: t, w: w}
	var err error
	r.setup, err = read(t, user, text).Setup(func(f voice.Frame) {
		if string(f.Payload) == speech {
			r.frames++
		}
	})
	require.NoError(t, err)
	r.Radio = w.Radio(user, func(c *mcptt.Config) {
		c.Groups, c.Profile, c.Plane = r.setup.Config.Groups, r.setup.Config.Profile, r.setup.Config.Plane
	})
	return r
}

func (r *radio) apply(text string) error {
	return r.setup.Apply(r.Client, read(r.t, r.setup.Config.User, text))
}

// heardBy reports whether a burst in a group reaches another radio.
func (r *radio) heardBy(other *radio, group string) bool {
	before := other.frames
	call, err := r.Press(mcptt.Target{Group: group}, mcptt.PressOptions{})
	require.NoError(r.t, err)
	r.w.Run(time.Second)
	for range 10 {
		require.NoError(r.t, r.WriteFrame(call, []byte(speech), 20*time.Millisecond))
		r.w.Run(20 * time.Millisecond)
	}
	require.NoError(r.t, r.Unpress(mcptt.Target{Call: call}))
	r.w.Run(time.Second)
	return other.frames >= before+10
}

// all returns the profile and each group's settings.
func (r *radio) all() map[string]any {
	all := map[string]any{"": r.Profile()}
	for _, g := range r.Status().Groups {
		all[g.ID], _ = r.Group(g.ID)
	}
	return all
}

func TestReadLaysTheFlagsOverTheFile(t *testing.T) {
	s, err := settings.Read("radio.toml", strings.NewReader("\ufeffuser = 'alice'\r\ninterface = 'wlan0'\r\nlocation-format = 'gad'\n"+fire+"codec = 'opus/48000'\nport = 9000\n[peer]\nbob = '10.0.0.2'"),
		settings.Flags{User: "carol", Group: []string{"fire=239.9.9.9"}, Addr: []string{"10.0.0.3"}, Set: []string{"ack=true", "link=wifi"}})
	require.NoError(t, err)
	assert.Equal(t, "wlan0", s.Interface)
	assert.Equal(t, location.GAD, s.LocationFormat)
	assert.Equal(t, netip.MustParseAddr("10.0.0.2"), s.Peers["bob"])
	require.Len(t, s.Warnings, 1)
	assert.Contains(t, s.Warnings[0], "radio.toml:6: codec: ")

	setup, err := s.Setup(nil)
	require.NoError(t, err)
	cfg := setup.Config
	assert.Equal(t, "carol [10.0.0.3] 239.9.9.9 9000 true", fmt.Sprint(cfg.User, " ", cfg.Addrs, cfg.Groups[0].Addr, cfg.Groups[0].Port, cfg.Groups[0].Ack))
	assert.Equal(t, mcptt.LinkWiFi, cfg.Link)
	assert.NotNil(t, cfg.Plane, "a later file may bring a key")
}

func TestErrorsNameTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		fire:                                   "radio.toml: the user ID is missing",
		"user = 'a'\nakc = true":               "radio.toml:2: ",
		"user = 'a'\n[group.fire]\nack = true": "radio.toml:2: the group",
		"user = 'a'\n" + fire + "TFG4 = '2m'":  "radio.toml:4: TFG4",
	} {
		_, err := settings.Read("radio.toml", strings.NewReader(text), settings.Flags{})
		assert.ErrorContains(t, err, want)
	}
	_, err := new(settings.Settings).Setup(nil)
	require.ErrorIs(t, err, mcptt.ErrInvalid)
	require.ErrorIs(t, new(settings.Setup).Apply(nil, nil), mcptt.ErrInvalid)
}

func TestApplyChangesEverythingAndDropsNoCall(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, bob := start(t, w, "alice", fire+key(1)+rescue+key(2)), start(t, w, "bob", fire+key(1))
	require.True(t, alice.heardBy(bob, "fire"))
	call := alice.Status().Group("fire").Call.Call

	next := "max-calls = 3\n" + fire + "org = 'north'\n" + key(3) + medic + key(4)
	require.NoError(t, alice.apply(next))
	assert.False(t, alice.heardBy(bob, "fire"), "bob has the old key")
	require.NoError(t, bob.apply(next))
	assert.True(t, alice.heardBy(bob, "fire"))
	assert.True(t, alice.heardBy(bob, "medic"))
	assert.Equal(t, start(t, w, "carol", next).all(), alice.all())

	require.NoError(t, alice.apply(next+"receive-only = true\n"+rescue))
	require.NoError(t, bob.apply(next+rescue))
	assert.True(t, alice.heardBy(bob, "rescue"), "a group that was removed may come back with no key")
	_, _ = alice.Press(mcptt.Target{Group: "medic"}, mcptt.PressOptions{})
	mcptttest.Await[event.FloorDenied](alice.Radio, time.Second)

	assert.Equal(t, call, alice.Status().Group("fire").Call.Call)
	for _, e := range append(alice.History(), bob.History()...) {
		_, ended := e.(event.Ended)
		assert.False(t, ended, "%v", e)
	}
}

func TestAFirstKeyCanComeWhileTheRadioRuns(t *testing.T) {
	w := mcptttest.New(t, 1)
	alice, bob, eve := start(t, w, "alice", fire), start(t, w, "bob", fire+key(1)), start(t, w, "eve", fire)
	require.NoError(t, alice.apply(fire+key(1)))
	assert.True(t, alice.heardBy(bob, "fire"))
	assert.Zero(t, eve.frames)
}

func TestARefusedFileChangesNothing(t *testing.T) {
	const other = "max-calls = 3\n"
	first, both := rescue+key(2)+fire+key(1), medic+key(4)+fire+key(3)
	for want, next := range map[string]string{
		"interface cannot":  other + "interface = 'eth0'\n" + both,
		"addr cannot":       other + "addr = '10.9.9.9'\n" + both,
		"link cannot":       other + "link = 'wifi'\n" + both,
		"round-trip cannot": other + "round-trip = '1s'\n" + both,
		"bitrate cannot":    other + "bitrate = 9600\n" + both,
		"mtu cannot":        other + "mtu = 1200\n" + both,
		"last key":          other + medic + fire,
		"cannot be removed": other + medic,
		"during a call":     other + rescue + "ack = true\n" + key(5) + both + "port = 9000\n",
		"listen-only":       other + both + "listen-only = true\n",
	} {
		t.Run(want, func(t *testing.T) {
			w := mcptttest.New(t, 1)
			alice, bob := start(t, w, "alice", first), start(t, w, "bob", first)
			_, err := alice.Emergency("fire", mcptt.EmergencyOptions{})
			require.NoError(t, err)
			w.Run(time.Second)
			before := alice.all()
			err = alice.apply(next)
			require.ErrorIs(t, err, mcptt.ErrWrongState)
			require.ErrorContains(t, err, want)
			assert.Equal(t, before, alice.all())
			assert.True(t, alice.heardBy(bob, "fire"))
			assert.True(t, alice.heardBy(bob, "rescue"))
		})
	}
	alice := start(t, mcptttest.New(t, 1), "alice", fire)
	require.ErrorContains(t, alice.setup.Apply(alice.Client, read(t, "bob", fire)), "user cannot")
	mute, err := settings.Read("", nil, settings.Flags{User: "alice"})
	require.NoError(t, err)
	require.ErrorContains(t, alice.setup.Apply(alice.Client, mute), "voice cannot")
}

func TestApplyFindsAnOrderForPartsThatClash(t *testing.T) {
	ports := func(id string, port int) string {
		return fmt.Sprintf("[group.%s]\naddr = '239.1.1.1'\naudio-port = %d\nfloor-port = %d\n", id, port, port+2)
	}
	files := []string{
		ports("a", 5000) + ports("b", 6000),
		ports("a", 6000) + ports("b", 5000),
		ports("c", 6000) + ports("b", 5000), // c takes the place of a
		"cap-accepted = 2\n" + ports("c", 6000),
		"cap-accepted = 5\n" + ports("c", 6000) + "min-acks = 5\n",
		"cap-accepted = 2\n" + ports("c", 6000) + "min-acks = 2\n",
	}
	w := mcptttest.New(t, 1)
	alice := start(t, w, "alice", files[0])
	for i, file := range files {
		require.NoError(t, alice.apply(file), file)
		assert.Equal(t, start(t, w, fmt.Sprint("u", i), file).all(), alice.all())
	}
}

type wifiLink struct{ transport.Transport }

func (wifiLink) WiFi() bool { return true }

func TestWritingOutTheDefaultLinkIsNoChange(t *testing.T) {
	const wifi, standard = "link = 'wifi'\n", "link = 'standard'\n"
	clock := timers.NewFake()
	network := loopback.New(clock, nil)
	for _, c := range []struct {
		link     transport.Transport
		from, to string
		refused  bool
	}{
		{wifiLink{network.Attach()}, "", wifi, false},
		{wifiLink{network.Attach()}, wifi, "", false},
		{wifiLink{network.Attach()}, "", standard, true},
		{wifiLink{network.Attach()}, standard, "", true},
		{network.Attach(), "", standard, false},
		{network.Attach(), wifi, "", true},
	} {
		setup, err := read(t, "alice", c.from+fire).Setup(nil)
		require.NoError(t, err)
		setup.Config.Clock = clock
		radio, err := mcptt.NewClient(setup.Config, c.link)
		require.NoError(t, err)
		before, err := radio.Group("fire")
		require.NoError(t, err)
		err = setup.Apply(radio, read(t, "alice", c.to+fire))
		assert.Equal(t, c.refused, errors.Is(err, mcptt.ErrWrongState), "%q to %q: %v", c.from, c.to, err)
		after, err := radio.Group("fire")
		require.NoError(t, err)
		assert.Equal(t, before.Timers, after.Timers)
		require.NoError(t, radio.Close())
	}
}
