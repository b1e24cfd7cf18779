package sim

import (
	"bufio"
	"slices"

	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/record"
)

// output is the transcript.
type output struct {
	w      *bufio.Writer // nil if there is none
	form   func([]byte, *record.Record) []byte
	events bool
	steps  bool
	hide   []string
	err    error
	// text also serves the report of a failure.
	text record.Text
}

func newOutput(s *script.Script, o Options) *output {
	users, groups := s.Users(), s.GroupIDs()
	var peers []string
	if s.Private {
		peers = users
	}
	out := &output{hide: o.Hide, text: record.NewText(s.End, users, groups, peers)}
	if o.Output == nil {
		return out
	}
	out.w = bufio.NewWriterSize(o.Output, 64<<10)
	out.events = !o.Quiet
	out.steps = out.events && (o.Trace || o.Format == Mermaid)
	switch o.Format {
	case JSON:
		out.form = record.AppendJSON
	case Mermaid:
		diagram, head := record.NewDiagram(users, groups, o.Trace)
		out.form = diagram.Append
		_, out.err = out.w.Write(head)
	default:
		text := out.text
		text.Color = o.Color
		out.form = text.Append
	}
	return out
}

// print writes r if the options ask for such a record.
func (o *output) print(r *record.Record) {
	if o.events && (o.steps || r.Tone != record.Trace) {
		o.write(r)
	}
}

func (o *output) write(r *record.Record) {
	if o.w != nil && o.err == nil && !slices.Contains(o.hide, r.Event) {
		_, o.err = o.w.Write(o.form(o.w.AvailableBuffer(), r))
	}
}

func (o *output) flush() error {
	if o.w == nil {
		return nil
	}
	return o.w.Flush()
}
