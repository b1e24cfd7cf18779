package convert

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/timers"
)

// eachDatagram passes a capture's datagrams to do, which reports whether one was for
// us. It then says on Notes what it could not look into, and whether there was nothing
// to the port wanted. The error says that the capture is cut or damaged.
func (o Options) eachDatagram(s *stream, capture *pcap.Reader, wanted uint16, do func(pcap.Datagram) bool) error {
	found := false
	p, err := capture.Next()
	for ; err == nil; p, err = capture.Next() {
		found = do(p) || found
	}
	if s.flush() != nil { // not the capture's fault
		return nil
	}
	for _, note := range capture.Skipped() {
		o.note(note)
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if !found {
		o.note(fmt.Sprintf("no datagram to UDP port %d among %d packets; --port chooses another", wanted, capture.Packets()))
	}
	return nil
}

// noMessage is the note on an input that is empty, or has only comments.
const noMessage = "it has no message"

func (o Options) name() string { return cmp.Or(o.Name, "input") }

func (o Options) note(text string) {
	if o.Notes != nil { // If standard error fails, there is nowhere left to say so.
		_, _ = fmt.Fprintln(o.Notes, textfile.Printable("talkaround: "+o.name()+": "+text))
	}
}

// hexDatagram returns the datagram that was written in hex. A dump may be that of a
// whole frame, and only then does the datagram have addresses.
func hexDatagram(h textfile.Hex) pcap.Datagram {
	p := pcap.Datagram{Data: h.Data, Err: h.Err}
	if h.Dump && h.Err == nil {
		if inner, ok := pcap.InFrame(h.Data); ok {
			p = inner
		}
	}
	p.Number = h.Line
	return p
}

// timeline gives the time since a capture's first packet, and never goes back.
type timeline struct {
	capture *pcap.Reader
	last    time.Time
	now     time.Duration
	started bool
}

func (t *timeline) at(wall time.Time) timers.Time {
	const longest = 100 * 365 * 24 * time.Hour // It leaves room for deadlines.
	if !t.started {
		t.last, _ = t.capture.Span()
		t.started = true
	}
	// Interfaces are a little out of order. A larger step back is a clock that was set,
	// or the next of several files, and the time runs on from there.
	if step := wall.Sub(t.last); step > 0 || step < -time.Second {
		t.last, t.now = wall, min(t.now+min(max(step, 0), longest), longest)
	}
	return timers.Time{Mono: timers.Instant(t.now)}
}
