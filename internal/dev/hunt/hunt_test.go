package hunt

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sim"
)

var cases = flag.Int("cases", 0, "how many scenarios to run; by default 150, or 600 at full size")

func TestMain(m *testing.M) {
	debug.SetGCPercent(400) // A run keeps little and allocates much.
	// The command line overrides these.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.shrinktime": "10s", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// A judge checks one kind of promise as a run goes. It embeds *run, whose methods
// do nothing.
type judge interface {
	event(user string, e event.Event)
	request(r sim.Request)
	// status gets every radio's at once.
	status(all map[string]mcptt.Status)
	end()
}

// run is what the judges share.
type run struct {
	*story
	now   time.Duration
	fault string
	// seen counts what the runs came across, to show that the checks had work.
	seen map[string]int
	// button has each user's emergency button, and holding whether she holds the talk
	// button in the group's call.
	button  map[string]mcptt.Button
	holding map[string]bool
	// down has the users who have not let go of the talk button, in whichever call it is.
	down map[string]bool
	// views has the group call of each radio that is in one.
	views map[string]view
}

func (*run) event(string, event.Event)      {}
func (*run) request(sim.Request)            {}
func (*run) status(map[string]mcptt.Status) {}
func (*run) end()                           {}

func (r *run) require(ok bool, format string, args ...any) {
	if !ok && r.fault == "" {
		r.fault = fmt.Sprintf("at %v: ", r.now) + fmt.Sprintf(format, args...)
	}
}

// calm returns for how long the network has been perfect since t, at most.
func (r *run) calm(since time.Duration) time.Duration {
	return min(r.now, r.part) - max(since, r.heal)
}

// link returns the present state of the network.
func (r *run) link() link {
	after, _ := slices.BinarySearchFunc(r.links, r.now+1, func(l link, t time.Duration) int { return cmp.Compare(l.since, t) })
	return r.links[after-1]
}

// inFlight is the longest delay of any link.
const inFlight = 620 * time.Millisecond

// lossless returns for how long the network has stayed as it is and lost nothing since t, at most.
func (r *run) lossless(since time.Duration) time.Duration {
	if l := r.link(); !l.lossy() {
		return r.now - max(since, l.since+inFlight)
	}
	return 0
}

// clear is like lossless, for a network that is also fast.
func (r *run) clear(since time.Duration) time.Duration {
	if r.link().slow() {
		return 0
	}
	return r.lossless(since)
}

// strangersNear reports whether a stranger may be talking, or in danger.
func (r *run) strangersNear() bool { return r.strangers && r.now < r.mended+5*second }

func (r *run) play() error {
	scenario, err := sim.Parse("hunt", strings.NewReader(r.text.String()))
	if err != nil {
		return err
	}
	mayday, reach := newMayday(r), newReach(r)
	ears := &ears{hearers: []hearer{mayday, reach}, streams: map[uint32]frame{}, keyed: r.keyed}
	secrecy, private := newSecrecy(r), newPrivateCalls(r)
	judges := []judge{
		newPairing(r), newAgreement(r), newEmergencies(r), newButtons(r), newTraffic(r), newBoard(r), newRollCalls(r), private, newFloor(r), mayday, reach,
	}
	stranger := func(user string) bool { return user == visitor || user == oddity }
	all := map[string]mcptt.Status{}
	result, err := scenario.Run(context.Background(), sim.Options{
		Seed: r.seed,
		OnEvent: func(user string, e event.Event) {
			if stranger(user) {
				return
			}
			ears.event(user, e)
			secrecy.event(user, e)
			switch e := e.(type) {
			case event.Received:
				private.received(user, e)
				return
			case event.Discarded, event.TimerExpired:
				return // With Received they are most of the trace, which the other judges do not read.
			}
			r.now = time.Duration(e.Head().At.Mono)
			for _, j := range judges {
				j.event(user, e)
			}
		},
		OnRequest: func(req sim.Request) {
			if stranger(req.User) {
				return
			}
			ears.flush()
			r.now = req.At
			mayday.check() // The time until now is judged by the buttons as they were.
			for _, j := range judges {
				j.request(req)
			}
		},
		OnStatus: func(at time.Duration, user string, s mcptt.Status) {
			if stranger(user) {
				return
			}
			if r.now, all[user] = at, s; user == r.users[len(r.users)-1] {
				for _, j := range judges {
					j.status(all)
				}
			}
		},
	})
	for _, j := range judges {
		j.end()
	}
	r.require(len(result.Busy) == 0, "%v, left alone, still have a timer running", result.Busy)
	return err
}

// hunt runs cases until there have been enough or one fails, and counts in seen what
// those that passed came across.
func hunt(t *testing.T, seen map[string]int) {
	if err := flag.Set("rapid.checks", strconv.Itoa(*cases-seen["cases"])); err != nil {
		t.Fatal(err)
	}
	shrinking := false
	rapid.Check(t, func(t *rapid.T) {
		r := &run{story: drawStory(t), seen: map[string]int{"cases": 1}}
		if err := r.play(); err != nil || r.fault != "" {
			shrinking = true
			t.Fatalf("the scenario below shows a fault\n# %s\n%s", cmp.Or(r.fault, fmt.Sprint(err)), &r.text)
		}
		if !shrinking {
			for what, n := range r.seen {
				seen[what] += n
			}
		}
	})
}

func TestHunt(t *testing.T) {
	const maxFaults = 20
	*cases = cmp.Or(*cases, testsize.Pick(150, 600))
	seen := map[string]int{}
	// With fresh seeds the hunt goes on after a fault. A fixed seed would meet it again.
	fresh := flag.Lookup("rapid.seed").Value.String() == "0"
	for range maxFaults {
		if t.Run("until a fault", func(t *testing.T) { hunt(t, seen) }) || !fresh {
			break
		}
	}
	for _, what := range slices.Sorted(maps.Keys(seen)) {
		t.Logf("%8d %s", seen[what], what)
	}
	for _, what := range []string{"merges", "emergencies raised", "emergencies checked everywhere", "private calls compared", "private emergencies checked", "silent peers", "floor grants in group calls", "floor grants in private calls", "alerts checked",
		"emergency buttons checked everywhere", "emergency buttons resumed", "frames of a mayday checked", "collisions on the floor", "turns handed on", "fresh tries checked", "sends refused", "protected packets",
		"users lost, by timeout", "users lost, by cancelled_by_other", "safe users checked", "alerts overheard", "roll calls answered",
		"emergencies raised again after an END", "calls found after an alert"} {
		if seen["cases"] >= 300 && seen[what] == 0 {
			t.Errorf("the hunt met no %s", what)
		}
	}
}
