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

func ExampleSet() {
	const (
		resend uint8 = iota
		giveUp
	)
	var now timers.Instant
	var set timers.Set[uint8]
	set.Start(resend, now.Add(40*time.Millisecond))
	set.Start(giveUp, now.Add(150*time.Millisecond))

	now = set.Next()
	name, due := set.Pop(now)
	fmt.Println(now, name == resend, due, set.Next())
	// Output:
	// 40ms true true 150ms
}

func ExampleQueue() {
	var queue timers.Queue[string]
	fire, medic := &timers.Entry[string]{Value: "fire"}, &timers.Entry[string]{Value: "medic"}
	queue.Set(fire, timers.Instant(time.Second))
	queue.Set(medic, timers.Instant(2*time.Second))
	queue.Set(fire, timers.Instant(3*time.Second)) // postponed

	for now := queue.Next(); now != timers.Never; now = queue.Next() {
		group, _ := queue.Pop(now)
		fmt.Println(now, group)
	}
	// Output:
	// 2s medic
	// 3s fire
}
