package sdpgen

import "strings"

const (
	remembered    = 8
	maxRemembered = 1024 // octets of one description
)

// A Parser is [Parse] with a short memory. Radios that are set up alike describe
// all their calls alike but for the o= line, which says nothing of the media, so
// most calls can be joined without parsing anything.
//
// The zero value is ready to use, and a nil Parser remembers nothing. It is not
// safe for concurrent use.
type Parser struct {
	known []known
	next  int
}

// known is a description without its o= line.
type known struct {
	before, after string
	media         Media
}

// Parse returns what [Parse] does.
func (p *Parser) Parse(text string) (Media, error) {
	before, after, _ := strings.Cut(text, "\no=")
	end := strings.IndexAny(after, "\r\n")
	if p == nil || end < 0 || len(text) > maxRemembered {
		return Parse(text)
	}
	after = after[end:]
	for i := range p.known {
		if k := &p.known[i]; k.after == after && k.before == before {
			return k.media.Clone(), nil
		}
	}
	m, err := Parse(text)
	if err != nil {
		return m, err
	}
	if len(p.known) < remembered {
		p.known = append(p.known, known{})
	}
	p.known[p.next] = known{strings.Clone(before), strings.Clone(after), m.Clone()}
	p.next = (p.next + 1) % remembered
	return m, nil
}
