package station

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice/payload"
)

const (
	// leadIn is how long a new call's first frame waits. The others join the call's
	// ports when they hear its announcement, and miss what is sent right behind it.
	leadIn = 100 * time.Millisecond
	// stall is how late a frame must be for the plane to take it as following a pause.
	stall = 60 * time.Millisecond
	// recheck is how often a file that waits for the floor looks whether its user is still in danger.
	recheck = 200 * time.Millisecond
)

// sayer sends files in real time, and works the talk button for them.
type sayer struct {
	client  *mcptt.Client
	clock   timers.Clock
	alarm   timers.Alarm
	refused func(event.Subject, error)

	// sending is held while the alarm runs, which on a real clock may overlap itself.
	sending sync.Mutex
	// The radio's lock may be held when mu is taken, never the other way round.
	mu      sync.Mutex
	calls   map[event.CallRef]*runningCall
	sayings []*saying
}

// runningCall is a call whose media runs.
type runningCall struct {
	event.Subject
	codec   sdpgen.Codec
	ptime   time.Duration
	ready   timers.Instant
	usable  bool
	granted bool
}

// saying is one file on its way. It goes by its group or peer, since the radio may
// move the press to another of the group's calls.
type saying struct {
	subject event.Subject
	target  mcptt.Target
	clip    *clip
	pressed event.CallRef
	// call is nil without the floor, and next is then Never unless lost is set.
	call *runningCall
	next timers.Instant
	// lost is whether the floor was refused or taken away, and ended whether the call has.
	lost, ended bool

	// The rest is for the alarm alone. The packer is that of packing.
	packing *runningCall
	packer  *payload.Packer
	format  payload.Format
	frames  []byte
	sent    int // octets of frames
}

func newSayer(clock timers.Clock, refused func(event.Subject, error)) *sayer {
	s := &sayer{clock: clock, refused: refused, calls: map[event.CallRef]*runningCall{}}
	s.alarm = clock.NewAlarm(s.send)
	return s
}

func sameParty(a, b event.Subject) bool { return a.Group == b.Group && a.Peer == b.Peer }

func (s *sayer) find(subject event.Subject) *saying {
	for _, y := range s.sayings {
		if sameParty(y.subject, subject) {
			return y
		}
	}
	return nil
}

// say presses for a file. ours are the codecs that a new call could have.
func (s *sayer) say(subject event.Subject, target mcptt.Target, c *clip, ours []sdpgen.Codec) error {
	y := &saying{subject: subject, target: target, clip: c, next: timers.Never}
	s.mu.Lock()
	busy, call := s.find(subject) != nil, s.callOf(subject)
	s.mu.Unlock()
	if busy {
		return fmt.Errorf("%w: the last file is still being said; unpress stops it", mcptt.ErrWrongState)
	}
	if call != nil && call.usable {
		ours = []sdpgen.Codec{call.codec}
	}
	// Start no call, and take nobody's floor, for a file that cannot be sent.
	if !slices.ContainsFunc(ours, func(codec sdpgen.Codec) bool { _, _, err := c.framesFor(codec); return err == nil }) {
		_, _, err := c.framesFor(ours[0])
		return err
	}
	s.change(func() { s.sayings = append(s.sayings, y) })
	ref, err := s.client.Press(target, mcptt.PressOptions{})
	s.change(func() {
		// The user may have the floor already, by an earlier press or as the originator.
		if y.pressed, call = ref, s.calls[ref]; call != nil && call.granted {
			y.grant(s.clock.Now().Mono, call)
			err = nil
		}
	})
	if err != nil {
		s.cancel(subject)
	}
	return err
}

// callOf returns a group's or a peer's call, and not a broadcast, or nil.
func (s *sayer) callOf(subject event.Subject) (found *runningCall) {
	for _, c := range s.calls {
		if sameParty(c.Subject, subject) && c.Kind != event.Broadcast && (found == nil || c.Call > found.Call) {
			found = c
		}
	}
	return found
}

func (y *saying) grant(now timers.Instant, c *runningCall) {
	if y.call != c {
		y.call, y.pressed, y.next, y.lost, y.ended = c, c.Call, max(now, c.ready), false, false
	}
}

// cancel drops the file of a group or peer, and leaves the button as it is.
func (s *sayer) cancel(subject event.Subject) {
	s.change(func() {
		s.sayings = slices.DeleteFunc(s.sayings, func(y *saying) bool { return sameParty(y.subject, subject) })
	})
}

// change makes an edit under the lock, and then sets the alarm.
func (s *sayer) change(edit func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit()
	next := timers.Never
	for _, y := range s.sayings {
		next = min(next, y.next)
	}
	s.alarm.Set(next)
}

// holds reports whether a file has the floor of a call, so that the microphone keeps out.
func (s *sayer) holds(call event.CallRef) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.ContainsFunc(s.sayings, func(y *saying) bool { return s.calls[call] != nil && sameParty(y.subject, s.calls[call].Subject) })
}

func (s *sayer) observe(ev event.Event) {
	switch ev.(type) {
	case event.MediaStarted, event.MediaStopped, event.Ended, event.FloorGranted, event.FloorReleased,
		event.FloorRevoked, event.FloorDenied, event.FloorNoAnswer, event.FloorLapsed:
		s.change(func() { s.follow(ev, ev.Head()) })
	}
}

func (s *sayer) follow(ev event.Event, h event.Header) {
	call, y := s.calls[h.Call], s.find(h.Subject)
	lost, ended := true, false
	switch ev := ev.(type) {
	case event.MediaStarted:
		s.calls[h.Call] = &runningCall{Subject: h.Subject, codec: ev.Codec, ptime: ev.Media.Ptime, ready: h.At.After(leadIn), usable: !ev.NoSharedCodec}
		return
	case event.MediaStopped:
		delete(s.calls, h.Call)
		return
	case event.FloorGranted:
		if call.granted = true; y != nil {
			y.grant(h.At.Mono, call)
		}
		return
	case event.FloorRevoked: // After these two the radio presses again by itself.
		lost = ev.Reason != event.RevokeMerged && ev.Reason != event.RevokeStopped
	case event.Ended:
		ended = true
	}
	if call != nil {
		call.granted = false
	}
	if y != nil && (y.pressed == h.Call || y.pressed == 0 && !ended) {
		if y.call, y.next, y.lost, y.ended = nil, timers.Never, lost, ended; lost {
			y.next = h.At.Mono
		}
	}
}

// send is the alarm. It calls the radio, so it must not hold mu meanwhile.
func (s *sayer) send() {
	s.sending.Lock()
	defer s.sending.Unlock()
	var all []*saying
	s.change(func() { all = slices.Clone(s.sayings) })
	for _, y := range all {
		var was saying
		now, due := s.clock.Now().Mono, false
		s.change(func() {
			if was, due = *y, y.next <= now && slices.Contains(s.sayings, y); !due {
				return
			}
			if now.Sub(y.next) >= stall {
				y.next = now
			}
			if y.next = y.next.Add(payload.FrameTime); y.lost {
				y.next, y.ended = now.Add(recheck), false
			}
		})
		switch {
		case !due:
		case !was.lost:
			if more, err := s.sendFrame(y, was.call); !more {
				if s.finish(y); err != nil {
					s.refused(y.subject, err)
				}
			}
		case !s.inDanger(y): // A user in danger who holds the button gets the floor again.
			s.finish(y)
		case was.ended: // The emergency button has moved her to another call.
			if ref, _ := s.client.Press(y.target, mcptt.PressOptions{}); ref != 0 {
				s.change(func() { y.pressed = ref })
			}
		}
	}
}

// inDanger reports whether the emergency button is on in a call of the file's group.
func (s *sayer) inDanger(y *saying) bool {
	g, err := s.client.GroupStatus(y.subject.Group)
	return err == nil && g.Button == mcptt.ButtonOn && (g.Call.Phase == event.PhaseConnecting || g.Call.Phase == event.PhaseEstablished)
}

// sendFrame sends the next 20 ms, and reports whether the file goes on.
func (s *sayer) sendFrame(y *saying, call *runningCall) (more bool, err error) {
	if y.packing != call {
		was := y.format.Name()
		if y.format, y.frames, err = y.clip.framesFor(call.codec); err != nil {
			return false, err
		}
		if y.packing = call; y.format.Name() != was {
			y.sent = 0
		}
		y.packer, _ = payload.NewPacker(call.codec, call.ptime, func(p []byte, d time.Duration) error {
			// If the floor has just gone, or the send fails, an event says so.
			_ = s.client.WriteFrame(call.Call, p, d)
			return nil
		})
	}
	if y.sent == len(y.frames) {
		return false, y.packer.Flush()
	}
	frame, _, errCut := y.format.Cut(y.frames[y.sent:])
	n, errWrite := y.packer.Write(frame.Data)
	y.sent, err = y.sent+n, errors.Join(errCut, errWrite)
	return err == nil, err
}

func (s *sayer) finish(y *saying) {
	_ = s.client.Unpress(y.target) // It fails only if the button is up already.
	s.change(func() { s.sayings = slices.DeleteFunc(s.sayings, func(o *saying) bool { return o == y }) })
}
