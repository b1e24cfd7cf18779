package station

import (
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice/payload"
)

const (
	// leadIn is how long a new call's first frame waits. The others join the call's
	// ports when they hear its announcement, and miss what is sent right behind it.
	leadIn = 100 * time.Millisecond
	// recheck is how often a file that waits for the floor looks whether its user is still in danger.
	recheck = 200 * time.Millisecond
)

// saying is one file on its way to a group or a peer.
type saying struct {
	subject event.Subject
	target  mcptt.Target
	clip    *clip
	// pressed is the call of the press or of the last grant. It is 0 during the press.
	pressed event.CallRef
	// recheck is Never unless the floor was refused or taken away.
	recheck timers.Instant

	// The rest is for the alarm alone. The frames are in the codec of burst.
	burst   *handset.Burst
	format  payload.Format
	frames  []byte
	written int // octets of frames
	// from is where in frames the burst began, and before is what it had sent by then.
	from   int
	before time.Duration
}

func (m *microphone) sayingOf(s event.Subject) *saying {
	for _, y := range m.sayings {
		if y.subject.Group == s.Group && y.subject.Peer == s.Peer {
			return y
		}
	}
	return nil
}

// Say implements request.Speech.
func (m *microphone) Say(subject event.Subject, target mcptt.Target, file string) (err error) {
	if !filepath.IsAbs(file) {
		file = filepath.Join(m.cfg.Dir, file)
	}
	y := &saying{subject: subject, target: target, recheck: timers.Never}
	if y.clip, err = openClip(file); err != nil {
		return err
	}
	// Start no call, and take nobody's floor, for a file that cannot be sent.
	codecs := m.codecsOf(subject)
	if !slices.ContainsFunc(codecs, func(codec sdpgen.Codec) bool { _, _, err := y.clip.framesFor(codec); return err == nil }) {
		_, _, err := y.clip.framesFor(codecs[0])
		return err
	}
	m.change(func() {
		if m.sayingOf(subject) != nil {
			err = fmt.Errorf("%w: the last file is still being said; unpress stops it", mcptt.ErrWrongState)
		} else {
			m.sayings = append(m.sayings, y)
		}
	})
	if err != nil {
		return err
	}
	ref, err := m.Client.Press(target, mcptt.PressOptions{})
	m.change(func() {
		y.pressed = ref
		for _, b := range m.beats {
			if b.Call == ref { // The user has the floor already, by an earlier press or as the originator.
				b.next, err = m.cfg.Clock.Now().Mono, nil
			}
		}
	})
	if err != nil {
		m.StopSaying(subject)
	}
	return err
}

// codecsOf returns the codec of a group's or a peer's call, or else those that a new call could have.
func (m *microphone) codecsOf(s event.Subject) []sdpgen.Codec {
	for _, c := range m.Client.Status().Calls() {
		if c.Group == s.Group && c.Peer == s.Peer && c.Kind != event.Broadcast && c.Stream != nil && !c.Stream.NoSharedCodec {
			return []sdpgen.Codec{c.Stream.Codec}
		}
	}
	media := m.settings.Load().Profile.Private.Media
	if g := m.settings.Load().Group(s.Group); g != nil {
		media = g.Media
	}
	return media.WithDefaults().Codecs
}

// StopSaying implements request.Speech. It leaves the button as it is.
func (m *microphone) StopSaying(s event.Subject) {
	m.change(func() {
		stopped := m.sayingOf(s)
		m.sayings = slices.DeleteFunc(m.sayings, func(y *saying) bool { return y == stopped })
	})
}

// followSaying takes an event that grants a floor, or may end a press.
func (m *microphone) followSaying(ev event.Event) {
	h := ev.Head()
	y := m.sayingOf(h.Subject)
	if y == nil {
		return
	}
	lost := y.pressed == h.Call || y.pressed == 0
	switch ev := ev.(type) {
	case event.FloorGranted:
		y.pressed, y.recheck, lost = h.Call, timers.Never, false
	case event.FloorRevoked: // After these two the radio presses again by itself.
		lost = lost && ev.Reason != event.RevokeMerged && ev.Reason != event.RevokeStopped
	case event.MediaStopped:
		lost = false
	case event.Ended:
		lost = y.pressed == h.Call
	}
	if lost {
		y.recheck = h.At.Mono
	}
}

// recheckSayings ends the files that have lost the floor. But a user in danger who holds
// the button gets it again.
func (m *microphone) recheckSayings(now timers.Instant) {
	var lost []*saying
	m.mu.Lock()
	for _, y := range m.sayings {
		if y.recheck <= now {
			lost = append(lost, y)
		}
	}
	m.mu.Unlock()
	for _, y := range lost {
		if g, _ := m.Client.GroupStatus(y.subject.Group); g.Button == mcptt.ButtonOff {
			m.finish(y)
		}
		m.change(func() {
			if y.recheck <= now {
				y.recheck = now.Add(recheck)
			}
		})
	}
}

// sayOn sends the next 20 ms, or lets go at the end.
func (m *microphone) sayOn(y *saying, b *handset.Burst) {
	frame, err := y.nextFrame(b)
	if len(frame) > 0 {
		if err = b.Write(frame); err == nil {
			return
		}
	}
	b.Flush()
	if m.finish(y); err != nil {
		m.cfg.Report(record.Refused(m.cfg.now(), m.cfg.User, y.subject, "say "+y.subject.Group+y.subject.Peer, err))
	}
}

// nextFrame returns nothing at the file's end. In a call with another codec it starts again.
func (y *saying) nextFrame(b *handset.Burst) (data []byte, err error) {
	if y.burst != b {
		was := y.format.Name()
		if y.format, y.frames, err = y.clip.framesFor(b.Codec); err != nil {
			return nil, err
		}
		if y.written = 0; y.format.Name() == was {
			y.written = y.reached()
		}
		y.burst, y.from, y.before = b, y.written, b.Sent()
	}
	if y.written == len(y.frames) {
		return nil, nil
	}
	frame, _, err := y.format.Cut(y.frames[y.written:])
	y.written += len(frame.Data)
	return frame.Data, err
}

// reached returns where in frames the burst stopped sending. It may have been given more: the
// floor can go just before a write, or while frames wait for their packet.
func (y *saying) reached() int {
	at := y.from
	for left := y.burst.Sent() - y.before; at < len(y.frames); {
		frame, _, _ := y.format.Cut(y.frames[at:]) // framesFor has checked them.
		if left -= frame.Duration; left < 0 {
			break
		}
		at += len(frame.Data)
	}
	return at
}

func (m *microphone) finish(y *saying) {
	_ = m.Client.Unpress(y.target) // It fails only if the button is up already.
	m.change(func() { m.sayings = slices.DeleteFunc(m.sayings, func(o *saying) bool { return o == y }) })
}
