package message

import (
	"slices"
	"sync"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/monp"
)

// Keys returns the keys that the JSON of a MONP message can have, sorted.
func Keys() []string { return slices.Clone(monpKeys()) }

var monpKeys = sync.OnceValue(func() []string {
	fields := []field{typeField(nil)}
	for t := range 256 {
		fields = append(fields, fieldsOf(monp.Type(t).New(), monp.Published)...)
	}
	return keysOf(fields)
})

// FloorKeys returns those of a floor control message and of its queue, sorted.
func FloorKeys() []string {
	return keysOf(append(floorFields(new(floor.Message)), entryFields(new(floor.QueueEntry))...))
}

func keysOf(fields []field) []string {
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.key
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}
