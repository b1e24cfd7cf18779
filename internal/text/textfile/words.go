package textfile

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the choice that is fewest edits from word, ignoring case. Of
// equals it returns the first, and with no choices "".
func Nearest(word string, choices []string) string {
	word = strings.ToLower(word[:min(len(word), 100)]) // the work grows with the length
	nearest, least := "", -1
	for _, c := range choices {
		lower := strings.ToLower(c)
		d := levenshtein.ComputeDistance(word, lower)
		if swapped(word, lower) {
			d = 1 // one slip of the fingers
		}
		if least < 0 || d < least {
			nearest, least = c, d
		}
	}
	return nearest
}

// swapped reports whether a is b with two neighbouring letters exchanged.
func swapped(a, b string) bool {
	for i := 0; len(a) == len(b) && i+1 < len(a); i++ {
		if a[i] != b[i] {
			return a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:]
		}
	}
	return false
}

// Printable returns s fit for one line of a terminal. Control characters,
// direction marks, other invisible characters and octets that are not UTF-8
// become escapes such as \n, \x1b and \u202e. Applying it twice changes nothing.
func Printable(s string) string {
	var b strings.Builder
	done := 0
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRuneInString(s[i:])
		if !unicode.IsPrint(r) || r == utf8.RuneError && size == 1 {
			quoted := strconv.Quote(s[i : i+size])
			b.WriteString(s[done:i])
			b.WriteString(quoted[1 : len(quoted)-1])
			done = i + size
		}
		i += size
	}
	if done == 0 {
		return s
	}
	return b.String() + s[done:]
}

// Texts returns the text of each item in a list.
func Texts[T any](list []T, text func(T) string) []string {
	texts := make([]string, len(list))
	for i, item := range list {
		texts[i] = text(item)
	}
	return texts
}
