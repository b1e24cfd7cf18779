package scan

import (
	"context"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
)

// rig is Bob's scanner, with the group "selected" selected.
type rig struct {
	*Live
	clock *timers.Fake
	// playing is the group or peer that was last reported.
	playing string
	last    event.CallRef
}

func newRig(hold time.Duration) *rig {
	r := &rig{clock: timers.NewFake()}
	r.Live = NewLive(Config{User: "bob", Selected: "selected", Hold: hold}, r.clock, func(s event.Subject) { r.playing = s.Group + s.Peer })
	return r
}

// start starts a call of Zoe's.
func (r *rig) start(name string, t monp.CallType) event.Header {
	r.last++
	s := event.Subject{Group: name, Kind: event.GroupCall, Call: r.last}
	switch t {
	case monp.BroadcastGroupCall:
		s.Kind = event.Broadcast
	case monp.PrivateCall, monp.EmergencyPrivateCall:
		s.Kind, s.Group, s.Peer = event.PrivateCall, "", name
	}
	h := event.Header{Subject: s}
	r.Handle(event.MediaStarted{Header: h, Details: event.Details{CallType: t, Originator: "zoe"}})
	return h
}

// talk starts a call in which a user talks.
func (r *rig) talk(name string, t monp.CallType, user string) event.Header {
	r.clock.Advance(time.Millisecond)
	h := r.start(name, t)
	r.Handle(event.FloorTaken{Header: h, User: user})
	return h
}

func TestATalkerWhoseCodecIsMissingDoesNotKeepTheLoudspeaker(t *testing.T) {
	r := newRig(0)
	r.talk("fire", monp.BasicGroupCall, "alice")
	h := r.talk("rescue", monp.EmergencyGroupCall, "")
	r.Handle(event.CodecMissing{Header: h})
	r.Handle(event.FloorTaken{Header: h, User: "carol"})
	assert.Equal(t, "fire", r.playing)
	r.Handle(event.FloorTaken{Header: h, User: "dave", SSRC: 1})
	assert.Equal(t, "rescue", r.playing)
}

func TestTheOrderOfCalls(t *testing.T) {
	order := []struct {
		name, talker string
		monp.CallType
	}{
		{"danger", "zoe", monp.EmergencyGroupCall}, {"emergency", "al", monp.EmergencyGroupCall},
		{"peril", "zoe", monp.ImminentPerilGroupCall}, {"private", "al", monp.PrivateCall},
		{"broadcast", "al", monp.BroadcastGroupCall}, {"selected", "al", monp.BasicGroupCall}, {"other", "", monp.BasicGroupCall},
	}
	for i, first := range order {
		for j, second := range order {
			r := newRig(0)
			r.talk(first.name, first.CallType, first.talker)
			want := order[min(i, j)].name
			if i == j && second.name != "selected" {
				second.name = "an equal"
			}
			r.talk(second.name, second.CallType, second.talker)
			assert.Equal(t, want, r.playing, "%s, then %s", first.name, second.name)
		}
	}
}

func TestAnAlertInAnyGroupMakesAUserInDanger(t *testing.T) {
	r := newRig(0)
	r.talk("emergency", monp.EmergencyGroupCall, "al")
	r.talk("carol", monp.PrivateCall, "")
	elsewhere := event.Header{Subject: event.Subject{Group: "elsewhere"}}
	r.Handle(event.Alert{Header: elsewhere, User: "carol"})
	assert.Equal(t, "carol", r.playing)
	r.Handle(event.AlertEnded{Header: elsewhere, User: "carol"})
	assert.Equal(t, "emergency", r.playing)
}

func TestAPrivateCallKeepsTheButtonUntilItEndsOrAGroupIsSelected(t *testing.T) {
	r := newRig(0)
	h := r.talk("carol", monp.PrivateCall, "carol")
	r.Handle(event.FloorIdle{Header: h})
	r.clock.Advance(time.Minute)
	assert.Equal(t, h.Subject, r.Answer(), "after a pause")
	r.Select("selected")
	assert.Equal(t, event.Subject{Group: "selected"}, r.Answer())

	h = r.start("dave", monp.PrivateCall)
	assert.Equal(t, h.Subject, r.Answer(), "before anybody has talked")
	other := r.talk("other", monp.BasicGroupCall, "al")
	assert.Equal(t, h.Subject, r.Answer(), "while a group plays")
	r.Handle(event.Ended{Header: other})
	r.Handle(event.Ended{Header: h})
	assert.Equal(t, event.Subject{Group: "selected"}, r.Answer())
}

func TestTheHold(t *testing.T) {
	r := newRig(0)
	a := r.talk("a", monp.BasicGroupCall, "al")
	c := r.start("c", monp.BasicGroupCall)
	b := r.talk("b", monp.BasicGroupCall, "al")
	r.clock.Advance(time.Second)
	r.Handle(event.FloorTaken{Header: c})
	for _, turn := range [][2]event.Event{
		{event.FloorTaken{Header: a}, event.FloorIdle{Header: a}},
		{event.FloorGranted{Header: a}, event.FloorReleased{Header: a}},
	} {
		r.Handle(turn[0])
		r.clock.Advance(time.Minute)
		r.Handle(turn[1])
		r.clock.Advance(defaultHold - 1)
		assert.Equal(t, "a", r.playing)
		assert.Equal(t, a.Call, r.Answer().Call)
	}
	r.clock.Advance(1)
	assert.Equal(t, "b", r.playing, "it has waited longest")

	r.Handle(event.MediaStopped{Header: b})
	assert.Equal(t, "c", r.playing, "a call that is over is not held")
	r.Handle(event.FloorIdle{Header: c})
	r.clock.Advance(defaultHold)
	assert.Empty(t, r.playing)
	assert.Equal(t, event.Subject{Group: "selected"}, r.Answer())
	assert.Equal(t, timers.Never, r.clock.Next())

	r = newRig(-1)
	r.Handle(event.FloorIdle{Header: r.talk("a", monp.BasicGroupCall, "al")})
	assert.Empty(t, r.playing)
}

func TestSilenceNeverHidesAnEmergency(t *testing.T) {
	r := newRig(0)
	first := r.talk("first", monp.EmergencyGroupCall, "zoe")
	r.talk("second", monp.EmergencyPrivateCall, "al")
	r.Handle(event.FloorIdle{Header: first})
	assert.Equal(t, "second", r.playing)
}

func TestChangesOfTypeAndSelection(t *testing.T) {
	r := newRig(0)
	r.talk("selected", monp.BasicGroupCall, "al")
	other := r.talk("other", monp.BasicGroupCall, "al")
	r.Handle(event.TypeChanged{Header: other, Details: event.Details{CallType: monp.ImminentPerilGroupCall}})
	assert.Equal(t, "other", r.playing)
	r.Handle(event.Merged{Header: other, Details: event.Details{CallType: monp.BasicGroupCall}})
	assert.Equal(t, "selected", r.playing)
	r.Select("other")
	assert.Equal(t, "other", r.playing)
	r.Handle(event.FloorIdle{Header: other})
	r.Select("third")
	assert.Equal(t, "selected", r.playing)
}

func TestACallThatCannotBeDecodedHidesNoOther(t *testing.T) {
	r := newRig(0)
	r.talk("other", monp.BasicGroupCall, "al")
	h := event.Header{Subject: event.Subject{Group: "selected", Kind: event.GroupCall, Call: 9}}
	r.Handle(event.MediaStarted{Header: h, Stream: event.Stream{NoSharedCodec: true}})
	r.Handle(event.FloorTaken{Header: h})
	assert.Equal(t, "other", r.playing)
}

func TestWhereAPressGoes(t *testing.T) {
	r := newRig(0)
	r.talk("news", monp.BroadcastGroupCall, "al")
	assert.Equal(t, event.Subject{Group: "news"}, r.Answer())
	private := r.talk("carol", monp.PrivateCall, "carol")
	assert.Equal(t, private.Subject, r.Answer())

	own := r.start("own", monp.BasicGroupCall)
	r.Handle(event.TypeChanged{Header: own, Details: event.Details{CallType: monp.EmergencyGroupCall, ChangedBy: "bob"}})
	r.Handle(event.Renewed{Header: own, Details: event.Details{CallType: monp.EmergencyGroupCall, ChangedBy: "al"}})
	assert.Equal(t, "carol", r.playing)
	assert.Equal(t, own.Subject, r.Answer(), "a mayday goes to the local user's emergency")
	r.Handle(event.TypeChanged{Header: own, Details: event.Details{CallType: monp.BasicGroupCall, ChangedBy: "bob"}})
	assert.Equal(t, private.Subject, r.Answer())
}

func TestTheAnswerToTheLocalUserIsHeard(t *testing.T) {
	r := newRig(0)
	r.talk("busy", monp.BasicGroupCall, "al")
	asked := r.start("asked", monp.BasicGroupCall)
	r.Handle(event.FloorGranted{Header: asked})
	assert.Equal(t, asked.Subject, r.Answer())
	r.Handle(event.FloorReleased{Header: asked})
	r.clock.Advance(time.Second)
	r.Handle(event.FloorTaken{Header: asked})
	r.clock.Advance(time.Minute)
	assert.Equal(t, "asked", r.playing)
}

func TestCatchingUpWithARadioThatLagged(t *testing.T) {
	r := newRig(0)
	network := loopback.New(r.clock, nil)
	newRadio := func(user string) *mcptt.Client {
		plane, err := voice.New(voice.Config{})
		require.NoError(t, err)
		radio, err := mcptt.NewClient(mcptt.Config{
			User: user, Plane: plane, Clock: r.clock, Rand: rand.NewPCG(uint64(len(user)), 0), MaxEvents: 4,
			Groups: []mcptt.Group{{ID: "selected", Addr: netip.MustParseAddr("239.1.1.1")}, {ID: "rescue", Addr: netip.MustParseAddr("239.1.1.2")}},
		}, network.Attach())
		require.NoError(t, err)
		t.Cleanup(func() { radio.Close() })
		return radio
	}
	al, bob, carol := newRadio("al"), newRadio("bob"), newRadio("carol")
	poll, cancel := context.WithCancel(t.Context())
	cancel()
	lagged := 0
	wait := func(d time.Duration) {
		r.clock.Advance(d)
		for e, err := bob.Next(poll); err == nil; e, err = bob.Next(poll) {
			r.Handle(e)
			if _, ok := e.(event.Lagged); ok {
				status := bob.Status()
				r.CatchUp(status.Seq, status.Calls(), status.Alerts())
				lagged++
			}
		}
	}

	r.last = 98
	r.talk("a call whose end was dropped", monp.EmergencyGroupCall, "zoe")
	_, err := al.Press(mcptt.Target{Group: "selected"}, mcptt.PressOptions{})
	require.NoError(t, err)
	require.NoError(t, carol.Alert("selected", mcptt.AlertOptions{}))
	_, err = carol.Press(mcptt.Target{Group: "rescue"}, mcptt.PressOptions{})
	require.NoError(t, err)
	wait(time.Second)
	require.Equal(t, 1, lagged)
	assert.Equal(t, "rescue", r.playing)

	r.Handle(event.MediaStopped{Header: event.Header{Subject: r.Answer(), Seq: 1}})
	assert.Equal(t, "rescue", r.playing, "the status has covered that event")
	require.NoError(t, carol.CancelAlert("selected"))
	wait(time.Second)
	assert.Equal(t, "selected", r.playing)
}
