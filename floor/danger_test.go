package floor

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/internal/dev/testsize"
)

const (
	// mayday has the local user talk in danger.
	mayday = "danger, start emergency queueing, press, 120ms"
	// zedAsks is the Request of another user in danger.
	zedAsks = "zed request p=255 emergency"
	// behind has her wait, denied, while another user in danger talks.
	behind = "danger, start emergency, bob claims, press, bob denies me"
)

func TestDangerRows(t *testing.T) {
	testRows(t, []row{
		{"she claims", "danger, start, press", "120ms", outcome{sends: "Request Request Taken Granted", events: "granted", state: HasPermission, timers: "T206 claim", trace: "guard:danger"}},
		{"ever less often", mayday, "1060ms", outcome{sends: "Granted Granted Granted Granted", state: HasPermission, timers: "T206 claim", trace: "guard:danger"}},
		{"as the originator", "danger, start emergency originator", "press", outcome{sends: "Granted", state: HasPermission, timers: "T206 claim", trace: "guard:danger"}},
		{"not in a broadcast", "danger, start broadcast originator", "press", outcome{state: HasPermission, timers: "T206 announce", trace: "guard:unused-floor"}},
		{"after a merge", mayday + ", merge", "press, 120ms", outcome{sends: "Request Request Request Taken Granted", events: "granted", state: HasPermission, timers: "T206 claim", trace: "guard:danger"}},
		{"she withdraws the claim", mayday, "safe, 1s", outcome{sends: "Granted", state: HasPermission, timers: "T206", trace: "guard:danger"}},
		{"she keeps the floor", mayday, "zed rtp, zed request p=254 emergency noqueue, zed denies me", outcome{sends: "Request Deny:zed:1", state: HasPermission, timers: "T206 claim", trace: "unexpected"}},
		{"button up, any Request", "danger, start emergency originator", "ann request p=0", outcome{sends: "Granted:ann", events: "revoked:preempted", state: PendingGranted, timers: "T205", trace: "7.2.3.5.7"}},
		{"button up, any talker", "danger, start emergency originator", "ann rtp", outcome{sends: "Release", events: "revoked:preempted taken:", state: HasNoPermission, timers: "T203", trace: "guard:danger"}},
		{"a fresh press after it", mayday + ", 30s, unpress", "press", outcome{sends: "Request", state: PendingRequest, timers: "T201", trace: "7.2.3.3.2"}},

		{"the button goes on, denied", requesting + ", bob denies me", "danger", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:danger"}},
		{"the button goes on, queued", queued, "danger", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:danger"}},
		{"the button goes on, pre-empted", granting, "danger", outcome{sends: "Request", state: PendingRequest, timers: "T201", trace: "guard:danger"}},
		{"the button goes on, talking", talking, "danger", outcome{sends: "Granted", state: HasPermission, timers: "T206 claim", trace: "guard:danger"}},
		{"she presses while granting", grantingFromQueue + ", danger", "press", outcome{sends: "Request", state: PendingRequest, timers: "T201", trace: "guard:danger"}},
		{"the talker will not yield", "danger, " + requesting, "bob denies me, bob queues me 1, 100ms, bob rtp, bob taken, 20ms", outcome{sends: "Request Request Taken Granted", events: "granted", state: HasPermission, timers: "T206 claim", trace: "guard:danger"}},
		{"she waits for one in danger", behind, "400ms, bob rtp, 400ms", outcome{state: HasNoPermission, timers: "T203 wait"}},
		{"who finishes", behind, "bob release", outcome{sends: "Request", events: "idle", state: PendingRequest, timers: "T201", trace: "guard:danger"}},
		{"who hands on", behind, "bob grants cat", outcome{sends: "Request", events: "taken:cat", state: PendingRequest, timers: "T203 T201", trace: "guard:danger"}},
		{"who falls silent", behind, "500ms", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:danger"}},

		{"a talker hears her Request", "start emergency, press, 120ms", zedAsks, outcome{sends: "Granted:zed", events: "revoked:preempted", state: PendingGranted, timers: "T205", trace: "7.2.3.5.7"}},
		{"even in a flood", talking + strings.Repeat(", bob request noqueue", 100), zedAsks + ", " + zedAsks, outcome{sends: "Granted:zed Granted:zed", events: "revoked:preempted", state: PendingGranted, timers: "T205", trace: "7.2.3.7.10"}},
		{"a talker hears her talk", talking, "bob claims", outcome{sends: "Release", events: "revoked:preempted taken:bob", state: HasNoPermission, timers: "T203", trace: "guard:danger"}},
		{"a grant waits", "start emergency, press, 120ms, bob request p=9 emergency", zedAsks, outcome{sends: "Granted:zed", state: PendingGranted, timers: "T205", trace: "guard:upgrade"}},
		{"a listener moves", listening + ", " + zedAsks, "zed rtp, bob rtp", outcome{events: "taken:zed", state: HasNoPermission, timers: "T203", trace: "unexpected"}},
		{"but not from one in danger", listening + ", bob claims", "zed claims, zed rtp", outcome{state: HasNoPermission, timers: "T203", trace: "unexpected"}},
		{"unless she has handed on", listening + ", bob claims, bob passes cat", "zed claims", outcome{events: "taken:zed", state: HasNoPermission, timers: "T203", trace: "7.2.3.4.5"}},
		{"nor from a grantee", listening + ", bob passes cat, cat rtp, bob request p=255 emergency", "zed claims", outcome{state: HasNoPermission, timers: "T203", trace: "unexpected"}},
		{"unless the grant is given up", listening + ", bob passes cat, cat rtp, bob release", "zed claims", outcome{events: "taken:zed", state: HasNoPermission, timers: "T203", trace: "7.2.3.4.5"}},
		{"or goes to the next", listening + ", bob passes cat, cat rtp, bob passes zed", "zed claims", outcome{events: "taken:zed", state: HasNoPermission, timers: "T203", trace: "7.2.3.4.5"}},
		{"her own claim outlasts the grant", listening + ", bob passes cat, cat claims, bob passes cat, bob release", "zed claims", outcome{state: HasNoPermission, timers: "T203", trace: "unexpected"}},
		{"a press in a fade waits", listening + ", bob claims, press, 440ms", "40ms", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "7.2.3.6.9"}},
		{"a late repeat", listening + ", bob claims, bob release", "bob claims", outcome{state: Silence, timers: "T230", trace: "unexpected"}},
	})
}

func TestOnlyAUserInDangerSends255InAnEmergency(t *testing.T) {
	for script, want := range map[string]uint8{
		"start, press": 255, "start emergency, press": 254, "start emergency originator": 254,
		"danger, start emergency originator": 254, "danger, start emergency, press": 255,
	} {
		assert.Equal(t, Some(want), newRig(t, Settings{Priority: 255}, false).run(script).sent()[0].Priority, script)
	}
	r := newRig(t, Settings{Priority: 255, MaxPriority: 1, UserPriorities: map[string]uint8{"zed": 0}}, false)
	assert.Equal(t, PendingGranted, r.run("start emergency, press, 120ms, "+zedAsks).m.state)
}

// Radio 0 is in danger. The others press and let go at random, over lossy and
// one-way links. The last follows the standard alone, and need not play her.
func TestWhoeverHearsHerPlaysHer(t *testing.T) {
	const n = 5
	for seed := range testsize.Pick[uint64](45, 150) {
		random := rand.New(rand.NewPCG(seed, 0))
		w := newWorld(t, n, []string{silence, "start emergency", "start emergency queueing"}[seed%3], false)
		w.delay, w.radios[n-1].m.cfg.Standard = time.Duration(1+random.IntN(150))*ms, true
		cuts, reached := random.Uint32()&random.Uint32(), [n]int{}
		w.lose = func(from, to int, msg *Message) bool {
			lost := cuts>>(from*n+to)&1 != 0 || random.IntN(10) == 0
			if !lost && from == 0 && msg == nil {
				reached[to]++
			}
			return lost
		}
		meddle := func(first, times int) {
			for range times {
				w.do([]string{"press", "press", "unpress"}[random.IntN(3)], first+random.IntN(n-first)).wait(100 * ms)
			}
		}
		meddle(0, 15)
		w.do("danger, press", 0)
		meddle(1, 8)
		reached = [n]int{}
		clear(w.heard)
		meddle(1, 30)
		assert.Equal(t, HasPermission, w.radios[0].m.state, "seed %d", seed)
		for to := 1; to < n-1; to++ {
			assert.Equal(t, reached[to], w.heard[[2]int{to, 0}], "seed %d, radio %d", seed, to)
		}
	}
}
