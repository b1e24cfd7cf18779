package script

import (
	"slices"
	"strings"

	"github.com/talkaround/talkaround/internal/text/record"
)

// How much a failure's report shows.
const (
	linesRecent = 12 // before a state is judged
	linesBefore = 4  // before a window
	linesWithin = 12
	linesMarked = 4 // that are near the pattern, once the others are used up
)

// history keeps those of a radio's records that a failure's report could show. All
// open windows share it, and only one that fails reads it.
type history struct {
	recent []*record.Record
	// log has the records that some open window would show.
	log []*record.Record
	// room is how many more lines the newest window would show, and marks how many
	// more of each kind the newest window on that kind would.
	room  int
	marks map[messageKind]int
	// lines counts the records that are not noise.
	lines int
}

// messageKind is an event, and a message's type or "" for any.
type messageKind struct{ event, message string }

// bookmark is where a window began.
type bookmark struct {
	before     []*record.Record
	log, lines int
}

// shown is a line of a failure's report.
type shown struct {
	record.Record
	remark string
}

// noise reports whether r is left out of a report unless the expectation is about it.
func noise(r *record.Record) bool {
	return r.Event == "handled" || r.Event == "timer_expired" || strings.HasPrefix(r.Event, "rtp_")
}

func (h *history) open(p *pattern) *bookmark {
	h.room = linesWithin
	if p.types == nil {
		h.marks[messageKind{event: p.event}] = linesWithin + linesMarked
	}
	for _, t := range p.types {
		h.marks[messageKind{p.event, t}] = linesWithin + linesMarked
	}
	return &bookmark{slices.Clone(h.recent[max(len(h.recent)-linesBefore, 0):]), len(h.log), h.lines}
}

func (h *history) allClosed() {
	h.log, h.room = nil, 0
	clear(h.marks)
}

// add takes the next record. With keep it goes into the log in any case.
func (h *history) add(r *record.Record, keep bool) {
	message, _ := r.Field("message")
	for _, kind := range slices.Compact([]messageKind{{event: r.Event}, {r.Event, message.Text}}) {
		if h.marks[kind] > 0 {
			h.marks[kind]--
			keep = true
		}
	}
	if !noise(r) {
		keep = keep || h.room > 0
		h.room, h.lines = max(h.room-1, 0), h.lines+1
		if len(h.recent) == linesRecent {
			h.recent = slices.Delete(h.recent, 0, 1)
		}
		h.recent = append(h.recent, r)
	}
	if keep {
		h.log = append(h.log, r)
	}
}

// since returns the lines to show of a window, and how many are left out. excess is
// the record that was one too many, or nil.
func (h *history) since(b *bookmark, p *pattern, excess *record.Record) (around []shown, skipped int) {
	around, skipped = plain(b.before), h.lines-b.lines
	room := linesWithin
	for _, r := range h.log[b.log:] {
		var remark string
		switch near := p.near(r); {
		case r == excess:
			remark = "one too many"
		case near && room > -linesMarked:
			remark = "matches"
			if unmet := p.unmet(r); unmet != nil {
				remark = "has " + strings.Join(unmet, ", ")
			}
		case room <= 0 || noise(r):
			continue
		}
		around, room = append(around, shown{*r, remark}), room-1
		if !noise(r) {
			skipped--
		}
	}
	return around, skipped
}

func plain(records []*record.Record) []shown {
	lines := make([]shown, len(records))
	for i, r := range records {
		lines[i].Record = *r
	}
	return lines
}
