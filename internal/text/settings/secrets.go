package settings

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/voice/secure"
)

// The settings key and private-key. No error may repeat their values.

var mediaKeys = syntaxOf(parseKeys)

func parseKeys(word string) ([]secure.Key, error) {
	if strings.EqualFold(word, "none") {
		return nil, nil
	}
	return secure.ParseKeys(strings.TrimSuffix(word, ","))
}

// keysOrClear is the value of private-key.
type keysOrClear struct {
	keys  []secure.Key
	clear bool
}

var privateKeys = syntaxOf(func(word string) (v keysOrClear, err error) {
	if v.clear = isClear(word); !v.clear {
		v.keys, err = parseKeys(word)
	}
	return v, err
})

func isClear(word string) bool { return strings.EqualFold(strings.TrimSpace(word), "clear") }

// mayHoldKey matches a line that an error must not quote: one that sets a key, or goes
// on with a list of them.
var mayHoldKey = regexp.MustCompile(`(?i)key|[[:xdigit:]]{12}`)

func (p *Parser) isSecret(name string) bool {
	k, err := p.find(name)
	return err == nil && k.is(secret)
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

// HasKeys reports whether the radio has any.
func (r *Radio) HasKeys() bool { return r.hasKeys() }

// Seals reports whether the radio takes such a message only with a seal.
func (r *Radio) Seals(s *monp.Scope) bool {
	if s.Service == monp.ServicePrivateCall {
		return r.HasKeys() && !r.Keys.ClearPrivate
	}
	g := r.Group(s.Group)
	return g != nil && !g.NoSeal && r.Keys.Groups[g.ID] != nil
}

// setKeys gives the radio its keys, and all that follows from them.
func (r *Radio) setKeys(c secure.Config) {
	r.Keys, r.Opener = c, &Opener{config: c}
	r.Simulated = sync.OnceValue(func() *Radio {
		if !r.HasKeys() {
			return r
		}
		simulated := new(*r)
		simulated.setKeys(standIns(c))
		return simulated
	})
}
