package record

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/location"
)

// Kind is an event's name, and the fields that it can have besides t, ue and event.
type Kind struct {
	Name   string
	Fields []string
}

// A row of the table describes one type of event.
type row struct {
	// goType is nil for a record that no event of the library causes.
	goType reflect.Type
	// names and fields have spaces between their words. A row with several names
	// chooses among them in fill.
	names, fields string
	tone          Tone
	fill          func(Radio, *Record, event.Event)
}

// on returns the row of the event type E. fill adds its fields and words, and may
// be nil if it has neither.
func on[E event.Event](name string, tone Tone, fields string, fill func(*Record, E)) row {
	return onRadio(name, tone, fields, func(_ Radio, r *Record, ev E) {
		if fill != nil {
			fill(r, ev)
		}
	})
}

// onRadio is on for an event whose record depends on the radio's settings.
func onRadio[E event.Event](names string, tone Tone, fields string, fill func(Radio, *Record, E)) row {
	return row{reflect.TypeFor[E](), names, fields, tone, func(f Radio, r *Record, ev event.Event) { fill(f, r, ev.(E)) }}
}

var rowsByType = sync.OnceValue(func() map[reflect.Type]row {
	rows := map[reflect.Type]row{}
	for _, r := range table() {
		rows[r.goType] = r
	}
	delete(rows, nil)
	return rows
})

// Kinds lists what a scenario's radio can print, so that an expectation cannot
// hold merely because a name is misspelt.
func Kinds() []Kind {
	var kinds []Kind
	for _, r := range table() {
		// A scenario never drops its output.
		if r.goType != reflect.TypeFor[event.Lagged]() {
			kinds = append(kinds, r.kinds()...)
		}
	}
	return kinds
}

func (r row) kinds() (kinds []Kind) {
	for name := range strings.FieldsSeq(r.names) {
		fields := strings.Fields("group peer kind src " + r.fields)
		if strings.HasPrefix(name, "rtp_") || strings.HasPrefix(name, "raw_") {
			fields = slices.DeleteFunc(fields, func(key string) bool { return key == "message" })
		}
		kinds = append(kinds, Kind{name, slices.Clip(fields)})
	}
	return kinds
}

// Radio makes the records of one radio.
type Radio struct {
	User string
	// Settings may be nil, for the default port and the published layout.
	Settings Channels
	// Live rounds times to microseconds, and gives the trace the wall time.
	Live bool
	// Here is the radio's own position, or nil.
	Here *location.Fix
}

// Record returns the record of an event or a step of the trace.
func (f Radio) Record(ev event.Event) Record {
	h := ev.Head()
	r := New(time.Duration(h.At.Mono), f.User, "", h.Subject)
	r.wall, r.here = h.At.Wall, f.Here
	if f.Live {
		r.T = r.T.Round(time.Microsecond)
	}
	if row, ok := rowsByType()[reflect.TypeOf(ev)]; ok {
		r.Event, _, _ = strings.Cut(row.names, " ")
		r.Tone = row.tone
		row.fill(f, &r, ev)
	} else {
		r.Event, r.Words = "other", fmt.Sprintf("%T", ev)
		r.String("type", r.Words)
	}
	switch {
	case r.Tone != Trace && h.Source.IsValid():
		r.String("src", h.Source.String())
	case r.Tone == Trace && f.Live:
		r.String("wall", h.At.Wall.Time().Format("2006-01-02T15:04:05.000000Z"))
	}
	return r
}
