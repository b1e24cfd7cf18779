package tester

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/textfile"
)

// Adapter is a running adapter. Requests are written to it, and events read.
type Adapter interface {
	io.ReadWriter
	// Wait returns when the adapter has ended, and says how.
	Wait() string
	// End ends it, after which no other method blocks. It returns the last that the
	// adapter wrote on standard error.
	End() string
}

const (
	maxLine = 1 << 20
	// maxUnread is how many requests may wait for the adapter to read them.
	maxUnread = 4096
	// statusPatience is how long the answer to status may take.
	statusPatience = 2 * time.Second
)

// dialogue is the state of the talk with the adapter or the person.
type dialogue struct {
	adapter  Adapter
	requests chan string
	ready    bool
	// quit is whether the scenario has switched the device off.
	quit bool
	// wantsStatus is whether a line requests it. If not, the answers are no events to the judge.
	wantsStatus bool
	// These say what the adapter has shown that it can print.
	printsEvents, printsTrace, printsStatus bool
	// These are when status was last asked for, and last answered.
	lastAsked, lastAnswered time.Time
	// stray is the last line that was no event.
	stray string

	// enter is nil unless the person is being asked.
	enter    <-chan struct{}
	answered bool
}

func (r *run) startAdapter() {
	adapter, err := r.o.Adapter(r.environment())
	if err != nil {
		r.fail(fmt.Errorf("the adapter could not be started: %w", err))
		return
	}
	requests := make(chan string, maxUnread)
	r.adapter, r.requests = adapter, requests
	r.helpers.Go(func() {
		for line := range requests {
			_, _ = io.WriteString(adapter, line+"\n") // If it takes none, the expectations say so.
		}
	})
	r.helpers.Go(func() {
		lines := bufio.NewScanner(adapter)
		lines.Buffer(nil, maxLine)
		for lines.Scan() {
			// After the run this only drains, so that the adapter can print as it closes.
			r.pass(arrival{line: append([]byte{}, lines.Bytes()...)})
		}
		if errors.Is(lines.Err(), bufio.ErrTooLong) {
			r.pass(arrival{err: fmt.Errorf("the adapter floods its output: a line is beyond the limit of %d MiB", maxLine>>20)})
		}
	})
	r.helpers.Go(func() { r.pass(arrival{err: fmt.Errorf("the adapter ended too soon (%s)", adapter.Wait())}) })
	if r.wait(r.o.Startup, func() bool { return r.ready }); !r.ready {
		r.fail(fmt.Errorf(`the adapter did not print {"event":"ready"} within %v`, r.o.Startup))
	}
}

// endAdapter returns the adapter's last words, to follow an error.
func (r *run) endAdapter() (said string) {
	if r.adapter == nil {
		return ""
	}
	if !r.quit && len(r.requests) < maxUnread {
		r.tell("quit")
	}
	close(r.requests)
	if r.stray != "" {
		said = "\n    Its last line that was no event: " + textfile.Printable(r.stray)
	}
	if complaints := strings.TrimSpace(r.adapter.End()); complaints != "" {
		said += "\n    Its standard error ends:"
		for line := range strings.Lines(complaints) {
			said += "\n      " + textfile.Printable(strings.TrimSpace(line))
		}
	}
	return said
}

func (r *run) tell(request string) {
	select {
	case r.requests <- request:
	default:
		r.fail(errors.New("the adapter does not read its requests"))
	}
}

func (r *run) askStatus(e *script.Expectation) {
	if r.adapter != nil {
		r.lastAsked = time.Now()
		r.asked[e] = append(r.asked[e], r.lastAsked.Sub(r.start))
		r.tell("status")
	}
}

// awaitStatus gives the answer to the last question the time to come.
func (r *run) awaitStatus() {
	if len(r.asked) > 0 {
		r.wait(time.Until(r.lastAsked.Add(statusPatience)), func() bool { return !r.lastAnswered.Before(r.lastAsked) })
		r.wait(answerGap, nil)
	}
}

func isStatus(name string) bool {
	return name == "status" || name == "private_status" || name == "counters"
}

// read takes a line of the adapter's output.
func (r *run) read(at time.Time, line []byte) {
	line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff")))
	rec, ok := readEvent(line)
	switch name := rec.Event; {
	case len(line) == 0:
	case !ok:
		const longest = 200
		r.stray = string(line[:min(len(line), longest)])
	case name == "ready":
		if !r.ready {
			r.ready = true
			r.fail(r.locate(addrsOf(&rec)))
		}
	case name == "lagged":
		r.warn("the adapter dropped some of its output")
	case strings.HasSuffix(name, "sent") || strings.HasSuffix(name, "received"):
		// What counts is what the link shows.
		r.printsEvents = true
	default:
		r.printsEvents = true
		r.printsTrace = r.printsTrace || script.IsStep(name)
		if isStatus(name) {
			r.printsStatus, r.lastAnswered = true, at
		}
		r.keep(at, entry{line: line})
	}
}

func addrsOf(ready *record.Record) (addrs []netip.Addr) {
	list, _ := ready.Field("addrs")
	for word := range strings.SplitSeq(list.Text, ",") {
		if addr, err := settings.UnicastAddr(word); err == nil {
			addrs = append(addrs, addr)
		}
	}
	return addrs
}

// readEvent turns a line of the command's JSON back into a record. The adapter's own
// time is kept as the field "t".
func readEvent(line []byte) (rec record.Record, ok bool) {
	var object map[string]json.RawMessage
	if !bytes.HasPrefix(line, []byte("{")) || json.Unmarshal(line, &object) != nil {
		return rec, false
	}
	var words []string
	for _, key := range slices.Sorted(maps.Keys(object)) {
		var list []string
		text := string(object[key])
		if json.Unmarshal(object[key], &text) != nil && json.Unmarshal(object[key], &list) == nil {
			text = strings.Join(list, ",")
		}
		switch {
		case key == "event":
			rec.Event = textfile.Printable(text)
		case key == "group":
			rec.Group = text
		case key == "peer":
			rec.Peer = text
		case key == "t":
			rec.String(key, text)
		case key != "ue" && key != "wall" && text != "null":
			rec.String(key, text)
			words = append(words, key+"="+quoted(text))
		}
	}
	rec.Words = strings.Join(words, " ")
	return rec, rec.Event != ""
}
