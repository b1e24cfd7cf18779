// Package settings reads a push-to-talk radio's configuration from text: the TOML
// file and the KEY=VALUE settings of the talkaround command, with the same errors and
// warnings. docs/settings.md lists the keys.
//
// [Read] checks the text, [Settings.Setup] makes one radio's configuration from it,
// and [Setup.Apply] gives that radio a changed file while it runs.
//
// The package links a TOML parser, voice and encryption. Firmware that is short of
// room fills in an mcptt.Config itself.
package settings

import (
	"cmp"
	"fmt"
	"io"
	"net/netip"
	"slices"

	table "github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/location"
)

// Settings are a radio's settings, read and checked. The fields are those that the
// app must act on itself. All others reach the radio through [Settings.Setup].
type Settings struct {
	// User is the local user's ID.
	User string
	// Interface is the network interface's name, if one was given.
	Interface string
	// Addrs are the radio's own addresses, if any were given.
	Addrs []netip.Addr
	// Peers has the addresses at which to dial users, by their ID.
	Peers map[string]netip.Addr
	// LocationFormat is the format in which to send a position.
	LocationFormat location.Format
	// Warnings are about settings that are valid but probably not meant. Show them.
	Warnings []string

	handle
}

type handle = table.Handle

// Flags override the file, as the command's flags of the same names do. An error in
// one is reported under that flag's name.
type Flags struct {
	_               [0]func()
	User, Interface string
	// Group and Peer are lists of ID=ADDR. A group that the file has too keeps its settings.
	Group, Peer []string
	// Addr lists the radio's own addresses.
	Addr []string
	// Set is a list of KEY=VALUE. It refuses the keys of encryption, which belong in the file.
	Set []string
}

// Read reads a settings file in TOML, and lays the flags over it. file may be nil.
// Errors and warnings start with name and the line, and never quote a key of encryption.
func Read(name string, file io.Reader, flags Flags) (*Settings, error) {
	parser := table.NewParser(false)
	var f table.File
	var err error
	if file != nil {
		name = cmp.Or(name, "settings")
		if f, err = parser.ReadFile(name, file); err != nil {
			return nil, err
		}
	}
	layers := table.Layers{Base: f.Settings, Place: table.Place{File: cmp.Or(name, "flags")}}
	if layers.Groups, err = flags.groups(f.Groups); err != nil {
		return nil, err
	}
	layers.Own, err = words.Each(flags.Set, func(arg string) (table.Setting, error) { return parser.ParseFlag("--set", arg) })
	if err != nil {
		return nil, err
	}
	s := &Settings{User: cmp.Or(flags.User, f.User), Interface: cmp.Or(flags.Interface, f.Interface)}
	if s.Addrs, s.Peers, err = flags.addresses(f); err != nil {
		return nil, err
	}
	if s.User == "" {
		return nil, layers.Place.Wrap(table.ErrNoUser)
	}
	r, err := layers.Resolve(s.User)
	if err != nil {
		return nil, err
	}
	table.SetRadio(&s.handle, r)
	s.LocationFormat, s.Warnings = r.LocationFormat, slices.Clone(r.Warnings)
	return s, nil
}

// groups adds those of the flags to those of the file.
func (f *Flags) groups(groups []table.Group) ([]table.Group, error) {
	given := map[string]bool{}
	for _, arg := range f.Group {
		id, addr, err := table.CutPair(arg, table.GroupAddr)
		if err != nil {
			return nil, fmt.Errorf("--group: %w", err)
		}
		if given[id] {
			return nil, fmt.Errorf("--group: %s is given twice", words.Quote(id))
		}
		given[id] = true
		if i := slices.IndexFunc(groups, func(g table.Group) bool { return g.ID == id }); i >= 0 {
			groups[i].Addr = addr
		} else {
			groups = append(groups, table.Group{ID: id, Addr: addr, Place: table.Place{File: "--group"}})
		}
	}
	for _, g := range groups {
		if !g.Addr.IsValid() {
			return nil, g.Place.Wrap(fmt.Errorf("the group %s has no addr", words.Quote(g.ID)))
		}
	}
	return groups, nil
}

func (f *Flags) addresses(file table.File) (own []netip.Addr, peers map[string]netip.Addr, err error) {
	if own, err = words.Each(f.Addr, table.UnicastAddr); err != nil {
		return nil, nil, fmt.Errorf("--addr: %w", err)
	}
	if own == nil {
		own = file.Addrs
	}
	if peers = file.Peers; peers == nil {
		peers = map[string]netip.Addr{}
	}
	for _, arg := range f.Peer {
		user, addr, err := table.CutPair(arg, table.UnicastAddr)
		if err != nil {
			return nil, nil, fmt.Errorf("--peer: %w", err)
		}
		peers[user] = addr
	}
	return own, peers, nil
}
