package mobile

import (
	"bytes"
	"context"
	"fmt"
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

// A note is a record that no event of the library causes.
type note struct {
	event.Header
	Record record.Record
}

func (r *Radio) note(rec record.Record) {
	r.handset.Announce(note{event.Header{At: r.clock.Now()}, rec})
}

// Listen sets the listener, or replaces it. The first one also gets the events so far.
func (r *Radio) Listen(listener Listener) (err error) {
	defer catch(&err)
	if listener == nil || r.handset == nil {
		return fmt.Errorf("mobile: %w: Listen needs a listener, and a radio from NewRadio", mcptt.ErrInvalid)
	}
	if r.listener.Swap(&listener) == nil {
		go func() {
			for e := range r.handset.Listen().Events(context.Background()) {
				r.tell(e)
			}
		}()
	}
	return nil
}

func (r *Radio) tell(e event.Event) {
	defer catch(nil)
	n, isNote := e.(note)
	if !isNote {
		n.Record = record.Radio{User: r.user, Live: true, Here: r.handset.Position()}.Record(e)
	}
	_ = (*r.listener.Load()).OnEvent(string(appendJSON(nil, n.Record)))
}

func appendJSON(b []byte, r record.Record) []byte {
	return bytes.TrimSuffix(record.AppendJSON(b, &r), []byte("\n"))
}

func (r *Radio) now() time.Duration { return time.Duration(r.clock.Now().Mono).Round(time.Microsecond) }

func (r *Radio) refused(err error) {
	r.note(record.Refused(r.now(), r.user, event.Subject{}, "", err))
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
