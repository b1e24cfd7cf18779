package script

import (
	"fmt"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/text/record"
)

// Judge follows one radio for the expectations that name it. It knows the radio
// by its records alone, so these may come from any radio, or from the wire.
type Judge struct {
	verdict *Verdict
	user    string
	tallies tallies
	history *history // nil unless failures are to be explained
}

// Window is an expectation that is open at one radio.
type Window struct {
	// Its count is how far tally has risen above base.
	tally *tally
	base  int
	mark  *bookmark // nil without a history
}

// Judge returns a judge of this user's radio, which adds its findings to v. With
// explain, a failure's report shows what happened around it, and the judge wants
// all of the radio's records. Without, it needs only those of [Radio.Needs].
func (v *Verdict) Judge(user string, explain bool) *Judge {
	j := &Judge{verdict: v, user: user}
	if explain {
		j.history = &history{marks: map[messageKind]int{}}
	}
	return j
}

// Open begins to count the records that match e.
func (j *Judge) Open(e *Expectation) Window {
	w := Window{tally: j.tallies.open(e.pattern)}
	w.base = w.tally.count
	if j.history != nil {
		w.mark = j.history.open(e.pattern)
		if e.most != unlimited {
			w.tally.await(w.base + e.most + 1)
		}
	}
	return w
}

// Met reports whether as many records have come as e wants at least.
func (w Window) Met(e *Expectation) bool { return w.tally.count-w.base >= e.least }

// See takes the radio's next record.
func (j *Judge) See(r record.Record) {
	awaited := j.tallies.count(&r)
	if j.history != nil {
		j.history.add(&r, awaited)
	}
}

// Close judges what came since Open returned w for e.
func (j *Judge) Close(e *Expectation, w Window) {
	j.verdict.Checked++
	var found string
	if count := w.tally.count - w.base; count < e.least || count > e.most {
		when := fmt.Sprintf("from %v to %v", e.From, e.Until)
		if e.From == e.Until {
			when = fmt.Sprintf(`at exactly %v (the line has no "within")`, e.From)
		}
		found = fmt.Sprintf("wanted %s %s, but %d came", e.wanted(), when, count)
	} else if e.every != 0 {
		found = e.wrongGap(w.tally.times[w.base:])
	}
	if found != "" {
		j.failed(e, found, func() ([]shown, int) {
			return j.history.since(w.mark, e.pattern, w.tally.awaited[w.base+e.most+1])
		})
	}
	j.tallies.close(w.tally)
	if len(j.tallies.byPattern) == 0 && j.history != nil {
		j.history.allClosed()
	}
}

// wrongGap says what is wrong with repeats at these times, or returns "". The sum
// of the gaps counts too, since the slack may be longer than one gap.
func (e *Expectation) wrongGap(times []time.Duration) string {
	for i := 1; i < len(times); i++ {
		gap, sum, wanted := times[i]-times[i-1], times[i]-times[0], time.Duration(i)*e.every
		switch {
		case (gap - e.every).Abs() > e.slack:
			return fmt.Sprintf("wanted one every %v, but number %d came %v after the one before", e.every, i+1, gap)
		case (sum - wanted).Abs() > max(e.slack, wanted/10):
			return fmt.Sprintf("wanted one every %v, but number %d came %v after the first", e.every, i+1, sum)
		}
	}
	return ""
}

// State judges the status record of e's group or peer. err says why the radio has none.
func (j *Judge) State(e *Expectation, status record.Record, err error) {
	j.verdict.Checked++
	if err != nil {
		j.failed(e, "it has no state: "+err.Error(), func() ([]shown, int) { return plain(j.history.recent), 0 })
	} else if unmet := e.unmet(&status); unmet != nil {
		found := fmt.Sprintf("at %v it has %s", e.From, strings.Join(unmet, ", "))
		j.failed(e, found, func() ([]shown, int) { return append(plain(j.history.recent), shown{Record: status}), 0 })
	}
}
