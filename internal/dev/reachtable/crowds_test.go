package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// This shows that the crowds are hard, and that their trials can tell.
func TestWithoutBitrateEachCrowdFallsShort(t *testing.T) {
	for _, trial := range crowdTrials[2:] { // Those after an overload would take minutes in their storm.
		short, _ := trial.run(0, kind{undescribed: true}) // The link's queues overflow too.
		assert.NotEmpty(t, short, trial.what)
	}
}
