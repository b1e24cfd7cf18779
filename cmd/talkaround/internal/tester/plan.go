// Package tester plays a scenario against another maker's radio, on a real link and
// in real time. docs/lab.md is its manual.
//
// [NewPlan] checks that a scenario can run there. [Plan.Run] plays it, and keeps a
// log of what the link and the device's adapter show. The log is judged afterwards,
// when it is known how long each wait took and what the adapter is able to report.
package tester

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/settings"
)

// Device has the real names of the device under test. What is left out is as in
// the scenario.
type Device struct {
	User string
	// Groups replace the scenario's groups of the same ID, and then the others in order.
	Groups []settings.Group
	Addr   netip.Addr
}

// Plan is a scenario that can run on a real link.
type Plan struct {
	*script.Script
	Name string

	device int32
	addr   netip.Addr // the device's, if it was given
	// ids has the real ID of each user or group that has another in the scenario.
	ids map[string]string
	// groups has the real form of each of Script.Groups.
	groups []settings.Group
	// real has each radio's settings, with the real groups.
	real []*settings.Radio
	// set has the device's settings, for its adapter.
	set string
}

// NewPlan reads a scenario. An error names the line that cannot run on a real link.
func NewPlan(name string, r io.Reader, d Device) (*Plan, error) {
	s, err := script.Parse(name, r)
	if err != nil {
		return nil, err
	}
	p := &Plan{Script: s, Name: name, addr: d.Addr, ids: map[string]string{}}
	if err := p.findDevice(); err != nil {
		return nil, err
	}
	for _, step := range s.Steps {
		if err := p.check(step.Action); err != nil {
			return nil, p.at(step.Line).Wrap(err)
		}
	}
	if err := p.rename(d); err != nil {
		return nil, p.at(0).Wrap(err)
	}
	if err := p.resolve(); err != nil {
		return nil, err
	}
	return p, p.describeDevice()
}

func (p *Plan) at(line int) settings.Place { return settings.Place{File: p.Name, Line: line} }

func (p *Plan) findDevice() error {
	p.device = -1
	for i, r := range p.Radios {
		switch {
		case r.Settings.Lab.Scripted:
		case p.device >= 0:
			return r.Place.Wrap(fmt.Errorf("%s is a second radio without scripted=true, and only one device can be tested", r.User))
		default:
			p.device = int32(i)
		}
	}
	if p.device >= 0 {
		return nil
	}
	place := p.at(0)
	if len(p.Radios) > 0 {
		place = p.Radios[0].Place
	}
	return place.Wrap(errors.New("there is no device to test: declare one radio without scripted=true"))
}

func (p *Plan) check(action script.Action) error {
	ours := func(radios []int32) bool { return len(radios) > 1 || radios[0] != p.device }
	switch a := action.(type) {
	case script.Note, script.Await, script.CloseWindow:
	case script.Do:
		switch verb := a.Request.Verb; {
		case verb == request.Restart || verb == request.Wall || verb == request.Replay:
			return fmt.Errorf("%s cannot run on a real link: it is for sim alone", verb)
		case ours(a.Radios) && verb != request.Send:
			return errors.New("a scripted radio can only send")
		case slices.Contains(a.Radios, p.device) && a.Request.Payload.Recalls():
			return errors.New("only a scripted radio can recall a field of an earlier message")
		}
	case script.OpenWindow:
		if ours(a.Radios) && !a.OnWire() {
			return errors.New("a scripted radio has no events, only the messages that it sent and received")
		}
	case script.CheckState:
		if ours(a.Radios) {
			return errors.New("a scripted radio has no state")
		}
	default:
		return errors.New("a net line cannot run on a real link: it is for sim alone")
	}
	return nil
}

func (p *Plan) rename(d Device) error {
	if d.User != "" {
		p.ids[p.Radios[p.device].User] = d.User
		if i, taken := p.ByUser[d.User]; taken && i != p.device {
			return fmt.Errorf("--user: %s is one of the scripted radios", d.User)
		}
	}
	p.groups = slices.Clone(p.Groups)
	known := p.GroupIDs()
	spare := slices.DeleteFunc(slices.Clone(d.Groups), func(g settings.Group) bool { return slices.Contains(known, g.ID) })
	for i := range p.groups {
		g := &p.groups[i]
		if n := slices.IndexFunc(d.Groups, func(o settings.Group) bool { return o.ID == g.ID }); n >= 0 {
			g.Addr = d.Groups[n].Addr
		} else if len(spare) > 0 {
			p.ids[g.ID] = spare[0].ID
			g.ID, g.Addr, spare = spare[0].ID, spare[0].Addr, spare[1:]
		}
	}
	return nil
}

// id returns the real ID of a user or a group.
func (p *Plan) id(name string) string {
	if id, ok := p.ids[name]; ok {
		return id
	}
	return name
}

// idList is id for a list with commas.
func (p *Plan) idList(list string) string {
	names := strings.Split(list, ",")
	for i := range names {
		names[i] = p.id(names[i])
	}
	return strings.Join(names, ",")
}

// groupsOf returns the real form of a radio's groups.
func (p *Plan) groupsOf(r *script.Radio) (groups []settings.Group) {
	for i, g := range p.Groups {
		if r.Settings.Group(g.ID) != nil {
			groups = append(groups, p.groups[i])
		}
	}
	return groups
}

// ownLines returns the lines that have a radio's own keys, the strongest last.
func (p *Plan) ownLines(r *script.Radio) []int { return append(slices.Clip(p.ForAll), r.Place.Line) }

func (p *Plan) resolve() error {
	for i := range p.Radios {
		r := &p.Radios[i]
		if i > 0 && r.Settings == p.Radios[i-1].Settings {
			p.real = append(p.real, p.real[i-1])
			continue
		}
		resolved, err := p.Layers(r, p.groupsOf(r)).Resolve(r.User)
		if err != nil {
			return err
		}
		p.real = append(p.real, resolved)
	}
	return nil
}

// describeDevice puts the device's settings into one list, as --set would take them.
func (p *Plan) describeDevice() error {
	r := &p.Radios[p.device]
	var lines []int
	for _, g := range p.groupsOf(r) {
		if lines == nil {
			lines = []int{g.Place.Line}
		} else if !slices.Equal(p.Keys[g.Place.Line], p.Keys[lines[0]]) {
			return g.Place.Wrap(errors.New("the device's groups must have the same settings, since its adapter gets one list of them"))
		}
	}
	var pairs []string
	parser := settings.NewParser(false)
	for _, line := range append(lines, p.ownLines(r)...) {
		for _, k := range p.Keys[line] {
			if strings.EqualFold(k.Name, "scripted") {
				continue
			}
			if strings.HasSuffix(strings.ToLower(k.Name), "key") {
				return p.at(line).Wrap(fmt.Errorf("%s cannot run on a real link: the tester does not decrypt", k.Name))
			}
			if _, err := parser.Parse(k.Name, k.Value, p.at(line)); err != nil {
				return fmt.Errorf("%w, and a real device cannot be given it", err)
			}
			if strings.EqualFold(k.Name, "members") || strings.EqualFold(k.Name, "required") {
				k.Value = p.idList(k.Value)
			}
			pairs = slices.DeleteFunc(pairs, func(pair string) bool { return strings.HasPrefix(pair, k.Name+"=") })
			// Every device is to follow the standard, and another maker's would not know this key.
			if !strings.EqualFold(k.Name, "repair") || repairs(r.Settings) {
				pairs = append(pairs, k.Name+"="+quoted(k.Value))
			}
		}
	}
	p.set = strings.Join(pairs, " ")
	return nil
}

// repairs reports whether a radio's settings leave repair on.
func repairs(s *settings.Radio) bool {
	if len(s.Groups) > 0 {
		return !s.Groups[0].NoRepair // The device's groups are alike.
	}
	return !s.Profile.Private.NoRepair
}

// quoted puts a word into quotes if a scenario or a request would need them.
func quoted(word string) string {
	if !strings.ContainsAny(word, " \t\r\n\"'") && !strings.HasPrefix(word, "#") {
		return word
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`).Replace(word) + `"`
}
