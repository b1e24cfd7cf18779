package crew

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/mcptt"
)

func TestAMaydayIsHeardByACrowdOnTheAir(t *testing.T) {
	for _, trial := range Maydays {
		if trial.Faults.Loss > 0.1 {
			continue // Its figure needs more seeds.
		}
		trial.Scene = Scene{Air: 1_000_000, Radios: 100, WiFi: true}
		runs := testsize.Pick(1, 5)
		s, err := Measure(trial, runs)
		require.NoError(t, err, trial.Name)
		assert.GreaterOrEqual(t, s.Listeners, 98*runs, trial.Name)
		assert.GreaterOrEqual(t, s.Percent(s.Both), 98.0, trial.Name)
	}
}

// This shows that a scene's radios do collide: the standard has them all acknowledge at once.
func TestOnTheAirMostOfTheStandardsAcksAreLost(t *testing.T) {
	acks := func(air int) int {
		setup := Setup{Radios: crewSize, Configure: func(c *mcptt.Config) { c.Standard = true }}
		c, err := Scene{Air: air, Radios: 100}.Apply(setup).New(1)
		require.NoError(t, err)
		c.emergency()
		c.Wait(time.Second)
		return len(Seen[event.AlertAcked](c, c.Radios[0]))
	}
	assert.Equal(t, 99, acks(0))
	assert.Less(t, acks(1_000_000), 50)
}

func TestOnlyListenersInRangeCountAsHearingHer(t *testing.T) {
	c, err := Scene{Air: 1_000_000}.Apply(Setup{Radios: crewSize}).New(1)
	require.NoError(t, err)
	c.Net.Cut(c.Radios[0].Link(), c.Radios[1].Link())
	assert.Equal(t, crewSize-2, c.HeardWithin(2*time.Second))
}
