package message

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/monp"
)

// value points to a field of a message, and knows its forms.
type value interface {
	appendJSON(b []byte) []byte
	appendText(b []byte) []byte
	parse(raw json.RawMessage) error
}

type unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

type number[T unsigned] struct{ p *T }

func (v number[T]) appendJSON(b []byte) []byte { return strconv.AppendUint(b, uint64(*v.p), 10) }
func (v number[T]) appendText(b []byte) []byte { return v.appendJSON(b) }

func (v number[T]) parse(raw json.RawMessage) error {
	most := min(uint64(^T(0)), uint64(monp.MaxTimestamp))
	// As a float, because some programs write 7 as 7.0. All 40 bits fit.
	f, err := strconv.ParseFloat(string(raw), 64)
	if err != nil || f < 0 || f > float64(most) || f != math.Trunc(f) {
		return fmt.Errorf("want a whole number from 0 to %d, not %s", most, brief(raw))
	}
	*v.p = T(f)
	return nil
}

type timestamp struct{ number[monp.Timestamp] }

func (v timestamp) appendText(b []byte) []byte {
	return time.Unix(int64(*v.p), 0).UTC().AppendFormat(b, time.RFC3339)
}

// enum is a value with names. Those from first to last that have one are defined.
type enum[T interface {
	~uint8
	fmt.Stringer
}] struct {
	p           *T
	first, last T
}

func (v enum[T]) String() string             { return (*v.p).String() }
func (v enum[T]) appendJSON(b []byte) []byte { return AppendString(b, v.String()) }
func (v enum[T]) appendText(b []byte) []byte { return appendWord(b, v.String()) }

func (v enum[T]) parse(raw json.RawMessage) error {
	s, err := parseString(raw)
	if err != nil {
		return err
	}
	var names []string
	for e, want := v.first, fold(s); e <= v.last; e++ {
		name := e.String()
		if !unicode.IsLetter(rune(name[len(name)-1])) {
			continue // a reserved value, shown as a number
		}
		if fold(name) == want {
			*v.p = e
			return nil
		}
		names = append(names, name)
	}
	return fmt.Errorf("unknown value %.60q; did you mean %q?", s, textfile.Nearest(s, names))
}

// fold makes "Call ID", "callId" and "call_id" one word.
func fold(s string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, s)
}

type flag struct{ p *bool }

func (v flag) appendJSON(b []byte) []byte { return strconv.AppendBool(b, *v.p) }
func (v flag) appendText(b []byte) []byte { return v.appendJSON(b) }

func (v flag) parse(raw json.RawMessage) error {
	if json.Unmarshal(raw, v.p) != nil {
		return fmt.Errorf("want true or false, not %s", brief(raw))
	}
	return nil
}

type text struct{ p *string }

func (v text) appendJSON(b []byte) []byte { return AppendString(b, *v.p) }
func (v text) appendText(b []byte) []byte { return appendWord(b, *v.p) }

func (v text) parse(raw json.RawMessage) (err error) {
	*v.p, err = parseString(raw)
	return err
}

// parseExact takes the octets of a text that is not UTF-8, after the text itself.
func (v text) parseExact(raw json.RawMessage) error {
	var b []byte
	if err := (octets{&b}).parse(raw); err != nil {
		return err
	}
	if string([]rune(string(b))) != *v.p {
		return errors.New("is not the same text as the key without _hex; remove it, or change both")
	}
	*v.p = string(b)
	return nil
}

type octets struct{ p *[]byte }

func (v octets) appendJSON(b []byte) []byte { return append(v.appendText(append(b, '"')), '"') }
func (v octets) appendText(b []byte) []byte { return hex.AppendEncode(b, *v.p) }

func (v octets) parse(raw json.RawMessage) error {
	s, err := parseString(raw)
	if err == nil {
		*v.p, err = textfile.ParseHex(s)
	}
	return err
}

func parseString(raw json.RawMessage) (s string, err error) {
	if raw[0] != '"' || json.Unmarshal(raw, &s) != nil {
		return "", fmt.Errorf("want a string, not %s", brief(raw))
	}
	// The library turns half a surrogate pair into U+FFFD without a word.
	if n := strings.Count(s, "\uFFFD"); n > 0 {
		if lower := strings.ToLower(string(raw)); n > strings.Count(lower, "\uFFFD")+strings.Count(lower, `\ufffd`) {
			return "", errors.New(`has a \u escape that is half a surrogate pair`)
		}
	}
	return s, nil
}

func brief(raw json.RawMessage) string { return textfile.Printable(fmt.Sprintf("%.40s", raw)) }

// AppendString appends s as a JSON string that is also safe on a terminal:
// whatever is not printable is escaped. Octets that are not UTF-8 become U+FFFD.
func AppendString(b []byte, s string) []byte {
	b = append(b, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r >= ' ' && r <= '~' || unicode.IsPrint(r):
			b = utf8.AppendRune(b, r)
		case r == '\r':
			b = append(b, `\r`...)
		case r == '\n':
			b = append(b, `\n`...)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				b = fmt.Appendf(b, `\u%04x`, unit)
			}
		}
	}
	return append(b, '"')
}

// AppendList appends items with commas between them, in the brackets "[]" or "{}".
func AppendList[T any](b []byte, brackets string, items []T, appendItem func([]byte, T) []byte) []byte {
	b = append(b, brackets[0])
	for i, item := range items {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendItem(b, item)
	}
	return append(b, brackets[1])
}

// appendWord quotes s if it could otherwise pass for more than one field.
func appendWord(b []byte, s string) []byte {
	if s == "" || strings.ContainsAny(s, ` "\[]`) || textfile.Printable(s) != s {
		return strconv.AppendQuote(b, s)
	}
	return append(b, s...)
}
