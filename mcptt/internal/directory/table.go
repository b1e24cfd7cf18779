package directory

import "github.com/talkaround/talkaround/timers"

// table is a map that knows which row to push out: the one least recently heard,
// but never one in its reserve. The reserve is for users in danger, and takes at
// most half of the cap, so that a flood of alerts leaves room for everybody else.
type table[K comparable, V any] struct {
	rows              map[K]*row[K, V]
	ordinary, reserve queue[K, V]
}

type row[K comparable, V any] struct {
	key   K
	value V
	heard timers.Instant

	queue      *queue[K, V]
	prev, next *row[K, V]
}

func (r *row[K, V]) isRecent(now timers.Instant) bool { return now.Sub(r.heard) <= Recent }

func (t *table[K, V]) add(key K, value V) *row[K, V] {
	if t.rows == nil {
		t.rows = map[K]*row[K, V]{}
	}
	r := &row[K, V]{key: key, value: value}
	t.rows[key] = r
	t.ordinary.insert(r, nil)
	return r
}

func (t *table[K, V]) remove(r *row[K, V]) {
	r.leave()
	delete(t.rows, r.key)
}

// touch makes r the most recently heard, and moves it to the reserve if it asks
// and there is room. A full reserve keeps those that it has, as the list of alerts
// does: only one who has been silent for longer than Recent gives up her place.
func (t *table[K, V]) touch(r *row[K, V], now timers.Instant, inDanger bool, limit int) {
	to := r.queue
	if inDanger && to != &t.reserve {
		if first := t.reserve.first; first != nil && t.reserve.len >= limit/2 && !first.isRecent(now) {
			first.move(&t.ordinary, t.ordinary.first)
		}
		if t.reserve.len < limit/2 {
			to = &t.reserve
		}
	}
	r.heard = now
	r.move(to, nil)
}

// shrinkReserve fits the reserve to a lower cap.
func (t *table[K, V]) shrinkReserve(limit int) {
	for t.reserve.len > limit/2 {
		t.reserve.first.move(&t.ordinary, nil)
	}
}

// oldest returns the row to push out of a table that is over its cap.
func (t *table[K, V]) oldest() *row[K, V] { return t.ordinary.first }

// queue is rows, the least recently heard first. It is not container/list, which
// allocates when an element moves from one list to another.
type queue[K comparable, V any] struct {
	first, last *row[K, V]
	len         int
}

// insert puts r before another row, or last if that is nil.
func (q *queue[K, V]) insert(r, before *row[K, V]) {
	after := q.last
	if before != nil {
		after = before.prev
	}
	q.link(after, r)
	q.link(r, before)
	r.queue = q
	q.len++
}

func (r *row[K, V]) move(to *queue[K, V], before *row[K, V]) {
	r.leave()
	to.insert(r, before)
}

func (r *row[K, V]) leave() {
	r.queue.link(r.prev, r.next)
	r.queue.len--
}

// link makes b follow a. Nil stands for an end of the queue.
func (q *queue[K, V]) link(a, b *row[K, V]) {
	if a == nil {
		q.first = b
	} else {
		a.next = b
	}
	if b == nil {
		q.last = a
	} else {
		b.prev = a
	}
}
