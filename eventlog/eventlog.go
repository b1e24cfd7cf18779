// Package eventlog turns the events of an MCPTT (mission-critical push-to-talk)
// radio into names, lines of text and JSON, as the talkaround command prints them,
// and writes them to a [slog.Logger].
//
// It is a package of its own so that firmware which prints no events links none of
// this. docs/command.md lists every event's name and fields.
//
// An event does not carry the radio's settings. So the trace shows a message with
// the fields of the published layout, even if its group uses the draft's.
package eventlog

import (
	"bytes"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/record"
)

// Name returns the event's fixed name, such as "floor_granted".
func Name(e event.Event) string { return record.Radio{}.Record(e).Event }

// Text returns one line for people, without a line end: the radio's time, user, the
// group or peer, the event's name, and its details. user is the local user's ID.
// The line is safe to print on a terminal. Its wording may change, so programs
// should read [JSON].
func Text(user string, e event.Event) string {
	r := record.Radio{User: user}.Record(e)
	return string(bytes.TrimSuffix(record.Text{}.Append(nil, &r), []byte("\n")))
}

// JSON returns the event as one JSON object, without a line end. user is the local
// user's ID, for the field "ue", which is left out if user is empty. Later releases
// may add events and fields.
func JSON(user string, e event.Event) []byte {
	r := record.Radio{User: user}.Record(e)
	return bytes.TrimSuffix(record.AppendJSON(nil, &r), []byte("\n"))
}
