package secure

import (
	"cmp"
	"crypto/subtle"
	"slices"
	"sync/atomic"

	"github.com/talkaround/talkaround/internal/lib/seal"
)

// keyring holds a radio's keys, and knows nothing of what they protect. Only store
// may be called outside the radio's lock.
type keyring struct {
	// latest is the last configuration, and applied the one that refresh has followed.
	latest  atomic.Pointer[lists]
	applied *lists
	// scopes has all that is protected. One that has lost its keys stays, with none, so
	// that it never falls back to the clear.
	scopes map[seal.Scope]*scope
	// last is the last that was found. It spares a stream the lookup.
	last *scope
	// private has those of private calls that have keys, and dialling those that a new call may use.
	private, dialling []seal.Scope
}

// lists is a configuration, with the keys that follow from it.
type lists struct {
	keys         map[seal.Scope][]Key
	clearPrivate bool
}

// givenPrivate is the scope of Config.Private.
var givenPrivate = seal.Scope{Private: true}

// scope has one list of keys. A key keeps its address, and so its replay windows, for as
// long as each new configuration has it.
type scope struct {
	id   seal.Scope
	keys []*heldKey
	// cipher is nil until the plane asks for it.
	cipher *srtpCipher
}

// heldKey is a key of the radio's. Its sealer is nil until it is needed.
type heldKey struct {
	Key
	sealer *sealer
}

// store takes the keys of a valid configuration.
func (r *keyring) store(c Config) {
	next := &lists{keys: map[seal.Scope][]Key{}, clearPrivate: c.ClearPrivate}
	for id, keys := range c.Groups {
		derived := make([]Key, len(keys))
		for i, k := range keys {
			derived[i] = k.private()
		}
		next.keys[seal.Scope{Group: id}], next.keys[seal.Scope{Group: id, Private: true}] = slices.Clone(keys), derived
	}
	if len(c.Private) > 0 {
		next.keys[givenPrivate] = slices.Clone(c.Private)
	}
	r.latest.Store(next)
}

// refresh applies the last store.
func (r *keyring) refresh() {
	next := r.latest.Load()
	if next == r.applied {
		return
	}
	r.applied = next
	for id := range next.keys {
		r.scopes[id] = cmp.Or(r.scopes[id], &scope{id: id})
	}
	for id, s := range r.scopes {
		s.set(next.keys[id])
	}
	r.listPrivate()
}

func (r *keyring) listPrivate() {
	r.private, r.dialling = nil, nil
	for id, s := range r.scopes {
		if id.Private && len(s.keys) > 0 {
			r.private = append(r.private, id)
		}
	}
	slices.SortFunc(r.private, func(a, b seal.Scope) int { return cmp.Compare(a.Group, b.Group) })
	switch {
	case r.applied.clearPrivate:
	case len(r.private) == 0:
		for id := range r.scopes {
			if !id.Private || id == givenPrivate { // It has lost its keys, and private calls are silent with it.
				r.dialling = []seal.Scope{{Group: id.Group, Private: true}}
			}
		}
	case r.private[0] == givenPrivate: // To fall back would let the whole group listen.
		r.dialling = r.private[:1]
	default:
		r.dialling = r.private
	}
}

func (r *keyring) Protects(s seal.Scope) bool {
	r.refresh()
	return r.find(s) != nil
}

// find returns nil for a scope that is clear.
func (r *keyring) find(id seal.Scope) *scope {
	if r.last == nil || r.last.id != id {
		r.last = r.scopes[id]
	}
	return r.last
}

func (r *keyring) Dialling() []seal.Scope {
	r.refresh()
	return r.dialling
}

// RemoveGroup ends the protection of a group, unless it is still listed. The scope that was
// derived from it stays, since a private call may still be using that.
func (r *keyring) RemoveGroup(id string) {
	r.refresh()
	if _, listed := r.applied.keys[seal.Scope{Group: id}]; !listed {
		delete(r.scopes, seal.Scope{Group: id})
		r.last = nil
		r.listPrivate()
	}
}

func (s *scope) set(keys []Key) {
	held := make([]*heldKey, len(keys))
	for i, k := range keys {
		if held[i] = s.find(k.id); held[i] == nil || subtle.ConstantTimeCompare([]byte(held[i].Reveal()), []byte(k.Reveal())) == 0 {
			held[i] = &heldKey{Key: k}
		}
	}
	s.keys = held
}

func (s *scope) find(id uint32) *heldKey {
	if s == nil {
		return nil
	}
	for _, k := range s.keys {
		if k.id == id {
			return k
		}
	}
	return nil
}
