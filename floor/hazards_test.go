package floor

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/machinetest"
	"github.com/talkaround/talkaround/transport"
)

// world is several machines on a link with a delay of 2 ms. One who has the
// floor sends RTP at once, and then every 20 ms.
type world struct {
	radios []*rig
	now    time.Duration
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
func newWorld(t *testing.T, n int, start string, uncured hazard) *world {
	w := &world{heard: map[[2]int]int{}, next: map[int]time.Duration{}}
	for i := range n {
		r := newRig(t, Settings{}, uncured)
		r.m.user = fmt.Sprint("u", i)
		r.run(start).m.ssrc = uint32(i + 1)
		r.Out.OnPacket = func(_ event.Subject, p transport.Packet) {
			for msg, err := range Decode(p.Data) {
				assert.NoError(t, err)
				w.flying = append(w.flying, flight{at: w.now + 2*ms, from: i, msg: &msg})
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
				w.flying = append(w.flying, flight{at: w.now + 2*ms, from: i, ssrc: r.m.ssrc})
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

// Each story reports whether it ends well. It must with its hazard's cure, and
// must not without it.
var stories = []struct {
	name string
	cure hazard
	ends func(t *testing.T, uncured hazard) bool
}{
	{"H1 a partition heals", h1, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 4, si, uncured)
		w.lose = func(from, to int, _ *Message) bool { return from/2 != to/2 }
		w.do("press", 0, 2).wait(time.Second).lose = nil
		return w.wait(200*ms).onlyTalker(2) && w.heard[[2]int{1, 2}] > 0
	}},
	{"H1 five talkers leave the best, not none", h1, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 5, si, uncured)
		w.lose = func(int, int, *Message) bool { return true }
		w.do("press", 0, 1, 2, 3, 4).wait(time.Second).lose = nil
		return w.wait(500 * ms).onlyTalker(4)
	}},
	{"H1 the rival follows the standard", h1, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 2, si, uncured)
		w.radios[0].m.guards.uncured = h1
		w.lose = func(int, int, *Message) bool { return true }
		w.do("press", 0, 1).wait(time.Second).lose = nil
		return w.wait(200 * ms).onlyTalker(0)
	}},
	{"H2 ten press at once", h2, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 10, si, uncured).do("press", 0, 1, 2, 3, 4, 5, 6, 7, 8, 9).wait(time.Second)
		return w.grants() == 1 && w.onlyTalker(9)
	}},
	{"H3 a lost Release clips nothing", h3, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 3, si, uncured).do("press", 0).wait(time.Second)
		w.lose = func(_, to int, msg *Message) bool { return to == 2 && msg != nil && msg.Type == Release }
		w.do("unpress", 0).wait(10*ms).do("press", 1).wait(time.Second)
		return w.heard[[2]int{2, 1}] == w.heard[[2]int{0, 1}] && w.onlyTalker(1)
	}},
	{"H3 one who missed a handover obeys the new talker", h3, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 3, si, uncured).do("press", 0).wait(time.Second)
		w.lose = func(_, to int, msg *Message) bool { return to == 2 && msg != nil }
		w.do("unpress", 0).wait(10*ms).do("press", 1).wait(time.Second).lose = nil
		return w.do("press", 2).wait(time.Second).grants() == 2
	}},
	{"H4 a one-way link", h4, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 2, si, uncured).do("press", 0).wait(time.Second)
		w.lose = func(from, _ int, _ *Message) bool { return from == 1 }
		r := w.do("press", 1).wait(3100 * ms).radios[1]
		return r.m.state == HasNoPermission && slices.Contains(r.EventNames(), "FloorNoAnswer")
	}},
	{"H4 endless winning Requests", h4, func(t *testing.T, uncured hazard) bool {
		return newRig(t, Settings{}, uncured).run("start, press"+strings.Repeat(", zed request, 30ms", 110)).m.state != PendingRequest
	}},
	{"H5 the originator never presses", h5, func(t *testing.T, uncured hazard) bool {
		return newRig(t, Settings{}, uncured).run("start originator, 3s").m.state == Silence
	}},
	{"H6 the grantee declines", h6, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 3, "start queueing", uncured).do("press", 0).wait(time.Second).do("press", 1, 2).wait(time.Second)
		return w.do("unpress", 1, 0).wait(50*ms).do("leave", 1).wait(50 * ms).onlyTalker(2)
	}},
	{"H6 the last in the queue has its 3 s", h6, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 3, "start queueing", uncured).do("press", 0).wait(time.Second).do("press", 1).wait(time.Second)
		return w.do("unpress", 1, 0).wait(time.Second).do("press", 2).wait(time.Second).do("press", 1).wait(ms).onlyTalker(1)
	}},
	{"H6 a queue entry is lost", h6, func(t *testing.T, uncured hazard) bool {
		return newRig(t, Settings{}, uncured).run(qu+", bob grants cat").m.state != Queued
	}},
	{"H7 Release overtakes RTP", h7, func(t *testing.T, uncured hazard) bool {
		r := newRig(t, Settings{}, uncured).run(np + ", bob release, 199ms, bob rtp")
		return r.play && r.m.state == Silence && r.run("1ms, bob rtp").m.state == HasNoPermission
	}},
	{"H7 Granted overtakes RTP, whose sender is no rival", h7, func(t *testing.T, uncured hazard) bool {
		return newRig(t, Settings{}, uncured).run("start, zed taken, press, zed grants me, zed rtp, 300ms, zed request").m.state == HasPermission
	}},
	{"H8 own packets come back", h8, func(t *testing.T, uncured hazard) bool {
		r := newRig(t, Settings{}, uncured).run(hp + ", me rtp, unpress, me rtp, me taken, me release, me rtp")
		return !r.play && r.m.state == Silence && r.m.ssrc == ssrcOf["me"]
	}},
	{"H8 two radios have one SSRC", h8, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 2, si, uncured)
		w.radios[1].m.ssrc = w.radios[0].m.ssrc
		w.do("press", 0).wait(time.Second)
		return w.heard[[2]int{1, 0}] > 0 && w.radios[1].m.ssrc != w.radios[0].m.ssrc
	}},
	{"H9 an upgrade lets its author in", h9, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 2, si, uncured).do("press", 0).wait(time.Second)
		return w.do("type emergency u1", 0, 1).do("press", 1).wait(10 * ms).onlyTalker(1)
	}},
	{"H9 the author is queued already", h9, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 2, "start queueing", uncured).do("press", 0).wait(time.Second).do("press", 1).wait(time.Second)
		return w.do("type emergency u1", 0, 1).wait(10 * ms).onlyTalker(1)
	}},
	{"H9 the floor is on offer to another", h9, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 3, "start queueing", uncured).do("press", 0).wait(time.Second).do("press", 1).wait(time.Second)
		w.do("unpress", 1, 0).wait(time.Second).do("type emergency u2", 0, 1, 2).do("press", 2).wait(10 * ms)
		return w.onlyTalker(2) && w.radios[1].m.state == HasNoPermission
	}},
	{"H10 a flood of names", h10, func(t *testing.T, uncured hazard) bool {
		r := newRig(t, Settings{QueueCapacity: maxQueue}, uncured).run(hp)
		for i := range uint32(1000) {
			r.m.Receive(r.Now(), Message{SSRC: 1000 + i, UserID: fmt.Sprintf("%0255d", i), Indicator: Some(QueueingSupported)}, r.Out)
			r.m.ReceiveRTP(r.Now(), 5000+i, r.Out)
		}
		rivals := len(r.m.guards.rivals)
		r.Clear()
		r.run("unpress")
		return rivals <= maxRivals && len(r.Packets) == 1 && len(r.Packets[0].Data) <= 65507
	}},
	{"H11 the opening Granted is lost", h11, func(t *testing.T, uncured hazard) bool {
		w := newWorld(t, 2, si, uncured)
		w.lose = func(_, _ int, msg *Message) bool { return msg != nil && msg.Type == Granted }
		w.do("close, start originator, press", 0).wait(100 * ms)
		return w.radios[1].m.talker.user == "u0"
	}},
}

func TestHazards(t *testing.T) {
	for _, s := range stories {
		t.Run(s.name, func(t *testing.T) {
			assert.True(t, s.ends(t, 0), "with the cure")
			assert.False(t, s.ends(t, s.cure), "without it")
		})
	}
}

func TestOwnUpgradeProtectsTheTalker(t *testing.T) {
	assert.Equal(t, HasPermission, newRig(t, Settings{}, 0).run(hp+", type emergency me, zed request emergency").m.state)
	assert.Equal(t, PendingGranted, newRig(t, Settings{}, 0).run(hp+", type emergency me, type basic bob, bob request p=2").m.state)
}

func TestAnnouncementsAreBounded(t *testing.T) {
	for start, want := range map[string]int{"private": 0, "basic": 2, "broadcast": 3 + 18} {
		r := newRig(t, Settings{}, 0).run("start originator " + start + ", press, 10s")
		assert.Len(t, r.Packets, 1+want, start)
	}
}
