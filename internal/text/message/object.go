// Package message gives MONP and floor control messages the two forms that the
// tools share: the JSON of the test vectors, and one line of text for people.
//
// JSON cannot hold octets that are not UTF-8. A text with such octets is shown
// with U+FFFD in their place, and exactly under a second key that ends in
// "_hex", so that printing and reading a message never changes it.
package message

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/talkaround/talkaround/internal/text/textfile"
)

type field struct {
	key   string
	value value
	// An optional field need not be given, and a hidden one is not printed.
	optional, hidden bool
}

// optional returns a field that is printed only if the message has it.
func optional(key string, v value, present bool) field { return field{key, v, true, !present} }

func keysOf(fields []field) []string {
	return textfile.Texts(fields, func(f field) string { return f.key })
}

func appendObject(b []byte, fields []field) []byte {
	lead := byte('{')
	for _, f := range fields {
		if f.hidden {
			continue
		}
		b = f.value.appendJSON(append(append(append(b, lead, '"'), f.key...), '"', ':'))
		lead = ','
		if t, ok := f.value.(text); ok && !utf8.ValidString(*t.p) {
			b = fmt.Appendf(b, `,"%s_hex":"%x"`, f.key, *t.p)
		}
	}
	return append(b, '}')
}

// appendPairs appends " key=value" for each field.
func appendPairs(b []byte, fields []field) []byte {
	for _, f := range fields {
		if !f.hidden {
			b = f.value.appendText(append(append(append(b, ' '), f.key...), '='))
		}
	}
	return b
}

// maxMembers is far more keys than any message has.
const maxMembers = 64

// object is a JSON object whose values are yet to be read.
type object []member

type member struct {
	key, folded string
	raw         json.RawMessage
}

// parseLine reads a message's object. It looks inside a line of the vector
// files or of a trace, which has the message under "message".
func parseLine(line []byte) (object, error) {
	if !utf8.Valid(line) {
		return nil, errors.New("not UTF-8: save the file as UTF-8 or UTF-16")
	}
	o, err := parseObject(line)
	if inner := o.find("message"); inner != nil && o.find("type") == nil {
		return parseObject(inner)
	}
	// These say where in a capture the message was, and how it was sealed there.
	return slices.DeleteFunc(o, func(m member) bool { return slices.Contains([]string{"t", "src", "dst", "seal"}, m.folded) }), err
}

// parseObject goes token by token, since a map would hide a repeated key.
func parseObject(raw []byte) (object, error) {
	d := json.NewDecoder(bytes.NewReader(raw))
	if t, _ := d.Token(); t != json.Delim('{') {
		return nil, fmt.Errorf("want a JSON object, all on one line, not %s", brief(raw))
	}
	var o object
	for d.More() {
		t, err := d.Token()
		var m member
		if err == nil {
			err = d.Decode(&m.raw)
		}
		if err != nil {
			return nil, syntaxError(err)
		}
		m.key, _ = t.(string)
		if m.folded = fold(m.key); o.has(m.folded) {
			return nil, fmt.Errorf("key %.60q is given twice", m.key)
		}
		if o = append(o, m); len(o) > maxMembers {
			return nil, fmt.Errorf("more than %d keys", maxMembers)
		}
	}
	if _, err := d.Token(); err != nil {
		return nil, syntaxError(err)
	}
	if rest := bytes.TrimSpace(raw[d.InputOffset():]); len(rest) > 0 {
		return nil, fmt.Errorf("want one JSON object a line, but %s follows it", brief(rest))
	}
	return o, nil
}

func syntaxError(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the JSON object does not end on its line")
	}
	return fmt.Errorf("bad JSON: %w", err)
}

func (o object) has(key string) bool {
	key = fold(key)
	return slices.ContainsFunc(o, func(m member) bool { return m.folded == key })
}

// find returns nil for a key that is absent or null.
func (o object) find(key string) json.RawMessage {
	key = fold(key)
	for _, m := range o {
		if m.folded == key && string(m.raw) != "null" {
			return m.raw
		}
	}
	return nil
}

// parseMessage reads a message's line. Its type comes first, since that decides
// which other fields there are.
func parseMessage(line []byte, kind field, fields func() []field) error {
	o, err := parseLine(line)
	if err != nil {
		return err
	}
	if len(o) > 0 && !o.has("type") {
		keys := textfile.Texts(o, func(m member) string { return m.key })
		return fmt.Errorf(`missing key "type"; the nearest here is %.60q`, textfile.Nearest("type", keys))
	}
	if err := o.parseField(kind); err != nil {
		return err
	}
	if err := o.parse(fields()); err != nil {
		return fmt.Errorf("%v: %w", kind.value, err)
	}
	return nil
}

func (o object) parse(fields []field) error {
	known := make([]string, 0, 2*len(fields))
	for _, f := range fields {
		known = append(known, fold(f.key))
		if _, ok := f.value.(text); ok {
			known = append(known, fold(f.key)+"hex")
		}
	}
	for _, m := range o {
		if !slices.Contains(known, m.folded) {
			return fmt.Errorf("unknown key %.60q; did you mean %q?", m.key, textfile.Nearest(m.key, keysOf(fields)))
		}
	}
	for _, f := range fields {
		if err := o.parseField(f); err != nil {
			return err
		}
	}
	return nil
}

func (o object) parseField(f field) error {
	if raw := o.find(f.key); raw != nil {
		if err := f.value.parse(raw); err != nil {
			return fmt.Errorf("%s: %w", f.key, err)
		}
	} else if !f.optional && o.has(f.key) {
		return fmt.Errorf("%s: want a value, not null", f.key)
	} else if !f.optional {
		return fmt.Errorf("missing key %q", f.key)
	}
	if t, ok := f.value.(text); ok {
		if raw := o.find(f.key + "_hex"); raw != nil {
			if err := t.parseExact(raw); err != nil {
				return fmt.Errorf("%s_hex: %w", f.key, err)
			}
		}
	}
	return nil
}
