package playout

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
)

const (
	maxTalkers = 16
	// keepUnplayed is how long the frames of a talker who is not played are kept,
	// so that no word is clipped while the app decides to play that call.
	keepUnplayed = 200 * time.Millisecond
	// handOver is how long a talker must have sent no sound to lose the loudspeaker
	// to one who talked at the same time.
	handOver = 100 * time.Millisecond
	// comfortTime is how long a silent talker's decoder is still given NoData.
	comfortTime = 500 * time.Millisecond
)

// Frame is what to play next. Its Kind is Speech or SID for a frame that arrived,
// Lost for a loss to conceal, and NoData for silence. A decoder can take the Data of
// all four. When nobody talks, Data is empty and Source is zero: play silence.
type Frame struct {
	payload.Frame
	Source
}

// Buffer has a jitter buffer for each talker, and plays one talker at a time. More
// urgent speech, by a frame's CallType and InDanger, cuts in at once. The zero value is
// ready to use, and finds the delay that the link and the loudspeaker need.
type Buffer struct {
	talkers []*talker
	call    event.CallRef
	current *talker
	// pulled is the time of the last Pull, and switched that of the last before Play chose another call.
	pulled, switched timers.Instant
	batches          batches
	out              []byte
}

// Push copies a packet that the radio heard. The error is for a codec that the
// radio or package payload lacks, or for a broken payload, which plays as a loss.
func (b *Buffer) Push(now timers.Time, f voice.Frame) error {
	i := slices.IndexFunc(b.talkers, func(t *talker) bool { return t.owns(&f) })
	if i < 0 {
		s, err := newStream(&f)
		if err != nil {
			return err
		}
		i = b.vacancy()
		b.talkers[i] = &talker{stream: s}
	}
	t := b.talkers[i]
	p, err := t.push(now.Mono, &f, t.drop)
	if p.length > 0 {
		t.measure(p)
		b.cutIn(t, func(o *talker) bool { return o.Call == t.Call || b.chosen(t) && b.wanted(o) })
	}
	return err
}

// cutIn drops what the talkers ahead of t have waiting, as far as it is less urgent than
// her speech. So a mayday waits behind no backlog but that of another mayday.
func (b *Buffer) cutIn(t *talker, ahead func(*talker) bool) {
	if t == b.current || len(t.waiting) == 0 {
		return
	}
	for _, o := range b.talkers {
		if o == t || o.newest.urgency == inDanger || !ahead(o) {
			continue
		}
		for len(o.waiting) > 0 && o.waiting[0].packet.urgency < t.newest.urgency {
			o.drop()
		}
		if o == b.current && len(o.waiting) == 0 && o.newest.urgency < t.newest.urgency {
			o.flowing, b.current = false, nil
		}
	}
}

// vacancy returns a place for one more talker. At the limit it is that of the talker
// who was heard longest ago, in a call that is not being played if there is one.
func (b *Buffer) vacancy() int {
	if len(b.talkers) < maxTalkers {
		b.talkers = append(b.talkers, nil)
		return len(b.talkers) - 1
	}
	oldest := -1
	for i, t := range b.talkers {
		if t == b.current {
			continue
		}
		if oldest < 0 {
			oldest = i
		} else if o := b.talkers[oldest]; b.wanted(o) && !b.wanted(t) || b.wanted(o) == b.wanted(t) && t.heard < o.heard {
			oldest = i
		}
	}
	return oldest
}

// Play says which call to play from now on, such as the one that package scan
// chose. With 0, as at first, it is whichever has speech. A burst that has ended
// in the call before is played out first, unless the new call's speech is more urgent.
func (b *Buffer) Play(call event.CallRef) {
	if call == b.call {
		return
	}
	left := b.call
	if left == 0 && b.current != nil {
		left = b.current.Call
	}
	b.call, b.switched = call, b.pulled
	for _, t := range b.talkers {
		if t.Call == left {
			t.leaving, t.leftAt = true, t.newest.start+t.newest.length
		}
	}
	for _, t := range b.talkers {
		if b.chosen(t) {
			b.cutIn(t, func(o *talker) bool { return !b.chosen(o) })
		}
	}
}

func (b *Buffer) chosen(t *talker) bool { return b.call == 0 || t.Call == b.call }

func (b *Buffer) wanted(t *talker) bool { return b.chosen(t) || t.hasTail() }

// Pull returns the next frame. Call it again when the frame's Duration has been
// played: that is always 20 ms, unless a talker sends Opus or G.711 in other
// lengths. An audio device that takes more at a time may pull several frames in a
// row. Data is valid until the next Pull.
func (b *Buffer) Pull(now timers.Time) Frame {
	due := now.Mono.Add(-b.batches.rest(now.Mono.Sub(b.pulled)))
	b.choose(now.Mono)
	frame := Frame{Frame: payload.Frame{Duration: payload.FrameTime}}
	if t := b.current; t != nil {
		frame = Frame{t.pull(due, b.out), t.Source}
		b.out = append(b.out[:0], frame.Data...) // A Push may reuse the frame's own memory.
		frame.Data = b.out
	}
	b.batches.add(frame.Duration)
	return frame
}

// choose finds the talker to play, and drops the others' old frames. A talker is
// played to the end before the next one starts.
func (b *Buffer) choose(now timers.Instant) {
	// A frame ages only until a Pull passes it over, however seldom the loudspeaker pulls.
	c, passed := b.current, b.pulled
	stalled := now.Sub(b.pulled) > staleAfter
	if stalled { // What came meanwhile is no longer live.
		passed = now
	}
	finishing := c != nil && !stalled && !b.chosen(c)
	if c != nil && (stalled || !b.wanted(c) || len(c.waiting) == 0 && c.filled >= comfortTime) {
		c.flowing, c = false, nil
	}
	var next *talker
	for _, t := range b.talkers {
		if t == c {
			continue
		}
		asOf := passed
		if finishing && b.wanted(t) { // The chosen call loses nothing by waiting for a tail.
			asOf = b.switched
		}
		for len(t.waiting) > 0 {
			// One who began when the current talker stopped only waits for that tail.
			p := &t.waiting[0].packet
			if follows := c != nil && b.wanted(t) && c.newest.arrived.Sub(p.arrived) < handOver; follows || asOf.Sub(p.arrived) <= keepUnplayed+p.length {
				break
			}
			t.drop()
		}
		if len(t.waiting) > 0 && b.wanted(t) && (next == nil || b.goesBefore(t, next)) {
			next = t
		}
	}
	if c == nil {
		c = next
	} else if last := c.newest.arrived; next != nil && len(c.waiting) == 0 && (next.waiting[0].packet.arrived >= last || now.Sub(last) > handOver) {
		c.flowing, c = false, next
	}
	b.current, b.pulled = c, now
}

// goesBefore puts the tails of a call that was left first, and then whoever has waited longest.
func (b *Buffer) goesBefore(t, other *talker) bool {
	if b.chosen(t) != b.chosen(other) {
		return b.chosen(other)
	}
	return t.waiting[0].packet.arrived < other.waiting[0].packet.arrived
}
