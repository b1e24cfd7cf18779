package settings

import (
	"errors"
	"slices"
	"sync"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/internal/text/message"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/voice/secure"
)

// anyGroup has the keys of a file that stand in no group's table.
const anyGroup = "*"

// Opener reads what keys protect, for a trace or a tool. It keeps no history, and so does not
// notice a replay. It may be used from any goroutine, and nil has no keys.
type Opener struct {
	config secure.Config
	// next is tried for what these keys do not open.
	next *Opener

	mu      sync.Mutex
	keys    seal.Keys // nil until needed
	decoder monp.Decoder
}

func (o *Opener) hasKeys() bool { return o != nil && len(o.config.Groups)+len(o.config.Private) > 0 }

// WithStandIns returns an opener that also reads what a simulation has written under the same keys.
func (o *Opener) WithStandIns() *Opener {
	return &Opener{config: o.config, next: &Opener{config: standIns(o.config)}}
}

func standIns(c secure.Config) secure.Config {
	replace := func(keys []secure.Key) []secure.Key {
		keys = slices.Clone(keys)
		for i := range keys {
			keys[i] = keys[i].StandIn()
		}
		return keys
	}
	groups := make(map[string][]secure.Key, len(c.Groups))
	for id, keys := range c.Groups {
		groups[id] = replace(keys)
	}
	c.Groups, c.Private = groups, replace(c.Private)
	return c
}

// Open returns what a media packet holds. The error is that of [secure.Open].
func (o *Opener) Open(packet []byte) ([]byte, error) {
	var keys []secure.Key
	for ; o != nil; o = o.next {
		keys = append(keys, o.config.Private...)
		for _, list := range o.config.Groups {
			keys = append(keys, list...)
		}
	}
	return secure.Open(keys, packet)
}

// Unseal returns a message as its members read it, and what there is to say of its seal.
// msg is what the datagram decodes to, and is left as it is.
func (o *Opener) Unseal(datagram []byte, msg monp.Message, layout monp.Layout) (monp.Message, message.Seal) {
	if o == nil {
		o = new(Opener)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	_, _ = o.decoder.Decode(datagram, monp.Options{Layout: layout}) // What is no message has no seal.
	s, sealed := seal.Of(&o.decoder, datagram)
	if !sealed {
		return msg, message.Seal{}
	}
	shown := message.Seal{Present: true, KeyID: s.KeyID, Stamp: s.Stamp, Secret: len(s.Secret)}
	if !o.hasKeys() {
		return msg, shown
	}
	shown.Checked, shown.Refused = true, event.DiscardUnknownKey
	for with := o; with != nil && shown.Refused != 0; with = with.next {
		secret, refused := with.verify(s, monp.ScopeOf(msg))
		if refused != event.DiscardUnknownKey {
			shown.Refused = refused
		}
		if len(secret) > 0 && seal.Location(msg) != nil {
			msg, _ = monp.Decode(datagram, monp.Options{Layout: layout})
			*seal.Location(msg) = slices.Clone(secret)
		}
		shown.Simulated = shown.Refused == 0 && with != o
	}
	return msg, shown
}

func (o *Opener) verify(s seal.Seal, scope monp.Scope) (secret []byte, refused event.Discard) {
	if o.keys == nil {
		plane, err := secure.New(nil, o.config)
		if err != nil {
			return nil, event.DiscardUnknownKey
		}
		o.keys, _ = plane.Seals()
	}
	if group := scope.Group; group != "" {
		if o.config.Groups[group] == nil {
			group = anyGroup
		}
		secret, _, refused = o.keys.Open(group, scope.Group, s)
		return secret, refused
	}
	// A private call's message does not say which of its two users it is for.
	if secret, _, refused = o.keys.Open("", scope.Callee, s); refused != 0 {
		secret, _, refused = o.keys.Open("", scope.Caller, s)
	}
	return secret, refused
}

// Opener returns one for every key in the file, which need not be a whole radio's.
func (f File) Opener() (*Opener, error) {
	c := secure.Config{Groups: map[string][]secure.Key{}}
	for _, g := range append([]Group{{ID: anyGroup, Settings: f.Settings}}, f.Groups...) {
		var v values
		if v.apply(g.Settings); len(v.Keys) > 0 {
			c.Groups[g.ID] = v.Keys
		}
		c.Private = append(c.Private, v.PrivateKeys.keys...)
	}
	if wrong, ok := errors.AsType[*event.ConfigError](c.Validate()); ok {
		return nil, errors.New(wrong.Problem)
	}
	return &Opener{config: c}, nil
}
