package settings

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/voice/secure"
)

// The settings key and private-key. No error may repeat their values.

var mediaKeys = syntaxOf(func(word string) ([]secure.Key, error) {
	if strings.EqualFold(word, "none") {
		return nil, nil
	}
	return secure.ParseKeys(strings.TrimSuffix(word, ","))
})

// mayHoldKey matches a line that an error must not quote: one that sets a key, or goes
// on with a list of them.
var mayHoldKey = regexp.MustCompile(`(?i)key|[[:xdigit:]]{12}`)

func (p *Parser) isSecret(name string) bool {
	k, err := p.find(name)
	return err == nil && k.is(secret)
}

// Keys returns every key in the file.
func (f File) Keys() (all []secure.Key) {
	for _, s := range slices.Concat(f.Settings, settingsOf(f.Groups)) {
		keys, _ := s.value.Interface().([]secure.Key)
		all = append(all, keys...)
	}
	return all
}

// checkKeys gives a clash of keys the path that [Layers.blame] knows them by.
func (r *Radio) checkKeys() error {
	wrong, ok := errors.AsType[*event.ConfigError](r.Keys.Validate())
	if !ok {
		return nil
	}
	path := "PrivateKeys"
	if i := slices.IndexFunc(r.GroupIDs(), func(id string) bool { return wrong.Field == fmt.Sprintf("Groups[%q]", id) }); i >= 0 {
		path = groupPath(i) + "Keys"
	}
	return &event.ConfigError{Field: path, Problem: wrong.Problem}
}

// HasKeys reports whether any of the radio's media is protected.
func (r *Radio) HasKeys() bool { return len(r.Keys.Groups)+len(r.Keys.Private) > 0 }

// Open returns what a media packet holds, if one of the radio's keys opens it.
func (r *Radio) Open(packet []byte) (plain []byte, ok bool) {
	for _, keys := range r.Keys.Groups {
		if plain, err := secure.Open(keys, packet); err == nil {
			return plain, true
		}
	}
	plain, err := secure.Open(r.Keys.Private, packet)
	return plain, err == nil
}
