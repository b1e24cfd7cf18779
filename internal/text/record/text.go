package record

import (
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/talkaround/talkaround/internal/text/textfile"
)

// Text prints records for people, in columns: time, radio, group or @peer, event
// and details.
type Text struct {
	Color bool

	timeWidth, ueWidth, subjectWidth int
}

// NewText returns a Text whose columns fit this last time and these names.
func NewText(last time.Duration, users, groups, peers []string) Text {
	widest := func(names []string, extra int) (w int) {
		const most = 32
		for _, name := range names {
			w = max(w, utf8.RuneCountInString(name)+extra)
		}
		return min(w, most)
	}
	return Text{
		timeWidth:    len(fmt.Sprint(int64(last/time.Second))) + len(".000"),
		ueWidth:      widest(users, 0),
		subjectWidth: max(widest(groups, 0), widest(peers, len("@"))),
	}
}

const eventWidth = len("media_started")

// Append appends r as one line. Narration has an empty line before it.
func (t Text) Append(b []byte, r *Record) []byte {
	if r.Tone == Narration {
		b = append(b, '\n')
	}
	color := [...]string{Danger: "1;31", Warning: "33", Trace: "2", Echo: "36", Narration: "1"}[r.Tone]
	if !t.Color || color == "" {
		return append(t.appendPlain(b, r), '\n')
	}
	return append(t.appendPlain(append(b, "\x1b["+color+"m"...), r), "\x1b[0m\n"...)
}

func (t Text) appendPlain(b []byte, r *Record) []byte {
	if r.Tone == Narration {
		return appendWrapped(b, textfile.Printable(r.Words))
	}
	ms := r.T.Milliseconds()
	b = fmt.Appendf(b, "%*d.%03ds  ", max(t.timeWidth-len(".000"), 0), ms/1000, ms%1000)
	if r.UE == "" && r.Group == "" && r.Peer == "" {
		return append(b, r.Event+": "+textfile.Printable(r.Words)...)
	}
	if r.Tone == Echo {
		return append(b, "> "+textfile.Printable(r.UE+" "+r.Words)...)
	}
	b = column(b, r.UE, t.ueWidth)
	subject := r.Group
	if r.Peer != "" {
		subject = "@" + r.Peer
	}
	b = column(b, subject, t.subjectWidth)
	words := r.Words
	if wall, ok := r.Field("wall"); ok && r.Tone == Trace {
		words += " at " + wall.Text
	}
	if words == "" {
		return append(b, r.Event...)
	}
	return append(column(b, r.Event, eventWidth), textfile.Printable(words)...)
}

func column(b []byte, text string, width int) []byte {
	return fmt.Appendf(b, "%-*s  ", width, textfile.Printable(text))
}

func appendWrapped(b []byte, text string) []byte {
	const width = 78
	used := 0
	for word := range strings.FieldsSeq(text) {
		n := utf8.RuneCountInString(word)
		switch {
		case used == 0:
		case used+1+n > width:
			b, used = append(b, '\n'), 0
		default:
			b, used = append(b, ' '), used+1
		}
		b, used = append(b, word...), used+n
	}
	return b
}
