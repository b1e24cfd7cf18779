package playout

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
)

// bunched holds packets back as an access point does, until the next beacon that lets multicast go.
func bunched(all []arrival, every, phase time.Duration) []arrival {
	return changed(all, func(a *arrival) { a.at = (a.at + phase).Truncate(every) + every - phase })
}

func speechOf(heard []played) []int {
	return slices.DeleteFunc(numbers(heard), func(n int) bool { return n < 0 })
}

func TestBunchesAndASlowLoudspeaker(t *testing.T) {
	const beacon = 102400 * time.Microsecond
	for _, test := range []struct{ bunch, period time.Duration }{
		{3 * beacon, 0}, {4 * beacon, 0}, {10 * beacon, 0}, {0, 256 * ms}, {4 * beacon, 256 * ms},
	} {
		arrived, heard, worst := 0, 0, time.Duration(0)
		for seed := range testsize.Pick(10, 50) {
			for _, frames := range []int{25, 150, 1500} {
				r := rand.New(rand.NewPCG(uint64(seed), 0))
				within := func(d time.Duration) time.Duration { return time.Duration(r.Int64N(int64(d))) }
				start := 2*time.Second + within(time.Second)
				all := impaired(r, burst(1, start, 0, frames), float64(seed%2)/10, 5*ms)
				if test.bunch > 0 {
					all = bunched(all, test.bunch, within(test.bunch))
				}
				d := delays(t, listener{phase: within(period), period: test.period}.hear(all))
				assert.LessOrEqual(t, len(all)-len(d), len(all)/100, "%v, seed %d", test, seed)
				arrived, heard, worst = arrived+len(all), heard+len(d), max(worst, slices.Max(d)-start)
			}
		}
		assert.Less(t, worst, test.bunch+2*test.period+100*ms)
		t.Logf("bunches %v, loudspeaker %v: %d of %d played, at most %v after sending", test.bunch, test.period, heard, arrived, worst)
	}
}

func TestASlowLoudspeakerNeverRunsDry(t *testing.T) {
	for start := time.Second; start < 1256*ms; start += 7 * ms {
		require.Equal(t, count(0, 150), numbers(listener{period: 256 * ms}.hear(burst(1, start, 0, 150))), start)
	}
}

func TestOneHiccupOfTheLoudspeakerAddsNoDelay(t *testing.T) {
	heard := listener{before: func(s *Speaker, now time.Duration) {
		if now == 100*ms {
			for range 20 {
				s.Pull()
			}
		}
	}}.hear(burst(1, 200*ms, 0, 50))
	assert.Equal(t, 220*ms, heard[0].at)
}

func TestNothingIsSkippedForASlowSender(t *testing.T) {
	for _, percent := range []time.Duration{1, 5, 10, 25} {
		for _, bunch := range []time.Duration{1, 60 * ms, 307 * ms} {
			all := changed(burst(1, 0, 0, 1500), func(a *arrival) { a.at += a.at * percent / 100 })
			heard := listener{phase: 7 * ms}.hear(bunched(all, bunch, 0))
			assert.Len(t, speechOf(heard), 1500, "%d%% slow, in bunches of %v", percent, bunch)
		}
	}
}

func TestTheDelayFallsWhenTheBunchesEnd(t *testing.T) {
	all := burst(1, 0, 0, 1500)
	bunched(all[:250], 410*ms, 0)
	d := delays(t, listener{phase: 5 * ms}.hear(all))
	assert.LessOrEqual(t, d[len(d)-1], 40*ms)
}
