package mobile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/status"
	"github.com/talkaround/talkaround/mcptt"
)

// Listener gets a radio's events.
type Listener interface {
	// OnEvent gets one JSON object, as "talkaround radio --json" prints it. Calls come
	// one at a time and in order, on a thread that is not the app's. It may call the
	// radio and take its time: if too many events wait, lagged comes in place of the
	// oldest. Its error or exception is dropped, and the next event follows.
	OnEvent(json string) error // Without an error the binding would not catch an exception.
}

// maxNotes bounds the notes that wait. The oldest go, since a later one outdates them.
const maxNotes = 256

// news is what waits for the listener, beside the events in the client's own queue.
type news struct {
	wake chan struct{}

	mu       sync.Mutex
	listener Listener
	// seq is that of the client's latest event.
	seq   uint64
	notes []note
}

// A note is a record that no event of the library causes. It follows the event whose
// Seq it has.
type note struct {
	seq uint64
	record.Record
}

func (n *news) notify() {
	select {
	case n.wake <- struct{}{}:
	default:
	}
}

func (n *news) announce(e event.Event) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.seq = e.Head().Seq
	n.notify()
}

func (n *news) add(r record.Record) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.notes = append(n.notes, note{n.seq, r}); len(n.notes) > maxNotes {
		n.notes = n.notes[1:]
	}
	n.notify()
}

// before takes the notes that come before the event seq.
func (n *news) before(seq uint64) []note {
	n.mu.Lock()
	defer n.mu.Unlock()
	count := 0
	for count < len(n.notes) && n.notes[count].seq < seq {
		count++
	}
	due := slices.Clone(n.notes[:count])
	n.notes = slices.Delete(n.notes, 0, count)
	return due
}

// Listen sets the listener, or replaces it. The first one also gets the events so far.
func (r *Radio) Listen(listener Listener) (err error) {
	defer catch(&err)
	if listener == nil || r.client == nil {
		return fmt.Errorf("mobile: %w: Listen needs a listener, and a radio from NewRadio", mcptt.ErrInvalid)
	}
	r.news.mu.Lock()
	defer r.news.mu.Unlock()
	if r.news.listener == nil {
		go r.deliver()
	}
	r.news.listener = listener
	return nil
}

// deliver passes on the events and notes until the radio is closed.
func (r *Radio) deliver() {
	poll, cancel := context.WithCancel(context.Background())
	cancel()
	for next := uint64(1); ; {
		e, err := r.client.Next(poll)
		if err == nil {
			next = e.Head().Seq
		}
		for _, n := range r.news.before(next) {
			r.tell(func() record.Record { return n.Record })
		}
		switch {
		case err == nil:
			next++
			r.tell(func() record.Record { return record.Radio{User: r.user, Live: true, Here: r.here.Load()}.Record(e) })
		case errors.Is(err, mcptt.ErrClosed):
			return
		default:
			<-r.news.wake
		}
	}
}

func (r *Radio) tell(what func() record.Record) {
	defer catch(nil)
	r.news.mu.Lock()
	listener := r.news.listener
	r.news.mu.Unlock()
	_ = listener.OnEvent(string(appendJSON(nil, what())))
}

func appendJSON(b []byte, r record.Record) []byte {
	return bytes.TrimSuffix(record.AppendJSON(b, &r), []byte("\n"))
}

func (r *Radio) now() time.Duration { return time.Duration(r.clock.Now().Mono).Round(time.Microsecond) }

func (r *Radio) refused(err error) {
	r.news.add(record.Refused(r.now(), r.user, event.Subject{}, "", err))
}

// Status returns the present state as a JSON array: what the command's status request
// prints. Draw the screen from it when that opens, and after a lagged event.
func (r *Radio) Status() string {
	defer catch(nil)
	b := []byte{'['}
	for i, rec := range status.Records(r.now(), r.user, r.client.Status()) {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSON(b, rec)
	}
	return string(append(b, ']'))
}
