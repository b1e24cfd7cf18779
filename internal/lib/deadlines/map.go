package deadlines

import (
	"github.com/talkaround/talkaround/internal/lib/tournament"
	"github.com/talkaround/talkaround/timers"
)

// Queue orders any number of deadlines: by time, and then in the order set. The zero value is empty.
type Queue[T any] = tournament.Queue[timers.Instant, T]

// Entry is one deadline of a [Queue].
type Entry[T any] = tournament.Entry[T]

// Map holds values by key, each with a deadline, in the order of a [Queue]. The zero
// value is empty, and an empty one holds no memory.
type Map[K comparable, V any] struct {
	byKey map[K]*Entry[pair[K, V]]
	due   Queue[pair[K, V]]
}

type pair[K, V any] struct {
	key   K
	value V
}

// Len returns how many keys it holds.
func (m *Map[K, V]) Len() int { return len(m.byKey) }

// Get returns the value of key, or zero.
func (m *Map[K, V]) Get(key K) (value V) {
	if e := m.byKey[key]; e != nil {
		value = e.Value.value
	}
	return value
}

// Put sets the value and the deadline of key.
func (m *Map[K, V]) Put(key K, value V, at timers.Instant) {
	if m.byKey == nil {
		m.byKey = map[K]*Entry[pair[K, V]]{}
	}
	e := m.byKey[key]
	if e == nil {
		e = &Entry[pair[K, V]]{Value: pair[K, V]{key: key}}
		m.byKey[key] = e
	}
	e.Value.value = value
	m.due.Set(e, at)
}

// Delete takes key out, if it is there.
func (m *Map[K, V]) Delete(key K) {
	if e := m.byKey[key]; e != nil {
		m.due.Set(e, timers.Never)
		if delete(m.byKey, key); len(m.byKey) == 0 {
			*m = Map[K, V]{}
		}
	}
}

// Next returns the earliest deadline, or Never.
func (m *Map[K, V]) Next() timers.Instant { return m.due.Next() }

// Peek returns the earliest value if it is due at now, and leaves it there.
func (m *Map[K, V]) Peek(now timers.Instant) (value V, due bool) {
	p, due := m.due.Peek(now)
	return p.value, due
}

// Pop takes out and returns the earliest value if it is due at now.
func (m *Map[K, V]) Pop(now timers.Instant) (value V, due bool) {
	p, due := m.due.Peek(now)
	if due {
		m.Delete(p.key)
	}
	return p.value, due
}

// Values yields the values in no order.
func (m *Map[K, V]) Values(yield func(V) bool) {
	for _, e := range m.byKey {
		if !yield(e.Value.value) {
			return
		}
	}
}
