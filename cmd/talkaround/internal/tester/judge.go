package tester

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/textfile"
)

// answerGap is the longest time between the lines of one answer to status.
const answerGap = 10 * time.Millisecond

// judge goes through the expectations, in the file's order.
func (r *run) judge() {
	slices.SortStableFunc(r.log, func(a, b entry) int { return cmp.Compare(a.at, b.at) })
	answers := r.answers()
	for _, step := range r.Steps {
		switch a := step.Action.(type) {
		case script.OpenWindow:
			for _, radio := range a.Radios {
				r.judgeWindow(a.Expectation, radio)
			}
		case script.CheckState:
			r.judgeState(a.Expectation, answers)
		}
	}
	for _, list := range [][]Finding{r.result.Failures, r.result.NotJudged} {
		slices.SortStableFunc(list, func(a, b Finding) int { return a.Line - b.Line })
	}
	if r.stray != "" && r.result.Failures != nil {
		r.warn("the adapter printed lines that are no events, such as: " + r.stray)
	}
	// A file that only forbids messages passes even with the cable out.
	if !r.printsEvents && !slices.ContainsFunc(r.log, func(e entry) bool { return e.packet != nil && e.from == r.device }) {
		r.warn("the device gave no datagram and no event, so nothing shows that it was on the link")
	}
	if r.result.Judged == 0 {
		r.result.Error = "nothing was judged"
	}
}

func (r *run) skip(e *script.Expectation, why string) {
	r.result.NotJudged = append(r.result.NotJudged, Finding{e.Place.Line, textfile.Printable(e.Text), why})
}

func (r *run) newVerdict(radio int32) *script.Verdict {
	users := []string{r.user(radio)}
	return &script.Verdict{Text: record.NewText(r.stops.last(r.End), users, r.real[radio].GroupIDs(), nil), Untraced: true}
}

func (r *run) count(e *script.Expectation, v *script.Verdict) {
	if r.result.Judged++; v.Failed > 0 {
		r.result.Failures = append(r.result.Failures, Finding{e.Place.Line, textfile.Printable(e.Text), v.Failures[0].Report})
	}
}

// blind says why the tester cannot see what e is about, or returns "".
func (r *run) blind(e *script.Expectation) string {
	switch {
	case e.OnWire() && e.Hidden() != "":
		return "a datagram does not show its " + e.Hidden()
	case e.OnWire():
		return ""
	case r.adapter == nil:
		return "there is no adapter"
	case !r.printsEvents:
		return "the adapter prints no events"
	case e.OnSteps() && !r.printsTrace:
		return "the adapter prints no trace"
	}
	return ""
}

func (r *run) judgeWindow(e *script.Expectation, radio int32) {
	if why := r.blind(e); why != "" {
		r.skip(e, why)
		return
	}
	slack := r.o.Slack
	wide, isAwait := r.awaited[e]
	if !isAwait {
		wide = script.Span{From: r.stops.first(e.From) - slack, Until: r.stops.last(e.Until) + slack}
	}
	narrow := script.Span{From: r.stops.last(e.From) + slack, Until: r.stops.first(e.Until) - slack}
	if e.From == 0 { // Nothing can be late from before the start.
		narrow.From -= slack
	}
	parts := e.Translated(r.translate).Loosened(wide, narrow, slack)
	if parts == nil {
		r.skip(e, "the slack leaves nothing of its window")
		return
	}
	v := r.newVerdict(radio)
	for _, part := range parts {
		judge := v.Judge(r.user(radio), true)
		first, end := r.index(part.From), r.index(part.Until+1)
		r.show(judge, radio, r.log[max(first-50, 0):first])
		window := judge.Open(part)
		r.show(judge, radio, r.log[first:end])
		part.From, part.Until = shown(part.From), shown(part.Until)
		judge.Close(part, window)
	}
	r.count(e, v)
}

// index returns that of the first entry at or after t.
func (r *run) index(t time.Duration) int {
	return sort.Search(len(r.log), func(i int) bool { return r.log[i].at >= t })
}

func (r *run) show(judge *script.Judge, radio int32, entries []entry) {
	for i := range entries {
		if rec, ok := r.recordOf(&entries[i], radio); ok && (r.wantsStatus || !isStatus(rec.Event)) {
			judge.See(rec)
		}
	}
}

// answer is what the adapter printed for one status request.
type answer struct {
	at      time.Duration
	records []record.Record
}

// answers finds them in the log. Nothing marks the end of one, so the next begins
// after a pause, with another t, or with a group or a peer that has been named.
func (r *run) answers() (all []answer) {
	var previous time.Duration
	for i := range r.log {
		e := &r.log[i]
		if e.line == nil {
			continue
		}
		rec, _ := r.recordOf(e, r.device)
		if !isStatus(rec.Event) {
			continue
		}
		t, _ := rec.Field("t")
		if all == nil || e.at-previous > answerGap || slices.ContainsFunc(all[len(all)-1].records, func(o record.Record) bool {
			other, _ := o.Field("t")
			return other != t && o.Event != "status" || o.Event == rec.Event && o.Group == rec.Group && o.Peer == rec.Peer
		}) {
			all = append(all, answer{at: e.at})
		}
		last := &all[len(all)-1]
		last.records, previous = append(last.records, rec), e.at
	}
	return all
}

func (r *run) judgeState(e *script.Expectation, answers []answer) {
	why := r.blind(e)
	if why == "" && !r.printsStatus {
		why = "the adapter does not answer status"
	}
	if why != "" {
		r.skip(e, why)
		return
	}
	// The answers that count run from the first question to the first after the last.
	asked := r.asked[e]
	after := func(t time.Duration) int {
		return sort.Search(len(answers), func(i int) bool { return answers[i].at >= t })
	}
	lastAsked := asked[len(asked)-1]
	first, last := after(asked[0]), after(lastAsked)
	part := e.Translated(r.translate)
	part.From = shown(asked[len(asked)/2])
	var status record.Record
	var err error
	if last == len(answers) || answers[last].at > lastAsked+statusPatience {
		err = fmt.Errorf("the adapter did not answer status within %v", statusPatience)
	} else {
		status, err = statusOf(part, answers[last])
		unmet := part.Unmet(&status)
		differs := func(a answer) bool {
			other, _ := statusOf(part, a)
			return part.Unmet(&other) != unmet
		}
		// The wanted state may also have come and gone between two answers.
		if slices.ContainsFunc(answers[first:last], differs) || unmet != "" && r.cameAndWent(part, asked[0], lastAsked) {
			r.skip(e, "the state changed within the slack")
			return
		}
	}
	v := r.newVerdict(r.device)
	judge, end := v.Judge(r.user(r.device), true), r.index(lastAsked)
	r.show(judge, r.device, r.log[max(end-50, 0):end])
	judge.State(part, status, err)
	r.count(e, v)
}

// cameAndWent reports whether the adapter's events show something of e's group or peer
// both beginning and ending between two times.
func (r *run) cameAndWent(e *script.Expectation, from, until time.Duration) bool {
	begun := false
	for _, entry := range r.log[r.index(from):r.index(until)] {
		if rec, ok := readEvent(entry.line); ok && rec.Group == e.Group && rec.Peer == e.Peer {
			if begun && (rec.Event == "ended" || rec.Event == "alert_ended") {
				return true
			}
			begun = begun || slices.Contains([]string{"incoming", "ringing", "established", "alert"}, rec.Event)
		}
	}
	return false
}

// statusOf returns the record that e is about.
func statusOf(e *script.Expectation, a answer) (record.Record, error) {
	for _, rec := range slices.Backward(a.records) {
		if rec.Event != "counters" && rec.Group == e.Group && rec.Peer == e.Peer {
			if _, known := rec.Field("type_state"); !known && e.Group != "" {
				rec.Fields = append(slices.Clip(rec.Fields), record.Field{Key: "type_state", Text: "T0"})
			}
			return rec, nil
		}
	}
	if e.Group != "" {
		return record.Record{}, errors.New("the answer to status lacks the group")
	}
	// A status does not tell a call that has just ended from none, so either will do.
	var none record.Record
	for _, state := range []string{"P1", "P0"} {
		none = record.Record{T: shown(a.at), UE: a.records[0].UE, Event: "private_status", Peer: e.Peer, Words: "no call"}
		none.String("state", state)
		if none.String("type_state", "Q0"); e.Unmet(&none) == "" {
			break
		}
	}
	return none, nil
}
