package stamps

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/timers"
)

func at(mono, wall time.Duration) timers.Time {
	return timers.Time{Mono: timers.Instant(mono), Wall: timers.Wall(wall.Microseconds())}
}

func TestStampsRiseWhateverTheClocksDo(t *testing.T) {
	var c Clock
	assert.EqualValues(t, 5000, c.Next(at(0, 5*time.Second)))
	assert.EqualValues(t, 5001, c.Next(at(0, 5*time.Second)))
	assert.EqualValues(t, 6000, c.Next(at(time.Second, -time.Hour)))
	c.Follow(timers.Instant(time.Second), 90_000)
	c.Follow(timers.Instant(time.Second), 7)
	assert.EqualValues(t, 90_001, c.Next(at(time.Second, 0)))
	assert.EqualValues(t, 91_000, c.Next(at(2*time.Second, 0)))
	assert.EqualValues(t, uint64(Trusted), c.Next(timers.Time{Mono: timers.Instant(2 * time.Second), Wall: math.MaxInt64}))
	c.Follow(0, seal.MaxStamp)
	assert.EqualValues(t, uint64(seal.MaxStamp), c.Next(at(time.Hour, 0)))
}

func TestAWindowTellsNewsFromRecordings(t *testing.T) {
	var w Window
	for i, step := range []struct {
		now   time.Duration
		stamp uint64
		tag   byte
		want  Age
	}{
		{0, 50_000, 1, Latest},
		{0, 50_000, 1, Again},
		{0, 50_000, 0, Overtaken},
		{0, 40_001, 1, Overtaken},
		{0, 40_001, 1, Again},
		{0, 39_999, 1, Old},
		{11 * time.Second, 49_000, 1, Old},
		{11 * time.Second, 61_000, 1, Latest},
		{11 * time.Second, 50_000, 1, Old},
	} {
		assert.Equal(t, step.want, w.Hear(timers.Instant(step.now), MarkOf(step.stamp, []byte{0, step.tag})), i)
	}
}

func TestAWindowForgetsNoMarkAsNew(t *testing.T) {
	var w Window
	for round, want := range []bool{true, false} {
		for i := range Mark(1000) {
			assert.Equal(t, want, w.Hear(0, 1+i).New(), "round %d, mark %d", round, i)
		}
	}
	assert.Len(t, w.marks, maxOvertaking)
}
