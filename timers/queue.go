package timers

import "math/bits"

// Queue orders any number of deadlines: by time, and then in the order set.
// The zero value is empty.
//
// It is a 4-ary heap, written out because container/heap's calls through an
// interface cost more than the rest of receiving a datagram. Postponing an
// entry, which is what nearly every datagram does, leaves it in place until it
// reaches the top.
type Queue[T any] struct {
	heap []slot[T]
	sets uint64
}

// Entry is a value's place in one [Queue]. It must not be copied while queued.
type Entry[T any] struct {
	Value T
	key   key
	place int // index in the heap + 1; 0 when not queued
}

type key struct {
	at    Instant
	order uint64
}

func (a key) before(b key) bool { return a.earlier(b) != 0 }

// earlier is 1 if a is before b, and else 0. It is a subtraction, because which of
// two random deadlines comes first is a branch that no processor predicts.
func (a key) earlier(b key) int {
	const sign = 1 << 63
	_, borrow := bits.Sub64(a.order, b.order, 0)
	_, borrow = bits.Sub64(uint64(a.at)^sign, uint64(b.at)^sign, borrow)
	return int(borrow)
}

// A slot's key is never later than its entry's, and equal to it at the top.
type slot[T any] struct {
	key   key
	entry *Entry[T]
}

const fanOut = 4

// Set queues e for at, or moves it there. Never takes it out.
func (q *Queue[T]) Set(e *Entry[T], at Instant) {
	if at == Never {
		q.remove(e)
		return
	}
	old := e.key.at
	q.sets++
	e.key = key{at, q.sets}
	switch i := e.place - 1; {
	case i < 0:
		q.heap = append(q.heap, slot[T]{})
		q.up(len(q.heap)-1, slot[T]{e.key, e})
	case at < old && at < q.heap[i].key.at:
		q.up(i, slot[T]{e.key, e})
	case i == 0:
		q.settle()
	}
}

// Next returns the earliest deadline, or Never.
func (q *Queue[T]) Next() Instant {
	if len(q.heap) == 0 {
		return Never
	}
	return q.heap[0].key.at
}

// Peek returns the earliest value if it is due at now, and leaves it queued.
// That is cheaper than Pop for a value that will be set again.
func (q *Queue[T]) Peek(now Instant) (value T, due bool) {
	if len(q.heap) == 0 || q.heap[0].key.at > now {
		return value, false
	}
	return q.heap[0].entry.Value, true
}

// Pop takes out and returns the earliest value if it is due at now.
func (q *Queue[T]) Pop(now Instant) (value T, due bool) {
	if value, due = q.Peek(now); due {
		q.remove(q.heap[0].entry)
	}
	return value, due
}

func (q *Queue[T]) remove(e *Entry[T]) {
	i, n := e.place-1, len(q.heap)-1
	if i < 0 {
		return
	}
	e.place = 0
	last := q.heap[n]
	q.heap[n] = slot[T]{}
	q.heap = q.heap[:n]
	switch {
	case i == n:
		return
	case last.key.before(q.heap[i].key):
		q.up(i, last)
	default:
		q.down(i, last)
	}
	q.settle()
}

// settle sinks postponed entries until the top is truly the earliest.
func (q *Queue[T]) settle() {
	for top := q.heap[0]; top.key != top.entry.key; top = q.heap[0] {
		q.down(0, slot[T]{top.entry.key, top.entry})
	}
}

func (q *Queue[T]) up(i int, s slot[T]) {
	for i > 0 {
		parent := (i - 1) / fanOut
		if !s.key.before(q.heap[parent].key) {
			break
		}
		q.put(i, q.heap[parent])
		i = parent
	}
	q.put(i, s)
}

func (q *Queue[T]) down(i int, s slot[T]) {
	for {
		first := fanOut*i + 1
		if first >= len(q.heap) {
			break
		}
		child := first
		if kids := q.heap[first:]; len(kids) >= fanOut {
			a, b := kids[1].key.earlier(kids[0].key), 2+kids[3].key.earlier(kids[2].key)
			child += a + (b-a)*kids[b].key.earlier(kids[a].key)
		} else {
			for c := first + 1; c < len(q.heap); c++ {
				child += (c - child) * q.heap[c].key.earlier(q.heap[child].key)
			}
		}
		if !q.heap[child].key.before(s.key) {
			break
		}
		q.put(i, q.heap[child])
		i = child
	}
	q.put(i, s)
}

func (q *Queue[T]) put(i int, s slot[T]) {
	q.heap[i] = s
	s.entry.place = i + 1
}
