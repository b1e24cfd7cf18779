package settings

import (
	"bytes"
	"regexp"
	"strings"
)

// pastedSpace is a space from a web page or a word processor, such as the no-break one.
const pastedSpace = `\p{Zs}\x{200b}\x{feff}`

var (
	space = regexp.MustCompile(`[` + pastedSpace + `]`)
	// looseTOML finds what strictTOML mends. It also finds each string and comment, so as to
	// pass over them. One that is not closed matches too, which keeps the search linear.
	looseTOML = regexp.MustCompile(strings.Join([]string{
		`"""(?s:\\.|.)*?(?:"{3,5}|\z)`, `'''(?s:.)*?(?:'{3,5}|\z)`, `"(?:\\.|[^"\n])*"?`, `'[^'\n]*'?`, `#.*`,
		`=[\t` + pastedSpace + `]*(?i:true|false)\b`, `[` + pastedSpace + `]+`,
	}, "|"))
)

// strictTOML returns a copy of text in which, outside strings and comments, all spaces are
// plain ones, and a value of true or false is in lower case. No offset changes.
func strictTOML(text []byte) []byte {
	return looseTOML.ReplaceAllFunc(text, func(found []byte) []byte {
		if bytes.ContainsAny(found[:1], `"'#`) {
			return found
		}
		return space.ReplaceAllFunc(bytes.ToLower(found), func(s []byte) []byte { return bytes.Repeat([]byte(" "), len(s)) })
	})
}
