// Package tournament is the queue behind deadlines.Queue. It stands apart and names no
// type of time, so that package timers can use it too.
package tournament

import (
	"math"
	"math/bits"
)

const never = math.MaxInt64

// Queue orders any number of deadlines: by time, and then in the order set.
// The zero value is empty.
//
// It is a tournament tree and no heap: the way from a leaf to the root is known in
// advance, so the processor fetches all of it at once, and moving one entry touches
// no other.
type Queue[At ~int64, T any] struct {
	// tree[1] is the root, tree[i] the earlier of tree[2i] and tree[2i+1], and the
	// second half the leaves.
	tree    []node[At]
	entries []*Entry[T] // by leaf
	free    []int       // the leaves with no entry
	sets    uint64
}

// Entry is a value's place in one [Queue]. It must not be copied while queued.
type Entry[T any] struct {
	Value T
	place int // its leaf + 1; 0 when not queued
}

type node[At ~int64] struct {
	at    At
	order uint64
	leaf  int
}

// Set queues e for at, or moves it there. Never takes it out.
func (q *Queue[At, T]) Set(e *Entry[T], at At) {
	if at == never {
		q.remove(e)
		return
	}
	if e.place == 0 {
		q.add(e)
	}
	q.sets++
	replay(q.tree, node[At]{at, q.sets, e.place - 1})
}

// Next returns the earliest deadline, or Never.
func (q *Queue[At, T]) Next() At {
	if len(q.tree) < 2 {
		return never
	}
	return q.tree[1].at
}

// Peek returns the earliest value if it is due at now, and leaves it queued.
// That is cheaper than Pop for a value that will be set again.
func (q *Queue[At, T]) Peek(now At) (value T, due bool) {
	if at := q.Next(); at == never || at > now {
		return value, false
	}
	return q.entries[q.tree[1].leaf].Value, true
}

// Pop takes out and returns the earliest value if it is due at now.
func (q *Queue[At, T]) Pop(now At) (value T, due bool) {
	if value, due = q.Peek(now); due {
		q.remove(q.entries[q.tree[1].leaf])
	}
	return value, due
}

func (q *Queue[At, T]) add(e *Entry[T]) {
	if len(q.free) == 0 {
		q.grow()
	}
	leaf := q.free[len(q.free)-1]
	q.free, q.entries[leaf], e.place = q.free[:len(q.free)-1], e, leaf+1
}

func (q *Queue[At, T]) remove(e *Entry[T]) {
	if leaf := e.place - 1; leaf >= 0 {
		q.free, q.entries[leaf], e.place = append(q.free, leaf), nil, 0
		replay(q.tree, node[At]{at: never, leaf: leaf})
	}
}

// grow doubles the leaves. The old tree becomes the new root's left half.
func (q *Queue[At, T]) grow() {
	old, n := q.tree, len(q.entries)
	q.entries = append(q.entries, make([]*Entry[T], max(n, 1))...)
	q.tree = make([]node[At], 2*len(q.entries))
	for i := range q.tree {
		q.tree[i].at = never
	}
	for level := 1; level <= n; level *= 2 {
		copy(q.tree[2*level:], old[level:2*level])
		q.tree[1] = old[1]
	}
	for leaf := len(q.entries) - 1; leaf >= n; leaf-- {
		q.free = append(q.free, leaf)
	}
}

// replay stores a leaf, and plays its matches up to the root. A match is a
// subtraction and conditional moves, since no processor could predict its result.
func replay[At ~int64](tree []node[At], n node[At]) {
	const sign = 1 << 63
	for i := len(tree)/2 + n.leaf; i > 1; i >>= 1 {
		tree[i] = n
		rival := tree[i^1]
		_, loses := bits.Sub64(rival.order, n.order, 0)
		_, loses = bits.Sub64(uint64(rival.at)^sign, uint64(n.at)^sign, loses)
		if loses != 0 {
			n.at, n.order = rival.at, rival.order
		}
		n.leaf += (rival.leaf - n.leaf) * int(loses)
	}
	tree[1] = n
}
