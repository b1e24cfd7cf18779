package script

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/words"
)

// Expectation is what one line expects of each radio that it names.
type Expectation struct {
	Place settings.Place
	// Text is the line as it was typed.
	Text   string
	Radios []int32
	// From and Until are the window's ends, which both count.
	From, Until time.Duration
	// Group or Peer is what an expectation of a state is about.
	Group, Peer string

	*pattern
	// It wants from least to most matches.
	least, most int
	// slack is how far a gap between repeats may be off.
	slack time.Duration
}

const unlimited = 1_000_000_000

func (p *parser) expectation(l *line, at time.Duration, radios []int32, read func(*line, *Expectation) error) error {
	if err := p.checks.add(len(radios), maxChecks, "expectations times their radios"); err != nil {
		return err
	}
	e := &Expectation{Place: l.place, Text: l.text, Radios: radios, From: at, Until: at, pattern: new(pattern)}
	if err := read(l, e); err != nil {
		return err
	}
	need := NeedEvents
	if e.Group != "" {
		need = NeedStatus
	} else if e.OnWire() || e.OnSteps() {
		need = NeedTrace
	}
	nearby := slices.ContainsFunc(e.conditions, func(c condition) bool { return c.key == "nearby" })
	for _, i := range radios {
		p.Radios[i].Needs = max(p.Radios[i].Needs, need)
		p.Radios[i].Hears = p.Radios[i].Hears || nearby
	}
	if last := p.Steps[len(p.Steps)-1].At; !p.reaches(last) {
		return fmt.Errorf("this expectation cannot be judged: it reaches to %v, and the end is %v", last, p.End)
	}
	return nil
}

func (p *parser) expect(l *line, e *Expectation) error {
	if l.Take("state") {
		return p.expectState(l, e)
	}
	const usage = "expect [no|COUNT] EVENT [KEY=VALUE]... [every TIME] [within TIME]"
	if err := e.readEvent(l); err != nil {
		return fmt.Errorf("%w (usage: %s)", err, usage)
	}
	p.addWindow(e, e.Until, CloseWindow{e})
	return nil
}

func (p *parser) await(l *line, e *Expectation) error {
	err := e.readEvent(l)
	switch {
	case err != nil:
	case len(e.Radios) != 1:
		err = errors.New("await is for one radio")
	case !e.OnWire():
		err = errors.New("only a message that is sent or received can be awaited")
	case e.least == 0 || e.least != e.most && e.most != unlimited || e.every != 0:
		err = errors.New("await waits for one message, or for a number of them")
	}
	if err != nil {
		return fmt.Errorf("%w (usage: await [NUMBER] sent|received [TYPE] [KEY=VALUE]... [within TIME])", err)
	}
	e.most = unlimited
	p.addWindow(e, e.From, Await{e})
	return nil
}

// addWindow adds the step that opens e's window, and the one that closes it.
func (p *parser) addWindow(e *Expectation, closeAt time.Duration, closing Action) {
	key := fmt.Sprintf("%#v", *e.pattern)
	e.pattern = cmp.Or(p.patterns[key], e.pattern)
	p.patterns[key] = e.pattern
	// It opens just before its time, to see all that happens then.
	p.Steps = append(p.Steps,
		Step{At: e.From - 1, Line: e.Place.Line, Action: OpenWindow{e}},
		Step{At: closeAt, Line: e.Place.Line, Action: closing})
}

func (e *Expectation) readEvent(l *line) error {
	if err := e.readCount(l); err != nil {
		return err
	}
	if err := e.read(&l.Line); err != nil {
		return err
	}
	if l.Take("every") {
		var err error
		if e.every, err = words.Duration(l.Next()); err != nil {
			return err
		}
		if e.every == 0 || e.most < 2 {
			return errors.New("every needs a time above 0, and a count that allows a repeat")
		}
	}
	if l.Take("within") {
		d, err := words.Duration(l.Next())
		if err != nil {
			return err
		}
		e.Until += d
	}
	return l.End()
}

func (e *Expectation) readCount(l *line) (err error) {
	if l.Take("no") {
		return nil
	}
	e.least, e.most = 1, unlimited
	if l.Len() == 0 || strings.Trim(l.Peek(), "0123456789.") != "" {
		return nil
	}
	word := l.Next()
	least, most, isRange := strings.Cut(word, "..")
	if !isRange {
		most = least
	}
	if e.least = 0; least != "" {
		e.least, err = words.Number(least, 0, unlimited)
	}
	if most != "" && err == nil {
		e.most, err = words.Number(most, e.least, unlimited)
	}
	if err != nil || e.least == 0 && e.most == unlimited {
		return fmt.Errorf("%s is not a count, such as 3, 2..4, 2.. or ..4", words.Quote(word))
	}
	return nil
}

// wanted puts the count into words.
func (e *Expectation) wanted() string {
	switch {
	case e.most == 0:
		return "none"
	case e.most == unlimited:
		return fmt.Sprint("at least ", e.least)
	case e.least == e.most:
		return fmt.Sprint(e.least)
	case e.least == 0:
		return fmt.Sprint("at most ", e.most)
	}
	return fmt.Sprint(e.least, " to ", e.most)
}

func (p *parser) expectState(l *line, e *Expectation) error {
	name := l.Next()
	_, isGroup := p.byGroup[name]
	if err := e.readStates(l, isGroup); err != nil {
		if !isGroup {
			err = fmt.Errorf("%s is no group, so it names a private call's peer%s: %w", words.Quote(name), words.Hint(name, p.GroupIDs()), err)
		}
		return fmt.Errorf("%w (usage: expect state G|U STATE... [KEY=VALUE]...)", err)
	}
	var checked *settings.Radio
	for _, i := range e.Radios {
		r := &p.Radios[i]
		if isGroup && r.Settings != checked && r.Settings.Group(name) == nil {
			return fmt.Errorf("the radio %s is not in the group %s", words.Quote(r.User), words.Quote(name))
		}
		checked = r.Settings
	}
	if isGroup {
		e.Group = name
	} else {
		e.Peer = name
	}
	p.Steps = append(p.Steps, Step{At: e.From, Line: l.place.Line, Action: CheckState{e}})
	return nil
}

func (e *Expectation) readStates(l *line, isGroup bool) error {
	e.event = "private_status"
	states := strings.Fields("P0 P1 P2 P3 P4 P5 Q0 Q1 Q2 basic emergency")
	if isGroup {
		e.event = "status"
		states = strings.Fields("S1 S2 S3 S4 S5 S6 S7 T0 T1 T2 T3 B1 B2 B3 B4 E1 E2 basic peril emergency")
	}
	if l.Len() == 0 {
		return errors.New("the state is missing")
	}
	for l.Len() > 0 {
		if l.AtPair() {
			if err := e.readCondition(&l.Line, fieldsOf(e.event)); err != nil {
				return err
			}
			continue
		}
		c := condition{values: strings.Split(l.Next(), "|")}
		for _, value := range c.values {
			i, err := words.Choose("state", value, states...)
			if err != nil {
				return err
			}
			key := stateKey(states[i])
			if c.key != "" && c.key != key {
				return fmt.Errorf("%s are states of different machines", strings.Join(c.values, "|"))
			}
			c.key = key
		}
		if slices.ContainsFunc(e.conditions, func(o condition) bool { return o.key == c.key }) {
			return fmt.Errorf("%s is a second state of one machine: join those that may hold with |", c.values[0])
		}
		e.conditions = append(e.conditions, c)
	}
	return nil
}

// stateKey returns the field of a status that holds such a state.
func stateKey(state string) string {
	switch state[0] {
	case 'S', 'P':
		return "state"
	case 'T', 'Q':
		return "type_state"
	case 'B':
		return "broadcast_state"
	case 'E':
		return "alert_state"
	}
	return "call_type"
}
