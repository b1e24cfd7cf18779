package crew

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/mcptt"
)

func TestAMaydayIsHeard(t *testing.T) {
	for _, trial := range Maydays {
		s, err := Measure(trial, testsize.Pick(20, 50))
		require.NoError(t, err, trial.Name)
		assert.GreaterOrEqual(t, s.Percent(s.Both), 99.0, trial.Name)
	}
}

func TestAMaydayIsHeardWithKeys(t *testing.T) {
	for _, trial := range Maydays {
		trial.Configure = Protect
		s, err := Measure(trial, testsize.Pick(20, 50))
		require.NoError(t, err, trial.Name)
		assert.GreaterOrEqual(t, s.Percent(s.Both), 98.0, trial.Name) // In so few runs, one listener is 0.5% or more.
	}
}

// This shows that the stories are hard, and that the count can tell.
func TestTheStandardAloneLosesMaydays(t *testing.T) {
	for _, trial := range Maydays {
		trial.Configure = func(c *mcptt.Config) { c.Standard = true }
		s, err := Measure(trial, 10)
		require.NoError(t, err, trial.Name)
		assert.Less(t, s.Percent(s.Both), 99.0, trial.Name)
	}
}
