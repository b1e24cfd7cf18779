package tester

import (
	"sort"
	"time"
)

// stops are the moments at which the scenario's clock stood still, for a message or
// a person. They turn a line's time into real time since the start.
type stops []stop

// A stop has the sum of the waits up to and at a time of the scenario.
type stop struct{ at, waited time.Duration }

// add says that the scenario's time at lasted until the real time until.
func (s *stops) add(at, until time.Duration) {
	if until > s.last(at) {
		*s = append(*s, stop{at, until - at})
	}
}

// first returns when the scenario's clock reached t.
func (s stops) first(t time.Duration) time.Duration { return s.last(t-1) + 1 }

// last returns when it left t.
func (s stops) last(t time.Duration) time.Duration {
	if n := sort.Search(len(s), func(i int) bool { return s[i].at > t }); n > 0 {
		return t + s[n-1].waited
	}
	return t
}
