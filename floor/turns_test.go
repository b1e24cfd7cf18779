package floor

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
)

const (
	catAsks = "cat request p=255 emergency"
	// inLine has the local user wait for her turn, while bob talks in danger.
	inLine = "danger, start emergency, bob claims, press, bob queues me 1"
	// spent has her hold the talk button as her talk time ends, and lent talk after the gap.
	spent = mayday + ", 30s"
	lent  = spent + ", 1120ms"
)

// claimsFor has a user in danger talk for so many seconds.
func claimsFor(user string, seconds int) string {
	return strings.Repeat(", 250ms, "+user+" claims", 4*seconds)
}

func TestTurnRows(t *testing.T) {
	testRows(t, []row{
		{"she queues a claim without queueing", "danger, start emergency, press, 120ms", zedAsks, outcome{sends: "Granted QueuePositionInfo+zed@1", state: HasPermission, timers: "T206 claim turn", trace: "7.2.3.5.4"}},
		{"her turn ends", mayday + ", bob request, " + zedAsks + ", " + catAsks + ", 7999ms", "1ms", outcome{sends: "Granted:zed+cat@1+bob@2", events: "revoked:turn_over", state: PendingGranted, timers: "T205", trace: "guard:turns"}},
		{"at once if it was long", mayday + ", 8s", zedAsks, outcome{sends: "Granted QueuePositionInfo+zed@1 Granted:zed", events: "revoked:turn_over", state: PendingGranted, timers: "T205", trace: "guard:turns"}},
		{"not for one who is not in danger", mayday + ", bob request p=255, 8s", "", outcome{state: HasPermission, timers: "T206 claim"}},
		{"until her claim comes", mayday + ", bob request, zed request, 8s", zedAsks, outcome{sends: "Granted QueuePositionInfo+zed@1 Granted:zed+bob@1", events: "revoked:turn_over", state: PendingGranted, timers: "T205", trace: "guard:turns"}},
		{"not for one who has let go", mayday + ", " + zedAsks + ", zed release, 8s", "", outcome{state: HasPermission, timers: "T206 claim"}},
		{"not for a rival who will give way", mayday + ", 8s, cat claims, " + catAsks, "", outcome{state: HasPermission, timers: "T206 claim"}},
		{"that rival's queue is kept", mayday + ", cat claims, " + catAsks + ", cat passes me bob", "unpress", outcome{sends: "Granted:bob", events: "released", state: PendingGranted, timers: "T205", trace: "7.2.3.5.6"}},
		{"she asks for her next turn", mayday + ", 8s, " + zedAsks, "zed rtp", outcome{sends: "Request", events: "taken:zed", state: PendingRequest, timers: "T203 T201", trace: "guard:turns"}},
		{"she is safe before that", mayday + ", " + zedAsks + ", " + catAsks, "safe", outcome{sends: "Granted:zed+cat@1", events: "revoked:turn_over", state: PendingGranted, timers: "T205", trace: "guard:turns"}},
		{"her call ends", mayday + ", " + zedAsks + ", " + catAsks, "close", outcome{sends: "Granted:zed+cat@1", events: "revoked:stopped", state: StartStop, trace: "7.2.3.9.2"}},
		{"or merges", mayday + ", " + zedAsks, "merge", outcome{sends: "Granted:zed", events: "revoked:merged idle", state: Silence, timers: "T230", trace: "7.2.3.2.3"}},
		{"the next has gone", mayday + ", " + zedAsks + ", " + catAsks + ", 8319ms", "1ms", outcome{sends: "Granted:cat", state: PendingGranted, timers: "T205", trace: "7.2.3.7.6"}},
		{"whoever else talks", mayday + ", " + zedAsks + ", " + catAsks + ", 8200ms, bob taken, bob grants ann, bob rtp, 119ms", "1ms", outcome{sends: "Granted:cat", state: PendingGranted, timers: "T205", trace: "7.2.3.7.6"}},
		{"but for one in danger", mayday + ", " + zedAsks + ", " + catAsks + ", 8200ms", "bob claims", outcome{sends: "Request", events: "taken:bob", state: PendingRequest, timers: "T203 T201", trace: "guard:turns"}},
		{"the last has gone", mayday + ", " + zedAsks + ", 8319ms", "1ms", outcome{sends: "Release Request", events: "idle", state: PendingRequest, timers: "T201", trace: "guard:danger"}},

		{"a claim does not cost a place", inLine + claimsFor("bob", 11), "", outcome{state: Queued, timers: "T203 wait"}},
		{"nor do seven that are lost", inLine + ", bob claims" + strings.Repeat(", 390ms, bob rtp", 10), "", outcome{state: Queued, timers: "T203 wait"}},
		{"nor a rescuer's", queued, "bob claims", outcome{state: Queued, timers: "T203", trace: "guard:announce"}},
		{"the queue moves", inLine, "bob passes cat me, cat claims", outcome{events: "taken:cat", state: Queued, timers: "T203 wait", trace: "guard:announce"}},
		{"it moves without her", inLine, "bob passes cat, cat rtp", outcome{sends: "Request", events: "taken:cat denied:1", state: PendingRequest, timers: "T203 T201", trace: "guard:turns"}},
		{"it stands still", inLine + claimsFor("bob", 11) + ", 400ms, bob rtp, 400ms, bob rtp", "200ms", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:turns"}},
		{"a late Release has cost her place", inLine, "bob queues me 254", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:turns"}},
		{"which the talker tells her", mayday + ", " + zedAsks, "zed release", outcome{sends: "QueuePositionInfo+zed@254", state: HasPermission, timers: "T206 claim", trace: "7.2.3.5.3"}},
		{"her place was an ordinary one", queued + ", bob claims", "danger", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:turns"}},
		{"she lets go", inLine, "unpress", outcome{sends: "Release", events: "denied:255", state: HasNoPermission, timers: "T203", trace: "guard:turns"}},
		{"she is safe", inLine, "safe", outcome{sends: "Release Request", state: PendingRequest, timers: "T203 T201", trace: "guard:turns"}},

		{"her talk time ends", mayday + ", 29999ms", "1s", outcome{sends: "Release", events: "revoked:time_limit idle", state: Silence, timers: "T230 gap", trace: "7.2.3.5.11"}},
		{"she talks on without claims", spent, "20s", outcome{sends: "Request Request Request Taken", events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.6.6"}},
		{"after a merge too", spent + ", merge, press", "1120ms", outcome{sends: "Request Request Request Taken", events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.6.6"}},
		{"another asks in the gap", spent + ", 900ms", "bob request, 900ms", outcome{state: Silence, timers: "T230 gap", trace: "guard:turns"}},
		{"another talks in the gap", spent, "bob taken, 3s", outcome{events: "taken:bob", state: HasNoPermission, timers: "T203", trace: "7.2.3.3.6"}},
		{"anybody pre-empts her", lent, "ann request p=0", outcome{sends: "Granted:ann", events: "revoked:preempted", state: PendingGranted, timers: "T205", trace: "7.2.3.5.7"}},
		{"but for another who is spent", lent, "zed waits", outcome{sends: "Deny:zed:1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
		{"a key that repeats gains no rank", spent + strings.Repeat(", 1s, press", 10) + ", bob request, bob rtp", "press", outcome{state: HasNoPermission, timers: "T203"}},
		{"safe, her key is only stuck", lent, "safe, 1m", outcome{sends: "Release", events: "revoked:time_limit idle", state: Silence, timers: "T230", trace: "7.2.3.5.11"}},
		{"the same while she asks", spent + ", 1s", "safe, 1m", outcome{sends: "Release", events: "idle", state: Silence, timers: "T230", trace: "guard:turns"}},
		{"the emergency button gives new talk time", talking + ", 30s, bob taken", "danger", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:danger"}},
		{"to a talker too", talking + ", 29s, danger, 26s", "", outcome{state: HasPermission, timers: "T206 claim"}},
	})
}

func TestTheAnswersToABurstOfClaimsFitASendQueue(t *testing.T) {
	r := newRig(t, Settings{}, false).run(mayday)
	r.Clear()
	assert.Len(t, r.run(strings.Repeat(zedAsks+",", 100)).Packets, 48)
}

func TestSixteenInDangerWaitWhateverElseIsQueued(t *testing.T) {
	r := newRig(t, Settings{QueueCapacity: 1}, false).run(mayday + ", bob request")
	for i := range 20 {
		r.run(fmt.Sprintf("u%d request p=255 emergency", i))
	}
	require.Len(t, r.m.queue, maxTurns+1)
	assert.Equal(t, []string{"u0", "u15", "bob"}, []string{r.m.queue[0].UserID, r.m.queue[15].UserID, r.m.queue[16].UserID})

	r = newRig(t, Settings{}, false).run(mayday + ", bob request, cat request")
	r.m.cfg.Path.MTU = 80 // There is room for two.
	assert.Equal(t, "zed", r.run(zedAsks).m.queue[0].UserID)
	assert.Len(t, r.m.queue, 2)
}

func TestTheClaimsOfACrowdDoNotPushOutTheTalkers(t *testing.T) {
	r := newRig(t, Settings{}, false).run("start emergency, bob claims, 100ms")
	for i := range uint32(maxTurns) {
		msg := message("zed", "request", []string{"p=255", "emergency"})
		msg.SSRC, msg.UserID = 1000+i, fmt.Sprint("u", i)
		r.m.Receive(r.Now(), msg, r.Out)
	}
	assert.True(t, r.m.InDanger(r.Now(), ssrcOf["bob"]))
	assert.True(t, r.m.InDanger(r.Now(), 1000+maxTurns-1))
}

func TestAStandardRescuerWhosePlaceWasLostIsHeard(t *testing.T) {
	w := newWorld(t, 2, "start emergency queueing", false)
	w.radios[1].m.cfg.Standard = true
	w.do("danger, press", 0).wait(time.Second).do("press", 1).wait(time.Second)
	w.radios[0].m.queue = nil
	assert.True(t, w.wait(33*time.Second).onlyTalker(1))
}

// Radios 0 to n-1 are in danger, and hold their talk buttons for ever. Radio n is a rescuer
// who does the same, and the last only listens.
func TestEverybodyWhoHoldsTheButtonIsHeard(t *testing.T) {
	const talkTime = 30
	for seed := uint64(0); seed < 12; seed += testsize.Pick[uint64](5, 1) {
		n, loss := 2+int(seed%3), int(seed/6)*20
		random := rand.New(rand.NewPCG(seed, 0))
		w := newWorld(t, n+2, []string{"start emergency", "start emergency queueing"}[seed%2], false)
		w.lose = func(int, int, *Message) bool { return random.IntN(100) < loss }
		for _, i := range random.Perm(n) {
			w.do("danger, press", i).wait(time.Duration(random.IntN(300)) * ms)
		}
		w.do("press", n)
		heard := func(seconds int) (each []int) {
			clear(w.heard)
			w.wait(time.Duration(seconds) * time.Second)
			for i := range n + 1 {
				each = append(each, w.heard[[2]int{n + 1, i}]*100/(100-loss)/50)
			}
			return each
		}
		for i, seconds := range heard(8*n + loss)[:n] {
			assert.GreaterOrEqual(t, seconds, 6, "seed %d: the first turn of %d", seed, i)
		}
		assert.GreaterOrEqual(t, heard(22*n + talkTime + 2*loss)[n], 20, "seed %d: the rescuer", seed)
		later := heard((n + 1) * (talkTime + 1))
		for i, seconds := range later[:n] {
			assert.GreaterOrEqual(t, seconds, 20, "seed %d: %d after her talk time", seed, i)
		}
		assert.Zero(t, later[n], "seed %d: the rescuer's key is stuck", seed)
	}
}
