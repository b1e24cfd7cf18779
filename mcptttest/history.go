package mcptttest

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/eventlog"
)

// maxShown is how many of a radio's last events a failure shows.
const maxShown = 30

// Recorded is a [Radio] or a [Handset].
type Recorded interface {
	// History returns every event that the radio has had, read or not. It takes none
	// from the app. It has no steps of the trace, which go to Config.Observe.
	History() []event.Event
	recorded() *history
}

type history struct {
	w    *World
	user string
	// passed is how many events Await has gone past.
	passed int

	mu     sync.Mutex
	events []event.Event
}

func (r *history) recorded() *history { return r }

func (r *history) recorder(observe func(event.Event)) func(event.Event) {
	return func(e event.Event) {
		if _, isStep := e.(event.Step); !isStep {
			r.mu.Lock()
			r.events = append(r.events, e)
			r.mu.Unlock()
		}
		if observe != nil {
			observe(e)
		}
	}
}

// History implements [Recorded].
func (r *history) History() []event.Event { return slices.Clone(r.since(0)) }

func (r *history) since(n int) []event.Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.events[n:]
}

// Await returns the next event of type E in the radio's History, after the
// one that Await last returned for that radio. It runs the world until there is one,
// for at most d, and then fails the test with the events that did come.
func Await[E event.Event](radio Recorded, d time.Duration) E {
	r := radio.recorded()
	r.w.t.Helper()
	var found E
	start := r.passed
	arrived := r.w.runUntil(d, func() (ok bool) {
		for _, e := range r.since(r.passed) {
			r.passed++
			if found, ok = e.(E); ok {
				break
			}
		}
		return ok
	})
	if !arrived {
		r.w.t.Fatalf("%s had no %v within %v. %s", r.user, reflect.TypeFor[E](), d, r.describe(start))
	}
	return found
}

// describe lists the last events, and marks those before start.
func (r *history) describe(start int) string {
	all := r.since(0)
	if len(all) == 0 {
		return "The radio has had no event."
	}
	first := max(len(all)-maxShown, 0)
	var b strings.Builder
	fmt.Fprintf(&b, "The last %d of its %d events:", len(all)-first, len(all))
	for i := first; i < len(all); i++ {
		b.WriteString("\n" + eventlog.Text(r.user, all[i]))
		if i < start {
			b.WriteString("  (an earlier Await went past this)")
		}
	}
	return b.String()
}
