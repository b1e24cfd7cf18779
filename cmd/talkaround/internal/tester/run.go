package tester

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/transport"
)

// Options say how to run a plan.
type Options struct {
	// Link is the tester's, and is closed at the end. Addrs are its addresses.
	Link  transport.Transport
	Addrs []netip.Addr
	// Adapter starts the device's adapter, with these further environment
	// variables. If it is nil, Person is asked.
	Adapter func(env []string) (Adapter, error)
	Person  *Person
	// Startup is how long the adapter may take to be ready.
	Startup time.Duration
	Slack   time.Duration

	// The functions may be nil, and are called on Run's goroutine.
	OnPacket func(time.Time, transport.Packet)
	// OnProgress gets the scenario's time now and then.
	OnProgress func(time.Duration)
	OnNote     func(string)
}

const (
	progressEvery = 10 * time.Second
	// maxLog bounds what one run keeps. Each entry counts entrySize besides its octets.
	maxLog    = 64 << 20
	entrySize = 256
)

// run is one playing of a plan. Only Run's goroutine touches it; the link and the
// adapter reach it through arrivals.
type run struct {
	*Plan
	o      Options
	ctx    context.Context
	result Result
	// err is why the run stopped early.
	err error

	arrivals chan arrival
	over     chan struct{}
	helpers  sync.WaitGroup

	// own is the tester's address. far is the device's if that is known, and presumed
	// the one that it has in sim.
	own, far, presumed netip.Addr
	simulated          map[netip.Addr]int32
	times              map[string]string

	// start is the scenario's time 0, and zero until the device is ready.
	start    time.Time
	stops    stops
	progress time.Duration
	// late is the most by which the tester missed the time of a line.
	late time.Duration

	log  []entry
	kept int
	// asked has the real times at which the status was asked for, for each expectation.
	asked map[*script.Expectation][]time.Duration
	// awaited has the real window of each await line.
	awaited map[*script.Expectation]script.Span

	wire
	dialogue
}

// arrival is a datagram, a line from the adapter, or what went wrong with either.
type arrival struct {
	at     time.Time
	packet *transport.Packet
	line   []byte
	err    error
}

// entry is one thing that happened. It is kept raw, which takes a tenth of the room.
type entry struct {
	at time.Duration
	// from is the radio that sent the packet.
	from   int32
	packet *transport.Packet
	// fragments is how many the packet came in, or 0 if it came whole.
	fragments int
	// line is an event that the adapter printed, and request what it was asked.
	line    []byte
	request string
}

// Run plays the plan and judges the device. It always ends the adapter.
func (p *Plan) Run(ctx context.Context, o Options) Result {
	began := time.Now()
	r := &run{
		Plan: p, o: o, ctx: ctx, result: Result{Name: p.Name}, arrivals: make(chan arrival, 1024), over: make(chan struct{}),
		times: map[string]string{}, asked: map[*script.Expectation][]time.Duration{}, awaited: map[*script.Expectation]script.Span{},
	}
	r.fail(r.prepare())
	if r.err == nil {
		r.play()
	}
	close(r.over)
	said := r.endAdapter()
	if err := o.Link.Close(); err != nil {
		r.warn(err.Error())
	}
	r.helpers.Wait()
	if r.late > o.Slack && o.Slack > 0 {
		r.warn(fmt.Sprintf("the tester ran up to %v late, which is more than the slack: is its machine busy?", r.late.Round(time.Millisecond)))
	}
	if r.err != nil {
		r.result.Error = r.err.Error() + said
	} else {
		r.judge()
	}
	r.result.Took = time.Since(began)
	return r.result
}

func (r *run) fail(err error) { r.err = cmp.Or(r.err, err) }

func (r *run) warn(text string) {
	if !slices.Contains(r.result.Warnings, text) && len(r.result.Warnings) < 20 {
		r.result.Warnings = append(r.result.Warnings, text)
	}
}

func (r *run) prepare() error {
	if err := r.locate(nil); err != nil {
		return err
	}
	if err := r.listen(); err != nil {
		return err
	}
	if r.o.Adapter == nil {
		r.prepareDevice()
	} else {
		r.startAdapter()
	}
	// The first question about a state comes the slack before time 0.
	r.start = time.Now().Add(r.o.Slack)
	return nil
}

func (r *run) now() time.Duration { return time.Since(r.start) }

// pass hands something to Run's goroutine, unless the run is over.
func (r *run) pass(a arrival) {
	a.at = time.Now()
	select {
	case r.arrivals <- a:
	case <-r.over:
	}
}

// wait takes what arrives for d, or until done reports true. done may be nil.
func (r *run) wait(d time.Duration, done func() bool) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	for r.err == nil && (done == nil || !done()) {
		select {
		case a := <-r.arrivals:
			r.take(a)
		case _, r.answered = <-r.enter:
			r.enter = nil
		case <-r.ctx.Done():
			r.fail(errors.New("the test was interrupted"))
		case <-timer.C:
			for range len(r.arrivals) { // These came in time.
				r.take(<-r.arrivals)
			}
			return
		}
	}
}

func (r *run) take(a arrival) {
	if r.kept += entrySize + len(a.line); a.packet != nil {
		r.kept += len(a.packet.Data)
	}
	switch {
	case r.kept > maxLog && a.packet != nil:
		r.fail(fmt.Errorf("the link is flooded: the log is beyond the limit of %d MiB", maxLog>>20))
	case r.kept > maxLog:
		r.fail(fmt.Errorf("the adapter floods its output: the log is beyond the limit of %d MiB", maxLog>>20))
	case a.packet != nil:
		r.receive(a.at, *a.packet)
	case a.line != nil:
		r.read(a.at, a.line)
	case errors.Is(a.err, errLink):
		r.warn(a.err.Error())
	case !r.quit:
		r.fail(a.err)
	}
}

func (r *run) keep(at time.Time, e entry) {
	if !r.start.IsZero() {
		e.at = at.Sub(r.start)
		r.log = append(r.log, e)
	}
}

// reach waits until the scenario's time t, and reports whether the run goes on.
func (r *run) reach(t time.Duration) bool {
	for r.o.OnProgress != nil && r.progress+progressEvery < t && r.err == nil {
		r.progress += progressEvery
		if r.wait(r.stops.last(r.progress)-r.now(), nil); r.err == nil {
			r.o.OnProgress(r.progress)
		}
	}
	if left := r.stops.last(t) - r.now(); left > 0 {
		r.wait(left, nil)
		r.late = max(r.late, r.now()-r.stops.last(t))
	}
	return r.err == nil
}

// schedule returns the steps at which there is something to do. A state is asked for
// at its time, and the slack before and after, which shows if it was changing.
func (r *run) schedule() (steps []script.Step) {
	for _, step := range r.Steps {
		switch step.Action.(type) {
		case script.OpenWindow, script.CloseWindow:
		case script.CheckState:
			for _, by := range slices.Compact([]time.Duration{-r.o.Slack, 0, r.o.Slack}) {
				steps = append(steps, script.Step{At: step.At + by, Action: step.Action})
			}
		default:
			steps = append(steps, step)
		}
	}
	slices.SortStableFunc(steps, func(a, b script.Step) int { return cmp.Compare(a.At, b.At) })
	return steps
}

func (r *run) play() {
	for _, step := range r.schedule() {
		if !r.reach(step.At) {
			return
		}
		switch a := step.Action.(type) {
		case script.Note:
			if r.o.OnNote != nil {
				r.o.OnNote(string(a))
			}
		case script.Do:
			r.fail(r.at(step.Line).Wrap(r.do(&step, a)))
		case script.Await:
			r.await(a.Expectation)
		case script.CheckState:
			r.askStatus(a.Expectation)
		}
	}
	if r.reach(r.End + r.o.Slack) {
		r.awaitStatus()
	}
}

func (r *run) do(step *script.Step, do script.Do) error {
	req, err := r.realRequest(do.Request)
	if err != nil {
		return err
	}
	for _, radio := range do.Radios {
		if radio != r.device {
			// As in sim, the run goes on: what the device failed to send before tells more.
			if err := r.send(radio, req); err != nil {
				r.result.Failures = append(r.result.Failures, Finding{Line: step.Line, Detail: fmt.Sprintf("%v: the message could not be sent: %v\n", r.at(step.Line), err)})
			}
			continue
		}
		r.quit = r.quit || req.Verb == request.Quit
		r.wantsStatus = r.wantsStatus || req.Verb == request.Status
		text := r.spell(req)
		r.keep(time.Now(), entry{request: text})
		if r.o.Adapter != nil {
			r.tell(text)
		} else if req.Verb != request.Status {
			r.prompt(step.At, text)
		}
	}
	return nil
}

// await stops the scenario's clock until the message has come.
func (r *run) await(e *script.Expectation) {
	from, deadline := r.stops.first(e.From)-r.o.Slack, r.stops.last(e.From)+e.Until-e.From
	came := r.watch(e, e.Radios[0], from, e.Least())
	r.wait(deadline+r.o.Slack-r.now(), func() bool { _, ok := came(); return ok })
	at, ok := came()
	if !ok {
		at = deadline
	}
	r.stops.add(e.From, at)
	r.awaited[e] = script.Span{From: from, Until: deadline + r.o.Slack}
}

// watch returns a function that reports whether and when a radio has had count of
// e's messages since from.
func (r *run) watch(e *script.Expectation, radio int32, from time.Duration, count int) func() (time.Duration, bool) {
	e = e.Translated(r.translate)
	next, at := len(r.log), from
	for next > 0 && r.log[next-1].at >= from {
		next--
	}
	return func() (time.Duration, bool) {
		for ; next < len(r.log) && count > 0; next++ {
			if entry := &r.log[next]; entry.packet != nil {
				if rec, ok := r.recordOf(entry, radio); ok && e.Matches(&rec) {
					count, at = count-1, entry.at
				}
			}
		}
		return at, count == 0
	}
}

// recordOf returns an entry as this radio's record, if the radio has a part in it.
func (r *run) recordOf(e *entry, radio int32) (rec record.Record, ok bool) {
	switch {
	case e.packet != nil:
		rec, ok = r.datagram(e, radio)
	case radio != r.device:
	case e.line != nil:
		rec, ok = readEvent(e.line)
	default:
		rec, ok = record.Record{Words: e.request, Tone: record.Echo}, true
	}
	rec.T, rec.UE = shown(e.at), r.user(radio)
	return rec, ok
}

// shown returns a real time as a report gives it.
func shown(t time.Duration) time.Duration { return max(t, 0).Round(100 * time.Microsecond) }

func (r *run) user(radio int32) string { return r.id(r.Radios[radio].User) }

// environment tells the adapter what the device needs to know.
func (r *run) environment() []string {
	var groups, scripted []string
	for _, g := range r.real[r.device].Groups {
		groups = append(groups, quoted(g.ID+"="+g.Addr.String()))
	}
	for radio := range int32(len(r.Radios)) {
		if radio != r.device {
			scripted = append(scripted, quoted(r.user(radio)))
		}
	}
	return []string{
		"TALKAROUND_USER=" + r.user(r.device),
		"TALKAROUND_GROUPS=" + strings.Join(groups, " "),
		"TALKAROUND_SET=" + r.set,
		"TALKAROUND_PEER=" + r.own.String(),
		"TALKAROUND_PEER_USERS=" + strings.Join(scripted, " "),
	}
}
