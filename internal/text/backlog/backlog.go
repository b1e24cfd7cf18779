// Package backlog is the queue between a radio, which must never wait, and a reader
// of its events or its output, who may be slow.
package backlog

import (
	"context"
	"io"
	"sync"
)

// Queue holds values up to a total size. Any goroutine may add to it, and one reads.
type Queue[T any] struct {
	limit int
	wake  chan struct{}

	mu      sync.Mutex
	entries []Entry[T]
	size    int
	closed  bool
}

// Entry is a value, or a gap where values were dropped.
type Entry[T any] struct {
	// Dropped is 0 unless it is a gap. Value is then the last one dropped.
	Dropped uint64
	Value   T
	size    int
}

// New returns a queue that holds values of this total size.
func New[T any](limit int) *Queue[T] { return &Queue[T]{limit: limit, wake: make(chan struct{}, 1)} }

// Put adds a value. If there is no room the oldest go, since the newest say what holds now.
func (q *Queue[T]) Put(value T, size int) {
	q.change(func() {
		var gap Entry[T]
		for len(q.entries) > 0 && q.size+size > q.limit {
			oldest := q.entries[0]
			gap = Entry[T]{Dropped: gap.Dropped + max(oldest.Dropped, 1), Value: oldest.Value}
			if q.size -= oldest.size; q.size+size <= q.limit || len(q.entries) == 1 {
				q.entries[0] = gap
				break
			}
			q.entries[0], q.entries = Entry[T]{}, q.entries[1:]
		}
		q.entries, q.size = append(q.entries, Entry[T]{Value: value, size: size}), q.size+size
	})
}

// Offer adds a value that must not crowd out others. It drops it if the queue is half full.
func (q *Queue[T]) Offer(value T, size int) {
	q.change(func() {
		switch last := len(q.entries) - 1; {
		case q.size < q.limit/2:
			q.entries, q.size = append(q.entries, Entry[T]{Value: value, size: size}), q.size+size
		case q.entries[last].Dropped > 0:
			q.entries[last] = Entry[T]{Dropped: q.entries[last].Dropped + 1, Value: value}
		default:
			q.entries = append(q.entries, Entry[T]{Dropped: 1, Value: value})
		}
	})
}

// Close makes the queue ignore further values. What waits can still be taken.
func (q *Queue[T]) Close() { q.change(func() { q.closed = true }) }

func (q *Queue[T]) change(edit func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return
	}
	edit()
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// Take returns all that waits, even if ctx is done, and otherwise waits for a value.
// Once the queue is closed and empty, the error is [io.EOF].
func (q *Queue[T]) Take(ctx context.Context) ([]Entry[T], error) {
	for {
		q.mu.Lock()
		entries, closed := q.entries, q.closed
		q.entries, q.size = nil, 0
		q.mu.Unlock()
		switch {
		case len(entries) > 0:
			return entries, nil
		case closed:
			return nil, io.EOF
		case ctx.Err() != nil:
			return nil, ctx.Err()
		}
		select {
		case <-q.wake:
		case <-ctx.Done():
		}
	}
}
