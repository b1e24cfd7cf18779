package settings

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"

	"github.com/talkaround/talkaround/internal/text/words"
)

// These bound the user IDs in all the different lists that one parser reads, and their
// size, since a range makes many of them from a few octets.
const (
	maxListed    = 2_000_000
	maxListedMiB = 64
)

// Setting is one key with a value that has the right form.
type Setting struct {
	key *key
	// word is the value as it was written.
	word  string
	value reflect.Value
	place Place
}

// Parser reads the settings of one command line or scenario.
type Parser struct {
	scenario bool
	// lists has the lists of users read so far, so that equal ones are one in memory.
	lists  map[[2]string]reflect.Value
	listed int
	ranges words.Ranges
}

// NewParser returns a parser, which takes the keys that only a scenario may use
// if scenario is set.
func NewParser(scenario bool) *Parser {
	return &Parser{scenario: scenario, lists: map[[2]string]reflect.Value{}, ranges: words.Ranges{MiB: maxListedMiB}}
}

// keysByName has each key under its name in lower case.
var keysByName = sync.OnceValue(func() map[string]*key {
	byName := map[string]*key{}
	for _, k := range allKeys() {
		byName[strings.ToLower(k.name)] = &k
	}
	return byName
})

// keyNamed returns the key that a user means by name, or nil.
func keyNamed(name string) *key {
	return keysByName()[strings.ToLower(strings.ReplaceAll(strings.TrimSpace(name), "_", "-"))]
}

// Names returns the keys that p takes.
func (p *Parser) Names() []string {
	var names []string
	for _, k := range allKeys() {
		if p.scenario || !k.is(scenarioOnly) {
			names = append(names, k.name)
		}
	}
	return names
}

// ParseFlag checks the KEY=VALUE of a flag.
func (p *Parser) ParseFlag(flag, arg string) (Setting, error) {
	place := Place{File: flag}
	name, value, ok := strings.Cut(arg, "=")
	if !ok {
		return Setting{}, place.Wrap(fmt.Errorf("%s is not KEY=VALUE", words.Quote(arg)))
	}
	if p.isSecret(name) && !isClear(value) {
		return Setting{}, place.Wrap(fmt.Errorf("%s is a secret, and a command line is public: put it in a settings file", strings.ToLower(strings.TrimSpace(name))))
	}
	return p.Parse(name, value, place)
}

// Parse checks one key and its value.
func (p *Parser) Parse(name, value string, place Place) (Setting, error) {
	k, err := p.find(name)
	if err != nil {
		return Setting{}, place.Wrap(err)
	}
	v, err := p.read(k, strings.TrimSpace(value))
	if !k.is(secret) && (err != nil && words.LooksLikeKey(value) || words.RefuseKey(value) != nil) {
		err = words.ErrStrayKey
	}
	if err != nil {
		return Setting{}, place.Wrap(fmt.Errorf("%s: %w", k.name, err))
	}
	return Setting{k, value, v, place}, nil
}

func (p *Parser) read(k *key, word string) (reflect.Value, error) {
	if v, known := p.lists[[2]string{k.name, word}]; known {
		return v, nil
	}
	v, listed, err := k.syntax.read(word, &p.ranges)
	if err != nil || listed == 0 {
		return v, err
	}
	if p.listed += listed; p.listed > maxListed {
		return v, fmt.Errorf("beyond the limit of %d for the users in all the different lists", maxListed)
	}
	p.lists[[2]string{k.name, word}] = v
	return v, nil
}

func (p *Parser) find(name string) (*key, error) {
	name = strings.TrimSpace(name)
	k := keyNamed(name)
	switch {
	case strings.EqualFold(name, "TFG2"):
		return nil, errors.New("TFG2 is drawn at random around the refresh interval: set refresh")
	case k == nil:
		return nil, words.Unknown("setting", name, p.Names())
	case k.is(scenarioOnly) && !p.scenario:
		return nil, fmt.Errorf("the setting %s is for scenarios only", k.name)
	}
	return k, nil
}
