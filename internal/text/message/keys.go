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
	return sortedKeys(fields)
})

// FloorKeys returns those of a floor control message and of its queue, sorted.
func FloorKeys() []string {
	return sortedKeys(append(floorFields(new(floor.Message)), entryFields(new(floor.QueueEntry))...))
}

func sortedKeys(fields []field) []string {
	return slices.Compact(slices.Sorted(slices.Values(keysOf(fields))))
}
