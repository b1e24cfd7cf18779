package playout

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
)

func stalled(all []arrival, until time.Duration) []arrival {
	return changed(all, func(a *arrival) { a.at = max(a.at, until) })
}

func in(call event.CallRef, u urgency, all []arrival) []arrival {
	return changed(all, func(a *arrival) {
		if a.Call, a.InDanger = call, u == inDanger; u > ordinary {
			a.CallType = monp.EmergencyGroupCall
		}
	})
}

func firstPlayed(heard []played, n int) time.Duration {
	return heard[slices.Index(numbers(heard), n)].at
}

// checkTurns requires that the second talker, whose frames start at 1000, is heard whole. If she
// is the more urgent that is by due, and otherwise after all that the first has said.
func checkTurns(t *testing.T, heard []played, first, second urgency, frames int, due time.Duration) {
	t.Helper()
	speech := speechOf(heard)
	hers := slices.Index(speech, 1000)
	if !assert.NotEqual(t, -1, hers, "%d, then %d", first, second) {
		return
	}
	assert.Equal(t, count(1000, 1090), speech[hers:], "%d, then %d", first, second)
	if second > first {
		assert.LessOrEqual(t, firstPlayed(heard, 1000), due, "%d, then %d", first, second)
	} else {
		assert.Equal(t, frames-1, speech[hers-1], "%d, then %d", first, second)
	}
}

func TestOnlyAMoreUrgentTalkerCutsOffABacklog(t *testing.T) {
	for first := range inDanger + 1 {
		for second := range inDanger + 1 {
			for _, at := range []time.Duration{3 * time.Second, 3400 * ms} {
				frames := int(at / period)
				all := append(in(1, first, stalled(burst(1, 0, 0, frames), 3*time.Second)), in(1, second, burst(2, at, 1000, 1090))...)
				checkTurns(t, listener{phase: 5 * ms, then: 5 * time.Second}.hear(all), first, second, frames, at+25*ms)
			}
		}
	}
}

func TestAMaydayCutsInAfterTheCallWasRaisedUnderTheOldTalker(t *testing.T) {
	old := stalled(burst(1, 0, 0, 170), 3*time.Second)
	in(1, emergency, old[165:])
	heard := listener{}.hear(append(old, in(1, inDanger, burst(2, 3400*ms, 1000, 1150))...))
	assert.Equal(t, 3420*ms, firstPlayed(heard, 1000))
}

func TestAMaydayCutsOffOneWhoTalksOn(t *testing.T) {
	speech := speechOf(listener{}.hear(append(burst(1, 0, 0, 200), in(2, emergency, burst(2, 1010*ms, 1000, 1090))...)))
	assert.Equal(t, count(1000, 1090), speech[slices.Index(speech, 1000):][:90])
}

func TestAMaydayLosesNothingToItsOwnStall(t *testing.T) {
	all := stalled(burst(1, 0, 0, 500), 3*time.Second)
	in(1, inDanger, all[5:]) // Her first words came before the news of her emergency.
	assert.Equal(t, count(0, 500), numbers(listener{then: time.Second}.hear(all)))
}

func TestAnEndedBurstPlaysOutBeforeAnotherCall(t *testing.T) {
	for first := range inDanger + 1 {
		for second := range inDanger + 1 {
			for _, stall := range []time.Duration{0, time.Second} {
				all := append(in(1, first, stalled(burst(1, 0, 0, 50), stall)), in(2, second, burst(2, 990*ms, 1000, 1090))...)
				heard := listener{before: func(s *Speaker, now time.Duration) {
					if now < time.Second {
						s.Play(1)
					} else {
						s.Play(2)
					}
				}}.hear(all)
				checkTurns(t, heard, first, second, 50, 1020*ms)
			}
		}
	}
}

func TestOneWhoTalksOnDoesNotHoldUpAnotherCall(t *testing.T) {
	all := append(stalled(burst(1, 0, 0, 300), 3*time.Second), in(2, ordinary, burst(2, 3500*ms, 1000, 1090))...)
	heard := listener{before: func(s *Speaker, now time.Duration) { s.Play(event.CallRef(1 + min(now/(3500*ms), 1))) }}.hear(all)
	checkTurns(t, heard, ordinary, emergency, 0, 3620*ms)
}

func TestAMaydaysBacklogOutlastsHerNextPress(t *testing.T) {
	hers := append(stalled(burst(1, 0, 0, 150), 3*time.Second), burst(1, 3500*ms, 150, 200)...)
	all := append(in(1, inDanger, hers), in(2, emergency, burst(2, 3100*ms, 1000, 1090))...)
	heard := listener{then: time.Second, before: func(s *Speaker, now time.Duration) { s.Play(event.CallRef(1 + min(now/(3100*ms), 1))) }}.hear(all)
	checkTurns(t, heard, inDanger, emergency, 150, 0)
}
