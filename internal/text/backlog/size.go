package backlog

import (
	"reflect"

	"github.com/talkaround/talkaround/event"
)

// SizeOf estimates the memory behind an event, since other radios choose the length
// of its names, SDP and location. It goes by the fields, so a new event needs no rule.
func SizeOf(e event.Event) int { return 512 + behind(reflect.ValueOf(e), 6) }

// behind adds up the text and the lists that v's exported fields lead to.
func behind(v reflect.Value, depth int) (size int) {
	if depth == 0 || !v.IsValid() || !v.CanInterface() {
		return 0
	}
	switch v.Kind() {
	case reflect.String:
		return v.Len()
	case reflect.Slice:
		return v.Len() * int(v.Type().Elem().Size())
	case reflect.Pointer, reflect.Interface:
		return behind(v.Elem(), depth-1)
	case reflect.Struct:
		for i := range v.NumField() {
			size += behind(v.Field(i), depth-1)
		}
	}
	return size
}
