// Package record gives a radio's events and trace the forms that the command
// prints: JSON, text for people, and a sequence diagram.
//
// The table in events.go describes each event once. Package eventlog reads it too,
// so this package must not import mcptt or the settings.
package record

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/message"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/timers"
)

// Record is one line of output.
type Record struct {
	T time.Duration
	// UE is empty in a line about the whole scenario.
	UE    string
	Event string
	// Group or Peer is what it is about.
	Group, Peer string
	Fields      []Field
	// Words says the same as Fields, to a person.
	Words string
	Tone  Tone

	// wall and here are the radio's time and position, for a location's age and distance.
	wall timers.Wall
	here *location.Fix
}

// Tone is how a record stands out on a terminal.
type Tone uint8

// The tones. Records of Trace are printed with --trace only, and those of Echo
// never as JSON.
const (
	Plain Tone = iota
	Danger
	Warning
	Trace
	Echo
	Narration
)

// Field is a key and its value.
type Field struct {
	Key string
	// Text is the value as an expectation states it.
	Text string
	// JSON is the value, if that is no string.
	JSON string
}

// New starts a record about a subject.
func New(t time.Duration, ue, name string, s event.Subject) Record {
	r := Record{T: t, UE: ue, Event: name, Group: s.Group, Peer: s.Peer}
	r.Optional("kind", s.Kind.String())
	return r
}

// Refused is the record of a request that did nothing, or could not be read.
func Refused(t time.Duration, ue string, s event.Subject, request string, err error) Record {
	r := New(t, ue, "refused", s)
	r.String("error", err.Error())
	r.Optional("request", request)
	r.Words, r.Tone = err.Error(), Warning
	return r
}

// String adds a text.
func (r *Record) String(key, value string) { r.Fields = append(r.Fields, Field{Key: key, Text: value}) }

// Optional adds a text unless it is empty.
func (r *Record) Optional(key, value string) {
	if value != "" {
		r.String(key, value)
	}
}

// Number adds a number.
func (r *Record) Number(key string, n uint64) { r.literal(key, strconv.FormatUint(n, 10)) }

// Bool adds true or false.
func (r *Record) Bool(key string, b bool) { r.literal(key, strconv.FormatBool(b)) }

func (r *Record) literal(key, value string) { r.Fields = append(r.Fields, Field{key, value, value}) }

// List adds a list of texts, which may be empty.
func (r *Record) List(key string, list []string) {
	r.Fields = append(r.Fields, Field{key, strings.Join(list, ","), string(message.AppendList(nil, "[]", list, message.AppendString))})
}

// Count is how many there were of one thing.
type Count struct {
	Name string
	N    uint64
}

// Counts adds an object with a number for each name, and returns it in words.
func (r *Record) Counts(key string, counts []Count) string {
	object := message.AppendList(nil, "{}", counts, func(b []byte, c Count) []byte {
		return strconv.AppendUint(append(message.AppendString(b, c.Name), ':'), c.N, 10)
	})
	text := strings.Join(textfile.Texts(counts, func(c Count) string { return fmt.Sprint(c.N, " ", c.Name) }), ", ")
	r.Fields = append(r.Fields, Field{key, text, string(object)})
	return text
}

// Location adds location_hex if there is one, and location if that is understood.
func (r *Record) Location(octets []byte) {
	if len(octets) == 0 {
		return
	}
	text := hex.EncodeToString(octets)
	r.String("location_hex", text)
	if fix, err := location.Decode(octets); err == nil {
		r.Fields = append(r.Fields, Field{"location", fix.URI(), string(message.AppendFix(nil, fix))})
		if text = fix.Describe(r.wall.Time(), r.here); r.here != nil && r.here.Time.IsZero() {
			text += ", from own position of unknown age" // It was resumed in a format with no time.
		}
	} else if errors.Is(err, location.ErrNoFix) {
		text = "an unknown place (the sender has no fix)"
	}
	r.Words += ", at " + text
}

// Field returns the field with this key. Group and Peer count as fields.
func (r *Record) Field(key string) (Field, bool) {
	switch key {
	case "group":
		return Field{Key: key, Text: r.Group}, r.Group != ""
	case "peer":
		return Field{Key: key, Text: r.Peer}, r.Peer != ""
	}
	for _, f := range r.Fields {
		if f.Key == key {
			return f, true
		}
	}
	return Field{}, false
}

// AppendJSON appends r as one line of JSON.
func AppendJSON(b []byte, r *Record) []byte {
	if r.Tone == Echo {
		return b
	}
	text := func(key, value string) {
		if value != "" {
			b = message.AppendString(append(b, key...), value)
		}
	}
	b = appendSeconds(append(b, `{"t":`...), r.T)
	text(`,"ue":`, r.UE)
	text(`,"event":`, r.Event)
	text(`,"group":`, r.Group)
	text(`,"peer":`, r.Peer)
	for _, f := range r.Fields {
		b = append(append(append(b, `,"`...), f.Key...), `":`...)
		if f.JSON != "" {
			b = append(b, f.JSON...)
		} else {
			b = message.AppendString(b, f.Text)
		}
	}
	return append(b, "}\n"...)
}

// appendSeconds is exact, which a float is not after some months.
func appendSeconds(b []byte, t time.Duration) []byte {
	b = strconv.AppendInt(b, int64(t/time.Second), 10)
	if t%time.Second == 0 {
		return b
	}
	point := len(b)
	b = strconv.AppendInt(b, int64(time.Second+t%time.Second), 10)
	b[point] = '.'
	return bytes.TrimRight(b, "0")
}
