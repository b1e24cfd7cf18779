package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/mcptt"
)

func TestEachFigureIsReached(t *testing.T) {
	for _, f := range figures() {
		share, err := f.measure(testsize.Pick(5, 20))
		require.NoError(t, err, "%s: %s", f.link, f.what)
		assert.GreaterOrEqual(t, share, f.goal, "%s: %s", f.link, f.what)
	}
}

// This shows that the link is hard, and that the trials can tell.
func TestTheStandardsTimersFailOnASlowLink(t *testing.T) {
	l := delayedLink(500 * ms)
	l.configure = func(c *mcptt.Config) { c.Profile.Private.NoRepair = true }
	for _, trial := range []figure{l.figure("private call", 0, 2, l.privateCall), l.figure("late entry", 0, 2, l.lateEntry)} {
		share, err := trial.measure(10)
		require.NoError(t, err)
		assert.Zero(t, share, trial.what)
	}
}
