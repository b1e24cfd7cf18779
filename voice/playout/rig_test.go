package playout

import (
	"cmp"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
)

const (
	ms     = time.Millisecond
	period = payload.FrameTime
)

var aligned = sdpgen.Codec{Name: "AMR-WB", Rate: 16000, Fmtp: "octet-align=1"}

func at(d time.Duration) timers.Time { return timers.Time{Mono: timers.Instant(d)} }

// numbered returns an octet-aligned payload with one frame of speech that holds n.
func numbered(n int) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0xf0, 0x04}, uint32(n)), make([]byte, 13)...)
}

func number(frame []byte) int { return int(binary.BigEndian.Uint32(frame[1:])) }

// arrival is a packet on its way.
type arrival struct {
	at time.Duration
	voice.Frame
}

// burst returns the packets from..to-1 of a talker in call 1, sent every 20 ms from
// start on. Sequence numbers and timestamps wrap after packet 2.
func burst(ssrc uint32, start time.Duration, from, to int) (all []arrival) {
	for n := from; n < to; n++ {
		all = append(all, arrival{start + time.Duration(n-from)*period, voice.Frame{
			Codec:   aligned,
			Subject: event.Subject{Call: 1}, SSRC: ssrc, SequenceNumber: uint16(n - 3), Timestamp: uint32(n-3) * 320,
			Marker: n == from, Payload: numbered(n),
		}})
	}
	return all
}

// changed applies f to the packets.
func changed(all []arrival, f func(*arrival)) []arrival {
	for i := range all {
		f(&all[i])
	}
	return all
}

// impaired loses packets, and delays the others as the loopback network does.
func impaired(r *rand.Rand, all []arrival, loss float64, jitter time.Duration) []arrival {
	all = slices.DeleteFunc(all, func(arrival) bool { return r.Float64() < loss })
	return changed(all, func(a *arrival) { a.at += time.Duration(r.Int64N(int64(jitter) + 1)) })
}

func inOrder(all []arrival) []arrival {
	return slices.SortedStableFunc(slices.Values(all), func(a, b arrival) int { return cmp.Compare(a.at, b.at) })
}

// listener is a loudspeaker on the fake clock that pulls batch frames at a time.
type listener struct {
	phase time.Duration
	batch int
	// period, if set, is how much the audio device takes at a time, in place of batch.
	period time.Duration
	// then is how long it listens on beyond 3 s after the last packet.
	then time.Duration
	// ppm is how much faster the audio device's clock runs than the system's.
	ppm time.Duration
	// before runs before each pull.
	before func(*Speaker, time.Duration)
}

// played is a frame of speech, or with the number -1 a loss.
type played struct {
	number int
	at     time.Duration
}

func (l listener) hear(all []arrival) (heard []played) {
	all, l.batch = inOrder(all), max(l.batch, 1)
	clock := timers.NewFake()
	speaker := NewSpeaker(clock)
	advanceTo := func(d time.Duration) { clock.Advance(d - time.Duration(clock.Now().Mono)) }
	step := (period - period*l.ppm/1e6) * time.Duration(l.batch)
	step, filled := cmp.Or(l.period, step), l.phase
	for now, end := l.phase, all[len(all)-1].at+3*time.Second+l.then; now < end; now += step {
		for ; len(all) > 0 && all[0].at <= now; all = all[1:] {
			advanceTo(all[0].at)
			_ = speaker.Push(all[0].Frame) // Some tests break payloads.
		}
		if advanceTo(now); l.before != nil {
			l.before(speaker, now)
		}
		if l.period > 0 {
			l.batch = int((now + l.period - filled + period - 1) / period)
			filled += time.Duration(l.batch) * period
		}
		for range l.batch {
			switch f := speaker.Pull(); f.Kind {
			case payload.Speech:
				heard = append(heard, played{number(f.Data), now})
			case payload.Lost:
				heard = append(heard, played{-1, now})
			}
		}
	}
	for len(heard) > 0 && heard[len(heard)-1].number < 0 { // The end looks like a loss at first.
		heard = heard[:len(heard)-1]
	}
	return heard
}

func numbers(heard []played) (all []int) {
	for _, p := range heard {
		all = append(all, p.number)
	}
	return all
}

func count(from, to int) (all []int) {
	for n := from; n < to; n++ {
		all = append(all, n)
	}
	return all
}

// delays checks that speech was played in order, and returns for each frame the time
// since it was sent, in a burst that began at 0. So a delay includes the jitter.
func delays(t *testing.T, heard []played) (all []time.Duration) {
	last := -1
	for _, p := range heard {
		if p.number >= 0 {
			if p.number <= last {
				require.Failf(t, "out of order", "%d after %d", p.number, last)
			}
			all, last = append(all, p.at-time.Duration(p.number)*period), p.number
		}
	}
	return all
}
