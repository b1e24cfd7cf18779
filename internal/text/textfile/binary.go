package textfile

import (
	"bytes"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Binary reports whether a file that begins with head cannot be hex or other plain
// text. A stray octet, or a comment in any language, does not make it so.
func Binary(head []byte) bool {
	isControl := func(r rune) bool { return r < ' ' && !unicode.IsSpace(r) }
	if utf8.Valid(head) && !bytes.ContainsFunc(head, isControl) {
		return false
	}
	text, _ := io.ReadAll(NewReader(bytes.NewReader(head))) // It reads from memory.
	var odd, all int
	for line := range strings.Lines(string(text)) {
		line, _, _ = strings.Cut(line, "#")
		for _, r := range line {
			if all++; isControl(r) || r > unicode.MaxLatin1 {
				odd++
			}
		}
	}
	return odd > 1 && 10*odd > all
}
