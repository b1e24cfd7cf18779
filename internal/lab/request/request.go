// Package request reads and carries out what a user asks of a radio: a line of the
// radio command's input, or the end of a scenario's line. The table in forms.go
// describes each request once.
package request

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/monp"
)

// Verb is a request's first word.
type Verb string

// The verbs that a front treats in a way of its own. The table in forms.go has all.
const (
	Alert       Verb = "alert"
	Emergency   Verb = "emergency"
	SetLocation Verb = "location"
	Dial        Verb = "dial"
	Send        Verb = "send"
	Status      Verb = "status"
	Reload      Verb = "reload"
	Quit        Verb = "quit"
	Restart     Verb = "restart"
	Replay      Verb = "replay"
	Wall        Verb = "wall"
)

// Request is one request whose form is right.
type Request struct {
	Verb Verb
	// Target is the group or the user that it is about.
	Target string
	// User is who is invited, or whose activity is reported.
	User string
	// File is what is said.
	File string
	// Type is a group call's type; EmergencyGroupCall stands for a private
	// emergency too.
	Type monp.CallType
	// Broadcast aims it at a broadcast, not at the group call.
	Broadcast bool
	Manual    bool
	Location  Location
	Payload   Payload
	Recording Recording
	Wall      time.Time

	about about
	do    func(*act) error
}

func (f form) usage() string { return strings.TrimSpace(string(f.verb) + " " + f.args) }

// Help returns a line for each request that the radio command takes: its form, and
// the first sentence of its row in the manual.
func Help() []string {
	var lines []string
	for _, f := range radioForms() {
		summary, _, _ := strings.Cut(f.manual, ". ")
		lines = append(lines, fmt.Sprintf("%-31s %s", f.usage(), strings.ReplaceAll(summary, "`", "")))
	}
	return lines
}

// Parse takes a request from the rest of a line.
func Parse(l *words.Line, scenario bool) (Request, error) {
	f, err := find(l.Next(), scenario)
	if err != nil {
		return Request{}, err
	}
	r := Request{Verb: f.verb, about: f.about, do: f.do}
	if err := f.read(&r, l); err != nil {
		return r, fmt.Errorf("%w (usage: %s)", err, f.usage())
	}
	return r, nil
}

func find(word string, scenario bool) (form, error) {
	all := radioForms()
	if scenario {
		all = append(all, scenarioForms()...)
	}
	matches := func(f form) bool { return strings.EqualFold(string(f.verb), strings.ReplaceAll(word, "_", "-")) }
	if i := slices.IndexFunc(all, matches); i >= 0 {
		return all[i], nil
	}
	if i := slices.IndexFunc(scenarioForms(), matches); i >= 0 {
		return form{}, fmt.Errorf("%s is for scenarios only", scenarioForms()[i].verb)
	}
	var verbs []string
	for _, f := range all {
		verbs = append(verbs, string(f.verb))
	}
	if scenario {
		verbs = append(verbs, "expect")
	}
	return form{}, words.Unknown("request", word, verbs)
}

func (f form) read(r *Request, l *words.Line) error {
	if f.about != theRadio {
		if r.Target = l.Next(); r.Target == "" {
			name, _, _ := strings.Cut(f.args, " ")
			return fmt.Errorf("the %s is missing", strings.NewReplacer("G", "group", "U", "user", "|", " or ").Replace(name))
		}
	}
	if f.rest != nil {
		if err := f.rest(r, l); err != nil {
			return err
		}
	}
	return l.End()
}

// String returns the request in its plainest spelling.
func (r Request) String() string {
	parts := []string{string(r.Verb), r.Target, r.User, r.File, r.Location.String(), r.Payload.String(), r.Recording.String()}
	add := func(is bool, word string) {
		if is {
			parts = append(parts, word)
		}
	}
	add(r.Broadcast, "broadcast")
	add(r.Manual, "manual")
	add(r.Type == monp.ImminentPerilGroupCall, "peril")
	add(r.Type == monp.EmergencyGroupCall, "emergency")
	add(r.Verb == SetLocation && r.Location.String() == "", "none")
	add(r.Verb == Wall, r.Wall.Format(time.RFC3339Nano))
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " ")
}
