package timers_test

import (
	"fmt"
	"time"

	"github.com/talkaround/talkaround/timers"
)

func ExampleFake() {
	clock := timers.NewFake()
	alarm := clock.NewAlarm(func() { fmt.Println("rang at", clock.Now().Mono) })
	alarm.Set(clock.Now().After(150 * time.Millisecond))

	clock.Advance(time.Minute)
	fmt.Println("now", clock.Now().Mono)
	// Output:
	// rang at 150ms
	// now 1m0s
}

// Give each radio a fork, and one of them a wrong date.
func ExampleFake_Fork() {
	clock := timers.NewFake()
	wrong := clock.Fork()
	wrong.SetWall(time.Unix(0, 0).UTC())

	clock.Advance(time.Minute)
	fmt.Println(clock.Now().Mono, clock.Now().Wall.Time())
	fmt.Println(wrong.Now().Mono, wrong.Now().Wall.Time())
	// Output:
	// 1m0s 2026-01-01 00:01:00 +0000 UTC
	// 1m0s 1970-01-01 00:01:00 +0000 UTC
}
