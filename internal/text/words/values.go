package words

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"

	"github.com/talkaround/talkaround/internal/text/textfile"
)

// MaxDuration is the longest time that a line may state: ten years.
const MaxDuration = 87600 * time.Hour

// Quote returns a word for an error message: quoted, and cut if it is long. What looks
// like a media key is left out, wherever it was written by mistake.
func Quote(word string) string {
	const most = 60
	if LooksLikeKey(word[:min(len(word), 4*most)]) {
		return "(what looks like a key)"
	}
	if len(word) > most {
		return strconv.Quote(strings.ToValidUTF8(word[:most], "")) + "..."
	}
	return strconv.Quote(word)
}

// LooksLikeKey reports whether text has a long run of hex digits beside a colon, as
// GMK:GMK-ID:RAND has even with a slip in it.
func LooksLikeKey(text string) bool {
	const digits, long = "0123456789abcdefABCDEF", 24
	for before, after, found := strings.Cut(text, ":"); found; before, after, found = strings.Cut(after, ":") {
		rest := strings.TrimLeft(after, digits)
		if len(before)-len(strings.TrimRight(before, digits)) >= long || len(after)-len(rest) >= long && !strings.HasPrefix(rest, "@") {
			return true
		}
	}
	return false
}

// ErrStrayKey is for a media key that was written in the wrong place.
var ErrStrayKey = errors.New("the value looks like a key, which belongs in key or private-key")

var wholeKey = regexp.MustCompile(`[[:xdigit:]]{32}:[[:xdigit:]]{8}:[[:xdigit:]]{32}`)

// RefuseKey returns [ErrStrayKey] if a name or a text has a whole media key in it, as
// after a missing word or space. It would be printed in events, and sent in the clear.
func RefuseKey(text string) error {
	if LooksLikeKey(text) && wholeKey.MatchString(text) {
		return ErrStrayKey
	}
	return nil
}

// Hint returns "; did you mean ...?" if word is near one of known, or else "".
func Hint(word string, known []string) string {
	const longest = 256
	if len(known) == 0 || len(word) > longest {
		return ""
	}
	near := textfile.Nearest(word, known)
	if levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(near)) > max(2, len(word)/3) {
		return ""
	}
	return "; did you mean " + Quote(near) + "?"
}

// Unknown is the error for a word that is none of known. It names the nearest,
// or else all of them if they are few.
func Unknown(what, word string, known []string) error {
	const few = 24
	help := ""
	if len(known) > 0 && len(known) <= few {
		help = "; want " + textfile.Printable(or(known))
	}
	if word == "" {
		return fmt.Errorf("the %s is missing%s", what, help)
	}
	if hint := Hint(word, known); hint != "" {
		help = hint
	} else if len(known) > few {
		help = "; the nearest is " + Quote(textfile.Nearest(word, known))
	}
	return fmt.Errorf("unknown %s %s%s", what, Quote(word), help)
}

func or(list []string) string {
	last := len(list) - 1
	if last == 0 {
		return list[0]
	}
	return strings.Join(list[:last], ", ") + " or " + list[last]
}

// Choose returns the index of word among choices, in any letter case.
func Choose(what, word string, choices ...string) (int, error) {
	i := slices.IndexFunc(choices, func(c string) bool { return strings.EqualFold(c, word) })
	if i < 0 {
		return 0, Unknown(what, word, choices)
	}
	return i, nil
}

// End returns an error if words are left.
func (l *Line) End() error {
	if l.Len() > 0 {
		return fmt.Errorf("unexpected %s at the end of the line", Quote(l.String()))
	}
	return nil
}

// Duration reads a time that is not negative, such as 150ms.
func Duration(word string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ToLower(word))
	switch {
	case word == "":
		return 0, errors.New("a time is missing, such as 150ms or 2s")
	case err != nil:
		return 0, fmt.Errorf("%s is not a time: write a number and its unit, such as 150ms, 2.5s or 1m30s", Quote(word))
	case d < 0:
		return 0, fmt.Errorf("the time %s is negative", word)
	case d > MaxDuration:
		return 0, fmt.Errorf("the time %s is beyond the limit of ten years", word)
	}
	return d, nil
}

// Number reads a whole number from least to most.
func Number(word string, least, most int) (int, error) {
	n, err := strconv.Atoi(word)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("want a whole number from %d to %d, not %s", least, most, Quote(word))
	}
	return n, nil
}

// Date reads a wall clock's time.
func Date(word string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, strings.ToUpper(word))
	if err != nil {
		return t, fmt.Errorf("want a date and time such as 2026-01-01T00:00:00Z, not %s", Quote(word))
	}
	return t, nil
}

// List cuts a list at its commas, and leaves out what is empty.
func List(word string) []string {
	var list []string
	for item := range strings.SplitSeq(word, ",") {
		if item = strings.TrimSpace(item); item != "" {
			list = append(list, item)
		}
	}
	return list
}

// Each reads every word of a list, and stops at the first that is wrong.
func Each[T any](list []string, read func(string) (T, error)) ([]T, error) {
	var values []T
	for _, word := range list {
		value, err := read(word)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}
