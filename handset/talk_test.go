package handset_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/voice/payload"
)

// scanning returns alice in both groups, bob in fire, carol in rescue, and dave in neither.
func scanning(t *testing.T) (c *crew, alice, bob, carol, dave radio) {
	c = newCrew(t)
	return c, c.radio("alice", fire+rescue), c.radio("bob", fire), c.radio("carol", rescue), c.radio("dave", "")
}

func TestAPressAnswersWhatPlaysOrIsHeldAndElseGoesToTheSelectedGroup(t *testing.T) {
	c, alice, _, carol, _ := scanning(t)
	assert.Equal(t, users("bob"), c.talk(alice))
	c.pause()
	assert.Equal(t, users("alice"), c.talk(carol))
	assert.Equal(t, "rescue", alice.Playing().Group)
	assert.Equal(t, users("carol"), c.talk(alice))
	assert.Equal(t, users("carol"), c.talk(alice), "her own answer keeps the call held")
	c.pause()
	assert.Equal(t, users("bob"), c.talk(alice))

	require.ErrorIs(t, alice.Select("police"), mcptt.ErrUnknownGroup)
	c.ok(alice.Select("rescue"))
	assert.Equal(t, users("carol"), c.talk(alice))
}

func TestAPrivateCallHasTheButtonUntilItEndsOrAGroupIsSelected(t *testing.T) {
	c, alice, _, carol, dave := scanning(t)
	first := c.dial(alice, dave, mcptt.DialOptions{})
	assert.Equal(t, users("dave"), c.talk(alice), "even before it is up")
	c.pause()
	assert.Equal(t, users("alice"), c.talk(carol))
	assert.Equal(t, users("dave"), c.talk(alice), "even though a group has just played")

	c.ok(alice.Select("fire"))
	assert.Equal(t, users("bob"), c.talk(alice))
	c.pause()
	assert.Equal(t, users("alice"), c.talk(dave))
	assert.Equal(t, users("dave"), c.talk(alice), "it is now the call that is held")
	c.pause()
	assert.Equal(t, users("bob"), c.talk(alice))
	c.ok(alice.Client().Release(first))
	c.Run(10 * time.Second)

	second := c.dial(dave, alice, mcptt.DialOptions{Manual: true})
	ringing := mcptttest.Await[event.Incoming](alice, time.Second)
	assert.Equal(t, users("bob"), c.talk(alice), "a press does not answer a private call")
	c.ok(alice.Select("fire"))
	c.ok(alice.Client().Accept(ringing.Call))
	c.pause()
	assert.Equal(t, users("dave"), c.talk(alice))
	c.ok(dave.Client().Release(second))
	c.Run(100 * time.Millisecond)
	assert.Equal(t, users("bob"), c.talk(alice))
}

func TestOfTwoPrivateCallsAPressAnswersTheOneThatPlays(t *testing.T) {
	c, alice, bob, _, dave := scanning(t)
	c.dial(dave, alice, mcptt.DialOptions{})
	c.pause()
	c.dial(bob, alice, mcptt.DialOptions{})
	c.pause()
	assert.Equal(t, users("bob"), c.talk(alice))
	c.pause()
	c.talk(dave)
	assert.Equal(t, users("dave"), c.talk(alice))
}

func TestNoOtherPrivateCallTakesTheButtonFromAnEmergency(t *testing.T) {
	c, alice, bob, _, dave := scanning(t)
	c.dial(alice, bob, mcptt.DialOptions{Emergency: true})
	c.pause()
	c.dial(dave, alice, mcptt.DialOptions{})
	c.pause()
	assert.Equal(t, users("bob"), c.talk(alice))
	c.pause()
	c.talk(dave)
	assert.Equal(t, users("bob"), c.talk(alice))
}

func TestAUserInDangerIsHeardWhateverTheSelectedGroupForbids(t *testing.T) {
	for _, ban := range []string{"listen-only = true\n", "receive-only = true\n"} {
		c := newCrew(t)
		alice, _, _ := c.radio("alice", fire+ban+rescue), c.radio("bob", fire), c.radio("carol", rescue)
		_ = alice.Press() // It is refused or denied, and she holds on.
		c.Run(time.Second)
		c.ok(alice.Emergency())
		assert.Equal(t, users("carol"), c.speak(alice, alice.Unpress), ban)
	}

	c := newCrew(t)
	alice, _, dave := c.radio("alice", fire+"deny = 'emergency'"), c.radio("bob", fire), c.radio("dave", "")
	c.dial(alice, dave, mcptt.DialOptions{})
	c.ok(alice.Press())
	c.Run(time.Second)
	require.ErrorIs(t, alice.Emergency(), mcptt.ErrNotAuthorised)
	assert.Equal(t, users("bob"), c.speak(alice, alice.Unpress), "the button is on, though the call is a basic one")
}

func TestTheEmergencyButtonHasTheTalkButtonBeforeAllElse(t *testing.T) {
	c, alice, _, _, dave := scanning(t)
	c.ok(alice.Select("rescue"))
	c.ok(alice.Emergency())
	c.ok(alice.Select("fire"))
	c.dial(dave, alice, mcptt.DialOptions{})
	c.pause()
	assert.Equal(t, users("alice"), c.talk(dave))
	assert.Equal(t, users("carol"), c.talk(alice))
	c.ok(alice.Safe())
	c.pause()
	assert.Equal(t, users("dave"), c.talk(alice))
}

func TestAHeldButtonFollowsTheEmergency(t *testing.T) {
	for name, start := range map[string]func(c *crew, alice, dave radio){
		"from another group":  func(*crew, radio, radio) {},
		"from a private call": func(c *crew, alice, dave radio) { c.dial(alice, dave, mcptt.DialOptions{}) },
		"from her broadcast": func(c *crew, alice, _ radio) {
			c.ok(alice.Select("rescue"))
			_, err := alice.Broadcast()
			c.ok(err)
		},
	} {
		t.Run(name, func(t *testing.T) {
			c, alice, _, carol, dave := scanning(t)
			start(c, alice, dave)
			c.ok(alice.Press())
			c.Run(time.Second)
			c.ok(alice.Select("rescue"))
			c.ok(alice.Emergency())
			assert.Equal(t, users("carol"), c.speak(alice, func() {}))
			assert.Equal(t, event.GroupCall, carol.Playing().Kind)
			assert.Len(t, alice.Bursts(), 1)
			alice.Unpress()
			assert.Empty(t, alice.Bursts())
		})
	}
}

func TestAHeldButtonOutlastsTheEndOfHerEmergencyCall(t *testing.T) {
	c := newCrew(t)
	alice, _ := c.radio("alice", "TFG6 = '5s'\n"+fire), c.radio("bob", fire)
	c.ok(alice.Emergency())
	c.ok(alice.Press())
	mcptttest.Await[event.Ended](alice, 10*time.Second)
	assert.Equal(t, users("bob"), c.speak(alice, alice.Unpress))
	assert.Empty(t, alice.Bursts())
}

func TestTheUserHasTheFloorOnlyWhileTheButtonIsDown(t *testing.T) {
	for name, start := range map[string]func(alice, bob radio) error{
		"call":      func(a, _ radio) error { _, err := a.Call(mcptt.CallOptions{}); return err },
		"broadcast": func(a, _ radio) error { _, err := a.Broadcast(); return err },
		"emergency": func(a, _ radio) error { return a.Emergency() },
		"dial": func(a, b radio) error {
			_, err := a.Dial("bob", mcptt.DialOptions{Addr: b.Link.Addrs()[0]})
			return err
		},
	} {
		for _, direct := range []bool{false, true} {
			c := newCrew(t)
			alice, bob := c.radio("alice", "scan = true\n"+fire, func(c *handset.Config) { c.Direct = direct }), c.radio("bob", fire)
			c.ok(alice.Select("fire"))
			c.ok(start(alice, bob))
			mcptttest.Await[event.FloorGranted](alice, time.Second)
			assert.Equal(t, direct, len(alice.Bursts()) == 1, name)
			assert.Nil(t, alice.Burst(), name)
			assert.Empty(t, c.speak(alice, func() {}), name)
			assert.Equal(t, users("bob"), c.talk(alice), name)
		}
	}
}

func TestUnpressSendsTheFramesThatWaitForAPacket(t *testing.T) {
	c := newCrew(t)
	alice, _ := c.radio("alice", "ptime = '60ms'\n"+fire), c.radio("bob", fire)
	assert.Equal(t, users("bob"), c.talk(alice))
}

func TestAFrameAllocatesNothing(t *testing.T) {
	c := newCrew(t)
	untraced := func(c *handset.Config) { c.Edit = func(c *mcptt.Config) { c.NoTrace = true } }
	alice, bob := c.radio("alice", fire, untraced), c.radio("bob", fire, untraced)
	c.ok(alice.Press())
	c.speak(alice, func() {})
	played := 0
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		_ = alice.WriteFrames(frame)
		if c.Clock.Advance(payload.FrameTime); bob.ReadFrame().Kind == payload.Speech {
			played++
		}
	}))
	assert.Greater(t, played, 90)
}
