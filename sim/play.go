package sim

import (
	"context"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/record"
)

// play carries out one step at its time, and reports whether the run goes on.
func (w *world) play(ctx context.Context, step *script.Step) bool {
	if !w.advance(ctx, step.At+w.verdict.Waited) {
		return false
	}
	if step.Who != "" {
		w.echo(step.Who, step.Text)
	}
	switch a := step.Action.(type) {
	case script.Note:
		w.narrate(string(a))
	case script.Do:
		for _, i := range a.Radios {
			w.radios[i].do(a.Request, step.Line, step.Text)
		}
	case script.OpenWindow:
		windows := make([]script.Window, len(a.Radios))
		for n, i := range a.Radios {
			windows[n] = w.radios[i].judge.Open(a.Expectation)
		}
		w.windows[a.Expectation] = windows
	case script.CloseWindow:
		for n, window := range w.windows[a.Expectation] {
			w.radios[a.Radios[n]].judge.Close(a.Expectation, window)
		}
		delete(w.windows, a.Expectation)
	case script.Await:
		return w.await(ctx, a.Expectation)
	case script.CheckState:
		for _, i := range a.Radios {
			w.radios[i].checkState(a.Expectation)
		}
	default:
		w.changeNet(a)
	}
	return true
}

// await lets the radios run while the scenario's clock stands still.
func (w *world) await(ctx context.Context, e *script.Expectation) bool {
	window, began, deadline := w.windows[e][0], w.now(), e.Until+w.verdict.Waited
	for !window.Met(e) && w.now() < deadline {
		if !w.advance(ctx, min(time.Duration(w.clock.Next()), deadline)) {
			return false
		}
	}
	w.radios[e.Radios[0]].judge.Close(e, window)
	delete(w.windows, e)
	w.verdict.Waited += w.now() - began
	return true
}

func (w *world) narrate(text string) {
	r := record.Record{T: w.now(), Event: "note", Words: text, Tone: record.Narration}
	r.String("text", text)
	w.out.print(&r)
}

// echo shows a line of the scenario among the events that it causes.
func (w *world) echo(who, text string) {
	const longest = 100
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	w.out.print(&record.Record{T: w.now(), UE: who, Words: text, Tone: record.Echo})
}
