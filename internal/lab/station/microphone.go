package station

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice/payload"
)

const frameTime = 20 * time.Millisecond

// microphone writes frames to each call in which the radio has the floor.
type microphone struct {
	clock    timers.Clock
	alarm    timers.Alarm
	settings *settings.Radio
	// muted reports whether a file is being said in a call.
	muted func(event.CallRef) bool

	// The radio's lock may be held when mu is taken, never the other way round.
	mu      sync.Mutex
	client  *mcptt.Client
	streams []stream
}

type stream struct {
	call  event.CallRef
	frame []byte
	ptime time.Duration
	next  timers.Instant // Never without the floor
}

func newMicrophone(clock timers.Clock, s *settings.Radio) *microphone {
	m := &microphone{clock: clock, settings: s}
	m.alarm = clock.NewAlarm(m.speak)
	return m
}

func (m *microphone) plug(c *mcptt.Client) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.client = c
	m.arm()
}

func (m *microphone) observe(ev event.Event) {
	switch ev := ev.(type) {
	case event.MediaStarted:
		m.change(ev.Call, func(s *stream) { s.frame, s.ptime = m.frame(&ev) })
	case event.FloorGranted:
		m.change(ev.Call, func(s *stream) { s.next = ev.At.Mono })
	case event.FloorReleased, event.FloorRevoked:
		m.change(ev.Head().Call, func(s *stream) { s.next = timers.Never })
	case event.MediaStopped:
		m.mu.Lock()
		defer m.mu.Unlock()
		m.streams = slices.DeleteFunc(m.streams, func(s stream) bool { return s.call == ev.Call })
		m.arm()
	}
}

// frame returns what the talker sends in a call, and how often. With a frame size
// it only loads the link, and need not be valid in the call's codec.
func (m *microphone) frame(ev *event.MediaStarted) ([]byte, time.Duration) {
	size := m.settings.Lab.FrameSize
	if size == 0 {
		return silence(ev.Codec), frameTime
	}
	local := ev.Local.Ptime
	if g := m.settings.Group(ev.Group); g != nil {
		local = g.Media.Ptime
	}
	return make([]byte, size), cmp.Or(ev.Media.Ptime, local, frameTime)
}

func (m *microphone) change(call event.CallRef, edit func(*stream)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	i := slices.IndexFunc(m.streams, func(s stream) bool { return s.call == call })
	if i < 0 {
		i, m.streams = len(m.streams), append(m.streams, stream{call: call, next: timers.Never})
	}
	edit(&m.streams[i])
	m.arm()
}

func (m *microphone) arm() {
	next := timers.Never
	for _, s := range m.streams {
		if m.client != nil {
			next = min(next, s.next)
		}
	}
	m.alarm.Set(next)
}

func (m *microphone) speak() {
	now := m.clock.Now().Mono
	m.mu.Lock()
	var due []stream
	for i := range m.streams {
		if s := &m.streams[i]; s.next <= now {
			// Keep the beat, but make up for no frame after a stall.
			s.next = max(s.next, now.Add(-s.ptime/2)).Add(s.ptime)
			due = append(due, *s)
		}
	}
	m.arm()
	client := m.client
	m.mu.Unlock()
	for _, s := range due {
		if m.muted(s.call) {
			continue
		}
		// If the floor has just gone, or the send fails, an event says so.
		_ = client.WriteFrame(s.call, s.frame, s.ptime)
	}
}

// silence returns 20 ms of it. A codec that package payload lacks gets that of AMR-WB.
func silence(c sdpgen.Codec) []byte {
	format, err := payload.For(c)
	switch {
	case err != nil:
		format, _ = payload.For(sdpgen.Codec{Name: "AMR-WB", Rate: 16000})
	case format.Name() == "opus":
		return []byte{0xf8, 0xff, 0xfe}
	}
	packed, _ := format.Pack(nil, format.Filler(nil, payload.NoData, frameTime).Data) // A filler is never broken.
	return packed
}
