// Package recent has a map that ever new keys cannot make grow.
package recent

import "maps"

// Map forgets the entries that were not used lately, a generation at a time. It is sure
// to hold the last keep that were used, and holds at most twice as many. Give the same
// keep each time. The zero value is empty.
type Map[K comparable, V any] struct {
	young, old map[K]V
	// last is the last lookup in young. A burst of speech asks for one key with every
	// packet, and is spared the hashing.
	last lookup[K, V]
}

type lookup[K comparable, V any] struct {
	key         K
	value       V
	done, found bool
}

func (m *Map[K, V]) isYoung(key K) bool {
	if l := &m.last; !l.done || l.key != key {
		l.key, l.done = key, true
		l.value, l.found = m.young[key]
	}
	return m.last.found
}

// Peek returns the value of key. That is no use of it, and so pushes nothing out.
func (m *Map[K, V]) Peek(key K) (v V, ok bool) {
	if m.isYoung(key) {
		return m.last.value, true
	}
	v, ok = m.old[key]
	return v, ok
}

// Get returns the value of key, and counts as a use of it.
func (m *Map[K, V]) Get(key K, keep int) (v V, ok bool) {
	if v, ok = m.Peek(key); ok && !m.last.found {
		m.Put(key, v, keep)
	}
	return v, ok
}

// Put sets the value of key, and counts as a use of it.
func (m *Map[K, V]) Put(key K, v V, keep int) {
	if !m.isYoung(key) && (m.young == nil || len(m.young) == keep) {
		m.young, m.old = map[K]V{}, m.young
	}
	m.young[key], m.last.value, m.last.found = v, v, true
}

// DeleteFunc deletes the entries for which del returns true.
func (m *Map[K, V]) DeleteFunc(del func(K, V) bool) {
	maps.DeleteFunc(m.young, del)
	maps.DeleteFunc(m.old, del)
	m.last = lookup[K, V]{}
}

// Len returns how many entries take memory. A key may have one in each generation.
func (m *Map[K, V]) Len() int { return len(m.young) + len(m.old) }
