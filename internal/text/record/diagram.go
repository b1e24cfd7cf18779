package record

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/talkaround/talkaround/internal/text/textfile"
)

// Diagram draws records as a Mermaid sequence diagram. Radios and groups have a
// lifeline each, and a message to a group is one arrow to the group's.
type Diagram struct {
	users, groups map[string]string
	// all spans every lifeline.
	all   string
	trace bool
}

// NewDiagram returns a diagram and its first lines. With trace it also draws each
// receipt, change of state and discard.
func NewDiagram(users, groups []string, trace bool) (*Diagram, []byte) {
	d := &Diagram{users: map[string]string{}, groups: map[string]string{}, trace: trace}
	b := []byte("sequenceDiagram\n")
	last := ""
	for i, user := range users {
		last = "r" + strconv.Itoa(i+1)
		d.users[user] = last
		b = fmt.Appendf(b, "    participant %s as %s\n", last, escape(user))
	}
	for i, group := range groups {
		last = "g" + strconv.Itoa(i+1)
		d.groups[group] = last
		b = fmt.Appendf(b, "    participant %s as group %s\n", last, escape(group))
	}
	if d.all = last; len(users) > 0 && last != "r1" {
		d.all = "r1," + last
	}
	return d, b
}

// Append appends what r adds to the diagram, if anything.
func (d *Diagram) Append(b []byte, r *Record) []byte {
	at := string(appendSeconds(nil, r.T.Round(1e6))) + "s "
	own, other := d.users[r.UE], d.groups[r.Group]
	if r.Peer != "" {
		other = d.users[r.Peer]
	}
	note := func(over, text string) []byte {
		return fmt.Appendf(b, "    Note over %s: %s\n", over, escape(strings.TrimSpace(text)))
	}
	switch {
	case r.Event == "summary":
		return fmt.Appendf(b, "    %%%% %s\n", escape(r.Words))
	case r.Tone == Narration:
		return note(d.all, r.Words)
	case r.Tone == Echo && own == "":
		return note(d.all, at+r.UE+" "+r.Words)
	case r.Tone == Echo:
		return note(own, at+"user: "+r.Words)
	case r.Tone != Trace:
		return note(own, r.Event+" "+r.Words)
	}
	switch r.Event {
	case "sent", "floor_sent", "raw_sent":
		if other == "" {
			other = own
		}
		return fmt.Appendf(b, "    %s->>%s: %s\n", own, other, escape(at+label(r)))
	case "received", "floor_received", "raw_received":
		if d.trace && other != "" {
			return fmt.Appendf(b, "    %s-->>%s: %s\n", other, own, escape(at+label(r)))
		}
	case "transition", "discarded":
		if d.trace {
			return note(own, strings.Replace(r.Words, "->", "to", 1))
		}
	}
	return b
}

func label(r *Record) string {
	message := r.Message()
	if message == nil {
		return "octets that are no message"
	}
	if t := message["call_type"]; strings.HasPrefix(t, "EMERGENCY") || strings.HasPrefix(t, "IMMINENT") {
		return message["type"] + " (" + strings.ToLower(t) + ")"
	}
	return message["type"]
}

// escape writes as an entity whatever Mermaid could take for syntax or HTML.
func escape(text string) string {
	var b strings.Builder
	for _, r := range textfile.Printable(text) {
		// "wrap:" and "nowrap:" can be directives.
		plainColon := r == ':' && !strings.HasSuffix(b.String(), "wrap")
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" .,()/@_-='!?", r) || plainColon {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}
