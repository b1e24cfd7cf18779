package handset

import (
	"math"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/timers"
)

func TestAlarmsCountTheTimeInSuspend(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var suspended, rang atomic.Int64
		start := time.Now()
		clock := newUptimeClock(func() time.Duration { return time.Hour + time.Since(start) + time.Duration(suspended.Load()) })
		alarm := clock.NewAlarm(func() { rang.Add(1) })
		rangAfter := func(d time.Duration) int64 {
			time.Sleep(d)
			synctest.Wait()
			return rang.Swap(0)
		}
		alarm.Set(clock.Now().After(1010 * time.Millisecond))
		assert.Zero(t, rangAfter(1009*time.Millisecond))
		assert.EqualValues(t, 1, rangAfter(time.Millisecond))

		alarm.Set(clock.Now().After(time.Minute))
		suspended.Add(int64(time.Minute))
		assert.EqualValues(t, 1, rangAfter(longestSleep))
		assert.Equal(t, timers.Instant(time.Minute+1010*time.Millisecond+longestSleep), clock.Now().Mono)

		alarm.Set(math.MinInt64)
		assert.EqualValues(t, 1, rangAfter(0))
		alarm.Set(clock.Now().After(time.Second))
		alarm.Set(timers.Never)
		assert.Zero(t, rangAfter(time.Hour))
	})
	before := uptime()
	assert.Eventually(t, func() bool { return uptime() > before }, time.Minute, time.Millisecond)
}
