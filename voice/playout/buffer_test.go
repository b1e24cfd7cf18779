package playout

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
)

func TestJitterAndLoss(t *testing.T) {
	for _, test := range []struct {
		jitter, most  time.Duration
		frames, seeds int
	}{{40 * ms, 100 * ms, 3000, 20}, {40 * ms, 100 * ms, 50, 500}, {80 * ms, 100 * ms, 3000, 20}, {150 * ms, 190 * ms, 3000, 20}} {
		arrived, heard, worst := 0, 0, time.Duration(0)
		for seed := range testsize.Pick(test.seeds/4, test.seeds) {
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			all := impaired(r, burst(1, 0, 0, test.frames), 0.1, test.jitter)
			d := delays(t, listener{phase: time.Duration(r.Int64N(int64(period)))}.hear(all))
			assert.LessOrEqual(t, len(all)-len(d), max(1, len(all)/100), "jitter %v, seed %d", test.jitter, seed)
			arrived, heard, worst = arrived+len(all), heard+len(d), max(worst, slices.Max(d))
		}
		assert.GreaterOrEqual(t, 100*heard, 99*arrived)
		assert.LessOrEqual(t, worst, test.most)
		t.Logf("jitter %v, bursts of %d: %d of %d played, at most %v after sending", test.jitter, test.frames, heard, arrived, worst)
	}
}

func TestACleanLink(t *testing.T) {
	for phase := time.Duration(0); phase < period; phase += ms / 2 {
		heard := listener{phase: phase}.hear(burst(1, 0, 0, 500))
		require.Equal(t, count(0, 500), numbers(heard))
		require.LessOrEqual(t, slices.Max(delays(t, heard)), 40*ms)
	}
}

func TestAnHourOfDrift(t *testing.T) {
	const fiveMinutes = 15_000
	frames := testsize.Pick(2, 12) * fiveMinutes // Ten minutes drift by 120 ms, which is far beyond the bounds.
	slipped := frames/5000 + 1
	for _, ppm := range []time.Duration{200, -200} {
		// First the audio device's clock is off, and then the talker's.
		for _, talker := range []time.Duration{0, ppm} {
			all := changed(burst(1, 0, 0, frames), func(a *arrival) { a.at += a.at * talker / 1e6 })
			heard := listener{phase: 7 * ms, ppm: ppm - talker}.hear(all)
			for i, p := range heard {
				heard[i].at -= time.Duration(p.number) * period * talker / 1e6
			}
			d := delays(t, heard)
			first, last := slices.Max(d[:fiveMinutes]), slices.Max(d[len(d)-fiveMinutes:])
			assert.LessOrEqual(t, last, max(first+ms/10, 20*ms))
			assert.Less(t, slices.Max(d), 41*ms)
			assert.GreaterOrEqual(t, len(d), frames-slipped, "200 ppm is 36 frames an hour")
			assert.LessOrEqual(t, len(heard), frames+slipped)
			t.Logf("%d ppm, %d at the talker: at most %v at first, %v at last, %d skipped", ppm, talker, first, last, frames-len(d))
		}
	}
}

func TestTheDelayFallsAgain(t *testing.T) {
	for name, trouble := range map[string]func(*arrival){
		"jitter": func(a *arrival) { a.at += time.Duration(a.SequenceNumber%7) * 25 * ms },
		"stall":  func(a *arrival) { a.at = 3 * time.Second },
	} {
		all := burst(1, 0, 0, 1000)
		changed(all[100:150], trouble)
		d := delays(t, listener{phase: 5 * ms}.hear(all))
		assert.Greater(t, slices.Max(d), 100*ms, name)
		assert.LessOrEqual(t, d[len(d)-1], 40*ms, name)
		assert.Greater(t, len(d), 940, name)
	}
}

func TestAnAudioThreadThatPullsInBatches(t *testing.T) {
	for batch := 2; batch <= 5; batch++ {
		heard := numbers(listener{phase: 3 * ms, batch: batch}.hear(burst(1, 0, 0, 1000)))
		assert.Equal(t, count(10, 1000), heard[slices.Index(heard, 10):], batch)
	}
}

func TestOddStreams(t *testing.T) {
	shift := func(seq uint16, timestamp int32) func([]arrival) []arrival {
		return func(all []arrival) []arrival {
			changed(all[10:], func(a *arrival) { a.SequenceNumber += seq; a.Timestamp += uint32(timestamp) })
			return all
		}
	}
	lost := slices.Concat(count(0, 10), []int{-1}, count(11, 30))
	for name, test := range map[string]struct {
		change func([]arrival) []arrival
		want   []int
	}{
		"duplicates":             {func(a []arrival) []arrival { return append(a, burst(1, 50*ms, 0, 30)...) }, count(0, 30)},
		"the first is overtaken": {func(a []arrival) []arrival { a[0].at = 22 * ms; return a }, count(0, 30)},
		"overtaken":              {func(a []arrival) []arrival { a[10].at += 22 * ms; return a }, count(0, 30)},
		"too late":               {func(a []arrival) []arrival { a[10].at += 300 * ms; return a }, lost},
		"lost":                   {func(a []arrival) []arrival { return slices.Delete(a, 10, 11) }, lost},
		"broken":                 {func(a []arrival) []arrival { a[10].Payload = []byte{1, 2, 3}; return a }, lost},
		"marked as lost":         {func(a []arrival) []arrival { a[10].Payload = []byte{0xf0, 0x74}; return a }, lost},
		"a stray number":         {func(a []arrival) []arrival { a[10].SequenceNumber += 9000; return a }, lost},
		"numbers start again":    {shift(40000, 0), lost},
		"timestamps jump ahead":  {shift(0, 1<<30), count(0, 30)},
		"timestamps jump back":   {shift(0, -1<<30), count(0, 30)},
		"timestamps slip back":   {shift(0, -1000), count(0, 30)},
		"an empty keep-alive":    {shift(1, 0), count(0, 30)},
		"a new SSRC": {func(a []arrival) []arrival {
			changed(a[10:], func(a *arrival) { a.SSRC++ })
			return shift(999, 77777)(a)
		}, count(0, 30)},
		"a keep-alive with a time": {func(a []arrival) []arrival {
			k := a[10]
			k.Payload = []byte{0xf0, 0x7c}
			return append(shift(1, 0)(a), k)
		}, count(0, 30)},
		"each frame is sent twice": {func(a []arrival) []arrival {
			for n := 1; n < len(a); n++ {
				a[n].Payload = slices.Concat([]byte{0xf0, 0x84, 0x04}, numbered(n - 1)[2:], numbered(n)[2:])
				a[n].Timestamp -= 320
			}
			return slices.Delete(a, 10, 11)
		}, count(0, 30)},
	} {
		heard := listener{phase: 5 * ms}.hear(test.change(burst(1, 0, 0, 30)))
		assert.Equal(t, test.want, numbers(heard), name)
		assert.LessOrEqual(t, slices.Max(delays(t, heard)), 65*ms, name)
	}
}

func TestASecondBurstStartsAfresh(t *testing.T) {
	for _, jump := range []uint32{0, 50 * 320, 90 * 320} { // Only the second matches the pause.
		second := changed(burst(1, 2*time.Second, 50, 150), func(a *arrival) { a.Timestamp += jump })
		heard := listener{phase: 5 * ms}.hear(append(burst(1, 0, 0, 50), second...))
		assert.Equal(t, slices.Concat(count(0, 50), []int{-1, -1, -1}, count(50, 150)), numbers(heard))
		assert.Equal(t, 2025*ms, heard[53].at)
	}
}

func TestTwoTalkersAreNotMixed(t *testing.T) {
	heard := numbers(listener{}.hear(append(burst(1, 0, 0, 50), burst(2, 205*ms, 1000, 1100)...)))
	assert.Equal(t, count(0, 50), heard[:50])
	assert.IsIncreasing(t, slices.DeleteFunc(heard, func(n int) bool { return n < 0 }))
	assert.Contains(t, heard, 1040, "the second is heard from where the first stopped")
	assert.Contains(t, heard, 1099)
}

func TestATalkerWhoWaitsForAnotherTailLosesNothing(t *testing.T) {
	backlog := changed(burst(1, 0, 0, 40), func(a *arrival) { a.at = 800 * ms })
	heard := numbers(listener{}.hear(append(backlog, burst(2, 820*ms, 1000, 1008)...)))
	assert.Equal(t, count(1000, 1008), heard[len(heard)-8:])
}

func TestPlayChoosesTheCallAndClipsNothing(t *testing.T) {
	mayday := changed(burst(2, time.Second, 1000, 1008), func(a *arrival) { a.Call, a.InDanger = 2, true })
	heard := listener{before: func(s *Speaker, now time.Duration) {
		if now < 1100*ms { // The app hears of the floor 100 ms late.
			s.Play(1)
		} else {
			s.Play(2)
		}
	}}.hear(append(burst(1, 0, 0, 100), mayday...))
	assert.Equal(t, slices.Concat(count(0, 54), count(1000, 1008)), numbers(heard))
}

func TestOtherCodecsAndPacketTimes(t *testing.T) {
	for _, test := range []struct {
		codec   sdpgen.Codec
		payload []byte
		d       time.Duration
	}{
		{sdpgen.Codec{Name: "PCMA", Rate: 8000}, bytes.Repeat([]byte{1}, 80), 10 * ms},
		{sdpgen.Codec{Name: "PCMU", Rate: 8000}, bytes.Repeat([]byte{1}, 240), 30 * ms},
		{sdpgen.Codec{Name: "PCMU", Rate: 8000}, bytes.Repeat([]byte{1}, 5600), 700 * ms},
		{sdpgen.Codec{Name: "opus", Rate: 48000, Channels: 2}, []byte{0x58, 1, 2}, 60 * ms},
		{aligned, slices.Concat([]byte{0xf0, 0x84, 0x84, 0x04}, make([]byte, 51)), 60 * ms},
	} {
		var b Buffer
		total := map[payload.Kind]time.Duration{}
		for n, now := 0, 3*ms; total[payload.Speech] < 49*test.d && now < time.Minute; {
			for ; n < 50 && time.Duration(n)*test.d <= now; n++ {
				f := voice.Frame{SequenceNumber: uint16(n), Timestamp: uint32(n * int(test.d/ms) * test.codec.Rate / 1000), Payload: test.payload}
				if n != 20 {
					f.Codec = test.codec
					require.NoError(t, b.Push(at(time.Duration(n)*test.d), f))
				}
			}
			f := b.Pull(at(now))
			total[f.Kind] += f.Duration
			now += f.Duration
		}
		assert.Equal(t, 49*test.d, total[payload.Speech], test.d)
		assert.InDelta(t, min(test.d, maxConceal), total[payload.Lost], float64(period), test.d)
	}
}

func TestMemoryIsBounded(t *testing.T) {
	var b Buffer
	b.Play(1)
	for n, a := range burst(1, 0, 0, 2000) { // Nobody pulls.
		require.NoError(t, b.Push(at(a.at), a.Frame))
		for i := range 2 * maxTalkers {
			a.Call, a.SSRC = 2, uint32(n*100+i)
			require.NoError(t, b.Push(at(a.at), a.Frame))
		}
	}
	assert.Len(t, b.talkers, maxTalkers)
	assert.Equal(t, maxFrames, len(b.talkers[0].waiting)+len(b.talkers[0].spare))
	f := b.Pull(at(2000 * period))
	assert.Equal(t, event.CallRef(1), f.Call)
	assert.Equal(t, 1989, number(f.Data), "stale speech is not played")
	assert.ErrorIs(t, b.Push(at(0), voice.Frame{Codec: sdpgen.Codec{Name: "G729"}}), payload.ErrUnsupported)
}

func TestASteadyStreamAllocatesNothing(t *testing.T) {
	clock := timers.NewFake()
	speaker, speech, written := NewSpeaker(clock), 0, 0
	recorder := NewRecorder(func(*Burst, payload.Frame) { written++ }, func(*Burst) {})
	all := burst(1, 0, 0, 11000)
	assert.Zero(t, testing.AllocsPerRun(10, func() { // It runs once more, to warm up.
		for n, a := range all[:1000] {
			if n%10 != 5 {
				_ = speaker.Push(a.Frame)
				_ = recorder.Push(clock.Now(), a.Frame)
			}
			if speaker.Pull().Kind == payload.Speech {
				speech++
			}
			clock.Advance(period)
		}
		all = all[1000:]
	}))
	assert.Equal(t, []int{9899, 10990}, []int{speech, written})
}

// The race detector checks that a Push never touches the frame that was pulled.
func TestASpeakerIsSharedBetweenGoroutines(t *testing.T) {
	clock := timers.NewFake()
	speaker, last := NewSpeaker(clock), -1
	pull := func() {
		if f := speaker.Pull(); f.Kind == payload.Speech {
			assert.Greater(t, number(f.Data), last)
			last = number(f.Data)
		}
	}
	var radio sync.WaitGroup
	radio.Go(func() {
		for _, a := range burst(1, 0, 0, 2000) {
			assert.NoError(t, speaker.Push(a.Frame))
			speaker.Play(1)
			clock.Advance(period)
		}
	})
	for range 5000 {
		pull()
	}
	radio.Wait()
	for range maxFrames {
		pull()
	}
	assert.Positive(t, last)
}

// Whatever came before, nothing panics or hangs, and the talker is heard again.
func FuzzPackets(f *testing.F) {
	f.Add([]byte("\x01\x01\x01\x00\x00\xff\x80\x01\x05\x02\x7f\x02\x09\x80\x03\x33"))
	f.Fuzz(func(t *testing.T, script []byte) {
		var all []arrival
		next := burst(1, 0, 0, 1)[0]
		for s := range slices.Chunk(script[:min(len(script), 800)/4*4], 4) {
			next.at += time.Duration(s[0]) * ms
			next.SequenceNumber += uint16(int8(s[1])) << (s[3] >> 7 * 7)
			next.Timestamp += uint32(int8(s[2])) * 160 << (s[3] >> 6 & 1 * 16)
			next.SSRC, next.Marker = uint32(s[3]>>3&3), s[3]&4 != 0
			next.Payload = [][]byte{numbered(0), {0xf0, 0x7c}, {0xf0, 0xfc, 0xf4, 0x4c, 1, 2, 3, 4, 5}, {9}}[s[3]&3]
			all = append(all, next)
		}
		all = append(all, burst(1, next.at+period, 1, 501)...)
		heard := numbers(listener{}.hear(all))
		require.Equal(t, 500, heard[len(heard)-1])
		recorded := record(all, nil)
		require.True(t, slices.ContainsFunc(recorded, func(b []int) bool { return slices.Equal(b[max(0, len(b)-100):], count(401, 501)) }))
	})
}
