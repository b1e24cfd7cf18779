package script

import (
	"iter"
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/text/record"
)

// tally counts the records that match a pattern, for all open windows that have it.
type tally struct {
	*pattern
	count, windows int
	// times has that of each match, if the pattern has a gap.
	times []time.Duration
	// It is at this index on this shelf.
	shelf string
	index int
	// awaited has, for each count that is one too many for a window, the record
	// that reached it.
	awaited map[int]*record.Record
}

func (t *tally) await(count int) {
	if t.awaited == nil {
		t.awaited = map[int]*record.Record{}
	}
	t.awaited[count] = nil
}

// tallies are those of one radio. They are shelved by their event and, if they
// have one, by an exact condition. A record is tried only against the shelves that
// it could match, so its cost does not grow with the number of open windows.
type tallies struct {
	byPattern map[*pattern]*tally
	shelves   map[string][]*tally
	// keys has, for each event, the keys of the conditions that name a shelf.
	keys map[string][]string
}

func shelfOf(event, key, value string) string { return event + " " + key + "=" + fold(value) }

func (ts *tallies) open(p *pattern) *tally {
	if t := ts.byPattern[p]; t != nil {
		t.windows++
		return t
	}
	if ts.byPattern == nil {
		*ts = tallies{map[*pattern]*tally{}, map[string][]*tally{}, map[string][]string{}}
	}
	// The emptiest shelf is that of the condition that tells it best from the others.
	t, key := &tally{pattern: p, windows: 1, shelf: p.event}, ""
	for _, c := range p.conditions {
		if c.shelf != "" && (key == "" || len(ts.shelves[c.shelf]) < len(ts.shelves[t.shelf])) {
			t.shelf, key = c.shelf, c.key
		}
	}
	if key != "" && !slices.Contains(ts.keys[p.event], key) {
		ts.keys[p.event] = append(ts.keys[p.event], key)
	}
	t.index = len(ts.shelves[t.shelf])
	ts.byPattern[p], ts.shelves[t.shelf] = t, append(ts.shelves[t.shelf], t)
	return t
}

func (ts *tallies) close(t *tally) {
	if t.windows--; t.windows > 0 {
		return
	}
	delete(ts.byPattern, t.pattern)
	shelf := ts.shelves[t.shelf]
	last := len(shelf) - 1
	shelf[last].index, shelf[t.index] = t.index, shelf[last]
	if ts.shelves[t.shelf] = shelf[:last]; last == 0 {
		delete(ts.shelves, t.shelf)
	}
}

// count adds r to the tallies that it matches, and reports whether one awaited it.
func (ts *tallies) count(r *record.Record) (awaited bool) {
	f := fields{record: r}
	for shelf := range ts.shelvesFor(&f) {
		for _, t := range shelf {
			if !t.matches(&f) {
				continue
			}
			if t.count++; t.every != 0 {
				t.times = append(t.times, r.T)
			}
			if _, ok := t.awaited[t.count]; ok {
				t.awaited[t.count], awaited = r, true
			}
		}
	}
	return awaited
}

// shelvesFor yields the shelves on which a tally could match the record.
func (ts *tallies) shelvesFor(f *fields) iter.Seq[[]*tally] {
	return func(yield func([]*tally) bool) {
		event := f.record.Event
		if len(ts.byPattern) == 0 || !yield(ts.shelves[event]) {
			return
		}
		for _, key := range ts.keys[event] {
			if value, present := f.get(key); present && !yield(ts.shelves[shelfOf(event, key, value)]) {
				return
			}
		}
	}
}
