package timers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/timers"
)

func at(d time.Duration) timers.Instant { return timers.Instant(d) }

func TestOneLongAdvanceEqualsManyShortOnes(t *testing.T) {
	run := func(steps int) (trace []string) {
		clock, random := timers.NewFake(), rand.New(rand.NewPCG(1, 2))
		alarms := make([]timers.Alarm, 20)
		soon := func() timers.Instant {
			return clock.Now().After(time.Duration(random.IntN(400)) * 500 * time.Microsecond)
		}
		for i := range alarms {
			alarms[i] = clock.NewAlarm(func() {
				trace = append(trace, fmt.Sprint(i, clock.Now()))
				alarms[i].Set(soon())
				alarms[random.IntN(len(alarms))].Set(soon())
			})
			alarms[i].Set(soon())
		}
		for range steps {
			clock.Advance(10 * time.Second / time.Duration(steps))
		}
		return append(trace, fmt.Sprint(clock.Now()))
	}
	long := run(1)
	require.Greater(t, len(long), 1000)
	require.Equal(t, long, run(10000))
}

func TestFakeAlarmsRunByDeadlineThenInTheOrderSet(t *testing.T) {
	clock, trace := timers.NewFake(), ""
	alarm := func(name string, d time.Duration) timers.Alarm {
		a := clock.NewAlarm(func() { trace += fmt.Sprint(name, "@", clock.Now().Mono, " ") })
		a.Set(at(d))
		return a
	}
	clock.Advance(time.Second)
	again := alarm("a", 2*time.Second)
	alarm("b", 2*time.Second)
	again.Set(at(2 * time.Second))
	alarm("stopped", time.Second).Set(timers.Never)
	alarm("later", 3*time.Second)
	alarm("past", 0)
	require.Empty(t, trace, "never inline")
	clock.Advance(-time.Hour)
	require.Equal(t, "past@1s ", trace)
	clock.Advance(time.Second)
	require.Equal(t, "past@1s b@2s a@2s ", trace)
	require.Equal(t, at(3*time.Second), clock.Next())
}

func TestForksShareAlarmsButNotTheWall(t *testing.T) {
	clock := timers.NewFake()
	start := clock.Now().Wall.Time()
	clock.Advance(time.Second)
	wrong := clock.Fork()
	require.Equal(t, clock.Now(), wrong.Now())
	var rang timers.Time
	wrong.NewAlarm(func() { rang = wrong.Now() }).Set(at(3 * time.Second))
	wrong.SetWall(time.Unix(0, 0))
	clock.Advance(5 * time.Second)
	require.Equal(t, timers.Time{Mono: at(3 * time.Second), Wall: timers.WallOf(time.Unix(2, 0))}, rang)
	wrong.Advance(time.Second)
	require.Equal(t, timers.Time{Mono: at(7 * time.Second), Wall: timers.WallOf(start.Add(7 * time.Second))}, clock.Now())
}

func TestAfterSuspendAnOverdueAlarmRunsOnce(t *testing.T) {
	clock := timers.NewFake()
	var rang []timers.Instant
	var tick timers.Alarm
	tick = clock.NewAlarm(func() {
		rang = append(rang, clock.Now().Mono)
		tick.Set(clock.Now().After(time.Second))
	})
	tick.Set(at(time.Second))
	clock.Suspend(time.Hour)
	clock.Suspend(-time.Minute)
	require.Empty(t, rang)
	clock.Advance(0)
	require.Equal(t, []timers.Instant{at(time.Hour)}, rang)
}

func TestFakeFromManyGoroutines(t *testing.T) {
	clock := timers.NewFake()
	var rang atomic.Int32
	var all sync.WaitGroup
	for range 4 {
		all.Go(func() {
			for range 100 {
				own := clock.Fork()
				own.SetWall(time.Unix(0, 0))
				own.NewAlarm(func() { rang.Add(1) }).Set(own.Now().After(time.Millisecond))
				own.Advance(time.Millisecond)
			}
		})
	}
	all.Wait()
	require.EqualValues(t, 400, rang.Load())
}

func TestSystemAlarm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		clock, rang := timers.System(), make(chan timers.Instant, 10)
		alarm := clock.NewAlarm(func() { rang <- clock.Now().Mono })
		time.Sleep(time.Hour)
		require.Empty(t, rang, "a new alarm is not set")
		require.Equal(t, timers.Time{Mono: at(time.Hour), Wall: timers.WallOf(time.Now())}, clock.Now())

		alarm.Set(clock.Now().After(time.Second))
		alarm.Set(clock.Now().After(time.Minute))
		require.Equal(t, at(time.Hour+time.Minute), <-rang)
		for _, past := range []timers.Instant{0, math.MinInt64} {
			alarm.Set(past)
			synctest.Wait()
			require.Len(t, rang, 1, "a deadline of %d is past", past)
			<-rang
		}

		alarm.Set(clock.Now().After(time.Second))
		alarm.Set(timers.Never)
		time.Sleep(time.Hour)
		require.Empty(t, rang)
	})
}

func TestZeroFakeWorks(t *testing.T) {
	var clock timers.Fake
	rang := false
	clock.NewAlarm(func() { rang = true }).Set(timers.Instant(time.Second))
	require.Equal(t, timers.NewFake().Now(), clock.Now())
	clock.Fork().Advance(time.Second)
	require.True(t, rang)
}

func TestInstant(t *testing.T) {
	second := timers.Instant(time.Second)
	require.Equal(t, timers.Never, second.Add(time.Duration(timers.Never)))
	require.Equal(t, timers.Never, timers.Never.Add(time.Second))
	require.Equal(t, -second, second.Add(-2*time.Second))
	require.Equal(t, 3*second, timers.Time{Mono: second}.After(2*time.Second))
	require.Equal(t, 2*time.Second, (3 * second).Sub(second))
	require.Equal(t, "1s never", second.String()+" "+timers.Never.String())
}
