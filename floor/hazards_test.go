package floor

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/transport"
)

// world is several machines on a link with a delay, by default of 2 ms. One who has the
// floor sends RTP at once, and then every 20 ms.
type world struct {
	radios []*rig
	now    time.Duration
	delay  time.Duration
	flying []flight
	// lose sees each delivery; msg is nil for RTP.
	lose func(from, to int, msg *Message) bool
	// heard counts the RTP packets that each radio played from each other.
	heard map[[2]int]int
	next  map[int]time.Duration
}

type flight struct {
	at   time.Duration
	from int
	ssrc uint32
	msg  *Message
}

// newWorld starts n radios, with SSRCs that rise with their number.
func newWorld(t *testing.T, n int, start string, standard bool) *world {
	w := &world{delay: 2 * ms, heard: map[[2]int]int{}, next: map[int]time.Duration{}}
	for i := range n {
		r := newRig(t, Settings{}, standard)
		r.m.cfg.User = fmt.Sprint("u", i)
		r.run(start).m.ssrc = uint32(i + 1)
		r.Out.OnPacket = func(_ event.Subject, p transport.Packet) {
			for msg, err := range Decode(p.Data) {
				assert.NoError(t, err)
				w.flying = append(w.flying, flight{at: w.now + w.delay, from: i, msg: &msg})
			}
		}
		w.radios = append(w.radios, r)
	}
	return w
}

func (w *world) do(script string, who ...int) *world {
	for _, i := range who {
		w.radios[i].run(script)
	}
	return w
}

func (w *world) wait(d time.Duration) *world {
	for end := w.now + d; w.now < end; {
		w.now += ms
		for _, r := range w.radios {
			r.Advance(r.m, ms)
		}
		for len(w.flying) > 0 && w.flying[0].at <= w.now {
			w.deliver(w.flying[0])
			w.flying = w.flying[1:]
		}
		for i, r := range w.radios {
			if r.m.state != HasPermission {
				w.next[i] = 0
			} else if w.now >= w.next[i] {
				w.next[i] = w.now + 20*ms
				w.flying = append(w.flying, flight{at: w.now + w.delay, from: i, ssrc: r.m.ssrc})
			}
		}
	}
	return w
}

func (w *world) deliver(f flight) {
	for to, r := range w.radios {
		switch {
		case to == f.from || w.lose != nil && w.lose(f.from, to, f.msg):
		case f.msg != nil:
			r.m.Receive(r.Now(), *f.msg, r.Out)
		default:
			if _, play := r.m.ReceiveRTP(r.Now(), f.ssrc, r.Out); play {
				w.heard[[2]int{to, f.from}]++
			}
		}
	}
}

func (w *world) talkers() (who []int) {
	for i, r := range w.radios {
		if r.m.state == HasPermission {
			who = append(who, i)
		}
	}
	return who
}

func (w *world) onlyTalker(i int) bool { return slices.Equal(w.talkers(), []int{i}) }

func (w *world) grants() (n int) {
	for _, r := range w.radios {
		n += len(machinetest.All[event.FloorGranted](r.Events))
	}
	return n
}

// Each story reports whether it ends well. It must with our guards, and must not
// with the standard alone.
var stories = []struct {
	name string
	ends func(t *testing.T, standard bool) bool
}{
	{"a partition heals", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 4, silence, standard)
		w.lose = func(from, to int, _ *Message) bool { return from/2 != to/2 }
		w.do("press", 0, 2).wait(time.Second).lose = nil
		return w.wait(200*ms).onlyTalker(2) && w.heard[[2]int{1, 2}] > 0
	}},
	{"five talkers leave the best, not none", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 5, silence, standard)
		w.lose = func(int, int, *Message) bool { return true }
		w.do("press", 0, 1, 2, 3, 4).wait(time.Second).lose = nil
		return w.wait(500 * ms).onlyTalker(4)
	}},
	{"the rival follows the standard", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 2, silence, standard)
		w.radios[0].m.cfg.Standard = true
		w.lose = func(int, int, *Message) bool { return true }
		w.do("press", 0, 1).wait(time.Second).lose = nil
		return w.wait(400 * ms).onlyTalker(0)
	}},
	{"a lost Release clips nothing", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 3, silence, standard).do("press", 0).wait(time.Second)
		w.lose = func(_, to int, msg *Message) bool { return to == 2 && msg != nil && msg.Type == Release }
		w.do("unpress", 0).wait(10*ms).do("press", 1).wait(time.Second)
		return w.heard[[2]int{2, 1}] == w.heard[[2]int{0, 1}] && w.onlyTalker(1)
	}},
	{"one who missed a handover obeys the new talker", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 3, silence, standard).do("press", 0).wait(time.Second)
		w.lose = func(_, to int, msg *Message) bool { return to == 2 && msg != nil }
		w.do("unpress", 0).wait(10*ms).do("press", 1).wait(time.Second).lose = nil
		return w.do("press", 2).wait(time.Second).grants() == 2
	}},
	{"a one-way link", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 2, silence, standard).do("press", 0).wait(time.Second)
		w.lose = func(from, _ int, _ *Message) bool { return from == 1 }
		r := w.do("press", 1).wait(3100 * ms).radios[1]
		return r.m.state == HasNoPermission && slices.Contains(r.EventNames(), "FloorNoAnswer")
	}},
	{"one who was denied still holds the button", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 2, silence, standard).do("press", 0).wait(time.Second).do("press", 1).wait(time.Second)
		return w.do("unpress", 0).wait(200 * ms).onlyTalker(1)
	}},
	{"endless winning Requests", func(t *testing.T, standard bool) bool {
		return newRig(t, Settings{}, standard).run("start, press"+strings.Repeat(", zed request, 30ms", 110)).m.state != PendingRequest
	}},
	{"the originator never presses", func(t *testing.T, standard bool) bool {
		return newRig(t, Settings{}, standard).run("start originator, 3s").m.state == Silence
	}},
	{"the grantee declines", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 3, "start queueing", standard).do("press", 0).wait(time.Second).do("press", 1, 2).wait(time.Second)
		return w.do("unpress", 1, 0).wait(50*ms).do("leave", 1).wait(50 * ms).onlyTalker(2)
	}},
	{"the last in the queue has its 3 s", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 3, "start queueing", standard).do("press", 0).wait(time.Second).do("press", 1).wait(time.Second)
		return w.do("unpress", 1, 0).wait(time.Second).do("press", 2).wait(time.Second).do("press", 1).wait(ms).onlyTalker(1)
	}},
	{"a queue entry is lost", func(t *testing.T, standard bool) bool {
		return newRig(t, Settings{}, standard).run(queued+", bob grants cat").m.state != Queued
	}},
	{"Release overtakes RTP", func(t *testing.T, standard bool) bool {
		r := newRig(t, Settings{}, standard).run(listening + ", bob release, 199ms, bob rtp")
		return r.play && r.m.state == Silence && r.run("1ms, bob rtp").m.state == HasNoPermission
	}},
	{"Granted overtakes RTP, whose sender is no rival", func(t *testing.T, standard bool) bool {
		return newRig(t, Settings{}, standard).run("start, zed taken, press, zed grants me, zed rtp, 300ms, zed request").m.state == HasPermission
	}},
	{"own packets come back", func(t *testing.T, standard bool) bool {
		r := newRig(t, Settings{}, standard).run(talking + ", me rtp, unpress, me rtp, me taken, me release, 1m, me rtp")
		return !r.play && r.m.state == Silence && r.m.ssrc == ssrcOf["me"]
	}},
	{"two radios have one SSRC", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 2, silence, standard)
		w.radios[1].m.ssrc = w.radios[0].m.ssrc
		w.do("press", 0).wait(time.Second)
		return w.heard[[2]int{1, 0}] > 0 && w.radios[1].m.ssrc != w.radios[0].m.ssrc
	}},
	{"an upgrade lets its author in", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 2, silence, standard).do("press", 0).wait(time.Second)
		return w.do("type emergency u1", 0, 1).do("press", 1).wait(10 * ms).onlyTalker(1)
	}},
	{"the author is queued already", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 2, "start queueing", standard).do("press", 0).wait(time.Second).do("press", 1).wait(time.Second)
		return w.do("type emergency u1", 0, 1).wait(10 * ms).onlyTalker(1)
	}},
	{"the floor is on offer to another", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 3, "start queueing", standard).do("press", 0).wait(time.Second).do("press", 1).wait(time.Second)
		w.do("unpress", 1, 0).wait(time.Second).do("type emergency u2", 0, 1, 2).do("press", 2).wait(10 * ms)
		return w.onlyTalker(2) && w.radios[1].m.state == HasNoPermission
	}},
	{"a key that repeats defeats the talk time", func(t *testing.T, standard bool) bool {
		r := newRig(t, Settings{}, standard).run(talking + ", 30s" + strings.Repeat(", press, 2s", 5) + ", merge, press, 1s")
		return r.m.state == Silence && r.run("unpress, press, 120ms").m.state == HasPermission &&
			r.run("30s, 3s, press, 120ms").m.state == HasPermission
	}},
	{"a flood of requests draws a flood of answers", func(t *testing.T, standard bool) bool {
		most := 0
		for _, c := range [][2]string{{talking, "bob request noqueue"}, {talking, "bob request"}, {talking, "bob asks"}, {granting, "cat request"}, {granting, "bob request"}} {
			r := newRig(t, Settings{}, standard).run(c[0])
			r.Clear()
			most = max(most, len(r.run(strings.Repeat(c[1]+",", 500)).Packets))
		}
		return most == answerBurst
	}},
	{"a queue of users who are not there", func(t *testing.T, standard bool) bool {
		return newRig(t, Settings{}, standard).run(requesting+", bob grants me a b c d e f g h i, unpress, 10s").m.state == Silence
	}},
	{"the opening Granted is lost", func(t *testing.T, standard bool) bool {
		w := newWorld(t, 2, silence, standard)
		w.lose = func(_, _ int, msg *Message) bool { return msg != nil && msg.Type == Granted }
		w.do("close, start originator, press", 0).wait(100 * ms)
		return w.radios[1].m.talker.user == "u0"
	}},
}

func TestHazards(t *testing.T) {
	for _, s := range stories {
		t.Run(s.name, func(t *testing.T) {
			assert.True(t, s.ends(t, false), "with our guards")
			assert.False(t, s.ends(t, true), "with the standard alone")
		})
	}
}

func TestHerUpgradeProtectsTheTalker(t *testing.T) {
	assert.Equal(t, HasPermission, newRig(t, Settings{}, false).run(talking+", type emergency me, zed request emergency").m.state)
	assert.Equal(t, PendingGranted, newRig(t, Settings{}, false).run(talking+", type emergency me, type basic bob, bob request p=2").m.state)
}

func TestAnnouncementsAreBounded(t *testing.T) {
	for start, want := range map[string]int{"private": 0, "basic": 2, "broadcast": 3 + 18} {
		r := newRig(t, Settings{}, false).run("start originator " + start + ", press, 10s")
		assert.Len(t, r.Packets, 1+want, start)
	}
}

func TestTenPressAtOnce(t *testing.T) {
	for _, standard := range []bool{false, true} {
		w := newWorld(t, 10, silence, standard).do("press", 0, 1, 2, 3, 4, 5, 6, 7, 8, 9).wait(time.Second)
		assert.True(t, w.grants() == 1 && w.onlyTalker(9), "standard: %v", standard)
	}
}

func TestMemoryIsBoundedInAFloodOfNames(t *testing.T) {
	for _, standard := range []bool{false, true} {
		r := newRig(t, Settings{QueueCapacity: maxQueue}, standard).run(talking)
		for i := range uint32(1000) {
			r.m.Receive(r.Now(), Message{SSRC: 1000 + i, UserID: fmt.Sprintf("%0255d", i), Indicator: Some(QueueingSupported)}, r.Out)
			r.m.ReceiveRTP(r.Now(), 5000+i, r.Out)
		}
		assert.LessOrEqual(t, len(r.m.guards.rivals), maxRivals)
		r.Clear()
		if r.run("unpress"); assert.Len(t, r.Packets, 1) {
			assert.InDelta(t, maxQueueOctets, len(r.Packets[0].Data), 1000)
		}
	}
}

// Whatever the delay, the gap between the presses, the ranks and the caps.
func TestOneOfThoseWhoPressKeepsTheFloor(t *testing.T) {
	for name, prepare := range map[string]func(*world){
		"equal":     func(*world) {},
		"priority":  func(w *world) { w.radios[0].m.cfg.Settings.Priority = 9 },
		"capped":    func(w *world) { w.radios[0].m.cfg.Settings.Priority, w.radios[1].m.cfg.Settings.MaxPriority = 9, 1 },
		"in danger": func(w *world) { w.do("danger", 0, 1) },
		"standard":  func(w *world) { w.radios[0].m.cfg.Standard = true },
	} {
		for _, delay := range []time.Duration{2, 50, 70, 130, 300, 900, 2500} {
			for _, gap := range []time.Duration{0, 30, 100, 250} {
				for i, order := range [][]int{{0, 1}, {1, 0}, {0, 1, 2}, {2, 1, 0}} {
					w := newWorld(t, 3, []string{silence, "start queueing"}[i%2], false)
					w.delay = delay * ms
					prepare(w)
					for _, who := range order {
						w.do("press", who).wait(gap * ms)
					}
					settle := time.Second + 6*w.delay
					if name == "in danger" {
						settle = min(settle, turnTime-time.Second)
					}
					assert.Len(t, w.wait(settle).talkers(), 1, "%s: delay %d, gap %d, order %v", name, delay, gap, order)
				}
			}
		}
	}
}

func TestDefaultPrioritiesAreEqual(t *testing.T) {
	for _, standard := range []int{0, 1} {
		w := newWorld(t, 2, silence, false)
		w.radios[standard].m.cfg.Standard = true
		assert.True(t, w.do("press", 0).wait(time.Second).do("press", 1).wait(time.Second).onlyTalker(0))
	}
	// Other radios may send their default of 1.
	assert.Equal(t, HasPermission, newRig(t, Settings{}, false).run(talking+", zed request p=1").m.state)
	assert.Equal(t, PendingGranted, newRig(t, Settings{}, true).run(talking+", zed request p=1").m.state)
}

func TestGrantedHeadedWithTheRequestersSSRC(t *testing.T) {
	granted := func(r *rig, user string) *rig {
		r.m.Receive(r.Now(), Message{Type: Granted, SSRC: ssrcOf[user], UserID: user, Queue: []QueueEntry{{UserID: "ann"}}}, r.Out)
		return r
	}
	for _, setup := range []string{requesting, silence + ", press"} {
		r := granted(newRig(t, Settings{}, false).run(setup), "me")
		assert.Equal(t, HasPermission, r.m.state)
		assert.Len(t, r.m.queue, 1)
	}
	assert.True(t, granted(newRig(t, Settings{}, false).run(listening+", cat request"), "cat").run("cat rtp").play, "a listener follows it")
	assert.Equal(t, PendingRequest, newRig(t, Settings{}, false).run(requesting+", me grants me").m.state, "an echo of the opening Granted")
}
