package request

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
)

// Location is a location as a request gives it. The zero value is none.
type Location struct {
	octets []byte
	// fix has no time yet: it gets the radio's when the request is carried out.
	fix *location.Fix
	// Mistake says why typed cannot be read. An emergency then goes without it.
	Mistake error
	typed   string
}

func parseLocation(l *words.Line) (loc Location) {
	loc.typed = l.String()
	text := remainder(l)
	loc.octets, loc.Mistake = textfile.ParseHex(text)
	// What has a decimal point was meant for a URI, even if its scheme is wrong.
	if lower := strings.ToLower(text); loc.Mistake != nil && (strings.Contains(lower, "geo") || strings.Contains(lower, ".")) {
		var fix location.Fix
		fix, loc.Mistake = location.ParseURI(text)
		loc.fix = &fix
	}
	if loc.Mistake != nil {
		loc.octets, loc.fix = nil, nil
	}
	return loc
}

// String returns the location in its plainest spelling, or a mistyped one as it was.
func (loc Location) String() string {
	switch {
	case loc.Mistake != nil:
		return loc.typed
	case loc.fix != nil:
		return loc.fix.URI()
	}
	return hex.EncodeToString(loc.octets)
}

// IsCallForHelp reports whether l is an alert or an emergency with more after its
// group. Nothing there may lose it, not even a quote that is never closed.
func IsCallForHelp(l words.Line) bool {
	return l.Len() > 2 && (l.Take(string(Alert)) || l.Take(string(Emergency)))
}

func alertLocation(r *Request, l *words.Line) error {
	if l.Len() > 0 {
		r.Location = parseLocation(l)
	}
	return nil
}

func newLocation(r *Request, l *words.Line) error {
	switch {
	case l.Len() == 0:
		return errors.New("the location is missing")
	case l.Take("none"):
		return nil
	}
	// A receiver with no fix is no mistake in the line. The radio refuses it when its time comes.
	if r.Location = parseLocation(l); errors.Is(r.Location.Mistake, location.ErrNoFix) {
		return nil
	}
	return r.Location.Mistake
}

func (a *act) setLocation() error {
	switch loc := a.Location; {
	case loc.Mistake != nil:
		return loc.Mistake
	case loc.fix != nil:
		return a.Handset.SetPosition(loc.fix)
	default:
		return a.Handset.SetLocation(loc.octets)
	}
}

// locate sets the location of an alert or an emergency, if it has one.
func (a *act) locate() error {
	if a.Location.String() == "" {
		return nil
	}
	return a.setLocation()
}

func (a *act) alert() error {
	mistake := a.locate()
	return leftOut(mistake, a.Client.Alert(a.Target, mcptt.AlertOptions{}))
}

func (a *act) emergency() error {
	mistake := a.locate()
	_, err := a.Client.Emergency(a.Target, mcptt.EmergencyOptions{})
	return leftOut(mistake, err)
}

// leftOut adds a location's mistake to the result of the request that went without it.
func leftOut(mistake, err error) error {
	switch {
	case mistake == nil:
		return err
	case err == nil:
		return fmt.Errorf("location left out: %w", mistake)
	}
	return fmt.Errorf("%w; location left out: %w", err, mistake)
}
