package deadlines

import (
	"github.com/talkaround/talkaround/internal/lib/tournament"
	"github.com/talkaround/talkaround/timers"
)

// Queue orders any number of deadlines: by time, and then in the order set. The zero value is empty.
type Queue[T any] = tournament.Queue[timers.Instant, T]

// Entry is one deadline of a [Queue].
type Entry[T any] = tournament.Entry[T]
