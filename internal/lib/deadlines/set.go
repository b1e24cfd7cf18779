// Package deadlines has the ways in which we keep timers as data: a [Set] for the few timers
// of one machine, and a [Queue] or a [Map] for any number of things that each have one.
package deadlines

import (
	"math/bits"
	"time"

	"github.com/talkaround/talkaround/timers"
)

// SetSize is the number of timers that a [Set] holds.
const SetSize = 16

// Set holds the deadlines of one machine, named by constants below [SetSize]. The
// zero value has none running. End the constants with their count, and this line
// fails to compile once there are too many:
//
//	const _ = uint(deadlines.SetSize - timerCount)
type Set[Name ~uint8] struct {
	running uint16
	at      [SetSize]timers.Instant
}

// Start starts or restarts a timer. One whose deadline is Never does not fire.
func (s *Set[Name]) Start(name Name, at timers.Instant) {
	s.running |= 1 << name
	s.at[name] = at
}

// Stop stops the named timers, running or not.
func (s *Set[Name]) Stop(names ...Name) {
	for _, name := range names {
		s.running &^= 1 << name
	}
}

// Postpone moves the deadlines of the named timers, if they run.
func (s *Set[Name]) Postpone(d time.Duration, names ...Name) {
	for _, name := range names {
		s.at[name] = s.at[name].Add(d)
	}
}

// StopAll stops every timer.
func (s *Set[Name]) StopAll() { s.running = 0 }

// Running reports whether a timer runs.
func (s *Set[Name]) Running(name Name) bool { return s.running&(1<<name) != 0 }

// Next returns the earliest deadline, or Never.
func (s *Set[Name]) Next() timers.Instant {
	next := timers.Never
	for rest := s.running; rest != 0; rest &= rest - 1 {
		next = min(next, s.at[bits.TrailingZeros16(rest)])
	}
	return next
}

// Pop stops and returns the earliest timer that is due at now. Of two with one
// deadline the lower name goes first.
func (s *Set[Name]) Pop(now timers.Instant) (name Name, due bool) {
	next := timers.Never
	for rest := s.running; rest != 0; rest &= rest - 1 {
		if i := bits.TrailingZeros16(rest); s.at[i] < next {
			name, next = Name(i), s.at[i]
		}
	}
	if next == timers.Never || next > now {
		return 0, false
	}
	s.running &^= 1 << name
	return name, true
}
