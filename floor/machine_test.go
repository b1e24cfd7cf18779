package floor

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

func TestFieldsSent(t *testing.T) {
	r := newRig(t, Settings{Priority: 5}, false).run("start queueing peril, press, 120ms, bob request p=4, bob request p=6 peril, unpress, bob release")
	i := Some(ImminentPerilCall | QueueingSupported)
	assert.Equal(t, []Message{
		{Type: Request, SSRC: 100, Priority: Some[uint8](5), UserID: "me", Indicator: i},
		{Type: Taken, SSRC: 100, UserID: "me", Indicator: i, GrantedSSRC: Some[uint32](100)},
		{Type: QueuePositionInfo, SSRC: 100, UserID: "me", Indicator: i, Queue: []QueueEntry{{SSRC: 20, UserID: "bob", Position: 1, Priority: 4}}},
		{
			Type: Granted, SSRC: 100, Duration: Some[uint16](30), GrantedSSRC: Some[uint32](20), Priority: Some[uint8](6),
			UserID: "bob", QueueSize: Some[uint16](0), Indicator: i,
		},
		{Type: Release, SSRC: 100, UserID: "me", Indicator: i},
	}, r.sent()[2:])

	for script, want := range map[string]Indicator{"": NormalCall, "private": NormalCall, "broadcast": BroadcastCall, "emergency": EmergencyCall} {
		got := newRig(t, Settings{}, false).run("start originator " + script).sent()[0]
		assert.Equal(t, Message{
			Type: Granted, SSRC: got.SSRC, GrantedSSRC: Some(got.SSRC), Priority: Some[uint8](1), UserID: "me", Indicator: Some(want),
		}, got)
	}
}

func TestRequestsThatDoNothing(t *testing.T) {
	for _, c := range [][2]string{
		{"", "press"}, {"", "unpress"}, {silence, "start"}, {silence, "unpress"}, {talking, "press"}, {requesting, "press"}, {queued, "press"},
		{listening, "leave"}, {listening, "position"}, {offered, "position"},
	} {
		r := newRig(t, Settings{}, false).run(c[0])
		r.Clear()
		before := r.outcome()
		assert.ErrorIs(t, r.run(c[1]).err, event.ErrWrongState, c)
		assert.Equal(t, before, r.outcome(), c)
	}
}

func TestMessagesWithoutUser(t *testing.T) {
	r := newRig(t, Settings{}, false).run(talking)
	r.Clear()
	for _, typ := range []Type{Request, Granted, Deny, QueuePositionRequest, QueuePositionInfo} {
		r.m.Receive(r.Now(), Message{Type: typ, SSRC: 7}, r.Out)
	}
	r.m.Receive(r.Now(), Message{SSRC: 7, UserID: strings.Repeat("u", 256)}, r.Out)
	assert.Equal(t, outcome{state: HasPermission, timers: "T206", trace: "bad_media"}, r.outcome())
	assert.Len(t, r.Discards, 6)

	r = newRig(t, Settings{}, false).run(silence)
	r.m.Receive(r.Now(), Message{Type: Taken, SSRC: 7}, r.Out)
	r.m.Receive(r.Now(), Message{Type: Release, SSRC: 7}, r.Out)
	assert.Equal(t, []string{"FloorTaken", "FloorIdle"}, r.EventNames())
}

func TestSettings(t *testing.T) {
	for _, c := range []struct {
		settings     Settings
		setup, input string
		want         outcome
	}{
		{Settings{ReceiveOnly: true}, "start originator", "press", outcome{events: "denied:5", state: Silence, timers: "T230", trace: "guard:receive-only"}},
		{Settings{MaxPriority: 1}, talking, "bob request p=9 noqueue", outcome{sends: "Deny:bob:1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
		{Settings{UserPriorities: map[string]uint8{"bob": 1}}, talking, "bob request p=9, cat request p=2", outcome{sends: "QueuePositionInfo+bob@1 Granted:cat+bob@1", events: "revoked:preempted", state: PendingGranted, timers: "T205", trace: "7.2.3.5.7"}},
		{Settings{QueueCapacity: 1}, talking + ", bob request", "cat request", outcome{sends: "Deny:cat:7", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
		{Settings{Timers: Timers{T201: time.Second}, Counters: Counters{C201: 5}}, requesting, "5s", outcome{sends: "Request Request Request Request Taken", events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.6.6"}},
	} {
		r := newRig(t, c.settings, false).run(c.setup)
		r.Clear()
		assert.Equal(t, c.want, r.run(c.input).outcome())
	}
}

func TestConfigErrors(t *testing.T) {
	src := rand.NewPCG(1, 1)
	for field, c := range map[string]Config{
		"User":                   {User: strings.Repeat("u", 256), Rand: src},
		"Rand":                   {User: "u"},
		"Settings.Timers.T233":   {User: "u", Settings: Settings{Timers: Timers{T233: -1}}},
		"Settings.Counters.C205": {User: "u", Settings: Settings{Counters: Counters{C205: -1}}},
		"Settings.QueueCapacity": {User: "u", Settings: Settings{QueueCapacity: 254}},
	} {
		_, err := New(c)
		var e *event.ConfigError
		require.ErrorAs(t, err, &e, field)
		assert.Equal(t, field, e.Field)
	}
}

func TestReconfigureKeepsTheFloor(t *testing.T) {
	r := newRig(t, Settings{}, false).run(talking)
	require.ErrorIs(t, r.m.Reconfigure(Config{User: "other"}), event.ErrInvalid)
	require.NoError(t, r.m.Reconfigure(Config{User: "me", Settings: Settings{Priority: 9}}))
	assert.Equal(t, HasPermission, r.run("bob request p=9").m.State())
}

func TestOverdueTimersFireOnce(t *testing.T) {
	r := newRig(t, Settings{}, false).run(talking)
	r.Clear()
	r.Clock.Suspend(time.Hour)
	r.m.Expire(r.Now(), r.Out)
	assert.Equal(t, []string{"FloorWarning"}, r.EventNames())
	assert.Equal(t, r.Now().After(3*time.Second), r.m.Deadline())
}

func TestTalkerIsReported(t *testing.T) {
	r := newRig(t, Settings{}, false)
	var told []string
	r.Out.OnTalker = func(_ event.Subject, who event.Talker) { told = append(told, fmt.Sprint(who.Talking, " ", who.User)) }
	r.run("start, bob rtp, bob taken, bob rtp, bob release, press, 120ms, close")
	assert.Equal(t, []string{"true ", "true bob", "false ", "true me", "false "}, told)
}

func TestSendingIsActivityExceptOnLeaving(t *testing.T) {
	r, reports := newRig(t, Settings{}, false), 0
	r.Out.OnActivity = func(event.Subject) { reports++ }
	r.run(talking + ", close")
	assert.Equal(t, []int{5, 4}, []int{len(r.Packets), reports})
}

// Any order of inputs keeps grants paired, and a timer running for all who wait.
func TestRandomScripts(t *testing.T) {
	steps := strings.Split("danger,safe,press,press,unpress,leave,position,merge,type emergency me,type peril bob,type basic bob,10ms,100ms,1s,5s,28s", ",")
	for _, from := range []string{"bob", "zed", "me"} {
		for _, what := range strings.Split("rtp,claims,waits,passes me cat,passes cat me,request p=255 emergency,taken,release,asks,request,request p=5,grants me cat,grants cat me,grants cat,denies me,queues me 1,queues me 254", ",") {
			steps = append(steps, from+" "+what)
		}
	}
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		r := newRig(t, Settings{}, false).run([]string{"start queueing", "start originator", "start private", "start broadcast originator"}[seed%4])
		for range 200 {
			r.run(steps[random.IntN(len(steps))])
			require.True(t, r.m.state == StartStop || r.m.Deadline() != timers.Never, "seed %d: no timer in %v", seed, r.m.state)
		}
		r.run("close")
		require.Equal(t, timers.Never, r.m.Deadline())
		require.Empty(t, machinetest.All[event.SendFailed](r.Events))
		open := false
		for _, name := range r.EventNames() {
			if name == "FloorGranted" || name == "FloorReleased" || name == "FloorRevoked" {
				require.NotEqual(t, open, name == "FloorGranted", "seed %d", seed)
				open = !open
			}
		}
		require.False(t, open, "seed %d", seed)
	}
}

func TestAChallengeIsNeverQueued(t *testing.T) {
	sent := newRig(t, Settings{}, false).run(talking + ", bob rtp").sent()
	assert.Equal(t, Some(NormalCall), sent[len(sent)-1].Indicator)
}

func TestAQueuedUserKeepsItsSSRCThroughACollision(t *testing.T) {
	r := newRig(t, Settings{}, false).run(queued + ", me rtp")
	assert.Equal(t, ssrcOf["me"], r.m.SSRC())
	assert.NotEqual(t, ssrcOf["me"], r.run("leave, bob rtp").m.SSRC())
}

func TestRoundTripOutlastsTheCall(t *testing.T) {
	for _, restart := range []string{"merge", "close, start"} {
		r := newRig(t, Settings{}, false)
		require.NoError(t, r.m.Reconfigure(Config{User: "me", Path: transport.Path{RoundTrip: 2 * time.Second}}))
		r.run("start, " + restart + ", bob rtp, 600ms, cat rtp")
		assert.False(t, r.play, "after %q, a gap that the link explains gave the floor to another", restart)
	}
}
