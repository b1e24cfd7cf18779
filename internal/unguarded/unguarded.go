// Package unguarded is a switch for tests. It makes a radio's group calls
// follow the standard to the letter, without our guards, so that we can try
// ours beside such radios.
//
// The switch rides on the random source, which already reaches every machine.
// That keeps it out of the public API.
package unguarded

import "math/rand/v2"

type source struct{ rand.Source }

// Wrap returns a source that draws from src and turns the guards off.
func Wrap(src rand.Source) rand.Source { return source{src} }

// Is reports whether src came from Wrap.
func Is(src rand.Source) bool {
	_, is := src.(source)
	return is
}
