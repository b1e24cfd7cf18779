package playout

import (
	"fmt"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
)

const (
	maxTracks = 64
	// burstTimeout ends a burst of which no event tells, as in a call without floor
	// control. It is the default of T203, which ends one that has.
	burstTimeout = 4 * time.Second
	// maxPause bounds the filler that one frame can cause. A longer pause, which
	// only keep-alives can bridge, starts a new burst.
	maxPause = time.Minute
)

var errTracks = fmt.Errorf("playout: %w: 64 bursts are being recorded", event.ErrLimit)

// Burst is what one talker said between taking the floor and losing it.
type Burst struct {
	Source
	// Frames counts the frames written so far, and Lost those that mark a loss.
	Frames, Lost int
}

// Recorder puts every burst of every call in order, frame for frame as the talker
// wrote it. Losses and pauses are filled with [payload.Format.Filler]. Nothing is
// written before a burst's first frame with sound, or after its last.
type Recorder struct {
	write  func(*Burst, payload.Frame)
	done   func(*Burst)
	tracks []*track
	filler []byte
}

// track is one talker's recording.
type track struct {
	stream
	// burst is nil until a burst's first frame is written.
	burst *Burst
	// ending is set when the talker has lost the floor, at endedAt and with the
	// packets up to endedSeq. Others may still be on their way.
	ending   bool
	endedAt  timers.Instant
	endedSeq int64
	// cuts are the sequence numbers of waiting packets that open a new burst.
	cuts []int64
}

// NewRecorder returns a recorder that calls write for each frame of a burst, and
// then done. A burst has the same pointer in all these calls, and its Frames is 0
// in the first. A frame's Data is valid only during the call. Any method may call
// the two functions, which must not call the recorder.
func NewRecorder(write func(*Burst, payload.Frame), done func(*Burst)) *Recorder {
	return &Recorder{write: write, done: done}
}

// Push is like [Buffer.Push]. It also fails while 64 other bursts go on.
func (r *Recorder) Push(now timers.Time, f voice.Frame) error {
	r.Expire(now)
	t, err := r.track(&f)
	if err != nil {
		return err
	}
	p, err := t.push(now.Mono, &f, func() { r.writeFirst(t) })
	if t.ending && p.length > 0 && p.seq > t.endedSeq && t.opensBurst(p) {
		t.ending, t.cuts = false, append(t.cuts, p.seq)
	}
	return err
}

// opensBurst tells the first packet of a talker who has pressed again from a late
// one of the burst before. A SID can have the marker in the middle of a burst.
func (t *track) opensBurst(p packet) bool {
	first, _, _ := t.Format.Cut(t.unpacked)
	return p.marker && first.Kind != payload.SID || p.arrived.Sub(t.endedAt) >= maxJitter
}

func (r *Recorder) track(f *voice.Frame) (*track, error) {
	if i := slices.IndexFunc(r.tracks, func(t *track) bool { return t.owns(f) }); i >= 0 {
		return r.tracks[i], nil
	}
	s, err := newStream(f)
	if err != nil {
		return nil, err
	}
	if len(r.tracks) == maxTracks {
		i := slices.IndexFunc(r.tracks, func(t *track) bool { return t.deadline() == timers.Never })
		if i < 0 {
			return nil, errTracks
		}
		r.tracks = slices.Delete(r.tracks, i, i+1)
	}
	t := &track{stream: s}
	r.tracks = append(r.tracks, t)
	return t, nil
}

// Handle takes any of the radio's events, and learns from them where bursts end.
// Without them a burst ends when its talker has sent nothing for 4 s.
func (r *Recorder) Handle(now timers.Time, e event.Event) {
	taken, isTaken := e.(event.FloorTaken)
	switch e.(type) {
	case event.FloorTaken, event.FloorIdle, event.FloorGranted, event.MediaStopped:
	default:
		return
	}
	for _, t := range r.tracks {
		switch {
		case t.Call != e.Head().Call:
		case isTaken && taken.SSRC == t.SSRC:
			if taken.User != "" {
				t.Talker = taken.User
			}
		case !t.ending && t.deadline() != timers.Never:
			t.ending, t.endedAt, t.endedSeq = true, now.Mono, t.sequence.highest
		}
	}
}

// Deadline returns when to call Expire, or [timers.Never]. Any method may change it.
func (r *Recorder) Deadline() timers.Instant {
	first := timers.Never
	for _, t := range r.tracks {
		first = min(first, t.deadline())
	}
	return first
}

func (t *track) deadline() timers.Instant {
	switch {
	case len(t.waiting) > 0:
		return t.waiting[0].packet.arrived.Add(maxJitter)
	case t.burst == nil:
		return timers.Never
	case t.ending:
		return t.endedAt.Add(maxJitter)
	}
	return t.heard.Add(burstTimeout)
}

// Expire writes the frames that have waited 200 ms for those that they overtook,
// and ends the bursts that are over.
func (r *Recorder) Expire(now timers.Time) { r.advance(now.Mono) }

// Flush writes all that waits and ends every burst, as when the radio closes.
func (r *Recorder) Flush() { r.advance(timers.Never - 1) }

func (r *Recorder) advance(now timers.Instant) {
	for _, t := range r.tracks {
		for t.deadline() <= now {
			if len(t.waiting) > 0 {
				r.writeFirst(t)
			} else {
				r.finish(t)
				t.ending, t.cuts = false, t.cuts[:0]
			}
		}
	}
}

// writeFirst writes the first frame that waits, after the gap before it.
func (r *Recorder) writeFirst(t *track) {
	pause, lost := t.gap()
	over := pause+lost > maxPause
	for len(t.cuts) > 0 && t.cuts[0] <= t.waiting[0].packet.seq {
		t.cuts, over = t.cuts[1:], true
	}
	if over {
		r.finish(t)
	}
	if t.burst == nil {
		t.burst = &Burst{}
	} else {
		r.fill(t, payload.NoData, pause)
		r.fill(t, payload.Lost, lost)
	}
	r.put(t, t.take())
}

func (r *Recorder) fill(t *track, kind payload.Kind, d time.Duration) {
	for d > 0 {
		frame := t.Format.Filler(r.filler, kind, d)
		if r.filler, d = frame.Data, d-frame.Duration; d > -frame.Duration/2 {
			r.put(t, frame)
		}
	}
}

func (r *Recorder) put(t *track, frame payload.Frame) {
	t.burst.Source = t.Source
	r.write(t.burst, frame)
	if t.burst.Frames++; frame.Kind == payload.Lost {
		t.burst.Lost++
	}
}

func (r *Recorder) finish(t *track) {
	if t.burst != nil {
		t.burst.Source = t.Source
		r.done(t.burst)
		t.burst = nil
	}
}
