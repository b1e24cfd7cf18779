package crew

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/mcptt"
)

func TestARescueSucceeds(t *testing.T) {
	for _, trial := range Rescues {
		percent, err := trial.Percent(testsize.Pick(10, 40))
		require.NoError(t, err, trial.Name)
		assert.GreaterOrEqual(t, percent, trial.Goal, trial.Name)
	}
}

// This shows that the stories are hard, and that each verdict can tell.
func TestTheStandardAloneFailsRescues(t *testing.T) {
	for _, trial := range Rescues {
		trial.Configure = func(c *mcptt.Config) { c.Standard = true }
		percent, err := trial.Percent(20)
		require.NoError(t, err, trial.Name)
		assert.Less(t, percent, trial.Goal, trial.Name)
	}
}
