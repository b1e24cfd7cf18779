package handset_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice/payload"
)

const ms = time.Millisecond

// ear is a loudspeaker that takes period at a time. It counts each user's frames.
type ear struct {
	*crew
	radio  radio
	period time.Duration

	now, filled time.Duration
	said, heard map[string]int
	// firstSaid and firstHeard are the times of each user's first frame.
	firstSaid, firstHeard map[string]time.Duration
}

func (c *crew) ear(r radio, period time.Duration) *ear {
	return &ear{
		crew: c, radio: r, period: period, said: map[string]int{}, heard: map[string]int{},
		firstSaid: map[string]time.Duration{}, firstHeard: map[string]time.Duration{},
	}
}

// listen lets d pass, in which those of the talkers who have the floor speak.
func (e *ear) listen(d time.Duration, talkers ...radio) {
	for end := e.now + d; e.now < end; e.now += payload.FrameTime {
		e.Run(payload.FrameTime)
		for _, r := range talkers {
			if r.Burst() != nil {
				e.ok(r.WriteFrames(slices.Concat(frame[:1], []byte(r.user[:1]), frame[2:])))
				e.note(r.user[:1], e.said, e.firstSaid)
			}
		}
		for e.filled < e.now.Truncate(e.period)+e.period {
			f := e.radio.ReadFrame()
			if e.filled += f.Duration; f.Kind == payload.Speech {
				e.note(string(f.Data[1:2]), e.heard, e.firstHeard)
			}
		}
	}
}

func (e *ear) note(initial string, count map[string]int, first map[string]time.Duration) {
	if count[initial]++; count[initial] == 1 {
		first[initial] = e.now
	}
}

func TestSpeechIsPlayedWholeThroughBunchesAndASlowLoudspeaker(t *testing.T) {
	for _, test := range []struct{ beacon, period time.Duration }{{307200 * time.Microsecond, 20 * ms}, {409600 * time.Microsecond, 20 * ms}, {0, 256 * ms}} {
		for seed := range uint64(8) {
			c := &crew{World: mcptttest.New(t, seed), t: t}
			alice, bob := c.radio("alice", fire), c.radio("bob", fire)
			c.Network.SetFaults(loopback.Faults{Beacon: test.beacon, Delay: 2 * ms})
			e := c.ear(bob, test.period)
			if seed%2 == 0 {
				c.ok(alice.Emergency())
			} else {
				_, err := alice.Call(mcptt.CallOptions{})
				c.ok(err)
			}
			e.listen(3*time.Second + time.Duration(seed)*60*ms)
			c.ok(alice.Press())
			e.listen(time.Duration(3+seed/4*12)*time.Second, alice)
			alice.Unpress()
			e.listen(2 * time.Second)
			require.Greater(t, e.said["a"], 100)
			assert.Equal(t, e.said, e.heard, "%v, seed %d", test, seed)
		}
	}
}

func TestAMaydayPlaysAtOnceAfterAStall(t *testing.T) {
	for _, callType := range []monp.CallType{monp.BasicGroupCall, monp.EmergencyGroupCall} {
		t.Run(callType.String(), func(t *testing.T) {
			c := newCrew(t)
			alice, bob, carol := c.radio("alice", fire), c.radio("bob", fire), c.radio("carol", fire)
			e := c.ear(bob, 20*ms)
			_, err := alice.Call(mcptt.CallOptions{Type: callType})
			c.ok(err)
			c.ok(alice.Press())
			e.listen(3*time.Second, alice)
			c.Network.SetFaults(loopback.Faults{Beacon: 3 * time.Second})
			e.listen(2980*ms, alice)
			c.Network.SetFaults(loopback.Faults{Delay: 25 * ms})
			e.listen(400*ms, alice)
			c.ok(carol.Emergency())
			c.ok(carol.Press())
			e.listen(5*time.Second, alice, carol)
			carol.Unpress()
			e.listen(4 * time.Second)
			require.Greater(t, e.said["c"], 200)
			assert.Equal(t, e.said["c"], e.heard["c"])
			assert.LessOrEqual(t, e.firstHeard["c"]-e.firstSaid["c"], 60*ms)
		})
	}
}

func TestScanningClipsNoBurstThatHasEnded(t *testing.T) {
	for name, test := range map[string]struct {
		start func(c *crew, bob, carol radio)
		end   func(c *crew, bob radio)
	}{
		"one mayday, and another waits": {
			func(c *crew, bob, carol radio) { c.ok(bob.Emergency()); c.ok(carol.Emergency()) },
			func(_ *crew, bob radio) { bob.Unpress() },
		},
		"a broadcast that is released": {
			func(c *crew, bob, _ radio) { _, err := bob.Broadcast(); c.ok(err) },
			func(c *crew, bob radio) { c.ok(bob.Client().Release(bob.Burst().Call)) },
		},
	} {
		c, alice, bob, carol, _ := scanning(t)
		e := c.ear(alice, 20*ms)
		test.start(c, bob, carol)
		e.listen(time.Second)
		c.ok(bob.Press())
		e.listen(time.Second, bob)
		c.ok(carol.Press())
		e.listen(time.Second, bob, carol)
		test.end(c, bob)
		ended := e.now
		e.listen(time.Second, carol)
		assert.Equal(t, e.said["b"], e.heard["b"], name)
		assert.InDelta(t, ended, e.firstHeard["c"], float64(60*ms), name)
	}
}
