// Package script has the scenario language and the judge of its expectations.
//
// It has no clock, link or running radio. [Parse] turns a file into timed steps.
// A player, such as package sim, carries them out, and shows each radio's records
// to a [Judge]. docs/scenarios.md describes the language.
package script

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/internal/text/words"
)

// Script is a scenario that has been read and checked. Players only read it, so
// several may share one.
type Script struct {
	// Dir is the folder of the scenario's file, to which its paths are relative.
	Dir    string
	Groups []settings.Group
	Radios []Radio
	// ByUser has each radio's index in Radios. Steps name radios by that index.
	ByUser map[string]int32
	// Steps are in the order in which they run.
	Steps    []Step
	End      time.Duration
	Warnings []string
	// Keys has the settings as they were written, by the number of their line.
	Keys map[int][]Key
	// ForAll has the numbers of the "ue *" lines, and Common their settings.
	ForAll []int
	Common []settings.Setting
	// Private is whether a line is about a private call.
	Private bool
	// Replays is whether a line plays an earlier message again.
	Replays bool
}

// Key is one KEY=VALUE of a group or ue line.
type Key struct{ Name, Value string }

// Radio is a radio that a ue line declares.
type Radio struct {
	User     string
	Settings *settings.Radio
	// Place is its ue line, and Own has the settings there.
	Place settings.Place
	Own   []settings.Setting
	// Needs is the most that an expectation on it needs.
	Needs Need
	// Recalls is whether a payload needs values from its earlier messages.
	Recalls bool
	// Hears is whether a line needs its directory of the users heard.
	Hears bool
}

// Need is how much of a radio its judge must be shown. Each includes those before it.
type Need uint8

// The needs.
const (
	// NeedNothing is for a radio that no expectation names.
	NeedNothing Need = iota
	// NeedStatus is a group's status, when a line asks for it.
	NeedStatus
	// NeedEvents is the records of its events, and a private call's status.
	NeedEvents
	// NeedTrace is the records of its datagrams, timers and transitions.
	NeedTrace
)

// line is one that is neither blank nor a comment.
type line struct {
	words.Line
	keyword string
	place   settings.Place
	// text is the whole line without its comment.
	text string
	// These are what a ue line says. A group line has only the settings.
	users    []string
	groups   []settings.Group
	settings []settings.Setting
}

// Parse reads a scenario, and checks all of it: nothing is left to go wrong at run
// time but what the radios do. An error begins with name and the line's number.
func Parse(name string, r io.Reader) (*Script, error) {
	lines, err := readLines(name, r)
	if err != nil {
		return nil, err
	}
	p := parser{
		Script:   &Script{Dir: filepath.Dir(name), ByUser: map[string]int32{}, Keys: map[int][]Key{}},
		keys:     settings.NewParser(true),
		byGroup:  map[string]int{},
		declared: words.Ranges{MiB: maxDeclaredMiB},
		listed:   words.Ranges{MiB: maxListedMiB},
		patterns: map[string]*pattern{},
		lists:    map[string][]int32{},
	}
	// A declaration holds wherever it stands.
	for _, pass := range []map[string]func(*line) error{
		{"group": p.group, "end": p.end}, {"ue": p.allRadios}, {"ue": p.readRadios}, {"ue": p.declareRadios}, {"at": p.timed, "note": p.timed},
	} {
		for i := range lines {
			if read := pass[lines[i].keyword]; read != nil {
				if err := read(&lines[i]); err != nil {
					return nil, lines[i].place.Wrap(err)
				}
			}
		}
	}
	if err := p.checkUnusedGroups(); err != nil {
		return nil, err
	}
	p.warnOfSettings()
	slices.SortStableFunc(p.Steps, func(a, b Step) int {
		return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.phase(), b.phase()))
	})
	if err := p.checkInForce(name); err != nil {
		return nil, err
	}
	return p.Script, nil
}

func readLines(name string, r io.Reader) ([]line, error) {
	limited := &io.LimitedReader{R: r, N: maxFile + 1}
	scanner := textfile.NewScanner(limited)
	var lines []line
	for scanner.Scan() && limited.N > 0 {
		l := line{place: settings.Place{File: name, Line: scanner.Line()}}
		text, err := scanner.Text()
		if err == nil {
			err = l.split(text)
		}
		if err != nil {
			return nil, l.place.Wrap(err)
		}
		if l.keyword != "" {
			lines = append(lines, l)
		}
	}
	err := scanner.Err()
	switch {
	case limited.N == 0:
		err = fmt.Errorf("the file is beyond the limit of %d MiB", maxFile>>20)
	case err == nil && lines == nil:
		err = errors.New("the scenario is empty")
	}
	return lines, settings.Place{File: name}.Wrap(err)
}

func (l *line) split(text string) (err error) {
	// A note is prose, whose quotes need not pair.
	if first := strings.Fields(text); len(first) > 1 && strings.EqualFold(first[0], "note") {
		l.keyword, l.text = "note", strings.Join(first[2:], " ")
		l.Line, err = words.Split(first[1])
		return err
	}
	if l.Line, err = words.Split(text); err != nil && !callsForHelp(l.Line) || l.Len() == 0 {
		return err
	}
	l.text = l.String()
	keywords := []string{"group", "ue", "at", "note", "end"}
	i, err := words.Choose("keyword", l.Next(), keywords...)
	l.keyword = keywords[i]
	return err
}
