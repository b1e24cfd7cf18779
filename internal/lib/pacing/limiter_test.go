package pacing_test

import (
	"flag"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil { // The command line overrides it.
		panic(err)
	}
	os.Exit(m.Run())
}

func TestLimiterIsATokenBucket(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := pacing.Rate{Burst: rapid.IntRange(1, 5).Draw(t, "burst"), Interval: time.Duration(rapid.IntRange(1, 10).Draw(t, "interval"))}
		var l pacing.Limiter
		full := time.Duration(rate.Burst) * rate.Interval
		now, credit := timers.Instant(rapid.IntRange(-3, 20).Draw(t, "start")), full
		for _, gap := range rapid.SliceOf(rapid.SampledFrom([]time.Duration{0, 0, 0, 1, 3, 100})).Draw(t, "gaps") {
			now, credit = now.Add(gap), min(credit+gap, full)
			require.Equal(t, credit >= rate.Interval, l.Allow(now, rate))
			if credit >= rate.Interval {
				credit -= rate.Interval
			} else {
				require.Equal(t, now.Add(rate.Interval-credit), l.Next())
			}
		}
	})
}
