package script

import (
	"fmt"
	"time"

	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/words"
)

// timed reads a line that happens at a time.
func (p *parser) timed(l *line) error {
	at, err := words.Duration(l.Next())
	if err != nil {
		return err
	}
	step := Step{At: at, Line: l.place.Line}
	switch {
	case l.keyword == "note":
		step.Action = Note(l.text)
	case l.Take("net"):
		err = p.netLine(l, &step)
	default:
		err = p.radiosLine(l, &step)
	}
	if step.Action == nil || err != nil {
		return err
	}
	if !p.reaches(at) {
		p.Warnings = append(p.Warnings, fmt.Sprintf("%v: this line does not run: it comes after the end, %v", l.place, p.End))
		return nil
	}
	p.Steps = append(p.Steps, step)
	return nil
}

// reaches reports whether the run lasts until t. Without an end line it does.
func (p *parser) reaches(t time.Duration) bool {
	if p.endLine == 0 {
		p.End = max(p.End, t)
	}
	return t <= p.End
}

// radiosLine fills in step, except for an expectation, which adds its own steps.
func (p *parser) radiosLine(l *line, step *Step) error {
	who := l.Next()
	radios, err := p.list(who)
	if err != nil {
		return err
	}
	if l.Take("expect") {
		return p.expectation(l, step.At, radios, p.expect)
	}
	if l.Take("await") {
		return p.expectation(l, step.At, radios, p.await)
	}
	r, err := request.Parse(&l.Line, true)
	if err != nil {
		return err
	}
	if r.Verb == request.Send {
		if err := p.checkPayload(r.Payload, r.Target, radios); err != nil {
			return err
		}
	}
	_, declared := p.ByUser[r.Target]
	for _, i := range radios {
		spec := &p.Radios[i]
		looksUp := r.Verb == request.Dial || r.Verb == request.Send && spec.Settings.Group(r.Target) == nil
		spec.Hears = spec.Hears || r.Verb == request.Status || looksUp && !declared
	}
	if r.Location.Mistake != nil {
		p.Warnings = append(p.Warnings, fmt.Sprintf("%v: the location will be left out: %v", l.place, r.Location.Mistake))
	}
	p.Private, p.Replays = p.Private || r.Verb == request.Dial, p.Replays || r.Verb == request.Replay
	step.Who, step.Text, step.Action = who, r.String(), Do{radios, r}
	return nil
}

// checkPayload sees that each radio could make the octets for this group or user.
func (p *parser) checkPayload(payload request.Payload, target string, radios []int32) error {
	var checked *settings.Radio
	for _, i := range radios {
		spec := &p.Radios[i]
		spec.Recalls = spec.Recalls || payload.Recalls()
		if spec.Settings == checked {
			continue
		}
		checked = spec.Settings
		if _, err := payload.Octets(checked.Channel(target).Options, request.Sample()); err != nil {
			return err
		}
	}
	_, isUser := p.ByUser[target]
	p.Private = p.Private || isUser
	return nil
}

// callsForHelp reports whether l is "at TIME WHO" and then an alert or an emergency.
func callsForHelp(l words.Line) bool {
	return l.Take("at") && l.Next() != "" && l.Next() != "" && request.IsCallForHelp(l)
}
