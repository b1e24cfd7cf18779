package sdpgen

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pion/sdp/v3"
)

// maxSections bounds the m= lines, each of which an answer must repeat.
const maxSections = 32

// description is a received SDP. The SDP library is stricter than peers are
// about order, case and line ends, and knows only some kinds of media. So it
// is given a tidy text of the lines that matter to a call.
type description struct {
	sections     []rawSection // the session level, then one for each m= line
	audio, floor int          // indexes in sections; 0 if there is none
	parsed       sdp.SessionDescription
}

type rawSection struct {
	media       []string // the words of the m= line
	connections []string
	attributes  []string
}

func read(text string) (*description, error) {
	d := &description{sections: make([]rawSection, 1, 3)}
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\r' || r == '\n' }) {
		if err := d.add(strings.TrimSpace(line)); err != nil {
			return nil, err
		}
	}
	if d.audio == 0 {
		return nil, errors.New("no m=audio line with a port and an RTP profile")
	}
	if err := d.parsed.UnmarshalString(d.tidy()); err != nil {
		// Quoted, because the library repeats the sender's text.
		return nil, fmt.Errorf("bad c= or m= line: %.100q", err.Error())
	}
	return d, nil
}

func (d *description) add(line string) error {
	s := &d.sections[len(d.sections)-1]
	switch kind, value, _ := strings.Cut(line, "="); kind {
	case "c", "C":
		s.connections = append(s.connections, value)
	case "a", "A":
		if value = strings.TrimSpace(value); value != "" {
			s.attributes = append(s.attributes, value)
		}
	case "m", "M":
		if len(d.sections) > maxSections {
			return fmt.Errorf("more than %d m= lines", maxSections)
		}
		words := strings.Fields(value)
		if d.audio == 0 && isAudio(words) {
			d.audio = len(d.sections)
		} else if d.floor == 0 && isFloor(words) {
			d.floor = len(d.sections)
		}
		d.sections = append(d.sections, rawSection{media: words})
	}
	return nil
}

// offers reports whether an m= line is of this kind and not declined.
func offers(words []string, media string) bool {
	if len(words) < 4 {
		return false
	}
	port, _, _ := strings.Cut(words[1], "/")
	return strings.EqualFold(words[0], media) && strings.TrimLeft(port, "+-0") != ""
}

func isAudio(words []string) bool {
	return offers(words, "audio") &&
		slices.Contains([]string{"RTP/AVP", "RTP/AVPF", "RTP/SAVP", "RTP/SAVPF"}, strings.ToUpper(words[2]))
}

func isFloor(words []string) bool {
	return offers(words, "application") && strings.EqualFold(words[2], "udp") && strings.EqualFold(words[3], "MCPTT")
}

// tidy writes the session level, the audio section and the floor section, in
// this order. Each section gets the c= lines that apply to it.
func (d *description) tidy() string {
	var b strings.Builder
	line := func(kind, value string) {
		b.WriteString(kind)
		b.WriteString(value)
		b.WriteByte('\n')
	}
	b.WriteString("v=0\no=- 0 0 IN IP4 0.0.0.0\ns=-\nt=0 0\n")
	for _, a := range d.sections[0].attributes {
		line("a=", a)
	}
	for _, i := range [...]int{d.audio, d.floor} {
		if i == 0 {
			continue
		}
		s := d.sections[i]
		line("m=", strings.ToLower(s.media[0])+" "+strings.ToUpper(strings.Join(s.media[1:], " ")))
		if c := d.connections(i); len(c) > 0 {
			line("c=", tidyConnection(c[0]))
		}
		for _, a := range s.attributes {
			line("a=", a)
		}
	}
	return b.String()
}

// connections returns the c= lines that apply to a section.
func (d *description) connections(section int) []string {
	if c := d.sections[section].connections; len(c) > 0 {
		return c
	}
	return d.sections[0].connections
}

func tidyConnection(s string) string {
	words := strings.Fields(strings.ToUpper(s))
	return strings.Join(words[:min(len(words), 3)], " ")
}
