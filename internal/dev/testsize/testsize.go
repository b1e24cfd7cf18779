// Package testsize lets a slow test run small by default, and at full size where
// TALKAROUND_FULL=1, as it is in .ci/run.
package testsize

import "os"

// Pick returns the size to run at. A small run must still be able to fail.
//
// Call it inside the test. The cache of go test does not notice a variable that is read
// earlier, and would give a small run's result for a full one.
func Pick[T any](small, full T) T {
	if os.Getenv("TALKAROUND_FULL") == "1" {
		return full
	}
	return small
}
