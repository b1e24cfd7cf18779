package convert

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/timers"
)

// input is what Decode and Check read: a capture, or else hex.
type input struct {
	Options
	*stream
	text    io.Reader
	capture *pcap.Reader // nil for hex

	// now is the time since the capture's first packet, and last the capture's own time then.
	now     time.Duration
	last    time.Time
	started bool
}

// open finds out which of the two it is. Of a capture it will read the datagrams to port.
func (in *input) open(port uint16) error {
	r, isCapture, err := pcap.Open(in.stream)
	if in.text = r; isCapture {
		in.capture = pcap.NewReader(r, port)
	}
	return in.named(err)
}

// each passes the datagrams to do, which reports whether one was for us. It then says on
// Notes what it could not look into, and whether there was nothing to the port wanted.
// For a capture, the error says that it is cut or damaged.
func (in *input) each(wanted uint16, do func(pcap.Datagram) bool) error {
	found := false
	if in.capture == nil {
		err := textfile.ReadHex(in.text, func(h textfile.Hex) { found = do(hexDatagram(h)) || found })
		if err == nil && !found {
			in.note("it has no message")
		}
		return err
	}
	p, err := in.capture.Next()
	for ; err == nil; p, err = in.capture.Next() {
		found = do(p) || found
	}
	if in.flush() != nil { // not the capture's fault
		return nil
	}
	for _, note := range in.capture.Skipped() {
		in.note(note)
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if !found {
		in.note(fmt.Sprintf("no datagram to UDP port %d among %d packets; --port chooses another", wanted, in.capture.Packets()))
	}
	return nil
}

func (o Options) name() string { return cmp.Or(o.Name, "input") }

// named puts the input's name before an error, which may be nil.
func (o Options) named(err error) error { return settings.Place{File: o.name()}.Wrap(err) }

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

// at gives the time since the capture's first packet, and never goes back.
func (in *input) at(wall time.Time) timers.Time {
	const longest = 100 * 365 * 24 * time.Hour // It leaves room for deadlines.
	if !in.started {
		in.last, _ = in.capture.Span()
		in.started = true
	}
	// Interfaces are a little out of order. A larger step back is a clock that was set,
	// or the next of several files, and the time runs on from there.
	if step := wall.Sub(in.last); step > 0 || step < -time.Second {
		in.last, in.now = wall, min(in.now+min(max(step, 0), longest), longest)
	}
	return timers.Time{Mono: timers.Instant(in.now)}
}
