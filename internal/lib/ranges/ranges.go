// Package ranges has the range checks of the machines' and the radio's settings.
// Each takes the path of a field, and returns nil or an [*event.ConfigError].
// cmp.Or picks the first error of several. [LocationFits] and [WithFix] check a message instead.
package ranges

import (
	"errors"
	"strconv"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
)

// Wrong returns the error of one setting.
func Wrong(field, problem string) error { return Clash(field, "", problem) }

// Clash returns the error of a setting that is wrong only beside another.
func Clash(field, other, problem string) error {
	return &event.ConfigError{Field: field, Other: other, Problem: problem}
}

// Within puts path, which leads to a struct, before the fields that err names.
func Within(path string, err error) error {
	e, ok := errors.AsType[*event.ConfigError](err)
	switch {
	case !ok:
		return err
	case e.Other == "":
		return Wrong(path+e.Field, e.Problem)
	}
	return Clash(path+e.Field, path+e.Other, e.Problem)
}

// That refuses a setting for which ok is false.
func That(field string, ok bool, problem string) error {
	if ok {
		return nil
	}
	return Wrong(field, problem)
}

// NotEmpty refuses an empty name.
func NotEmpty(field, name string) error { return That(field, name != "", "is empty") }

// Same refuses a change of a name that a machine keeps for life.
func Same(field, name, was string) error { return That(field, name == was, "cannot change") }

// NotNegative refuses a count or a duration below zero.
func NotNegative[T int | time.Duration](field string, value T) error {
	return That(field, value >= 0, "must not be negative")
}

// Count refuses a count that is not from 1 to most.
func Count(field string, n, most int) error {
	if n >= 1 && n <= most {
		return nil
	}
	return Wrong(field, "must be from 1 to "+strconv.Itoa(most)+", not "+strconv.Itoa(n))
}

// Priority refuses a ProSe per-packet priority above 8.
func Priority(field string, p transport.Priority) error {
	return That(field, p <= 8, "must be from 1 to 8")
}

// AtMost refuses a duration that is negative or above most.
func AtMost(field string, d, most time.Duration) error {
	if d <= most {
		return NotNegative(field, d)
	}
	return Wrong(field, "must be at most "+limit(most)+", not "+d.String())
}

// Interval refuses a duration that is not from 1 ms to most. The floor catches a
// bare number, which counts nanoseconds and would make a repeat flood the link.
func Interval(field string, d, most time.Duration) error {
	if d >= time.Millisecond && d <= most {
		return nil
	}
	return Wrong(field, "must be from 1ms to "+limit(most)+", not "+d.String())
}

// RoundTrip refuses a link's round trip that is neither zero nor from 1 ms to 10 s.
func RoundTrip(field string, d time.Duration) error {
	if d == 0 {
		return nil
	}
	return Interval(field, d, 10*time.Second)
}

// Shorter refuses a timer that is not shorter than another. It takes their names
// within the field Timers.
func Shorter(name string, d time.Duration, other string, bound time.Duration) error {
	if d < bound {
		return nil
	}
	return Clash("Timers."+name, "Timers."+other, d.String()+" must be less than "+other+", "+bound.String())
}

// limit writes a limit as the standard does: 600s, not 10m0s.
func limit(d time.Duration) string {
	if d%time.Hour == 0 {
		return strconv.Itoa(int(d/time.Hour)) + "h"
	}
	return strconv.FormatFloat(d.Seconds(), 'f', -1, 64) + "s"
}

// Media checks the field Media, whose defaults must be filled in.
func Media(m sdpgen.Media) error {
	err := m.Validate()
	if e, ok := errors.AsType[*sdpgen.FieldError](err); ok {
		return Within("Media.", Clash(e.Field, e.Other, e.Problem))
	}
	return err
}
