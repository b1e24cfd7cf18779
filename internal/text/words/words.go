// Package words splits a line of a scenario, or a request, into words, and reads
// the values that these share with settings.
package words

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line is the words of a line that have not been taken yet.
type Line struct {
	text  string
	words []word
}

type word struct {
	text       string
	start, end int
}

// Split cuts text at white space. Quotes keep spaces in a word, a comma joins
// its neighbours, and a word that begins with # begins a comment. With an error, the
// last word is the rest of the text as it was typed.
func Split(text string) (Line, error) {
	l := Line{text: text}
	for i := skipSpace(text, 0); i < len(text) && text[i] != '#'; i = skipSpace(text, i) {
		w, err := scan(text, i)
		if err != nil {
			l.words = append(l.words, word{text[i:], i, len(text)})
			return l, err
		}
		l.words, i = append(l.words, w), w.end
	}
	return l, nil
}

func skipSpace(text string, i int) int {
	return len(text) - len(strings.TrimLeftFunc(text[i:], isSpace))
}

// isSpace includes the invisible characters that come with pasted text.
func isSpace(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

func scan(text string, start int) (word, error) {
	var b strings.Builder
	i := start
	for i < len(text) {
		r, size := utf8.DecodeRuneInString(text[i:])
		if isSpace(r) {
			next := skipSpace(text, i)
			if next == len(text) || text[next] == '#' || text[i-1] != ',' && text[next] != ',' {
				break
			}
			i = next
			continue
		}
		closer := closerOf(r, i == start || text[i-1] == '=')
		if closer == 0 {
			b.WriteString(text[i : i+size])
			i += size
			continue
		}
		n, err := unquote(&b, text[i+size:], closer)
		if err != nil {
			return word{}, err
		}
		i += size + n
	}
	return word{b.String(), start, i}, nil
}

// closerOf returns what ends the quote that r opens, or 0. An apostrophe inside
// a word, as in O'Brien, opens none.
func closerOf(r rune, first bool) rune {
	switch {
	case r == '"', r == '\'' && first:
		return r
	case r == '“':
		return '”'
	case r == '‘' && first:
		return '’'
	}
	return 0
}

// unquote copies text up to closer, and returns how much it read.
func unquote(b *strings.Builder, text string, closer rune) (int, error) {
	const escapes, meanings = `"\nrt`, "\"\\\n\r\t"
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRuneInString(text[i:])
		if r == closer {
			return i + size, nil
		}
		if r == '\\' && closer == '"' && i+1 < len(text) {
			if e := strings.IndexByte(escapes, text[i+1]); e >= 0 {
				b.WriteByte(meanings[e])
				i += 2
				continue
			}
		}
		b.WriteString(text[i : i+size])
		i += size
	}
	return 0, errors.New("a quote is not closed")
}

// Len returns how many words are left.
func (l *Line) Len() int { return len(l.words) }

// Peek returns the next word, or "" at the end.
func (l *Line) Peek() string {
	if len(l.words) == 0 {
		return ""
	}
	return l.words[0].text
}

// Next takes the next word, or returns "" at the end.
func (l *Line) Next() string {
	w := l.Peek()
	if len(l.words) > 0 {
		l.words = l.words[1:]
	}
	return w
}

// Take takes the next word if it is keyword, in any letter case.
func (l *Line) Take(keyword string) bool {
	found := strings.EqualFold(l.Peek(), keyword)
	if found {
		l.Next()
	}
	return found
}

// String returns the words that are left as they were typed.
func (l *Line) String() string {
	if len(l.words) == 0 {
		return ""
	}
	return l.text[l.words[0].start:l.words[len(l.words)-1].end]
}

// Rest takes the words that are left, as they were typed.
func (l *Line) Rest() string {
	s := l.String()
	l.words = nil
	return s
}

// AtPair reports whether KEY=VALUE comes next, with or without spaces round the
// sign.
func (l *Line) AtPair() bool {
	return strings.Contains(l.Peek(), "=") || len(l.words) > 1 && strings.HasPrefix(l.words[1].text, "=")
}

// Pair takes KEY=VALUE. If something else comes next it takes one word, and
// returns it as the key with false. After a bare sign, a word is the value unless it
// begins another pair or is an expectation's "within".
func (l *Line) Pair() (key, value string, ok bool) {
	if !l.AtPair() {
		return l.Next(), "", false
	}
	last := l.words[0]
	w := l.Next()
	if !strings.Contains(w, "=") {
		last = l.words[0]
		w += l.Next()
	}
	key, value, _ = strings.Cut(w, "=")
	if value == "" && l.text[last.end-1] == '=' && l.Len() > 0 && !l.AtPair() && !strings.EqualFold(l.Peek(), "within") {
		value = l.Next()
	}
	return key, value, true
}
