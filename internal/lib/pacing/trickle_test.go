package pacing_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
)

func requireInSecondHalf(t *testing.T, at, begin timers.Instant, length time.Duration) {
	t.Helper()
	require.GreaterOrEqual(t, at, begin.Add(length/2))
	require.Less(t, at, begin.Add(length))
}

func TestTrickleSendsOnceInEachOfFiveRounds(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	firsts := map[timers.Instant]bool{}
	for range 200 {
		var tr pacing.Trickle
		begin := timers.Instant(time.Hour)
		at := tr.Start(begin, pacing.QuickRound, r)
		firsts[at] = true
		for i, ms := range []time.Duration{80, 160, 320, 640, 1280} {
			require.True(t, tr.Active())
			require.Equal(t, i == 0, tr.InFirstRound())
			requireInSecondHalf(t, at, begin, ms*time.Millisecond)
			begin, at = begin.Add(ms*time.Millisecond), tr.Sent(at, r)
		}
		require.Equal(t, timers.Never, at)
		require.False(t, tr.Active())
	}
	require.Greater(t, len(firsts), 190, "the point is random")
}

func TestTrickleHeardBeginsTheNextRoundNow(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var tr pacing.Trickle
	tr.Start(0, pacing.QuickRound, r)
	for _, ms := range []time.Duration{160, 320, 640, 1280} {
		requireInSecondHalf(t, tr.Heard(7, r), 7, ms*time.Millisecond)
		require.False(t, tr.InFirstRound())
	}
	require.Equal(t, timers.Never, tr.Heard(7, r))
}

func TestTrickleAfterASleepGoesOnFromNow(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var tr pacing.Trickle
	tr.Start(0, pacing.QuickRound, r)
	woken := timers.Instant(time.Hour)
	requireInSecondHalf(t, tr.Sent(woken, r), woken, 160*time.Millisecond)
}

func TestTrickleStopAndRestart(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var tr pacing.Trickle
	require.Equal(t, timers.Never, tr.Sent(0, r))
	tr.Sent(tr.Start(0, pacing.QuickRound, r), r)
	requireInSecondHalf(t, tr.Start(9, pacing.QuickRound, r), 9, 80*time.Millisecond)
	tr.Stop()
	require.False(t, tr.Active())
	require.Equal(t, timers.Never, tr.Heard(10, r))
}
