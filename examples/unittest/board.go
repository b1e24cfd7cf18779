// Package unittest is a little app logic, there to be tested: board_test.go
// runs it on real radios with a fake clock and a network in memory.
package unittest

import "github.com/talkaround/talkaround/event"

// Condition is what is known of a user.
type Condition string

// The conditions.
const (
	InDanger Condition = "in danger"
	// Lost is a user who was in danger and is no longer heard.
	Lost Condition = "lost"
)

// Board lists who needs help, for a radio in one group. The radio forgets a
// user who has gone silent; an incident commander must not.
type Board map[string]Condition

// Apply takes the radio's next event.
func (b Board) Apply(ev event.Event) {
	switch ev := ev.(type) {
	case event.Alert:
		b[ev.User] = InDanger
	case event.AlertEnded:
		if ev.Reason == event.EndCancelled {
			delete(b, ev.User)
		} else {
			b[ev.User] = Lost
		}
	}
}
