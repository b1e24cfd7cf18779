package stamps

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/timers"
)

const (
	// A message may be overtaken by so many others, and by so long, both by its stamp and in arriving.
	maxOvertaking = 64
	maxLag        = 10 * time.Second

	tagBits = 64 - 8*seal.StampLen
)

// Mark is a stamp, followed by a little of the tag. That tells apart the messages of two radios
// in one millisecond.
type Mark uint64

// MarkOf returns the mark of a seal that has verified.
func MarkOf(stamp uint64, tag []byte) Mark {
	return Mark(stamp<<tagBits) | Mark(binary.BigEndian.Uint16(tag))
}

// Age says where a message stands among the others of its window.
type Age uint8

// The ages.
const (
	// Latest: it is later than all that were heard.
	Latest Age = iota
	// Overtaken: it is new, but a little earlier than one that was heard.
	Overtaken
	// Again: it has been heard.
	Again
	// Old: it is a recording, or its sender's clock is behind.
	Old
)

// New reports whether the message is known not to have come before.
func (a Age) New() bool { return a <= Overtaken }

// Window remembers the last marks of one sender or one call. The zero value has heard nothing.
type Window struct {
	// marks rise. Whatever lies below floor is too old to tell.
	marks []Mark
	floor Mark
	// latest is when the last mark came.
	latest timers.Instant
}

// Age judges a mark, and does not remember it.
func (w *Window) Age(now timers.Instant, m Mark) Age {
	switch i, heard := slices.BinarySearch(w.marks, m); {
	case heard:
		return Again
	case i == len(w.marks):
		return Latest
	case m < w.floor || now.Sub(w.latest) > maxLag:
		return Old
	}
	return Overtaken
}

// Hear judges a mark, and remembers it.
func (w *Window) Hear(now timers.Instant, m Mark) Age {
	age := w.Age(now, m)
	if !age.New() {
		return age
	}
	if age == Latest {
		w.latest = now
	}
	at, _ := slices.BinarySearch(w.marks, m)
	w.marks = slices.Insert(w.marks, at, m)
	if w.floor = max(w.floor, m-min(m, Mark(maxLag.Milliseconds())<<tagBits)); len(w.marks) > maxOvertaking {
		w.floor = max(w.floor, w.marks[1])
	}
	kept, _ := slices.BinarySearch(w.marks, w.floor)
	w.marks = slices.Delete(w.marks, 0, kept)
	return age
}
