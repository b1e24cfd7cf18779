package station

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice/payload"
)

// stall is how late a frame must be for the plane to take it as following a pause.
const stall = 60 * time.Millisecond

// microphone stands in for a user's voice. In each of the handset's bursts it sends the
// file that she says there, or else silence.
type microphone struct {
	*Station
	alarm timers.Alarm
	// speaking is held while the alarm runs, which on a real clock may overlap itself.
	speaking sync.Mutex

	// The radio's lock may be held when mu is taken, never the other way round.
	mu      sync.Mutex
	beats   []*beat
	sayings []*saying
}

// A beat is the pace of one burst's frames.
type beat struct {
	*handset.Burst
	next timers.Instant
	// filler is what is sent each period while no file is said.
	filler []byte
	period time.Duration
}

func (m *microphone) observe(ev event.Event) {
	switch ev.(type) {
	case event.FloorGranted, event.FloorReleased, event.FloorRevoked, event.MediaStopped,
		event.FloorDenied, event.FloorNoAnswer, event.FloorLapsed, event.Ended:
		m.change(func() {
			m.followBursts(ev.Head().At.Mono)
			m.followSaying(ev)
		})
	}
}

func (m *microphone) followBursts(now timers.Instant) {
	bursts := m.handset.Bursts()
	m.beats = slices.DeleteFunc(m.beats, func(b *beat) bool { return !slices.Contains(bursts, b.Burst) })
	for _, burst := range bursts[len(m.beats):] { // They are oldest first.
		b := &beat{Burst: burst, next: now}
		b.filler, b.period = m.filler(burst)
		m.beats = append(m.beats, b)
	}
}

// change makes an edit under the lock, and then sets the alarm.
func (m *microphone) change(edit func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	edit()
	next := timers.Never
	for _, b := range m.beats {
		next = min(next, b.next)
	}
	for _, y := range m.sayings {
		next = min(next, y.recheck)
	}
	m.alarm.Set(next)
}

// speak is the alarm. It calls the radio, so it must not hold mu meanwhile.
func (m *microphone) speak() {
	m.speaking.Lock()
	defer m.speaking.Unlock()
	now := m.cfg.Clock.Now().Mono
	type turn struct {
		*beat
		*saying
	}
	var due []turn
	m.change(func() {
		for _, b := range m.beats {
			y, period := m.sayingOf(b.Subject), b.period
			if y != nil {
				b.next, period = max(b.next, b.At.After(leadIn)), payload.FrameTime
			}
			if b.next > now {
				continue
			}
			if now.Sub(b.next) >= stall { // Keep the beat, but make up for no frame after a stall.
				b.next = now
			}
			if b.next = b.next.Add(period); y == nil || y.pressed == b.Call { // The group's other calls are silent meanwhile.
				due = append(due, turn{b, y})
			}
		}
	})
	for _, t := range due {
		if t.saying != nil {
			m.sayOn(t.saying, t.Burst)
		} else { // If the floor has just gone, or the send fails, an event says so.
			_ = m.Client.WriteFrame(t.Call, t.filler, t.period)
		}
	}
	m.recheckSayings(now)
}

// filler returns the packet of a talker with no file, and how often it goes. With a frame
// size it only loads the link, and need not be valid in the call's codec.
func (m *microphone) filler(b *handset.Burst) ([]byte, time.Duration) {
	size := m.settings.Load().Lab.FrameSize
	if size == 0 {
		return silence(b.Codec), payload.FrameTime
	}
	local := b.Local.Ptime
	if g := m.settings.Load().Group(b.Group); g != nil {
		local = g.Media.Ptime
	}
	return make([]byte, size), cmp.Or(b.Media.Ptime, local, payload.FrameTime)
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
	packed, _ := format.Pack(nil, format.Filler(nil, payload.NoData, payload.FrameTime).Data) // A filler is never broken.
	return packed
}
