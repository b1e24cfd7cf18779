package main

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
)

var stories = []story{newCall, upgrade, merge}

// The times are on the fake clock, so these are facts about the protocol and not
// about the machine that runs the test.
func TestRepairMeetsItsTargets(t *testing.T) {
	for _, story := range stories {
		with, err := measure(trial{story: story, radios: 20, repairing: 20, loss: 0.3}, testsize.Pick(100, 300))
		require.NoError(t, err)
		assert.LessOrEqual(t, with.p99, 500*time.Millisecond, story)
		assert.LessOrEqual(t, with.mostSent, 20, story)

		without, err := measure(trial{story: story, radios: 20, loss: 0.3}, 20)
		require.NoError(t, err)
		assert.Greater(t, without.median, 2*time.Second, story)
	}
}

func TestAtRestTrafficIsTheStandards(t *testing.T) {
	for _, story := range stories {
		var sent []int
		for _, repairing := range []int{0, 7, 20} {
			trial := trial{story: story, radios: 20, repairing: repairing, loss: 0.3}
			radios, err := trial.setup().New(1)
			require.NoError(t, err)
			c := trial.play(radios)
			require.NoError(t, c.Err())
			c.Clock.Advance(300 * time.Second) // The emergency times out.
			c.announced = nil
			c.Clock.Advance(time.Hour)
			sent = append(sent, len(c.announced))
			assert.True(t, c.agree())
		}
		assert.InEpsilon(t, sent[0], sent[1], 0.05, story)
		assert.InEpsilon(t, sent[0], sent[2], 0.05, story)
	}
}
