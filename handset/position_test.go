package handset_test

import (
	"encoding/hex"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
)

const gad = "location-format = 'gad'\n"

var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

func hut(made time.Time) *location.Fix { return &location.Fix{Lat: 46.55, Lon: 8.56, Time: made} }

func encoded(t *testing.T, fix *location.Fix, format location.Format) []byte {
	octets, err := fix.Encode(format)
	require.NoError(t, err)
	return octets
}

// alerted has from raise and cancel an alert, and returns the location that arrives.
func (c *crew) alerted(from, to radio) []byte {
	c.ok(from.Emergency())
	alert := mcptttest.Await[event.Alert](to, time.Second)
	c.ok(from.Safe())
	c.pause()
	return alert.Location
}

func TestAFixAgesWhateverTheWallClockDoes(t *testing.T) {
	shape, dated := encoded(t, hut(noon), location.GAD), encoded(t, hut(noon), location.XML)
	unset := time.Unix(30, 0)
	for name, c := range map[string]struct {
		// The fix is set at the wall time wall. Then the clock jumps, and time passes.
		made, wall, jump time.Time
		wait             time.Duration
		want             []byte
	}{
		"fresh":                        {time.Time{}, noon, noon, 10 * time.Minute, shape},
		"old":                          {time.Time{}, noon, noon, 10*time.Minute + time.Second, dated},
		"nearly expired":               {time.Time{}, noon, noon, 8 * time.Hour, dated},
		"expired":                      {time.Time{}, noon, noon, 8*time.Hour + time.Second, nil},
		"old when it is set":           {noon, noon.Add(time.Hour), noon.Add(time.Hour), 0, dated},
		"expired when it is set":       {noon, noon.Add(9 * time.Hour), noon.Add(9 * time.Hour), 0, nil},
		"the clock jumps ahead":        {noon, noon, noon.AddDate(1, 0, 0), 0, shape},
		"the clock jumps back":         {noon, noon, noon.AddDate(-1, 0, 0), 9 * time.Hour, nil},
		"the clock is set later":       {time.Time{}, unset, noon, time.Hour, dated},
		"the clock is never set":       {time.Time{}, unset, unset, time.Hour, encoded(t, hut(time.Time{}), location.XML)},
		"the receiver has no time yet": {unset, noon, noon, time.Hour, dated},
		"only the receiver has a time": {noon, unset, unset, 0, dated},
	} {
		t.Run(name, func(t *testing.T) {
			w := newCrew(t)
			alice, bob := w.radio("alice", gad+fire), w.radio("bob", fire)
			w.Clock.SetWall(c.wall)
			w.ok(alice.SetPosition(hut(c.made)))
			w.Clock.SetWall(c.jump)
			w.Run(c.wait)
			assert.Equal(t, c.want, alice.Client().Status().Location)
			assert.Equal(t, c.want, w.alerted(alice, bob))
		})
	}
}

func TestNewFixesStayFreshAfterTheClockJumpsAhead(t *testing.T) {
	c := newCrew(t)
	alice, bob := c.radio("alice", gad+fire), c.radio("bob", fire)
	c.Clock.SetWall(noon)
	for i := range 3 {
		c.ok(alice.SetPosition(hut(noon.Add(time.Duration(i) * time.Second))))
		c.Clock.SetWall(noon.AddDate(0, 0, 1))
		c.Run(time.Second)
	}
	assert.Equal(t, encoded(t, hut(noon), location.GAD), c.alerted(alice, bob))
}

func TestOnlyALiveReceiverIsBelievedAgainstAClockThatIsAhead(t *testing.T) {
	// Two fixes are set a second apart, and the second is dated so much later.
	for later, want := range map[time.Duration][]byte{time.Second: encoded(t, hut(noon.Add(time.Second)), location.XML), 0: nil, time.Minute: nil} {
		c := newCrew(t)
		alice, bob := c.radio("alice", gad+fire), c.radio("bob", fire)
		c.Clock.SetWall(noon.Add(9 * time.Hour))
		c.ok(alice.SetPosition(hut(noon)))
		c.Run(time.Second)
		c.ok(alice.SetPosition(hut(noon.Add(later))))
		c.Run(time.Minute)
		c.ok(alice.SetPosition(hut(noon.Add(later)))) // The receiver repeats itself.
		assert.Equal(t, want, c.alerted(alice, bob), later)
	}
}

func TestAnOlderFixReplacesNoNewerOne(t *testing.T) {
	for _, age := range []time.Duration{9 * time.Minute, 9 * time.Hour} {
		c := newCrew(t)
		alice, bob := c.radio("alice", fire), c.radio("bob", fire)
		c.Clock.SetWall(noon)
		c.ok(alice.SetPosition(hut(noon)))
		c.ok(alice.SetPosition(&location.Fix{Lat: 1, Lon: 2, Time: noon.Add(-age)}))
		assert.Equal(t, encoded(t, hut(noon), location.XML), c.alerted(alice, bob))

		// An app may date its fixes by a clock that has been set back.
		c.Clock.SetWall(noon.Add(-age))
		c.ok(alice.SetPosition(hut(noon.Add(-age))))
		assert.Equal(t, hut(noon.Add(-age)), alice.Position())
	}
}

func TestNoFixKeepsTheLastGoodOne(t *testing.T) {
	c := newCrew(t)
	alice, bob := c.radio("alice", fire), c.radio("bob", fire)
	c.Clock.SetWall(noon)
	c.ok(alice.SetPosition(&location.Fix{Lat: 46.55, Lon: 8.56, Alt: new(9999999.0), Accuracy: new(9999999.0)}))
	c.pause()
	require.ErrorContains(t, alice.SetPosition(&location.Fix{Time: noon.Add(time.Second)}), "no fix")
	assert.Equal(t, hut(noon), alice.Position())
	assert.Equal(t, encoded(t, hut(noon), location.XML), c.alerted(alice, bob))
}

func TestAnOldFixThatDoesNotFitGoesInFragments(t *testing.T) {
	c := newCrew(t)
	alice, bob := c.radio("alice", "mtu = 330\n"+gad+fire), c.radio("bob", fire)
	c.ok(alice.SetPosition(hut(time.Time{})))
	c.Run(time.Hour)
	c.dial(alice, bob, mcptt.DialOptions{Emergency: true})
	assert.Contains(t, string(mcptttest.Await[event.Established](bob, time.Second).Location), "<timestamp>", "a shape would pass for the present place")
	assert.Empty(t, all[event.LocationDropped](alice.History()))
	assert.Contains(t, string(c.alerted(alice, bob)), "<timestamp>", "an ALERT has no SDP, and so has room")
}

func TestAResumedLocation(t *testing.T) {
	shape, dated, own := encoded(t, hut(noon), location.GAD), encoded(t, hut(noon), location.XML), []byte("third floor")
	for name, c := range map[string]struct {
		stored []byte
		off    time.Duration
		// later is what an alert carries that was not resumed.
		later []byte
	}{
		"with no time": {shape, time.Minute, nil},
		"old":          {dated, 7 * time.Hour, dated},
		"expired":      {dated, 72 * time.Hour, nil},
		"the app's":    {own, 72 * time.Hour, own},
	} {
		// The release stored a location without an alert too.
		for _, button := range []string{"", "on \"fire\"\n"} {
			t.Run(name, func(t *testing.T) {
				w := newCrew(t)
				alice, bob := w.radio("alice", gad+fire), w.radio("bob", fire)
				w.Clock.SetWall(noon.Add(c.off))
				s := &store{state: []byte("talkaround-state 1\nuser \"alice\"\n" + button + "location " + hex.EncodeToString(c.stored) + "\nend\n")}
				if w.ok(alice.KeepState(s)); button != "" {
					assert.Equal(t, c.stored, mcptttest.Await[event.Alert](bob, time.Second).Location)
					w.Run(2 * time.Minute)
					assert.Contains(t, string(s.state), hex.EncodeToString(c.stored))
					w.ok(alice.Safe())
					w.pause()
				}
				assert.Equal(t, c.later, w.alerted(alice, bob))
			})
		}
	}
}

func TestAgeingAllocatesNothingInARepeat(t *testing.T) {
	allocations := func(locate func(radio) error) float64 {
		c := newCrew(t)
		alice := c.radio("alice", fire)
		c.ok(locate(alice))
		c.ok(alice.Client().Alert("fire", mcptt.AlertOptions{}))
		c.Run(time.Minute)
		return testing.AllocsPerRun(20, func() { c.Run(5 * time.Second) })
	}
	asIs := allocations(func(r radio) error { return r.Client().SetLocation(encoded(t, hut(noon), location.XML)) })
	assert.LessOrEqual(t, allocations(func(r radio) error { return r.SetPosition(hut(time.Time{})) }), asIs)
}
