package secure

import (
	"cmp"
	"crypto/subtle"
	"slices"
	"sync/atomic"
)

// keyring holds a radio's keys, and knows nothing of what they protect. Only store
// may be called outside the radio's lock.
type keyring struct {
	next atomic.Pointer[lists] // from store, until refresh
	// listed is the last configuration.
	listed lists
	// scopes has all that is protected. One that has lost its keys stays, with none, so
	// that it never falls back to the clear.
	scopes map[string]*scope
}

// lists has keys by group ID, and under "" those of private calls.
type lists map[string][]Key

// scope has the keys of a group, or of all private calls. A key keeps its address, and
// so its replay windows, for as long as each new configuration has it.
type scope struct{ keys []*Key }

// store takes the keys of a valid configuration.
func (r *keyring) store(c Config) {
	next := lists{}
	for id, keys := range c.Groups {
		next[id] = slices.Clone(keys)
	}
	if len(c.Private) > 0 {
		next[""] = slices.Clone(c.Private)
	}
	r.next.Store(&next)
}

// refresh applies the last store, and reports whether that was still to be done.
func (r *keyring) refresh() bool {
	if r.next.Load() == nil {
		return false
	}
	r.listed = *r.next.Swap(nil)
	for id := range r.listed {
		r.scopes[id] = cmp.Or(r.scopes[id], new(scope))
	}
	for id, s := range r.scopes {
		s.set(r.listed[id])
	}
	return true
}

// forget ends the protection of a group that has left the radio, unless it is still listed.
func (r *keyring) forget(group string) {
	if _, listed := r.listed[group]; !listed {
		delete(r.scopes, group)
	}
}

func (s *scope) set(keys []Key) {
	held := make([]*Key, len(keys))
	for i, k := range keys {
		if held[i] = s.find(k.id); held[i] == nil || subtle.ConstantTimeCompare([]byte(held[i].Reveal()), []byte(k.Reveal())) == 0 {
			held[i] = &k
		}
	}
	s.keys = held
}

func (s *scope) find(id uint32) *Key {
	for _, k := range s.keys {
		if k.id == id {
			return k
		}
	}
	return nil
}
