// Package live has the loops of the radio and watch commands.
package live

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Config describes a radio or a watch.
type Config struct {
	User     string
	Settings *settings.Radio
	Link     transport.Transport
	// Clock may be nil, for the system's.
	Clock timers.Clock
	// Addrs are the radio's addresses. Without them it follows LinkAddrs.
	Addrs     []netip.Addr
	LinkAddrs func() []netip.Addr
	Peers     map[string]netip.Addr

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
	// here is the radio's own position, or nil.
	here     atomic.Pointer[location.Fix]
	standing standing

	capture *spool // nil without a capture file
	mu      sync.Mutex
	pcap    *pcap.Writer
	packet  bytes.Buffer
}

func newPrinter(cfg *Config) *printer {
	if cfg.Clock == nil {
		cfg.Clock = timers.System()
	}
	p := &printer{
		form:  record.Radio{User: cfg.User, Settings: cfg.Settings, Live: true},
		clock: cfg.Clock, line: record.AppendJSON, trace: cfg.Trace,
	}
	if !cfg.JSON {
		text := record.NewText(time.Hour, []string{cfg.User}, cfg.Settings.GroupIDs(), slices.Collect(maps.Keys(cfg.Peers)))
		text.Color = cfg.Color
		p.line = text.Append
	}
	// If standard error fails, there is nowhere left to say so.
	p.errOut = newSpool(cfg.Err, func(error) {}, func(b []byte, dropped uint64) []byte {
		return fmt.Appendf(b, "talkaround: %d warnings were dropped\n", dropped)
	})
	complain := func(what string) func(error) {
		return func(err error) {
			p.errOut.put(fmt.Appendf(nil, "talkaround: going on without %s: %v\n", what, err), true)
		}
	}
	p.out = newSpool(cfg.Out, complain("output"), func(b []byte, dropped uint64) []byte {
		lagged, form := event.Lagged{Header: event.Header{At: p.clock.Now()}, Dropped: dropped}, p.form
		form.Here = p.here.Load()
		b = p.line(b, new(form.Record(lagged)))
		for _, ev := range p.standing.events(lagged) {
			b = p.line(b, new(form.Record(ev)))
		}
		return b
	})
	if cfg.Pcap != nil {
		p.capture = newSpool(cfg.Pcap, complain("the capture file"), func(b []byte, dropped uint64) []byte {
			r := p.record("pcap_lagged")
			r.Number("dropped", dropped)
			r.Words, r.Tone = fmt.Sprintf("%d datagrams are missing from the capture file", dropped), record.Warning
			p.print(r)
			return b
		})
		p.pcap, _ = pcap.NewWriter(&p.packet) // A buffer takes anything.
		p.capture.put(p.packet.Bytes(), true)
	}
	return p
}

func (p *printer) now() time.Duration {
	return time.Duration(p.clock.Now().Mono).Round(time.Microsecond)
}

func (p *printer) record(name string) record.Record {
	return record.New(p.now(), p.form.User, name, event.Subject{})
}

func (p *printer) print(r record.Record) { p.out.put(p.line(nil, &r), r.Tone != record.Trace) }

// warn prints a line on standard error.
func (p *printer) warn(text string) {
	p.errOut.put([]byte("talkaround: warning: "+textfile.Printable(text)+"\n"), true)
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
	}
	_, isStep := ev.(event.Step)
	if isStep && !p.trace {
		return
	}
	p.standing.observe(ev)
	form := p.form
	form.Here = p.here.Load()
	if size := sizeWithLocation(ev); size > 0 {
		p.out.putLater(size, !isStep, func(b []byte) []byte { return p.line(b, new(form.Record(ev))) })
	} else {
		p.print(form.Record(ev))
	}
}

// sizeWithLocation returns about how long ev's line is if ev has a location and can come in
// a flood, and else 0. Reading XML is too slow to do that often under the radio's lock.
func sizeWithLocation(ev event.Event) int {
	var octets []byte
	var rest int
	switch ev := ev.(type) {
	case event.Alert:
		octets, rest = ev.Location, len(ev.User)+len(ev.Organization)
	case event.AlertMoved:
		octets, rest = ev.Location, len(ev.User)
	case event.Received:
		switch m := ev.Message.(type) {
		case *monp.GroupEmergencyAlert:
			octets = m.Location
		case *monp.PrivateCallSetupRequest:
			octets = m.Location
		}
		rest = 3 * len(ev.Packet.Data)
	}
	if len(octets) == 0 {
		return 0
	}
	return 256 + 2*len(octets) + rest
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
		p.capture.put(p.packet.Bytes(), true)
	}
}

func (p *printer) ready(ids []string, addrs []netip.Addr) {
	r := p.record("ready")
	if len(ids) == 1 {
		r.Group = ids[0]
	}
	r.List("groups", ids)
	r.Words = "groups: " + cmp.Or(strings.Join(ids, ", "), "none")
	if addrs != nil {
		r.Words += "; " + addrWords(&r, addrs)
	}
	p.print(r)
}

func addrWords(r *record.Record, addrs []netip.Addr) string {
	texts := make([]string, len(addrs))
	for i, addr := range addrs {
		texts[i] = addr.String()
	}
	r.List("addrs", texts)
	return "own addresses: " + cmp.Or(strings.Join(texts, ", "), "none")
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
