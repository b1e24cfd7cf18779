package script

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/words"
)

type parser struct {
	*Script
	keys    *settings.Parser
	byGroup map[string]int
	used    []bool // by group: whether a radio is in it
	endLine int
	// usual are the groups of a radio whose line names none: all, or those of a "ue *" line.
	usual []settings.Group
	lists map[string][]int32
	// splitLine has, by radio, the last split line that named it.
	splitLine []int
	// These count towards the limits.
	radioCount, memberships, applied, named, uses, checks total
	// declared expands the ranges of ue lines, and listed those that name radios afterwards.
	declared, listed words.Ranges
	// patterns lets expectations that look for the same records share a tally.
	patterns map[string]*pattern
}

func (p *parser) end(l *line) (err error) {
	if p.endLine != 0 {
		return fmt.Errorf("the end is already given on line %d", p.endLine)
	}
	if p.End, err = words.Duration(l.Next()); err != nil {
		return err
	}
	p.endLine = l.place.Line
	return l.End()
}

func (p *parser) group(l *line) (err error) {
	g := settings.Group{ID: l.Next(), Place: l.place}
	switch i, again := p.byGroup[g.ID]; {
	case g.ID == "":
		return errors.New("the group's ID is missing (usage: group ID ADDRESS [KEY=VALUE]...)")
	case words.RefuseKey(g.ID) != nil:
		return words.ErrStrayKey
	case again:
		return fmt.Errorf("the group %s is already declared on line %d", words.Quote(g.ID), p.Groups[i].Place.Line)
	case len(p.Groups) == maxGroups:
		return fmt.Errorf("beyond the limit of %d groups", maxGroups)
	}
	if g.Addr, err = settings.GroupAddr(l.Next()); err != nil {
		return err
	}
	if err := p.readKeys(l); err != nil {
		return err
	}
	g.Settings = l.settings
	p.byGroup[g.ID] = len(p.Groups)
	p.Groups, p.used = append(p.Groups, g), append(p.used, false)
	p.usual = p.Groups
	return nil
}

func (p *parser) readKeys(l *line) error {
	for l.Len() > 0 {
		key, value, ok := l.Pair()
		if !ok {
			return fmt.Errorf("%s is not KEY=VALUE; a value with spaces stands in quotes, and a list has commas", words.Quote(key))
		}
		if strings.EqualFold(key, "groups") {
			if l.keyword != "ue" {
				return errors.New("groups belongs on a ue line")
			}
			if err := p.readGroups(l, value); err != nil {
				return err
			}
			continue
		}
		s, err := p.keys.Parse(key, value, l.place)
		if err != nil {
			if l.keyword == "ue" && words.Hint(key, []string{"groups"}) != "" {
				err = words.Unknown("setting", key, []string{"groups"})
			}
			return err
		}
		l.settings = append(l.settings, s)
		p.Keys[l.place.Line] = append(p.Keys[l.place.Line], Key{key, value})
	}
	return nil
}

func (p *parser) readGroups(l *line, list string) error {
	l.groups = nil
	seen := map[string]bool{}
	for _, id := range words.List(list) {
		i, known := p.byGroup[id]
		if !known {
			return words.Unknown("group", id, p.GroupIDs())
		}
		if !seen[id] {
			seen[id], l.groups = true, append(l.groups, p.Groups[i])
		}
	}
	return nil
}

func (p *parser) allRadios(l *line) error {
	if !l.Take("*") {
		return nil
	}
	l.groups = p.usual
	err := p.readKeys(l)
	p.ForAll, p.Common, p.usual = append(p.ForAll, l.place.Line), append(p.Common, l.settings...), l.groups
	l.keyword = "" // It declares no radio.
	return err
}

// readRadios reads a ue line and counts its cost, so that a file beyond a limit is
// refused before any of that is spent.
func (p *parser) readRadios(l *line) error {
	users, err := p.declared.Names(l.Next())
	if err != nil {
		return err
	}
	if users == nil {
		return errors.New("the radio's user ID is missing (usage: ue ID [KEY=VALUE]...)")
	}
	l.users, l.groups = users, p.usual
	if err := p.readKeys(l); err != nil {
		return err
	}
	if p.radioCount += total(len(users)); p.radioCount > maxRadios {
		return fmt.Errorf("beyond the limit of %d radios", maxRadios)
	}
	if err := p.memberships.add(len(users)*len(l.groups), maxMemberships, "radios times their groups"); err != nil {
		return err
	}
	applied := len(p.Common) + len(l.settings)
	for _, g := range l.groups {
		p.used[p.byGroup[g.ID]] = true
		applied += len(g.Settings)
	}
	return p.applied.add(applied, maxKeys, "ue lines times the keys that apply to them")
}

func (p *parser) declareRadios(l *line) (err error) {
	r := Radio{Place: l.place, Own: l.settings}
	if r.Settings, err = p.Layers(&r, l.groups).Resolve(l.users...); err != nil {
		return err
	}
	for _, user := range l.users {
		if i, again := p.ByUser[user]; again {
			return fmt.Errorf("the radio %s is already declared on line %d", words.Quote(user), p.Radios[i].Place.Line)
		}
		if user == "*" || strings.EqualFold(user, "net") {
			return fmt.Errorf("a radio cannot be named %s", user)
		}
		p.ByUser[user] = int32(len(p.Radios))
		r.User = user
		p.Radios = append(p.Radios, r)
	}
	return nil
}

func (p *parser) checkUnusedGroups() error {
	for i, g := range p.Groups {
		if p.used[i] {
			continue
		}
		if _, err := (settings.Layers{Groups: p.Groups[i : i+1], Place: g.Place}).Resolve("nobody"); err != nil {
			return err
		}
	}
	return nil
}

// warnOfSettings passes on each warning of the radios' settings once.
func (p *parser) warnOfSettings() {
	seen := map[string]bool{}
	for _, r := range p.Radios {
		for _, warning := range r.Settings.Warnings {
			if !seen[warning] {
				seen[warning], p.Warnings = true, append(p.Warnings, warning)
			}
		}
	}
}

// Layers returns what the settings of r are made from, if it is in these groups.
func (s *Script) Layers(r *Radio, groups []settings.Group) settings.Layers {
	return settings.Layers{Groups: groups, Own: slices.Concat(s.Common, r.Own), Place: r.Place}
}

// GroupIDs returns the groups' IDs in the order declared.
func (s *Script) GroupIDs() []string {
	ids := make([]string, len(s.Groups))
	for i, g := range s.Groups {
		ids[i] = g.ID
	}
	return ids
}

// Users returns the radios' user IDs in the order declared.
func (s *Script) Users() []string {
	users := make([]string, len(s.Radios))
	for i, r := range s.Radios {
		users[i] = r.User
	}
	return users
}

// list returns the radios that a word names, each once.
func (p *parser) list(word string) (_ []int32, err error) {
	list, known := p.lists[word]
	if !known {
		if list, err = p.newList(word); err != nil {
			return nil, err
		}
		p.lists[word] = list
	}
	return list, p.uses.add(len(list), maxUses, "lines times the radios that they name")
}

func (p *parser) newList(word string) ([]int32, error) {
	users, err := p.listed.Names(word)
	switch {
	case err != nil:
		return nil, err
	case users == nil:
		return nil, errors.New("a radio's name is missing")
	case slices.Contains(users, "*"):
		users = p.Users()
	}
	if err := p.named.add(len(users), maxNamed, "the radios in all lists"); err != nil {
		return nil, err
	}
	list, seen := make([]int32, 0, len(users)), make(map[int32]bool, len(users))
	for _, user := range users {
		i, known := p.ByUser[user]
		if !known {
			return nil, fmt.Errorf("unknown radio %s: no ue line declares it%s", words.Quote(user), words.Hint(user, append(p.Users(), "net")))
		}
		if !seen[i] {
			seen[i], list = true, append(list, i)
		}
	}
	return list, nil
}
