package handset

import (
	"context"
	"errors"
	"io"
	"iter"
	"slices"
	"sync"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/backlog"
	"github.com/talkaround/talkaround/mcptt"
)

// maxWaiting is the memory that one listener's events may take: up to 4,096 of them.
const maxWaiting = 2 << 20

// Listener follows a handset's events, on one goroutine. It has a queue of its own, so a
// slow one holds up neither the radio nor another listener.
//
// When its queue is full, [event.Lagged] comes in place of the oldest events. After those
// that still wait, it is told what stands: see [mcptt.Status.Standing], and [event.Speaker].
// The radio's Status has the rest.
type Listener struct {
	h     *Handset
	queue *backlog.Queue[event.Event]
	// taken has left the queue and is not read yet.
	taken []event.Event
	// behind is whether it must be told what stands, once taken is read.
	behind bool
	// seq is that of the last event taken.
	seq uint64
}

// Listen adds a listener. The first one has every event since the start. A later one
// begins with what stands, so that it knows of a mayday from before its time.
func (h *Handset) Listen() *Listener {
	f := &h.feed
	f.mu.Lock()
	defer f.mu.Unlock()
	l := f.first
	if f.first = nil; l != nil {
		return l
	}
	l = &Listener{h: h, queue: backlog.New[event.Event](maxWaiting), behind: f.seq > 0, seq: f.seq}
	if f.listeners = append(f.listeners, l); f.closed {
		l.queue.Close()
	}
	return l
}

// Next returns the oldest unread event, waiting for one if need be. A waiting event is
// returned even if ctx is done, so a done context polls. Once the handset or the listener
// is closed and all is read, the error is [mcptt.ErrClosed].
func (l *Listener) Next(ctx context.Context) (event.Event, error) {
	for len(l.taken) == 0 {
		if err := l.take(ctx); errors.Is(err, io.EOF) {
			return nil, mcptt.ErrClosed
		} else if err != nil {
			return nil, err
		}
	}
	e := l.taken[0]
	l.taken[0], l.taken = nil, l.taken[1:]
	return e, nil
}

func (l *Listener) take(ctx context.Context) error {
	if l.behind {
		l.behind, l.taken = false, l.standing()
		return nil
	}
	entries, err := l.queue.Take(ctx)
	for _, entry := range entries {
		e := entry.Value
		if l.seq = max(l.seq, e.Head().Seq); entry.Dropped > 0 {
			l.behind, e = true, event.Lagged{Header: event.Header{Seq: l.seq, At: e.Head().At}, Dropped: entry.Dropped}
		}
		l.taken = append(l.taken, e)
	}
	return err
}

func (l *Listener) standing() []event.Event {
	head := event.Header{Seq: l.seq, At: l.h.clock.Now()}
	events := l.h.client.Status().Standing(head)
	if head.Subject = l.h.Playing(); l.h.scanner != nil {
		events = append(events, event.Speaker{Header: head})
	}
	return events
}

// Events yields what [Listener.Next] returns, until that is an error. The loop's body
// may call any method of the handset.
func (l *Listener) Events(ctx context.Context) iter.Seq[event.Event] {
	return func(yield func(event.Event) bool) {
		for {
			if e, err := l.Next(ctx); err != nil || !yield(e) {
				return
			}
		}
	}
}

// Close ends the listener, from any goroutine. The handset goes on.
func (l *Listener) Close() {
	f := &l.h.feed
	f.mu.Lock()
	defer f.mu.Unlock()
	f.listeners = slices.DeleteFunc(f.listeners, func(other *Listener) bool { return other == l })
	l.queue.Close()
}

// Announce gives the listeners an event of the app's own, in order with the radio's. Such
// an event is a struct that embeds [event.Header].
func (h *Handset) Announce(e event.Event) {
	h.announce(func(event.Header) event.Event { return e })
}

// announce passes on an event that the radio does not number.
func (h *Handset) announce(with func(event.Header) event.Event) {
	f := &h.feed
	f.mu.Lock()
	defer f.mu.Unlock()
	f.pass(with(event.Header{Seq: f.seq, At: h.clock.Now()}))
}

// feed passes events to the observer and the listeners, one at a time.
type feed struct {
	// mu may be taken under the client's lock and the scanner's.
	mu        sync.Mutex
	observe   func(event.Event)
	listeners []*Listener
	// first is the listener that was made at the start, until Listen returns it.
	first  *Listener
	seq    uint64
	closed bool
}

func (f *feed) publish(e event.Event) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.seq = e.Head().Seq
	f.pass(e)
}

func (f *feed) pass(e event.Event) {
	if f.observe != nil {
		f.observe(e)
	}
	if _, isStep := e.(event.Step); !isStep && len(f.listeners) > 0 {
		size := backlog.SizeOf(e)
		for _, l := range f.listeners {
			l.queue.Put(e, size)
		}
	}
}

func (f *feed) close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
	for _, l := range f.listeners {
		l.queue.Close()
	}
}
