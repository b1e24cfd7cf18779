// Package live has the loops of the radio and watch commands.
package live

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/lab/station"
	"github.com/talkaround/talkaround/internal/text/backlog"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Config describes a radio or a watch.
type Config struct {
	User     string
	Settings *settings.Radio
	Link     transport.Transport
	// Clock may be nil, for a handset's.
	Clock timers.Clock
	// Addrs are the radio's addresses. Without them it follows LinkAddrs.
	Addrs     []netip.Addr
	LinkAddrs func() []netip.Addr
	Peers     map[string]netip.Addr
	// Reload reads the settings again, and returns them with their warnings. It may be nil.
	Reload func() (next Config, warnings []string, err error)

	In       io.Reader
	Out, Err io.Writer
	// StateFile names the file that keeps an emergency across a restart. Empty is the
	// user's usual file, and NoState none.
	StateFile string
	// Record names the folder that gets each burst heard, if any.
	Record string

	// Pcap may be nil.
	Pcap               io.Writer
	JSON, Trace, Color bool
}

// printer prints records and captures datagrams. None of its methods but close
// waits for a file, so they may be called under the radio's lock.
type printer struct {
	form        record.Radio
	clock       timers.Clock
	line        func([]byte, *record.Record) []byte
	trace       bool
	out, errOut *spool
	// settings replace those of form after a reload.
	settings atomic.Pointer[settings.Radio]
	// located knows the radio's own position. It is nil when client is.
	located atomic.Pointer[station.Station]
	// client is nil for a watch, and until the radio has started.
	client atomic.Pointer[mcptt.Client]

	capture *spool // nil without a capture file
	mu      sync.Mutex
	pcap    *pcap.Writer
	packet  bytes.Buffer
}

func newPrinter(cfg *Config) *printer {
	if cfg.Clock == nil {
		cfg.Clock = handset.NewClock()
	}
	p := &printer{
		form:  record.Radio{User: cfg.User, Settings: cfg.Settings, Live: true},
		clock: cfg.Clock, line: record.AppendJSON, trace: cfg.Trace,
	}
	if p.settings.Store(cfg.Settings); !cfg.JSON {
		text := record.NewText(time.Hour, []string{cfg.User}, cfg.Settings.GroupIDs(), slices.Collect(maps.Keys(cfg.Peers)))
		text.Color = cfg.Color
		p.line = text.Append
	}
	// If standard error fails, there is nowhere left to say so.
	p.errOut = spool{w: cfg.Err, failed: func(error) {}, gap: func(dropped uint64) []byte {
		return fmt.Appendf(nil, "talkaround: %d warnings were dropped\n", dropped)
	}}.start()
	complain := func(what string) func(error) {
		return func(err error) {
			p.errOut.Put(ready(fmt.Appendf(nil, "talkaround: going on without %s: %v\n", what, err)))
		}
	}
	p.out = spool{w: cfg.Out, failed: complain("output"), caughtUp: p.standing, gap: func(dropped uint64) []byte {
		return p.lineOf(event.Lagged{Header: event.Header{At: p.clock.Now()}, Dropped: dropped})()
	}}.start()
	if cfg.Pcap != nil {
		p.capture = spool{w: cfg.Pcap, failed: complain("the capture file"), gap: func(dropped uint64) []byte {
			r := p.record("pcap_lagged")
			r.Number("dropped", dropped)
			r.Words, r.Tone = fmt.Sprintf("%d datagrams are missing from the capture file", dropped), record.Warning
			p.print(r)
			return nil
		}}.start()
		p.pcap, _ = pcap.NewWriter(&p.packet) // A buffer takes anything.
		p.capture.Offer(ready(bytes.Clone(p.packet.Bytes())))
	}
	return p
}

// standing returns the lines that are printed again after lagged, since a script may have
// missed a mayday.
func (p *printer) standing() (text []byte) {
	if radio := p.client.Load(); radio != nil {
		for _, ev := range radio.Status().Standing(event.Header{At: p.clock.Now()}) {
			text = append(text, p.lineOf(ev)()...)
		}
	}
	return text
}

func (p *printer) lineOf(ev event.Event) line {
	form := p.form
	form.Settings, form.Here = p.settings.Load(), p.located.Load().Position()
	return func() []byte { return p.line(nil, new(form.Record(ev))) }
}

func (p *printer) now() time.Duration {
	return time.Duration(p.clock.Now().Mono).Round(time.Microsecond)
}

func (p *printer) record(name string) record.Record {
	return record.New(p.now(), p.form.User, name, event.Subject{})
}

func (p *printer) print(r record.Record) {
	if text := p.line(nil, &r); r.Tone == record.Trace {
		p.out.Offer(ready(text))
	} else {
		p.out.Put(ready(text))
	}
}

// warn prints a line on standard error.
func (p *printer) warn(text string) {
	p.errOut.Put(ready([]byte("talkaround: warning: " + textfile.Printable(text) + "\n")))
}

func (p *printer) observe(ev event.Event) {
	switch ev := ev.(type) {
	case event.Sent:
		p.keep(ev.At, ev.Packet)
	case event.Received:
		p.keep(ev.At, ev.Packet)
	case event.LinkDown: // Standard output may go to a program that does not look for it.
		p.warn(ev.Err.Error())
	case event.LinkUp:
		p.warn("the link works again")
	case event.StateFailed:
		p.warn("--state: " + ev.Err.Error())
	}
	p.printEvent(ev)
}

func (p *printer) printEvent(ev event.Event) {
	if _, isStep := ev.(event.Step); !isStep {
		p.out.Put(p.lineOf(ev), backlog.SizeOf(ev))
	} else if p.trace {
		p.out.Offer(p.lineOf(ev), backlog.SizeOf(ev))
	}
}

func (p *printer) keep(at timers.Time, packet transport.Packet) {
	if p.capture == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.packet.Reset()
	// It refuses only what is no datagram, and the send then fails too.
	if p.pcap.Write(at.Wall.Time(), packet) == nil {
		p.capture.Offer(ready(bytes.Clone(p.packet.Bytes()))) // Put could drop the file's header.
	}
}

func (p *printer) close() error {
	var err error
	if p.capture != nil {
		if err = p.capture.close(); err != nil {
			err = fmt.Errorf("the capture file is not whole: %w", err)
		}
	}
	// A reader may stop reading: that is no failure of ours.
	if errOut := p.out.close(); errOut != nil && !errors.Is(errOut, errUnread) && !errors.Is(errOut, syscall.EPIPE) {
		err = errors.Join(err, fmt.Errorf("the output is not whole: %w", errOut))
	}
	_ = p.errOut.close()
	return err
}
