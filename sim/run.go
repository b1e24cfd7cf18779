package sim

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

// Options say how to run a scenario. The zero value prints nothing. The functions
// are called on Run's goroutine.
type Options struct {
	_ [0]func()
	// Seed chooses all that is random. The command's default is 1.
	Seed uint64

	// Output gets the transcript as the run goes.
	Output io.Writer
	Format Format
	// Trace adds each datagram, timer, change of state and discard.
	Trace bool
	// Quiet prints the summary alone.
	Quiet bool
	// Hide leaves out the events with these names, such as "media_started".
	Hide []string
	// Color is for Text on a terminal.
	Color bool
	// Pcap gets a capture file with each datagram once, as it is sent or injected.
	Pcap io.Writer
	// Record names a folder that gets a file for each burst that a radio hears. If one
	// cannot be written, the run goes on to its end and then returns the error.
	Record string

	// OnEvent gets each radio's events and trace steps. The Mono of their time is
	// the scenario's time. After a restart, Seq and CallRef begin anew.
	OnEvent func(user string, ev event.Event)
	// OnRequest gets each request that a radio was given, after its events.
	OnRequest func(Request)
	// OnStatus gets the answer to each status request.
	OnStatus func(at time.Duration, user string, s mcptt.Status)
	// OnProgress is called often, with the time reached and the end.
	OnProgress func(now, end time.Duration)
}

// Format is the form of a transcript.
type Format uint8

// The formats.
const (
	// Text is for people: one aligned line an event.
	Text Format = iota
	// JSON is one object a line.
	JSON
	// Mermaid is a sequence diagram.
	Mermaid
)

// Request is a request of a scenario's line, as one radio took it.
type Request struct {
	_    [0]func()
	At   time.Duration
	Line int
	User string
	// Text is the request in its plainest spelling, such as "call fire emergency".
	Text string
	// Err says why it was refused, and is nil if it was not.
	Err error
}

// Result is what a run came to.
type Result struct {
	_ [0]func()
	// Sent counts the MONP messages that the radios sent.
	Sent map[monp.Type]uint64
	// Delivered counts the datagrams that radios received, media included.
	Delivered uint64
	// Checked counts the expectations, once for each radio, and Failed those that
	// did not hold.
	Checked, Failed int
	// Failures are the first hundred of these.
	Failures []Failure
	// Busy are the radios that still had a timer running at the end.
	Busy []string
}

// Failure is an expectation that did not hold.
type Failure struct {
	_    [0]func()
	Line int
	User string
	// Report has the line, what was found instead, and what happened around it.
	Report string
}

// world is one run.
type world struct {
	*script.Script
	o      Options
	clock  *timers.Fake
	start  time.Time
	net    *loopback.Network
	radios []*radio
	cache  mcptt.Cache
	// ipv6 is whether private calls use that.
	ipv6 bool

	out      *output
	pcap     *pcap.Writer
	pcapFile *bufio.Writer
	err      error
	ticks    uint
	// errRecord is the first failure to record.
	errRecord error

	sent [monp.TypeMCVideoMessageCarrier + 1]uint64
	// taped has the last messages, if the scenario plays any again.
	taped []recording
	// raw is set while a send request runs, to see if its octets are a message.
	raw     *monp.Options
	verdict script.Verdict
	windows map[*script.Expectation][]script.Window
	// explain has the users whose failures get a full report even without a trace.
	explain map[string]bool
	result  Result
}

// Run plays the scenario. A failed expectation is in the result; the error is that
// of ctx, or a failure to write.
func (s *Scenario) Run(ctx context.Context, o Options) (Result, error) {
	w := newWorld(&s.script, o, nil)
	for i := range w.Steps {
		if !w.play(ctx, &w.Steps[i]) {
			break
		}
	}
	w.result.Checked, w.result.Failed = w.verdict.Checked, w.verdict.Failed
	whole := w.advance(ctx, w.end())
	for _, r := range w.radios {
		if r.station != nil {
			r.station.StopRecording()
		}
	}
	if whole {
		w.summarize()
	}
	if w.pcapFile != nil {
		w.fail(w.pcapFile.Flush())
	}
	w.fail(w.out.flush())
	for _, f := range w.explained(ctx) {
		w.result.Failures = append(w.result.Failures, Failure{Line: f.Line, User: f.User, Report: f.Report})
	}
	return w.result, cmp.Or(w.err, w.errRecord)
}

func newWorld(s *script.Script, o Options, explain map[string]bool) *world {
	w := &world{Script: s, o: o, explain: explain, clock: timers.NewFake()}
	w.ipv6 = len(w.Groups) > 0 && w.Groups[0].Addr.Is6()
	w.start = w.clock.Now().Wall.Time()
	w.net = loopback.New(w.clock, w.stream("net", 0))
	w.out = newOutput(w.Script, o)
	w.verdict.Text, w.windows = w.out.text, map[*script.Expectation][]script.Window{}
	if o.Pcap != nil {
		w.pcapFile = bufio.NewWriter(o.Pcap)
		w.pcap, w.err = pcap.NewWriter(w.pcapFile)
	}
	w.radios = make([]*radio, len(w.Radios))
	for i := range w.Radios {
		w.radios[i] = w.newRadio(&w.Radios[i])
	}
	return w
}

func (w *world) fail(err error) { w.err = cmp.Or(w.err, err) }

func (w *world) now() time.Duration { return time.Duration(w.clock.Now().Mono) }

// end is when the run stops, unless another line has to wait.
func (w *world) end() time.Duration { return w.End + w.verdict.Waited }

// advance runs all that is due until t, and reports whether the run goes on.
func (w *world) advance(ctx context.Context, t time.Duration) bool {
	for w.err == nil {
		if w.ticks++; w.ticks%64 == 1 {
			w.fail(cmp.Or(ctx.Err(), w.out.err))
			if w.o.OnProgress != nil {
				w.o.OnProgress(w.now(), w.end())
			}
		}
		next := min(time.Duration(w.clock.Next()), t)
		w.clock.Advance(next - w.now())
		if next == t {
			break
		}
	}
	return w.err == nil
}

// stream returns random numbers that depend on nothing but the seed and its
// arguments, so that adding a radio leaves the others' as they were.
func (w *world) stream(name string, life int) rand.Source {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %s", w.o.Seed, life, name))
	return rand.NewPCG(binary.BigEndian.Uint64(sum[:]), binary.BigEndian.Uint64(sum[8:]))
}

func (w *world) capture(p transport.Packet) {
	if w.pcap != nil {
		w.fail(w.pcap.Write(w.start.Add(w.now()), p))
	}
}

func (w *world) summarize() {
	res := &w.result
	res.Sent = map[monp.Type]uint64{}
	var counts []record.Count
	for t, n := range w.sent {
		if n > 0 {
			res.Sent[monp.Type(t)] = n
			counts = append(counts, record.Count{Name: monp.Type(t).String(), N: n})
		}
	}
	for _, r := range w.radios {
		if r.busy() {
			res.Busy = append(res.Busy, r.User)
		}
	}
	r := record.Record{T: w.end(), Event: "summary"}
	r.Words = fmt.Sprintf("sent %s; %d datagrams delivered", cmp.Or(r.Counts("sent", counts), "nothing"), res.Delivered)
	r.Number("delivered", res.Delivered)
	if res.Checked > 0 {
		r.Number("checked", uint64(res.Checked))
		r.Number("failed", uint64(res.Failed))
		r.Words += fmt.Sprintf("; %d of %d expectations held", res.Checked-res.Failed, res.Checked)
	}
	if res.Failed > 0 {
		r.Tone = record.Danger
	}
	w.out.write(&r)
}
