//go:build !linux

package netns

import (
	"errors"
	"os/exec"
	"testing"
)

// Namespace exists here only so that tests compile: Run never makes one.
type Namespace struct{ tb testing.TB }

// Run skips the test.
func Run(tb testing.TB, _ func(*Namespace)) {
	tb.Helper()
	unavailable(tb, errors.New("only Linux has them"))
}

// Connect needs Linux.
func Connect(_, _ End) {}

// New needs Linux.
func (*Namespace) New() *Namespace { return nil }

// Do needs Linux.
func (*Namespace) Do(func() error) error { return errors.ErrUnsupported }

// Start needs Linux.
func (*Namespace) Start(*exec.Cmd) error { return errors.ErrUnsupported }

// AddAddr needs Linux.
func (*Namespace) AddAddr(_, _ string) {}
