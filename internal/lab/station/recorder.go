package station

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
	"github.com/talkaround/talkaround/voice/playout"
)

const (
	// A burst's frames are gathered for one write for gatherTime, which bounds what a kill loses.
	// While the disk is behind they are gathered up to chunkSize, which is 1 s of G.711.
	gatherTime = 250 * time.Millisecond
	chunkSize  = 8000
	// maxJobs is how many writes may wait for the disk. The queue has as much room
	// again for closing the files that are open.
	maxJobs = 512
	// patience is how long the end of a run waits for the disk.
	patience = 5 * time.Second
)

// RecordFailed is the name of the record which says that a recording is not whole.
const RecordFailed = "record_failed"

var errSlowDisk = errors.New("the disk does not keep up")

// Recording says where the bursts that a station hears go.
type Recording struct {
	// Dir takes a file for each. If it is empty, nothing is recorded.
	Dir string
	// Background writes on a goroutine, so that a slow disk cannot hold up the radio.
	Background bool
	// DryRun reports each burst, but writes no file.
	DryRun bool
}

// recorder feeds a playout.Recorder, and passes its frames on to files.
type recorder struct {
	cfg    *Config
	alarm  timers.Alarm
	folder folder
	// jobs is nil unless the writing is in the background, whose end closes drained.
	jobs    chan func()
	drained chan struct{}

	// The radio's lock may be held when mu is taken, never the other way round.
	mu     sync.Mutex
	closed bool
	bursts *playout.Recorder
	// takes are in the order of their start, so that a simulation numbers its files alike each time.
	takes []*take
	// due is when the frames that wait are written, or [timers.Never].
	due timers.Instant
}

// take is one burst's recording.
type take struct {
	burst *playout.Burst
	// file is for the jobs alone, of which some were queued if begun is set.
	file    burstFile
	begun   bool
	waiting []byte
	// dropped is set once a write could not be queued.
	dropped bool
}

func newRecorder(cfg *Config) *recorder {
	r := &recorder{cfg: cfg, folder: newFolder(cfg.Record, cfg.User), due: timers.Never}
	r.bursts = playout.NewRecorder(r.write, r.done)
	r.alarm = cfg.Clock.NewAlarm(func() { r.do(r.bursts.Expire) })
	if cfg.Record.Background {
		r.jobs, r.drained = make(chan func(), 2*maxJobs), make(chan struct{})
		go func() {
			defer close(r.drained)
			for job := range r.jobs {
				job()
			}
		}()
	}
	if err := r.folder.make(); err != nil {
		r.failed(event.Subject{}, err)
	}
	return r
}

func (r *recorder) do(f func(timers.Time)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return
	}
	now := r.cfg.Clock.Now()
	f(now)
	if now.Mono >= r.due {
		r.due = timers.Never
		for _, t := range r.takes {
			if len(r.jobs) < maxJobs/2 {
				r.pass(t)
			}
		}
	}
	if r.due == timers.Never && slices.ContainsFunc(r.takes, func(t *take) bool { return len(t.waiting) > 0 }) {
		r.due = now.After(gatherTime)
	}
	r.alarm.Set(min(r.bursts.Deadline(), r.due))
}

func (r *recorder) push(f voice.Frame) {
	// A broken payload is recorded as a loss, and a missing codec has its own event.
	r.do(func(now timers.Time) { _ = r.bursts.Push(now, f) })
}

func (r *recorder) observe(ev event.Event) { r.do(func(now timers.Time) { r.bursts.Handle(now, ev) }) }

// close ends the bursts that go on, and waits for their files.
func (r *recorder) close() {
	r.do(func(timers.Time) {
		if r.bursts.Flush(); r.jobs != nil {
			close(r.jobs)
		}
		r.closed, r.due = true, timers.Never
	})
	if r.jobs != nil {
		select {
		case <-r.drained:
		case <-time.After(patience):
			r.failed(event.Subject{}, errSlowDisk)
		}
	}
}

func (r *recorder) run(job func()) {
	if r.jobs == nil {
		job()
	} else {
		r.jobs <- job
	}
}

// takeOf returns a burst's recording, which it begins if need be.
func (r *recorder) takeOf(b *playout.Burst) *take {
	if i := slices.IndexFunc(r.takes, func(t *take) bool { return t.burst == b }); i >= 0 {
		return r.takes[i]
	}
	t := &take{burst: b, file: burstFile{folder: &r.folder, format: b.Format}}
	r.takes = append(r.takes, t)
	return t
}

func (r *recorder) write(b *playout.Burst, frame payload.Frame) {
	t := r.takeOf(b)
	if t.waiting = append(t.waiting, frame.Data...); len(t.waiting) >= chunkSize {
		r.pass(t)
	}
}

// pass sends the frames that wait on their way to the disk.
func (r *recorder) pass(t *take) {
	frames := t.waiting
	t.waiting, t.dropped = nil, t.dropped || len(r.jobs) >= maxJobs
	if !t.dropped && len(frames) > 0 {
		t.begun = true
		r.run(func() { t.file.write(frames) })
	}
}

func (r *recorder) done(burst *playout.Burst) {
	t, b := r.takeOf(burst), *burst
	r.takes = slices.DeleteFunc(r.takes, func(other *take) bool { return other == t })
	if r.pass(t); !t.begun {
		r.heard(b, "", errSlowDisk)
		return
	}
	r.run(func() {
		name, err := t.file.close()
		if t.dropped {
			err = cmp.Or(err, errSlowDisk)
		}
		r.heard(b, name, err)
	})
}

func (r *recorder) heard(b playout.Burst, file string, err error) {
	rec := r.cfg.record("heard", b.Subject)
	rec.Optional("user", b.Talker)
	rec.Number("frames", uint64(b.Frames))
	rec.Number("lost", uint64(b.Lost))
	rec.Words = fmt.Sprintf("%s: %d frames, %d lost", cmp.Or(b.Talker, "somebody"), b.Frames, b.Lost)
	if err != nil {
		r.failed(b.Subject, err)
	} else if file != "" {
		rec.String("file", file)
		rec.Words += ", in " + file
	}
	r.cfg.Report(rec)
}

func (r *recorder) failed(s event.Subject, err error) {
	rec := r.cfg.record(RecordFailed, s)
	rec.String("error", err.Error())
	rec.Words, rec.Tone = err.Error(), record.Warning
	r.cfg.Report(rec)
}
