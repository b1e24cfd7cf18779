// Package hunt is a simulation that hunts faults. Its test writes random
// scenarios, runs them with package sim, and checks what must always hold. A
// failure prints the smallest scenario that shows it.
//
// drawStory makes a story of typed settings and steps. run.play gives its text to the
// simulator, and hands each step and event to the judges. A check that fails is a fault,
// unless it has an excuse from the table in excuses_test.go. Each excuse is counted.
//
// By default it is seeded and quick. A long hunt has fresh seeds, and goes on after a
// fault:
//
//	go test ./internal/dev/hunt -v -timeout 0 -cases 200000 -rapid.seed 0
package hunt
