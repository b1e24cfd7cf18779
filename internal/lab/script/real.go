package script

import (
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/text/record"
)

// This file has what a player on a real link needs: there the names are not the
// file's, and nothing happens exactly on time.

// Translated returns a copy of e in which each value has gone through translate.
func (e *Expectation) Translated(translate func(key, value string) string) *Expectation {
	copied, p := *e, *e.pattern
	copied.pattern, p.conditions = &p, slices.Clone(p.conditions)
	copied.Group, copied.Peer = translate("group", e.Group), translate("peer", e.Peer)
	for i := range p.conditions {
		c := &p.conditions[i]
		c.values, c.shelf = slices.Clone(c.values), ""
		for n, value := range c.values {
			c.values[n] = translate(c.key, value)
		}
	}
	return &copied
}

// Span is a time from one moment to another. Both count.
type Span struct{ From, Until time.Duration }

// Loosened returns the expectations that stand for e in real time: what must come
// has the wide window, and what must not come the narrow one. Repeats are counted
// in the wide window, and their gaps may be off by slack. It returns none if e
// only forbids, and nothing is left of the narrow window.
func (e *Expectation) Loosened(wide, narrow Span, slack time.Duration) (parts []*Expectation) {
	add := func(s Span, least, most int) {
		part := *e
		part.From, part.Until, part.least, part.most, part.slack = s.From, s.Until, least, most, slack
		parts = append(parts, &part)
	}
	if e.every != 0 {
		add(wide, e.least, e.most)
		return parts
	}
	if e.least > 0 {
		add(wide, e.least, unlimited)
	}
	if e.most != unlimited && narrow.From <= narrow.Until {
		add(narrow, 0, e.most)
	}
	return parts
}

// Least returns how many matches e wants at least.
func (e *Expectation) Least() int { return e.least }

// Matches reports whether e counts r.
func (e *Expectation) Matches(r *record.Record) bool { return e.matches(&fields{record: r}) }

// Unmet returns what a status has in place of what e wants, or "".
func (e *Expectation) Unmet(status *record.Record) string { return strings.Join(e.unmet(status), ", ") }

// Hidden returns a key of e that only the radio knows, and a datagram on the link
// does not show, or "".
func (e *Expectation) Hidden() string {
	for _, c := range e.conditions {
		// A floor control message has a priority of its own.
		if c.key == "kind" || c.key == "priority" && !strings.HasPrefix(e.event, "floor_") {
			return c.key
		}
	}
	return ""
}
