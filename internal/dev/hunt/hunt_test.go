package hunt

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/internal/dev/testsize"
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

// tally is what the scenarios that passed came across, and how many of them needed each excuse.
type tally struct {
	cases int
	seen  map[string]int
	used  map[*excuse]int
}

func (all *tally) add(r *run) {
	all.cases++
	for what, n := range r.seen {
		all.seen[what] += n
	}
	for e := range r.used {
		all.used[e]++
	}
}

func (all *tally) log(t *testing.T) {
	t.Logf("%d scenarios passed, and came across:", all.cases)
	for _, what := range slices.Sorted(maps.Keys(all.seen)) {
		t.Logf("%8d %s", all.seen[what], what)
	}
	t.Log("So many of them needed an excuse:")
	for _, e := range excuses {
		t.Logf("%8d %5.1f%% %s", all.used[e], 100*float64(all.used[e])/float64(max(all.cases, 1)), e.name)
	}
}

// hunt runs cases until there have been enough or one fails.
func hunt(t *testing.T, all *tally) {
	if err := flag.Set("rapid.checks", strconv.Itoa(*cases-all.cases)); err != nil {
		t.Fatal(err)
	}
	shrinking := false
	rapid.Check(t, func(t *rapid.T) {
		r := newRun(drawStory(t))
		if err := r.play(); err != nil || r.fault != "" {
			shrinking = true
			t.Fatalf("the scenario below shows a fault\n# %s\n%v", cmp.Or(r.fault, fmt.Sprint(err)), r.story)
		}
		if !shrinking {
			all.add(r)
		}
	})
}

func TestHunt(t *testing.T) {
	const maxFaults = 20
	*cases = cmp.Or(*cases, testsize.Pick(150, 600))
	all := &tally{seen: map[string]int{}, used: map[*excuse]int{}}
	// With fresh seeds the hunt goes on after a fault. A fixed seed would meet it again.
	fresh := flag.Lookup("rapid.seed").Value.String() == "0"
	for range maxFaults {
		if t.Run("until a fault", func(t *testing.T) { hunt(t, all) }) || !fresh {
			break
		}
	}
	all.log(t)
	for _, what := range []string{"merges", "emergencies raised", "emergencies checked everywhere", "private calls compared", "private emergencies checked", "silent peers", "floor grants in group calls", "floor grants in private calls", "alerts checked",
		"emergency buttons checked everywhere", "emergency buttons resumed", "frames of a mayday checked", "collisions on the floor", "turns handed on", "fresh tries checked", "sends refused", "protected packets", "forgeries judged", "recordings judged", "recorded ends judged",
		"users lost, by timeout", "users lost, by cancelled_by_other", "safe users checked", "alerts overheard", "roll calls answered",
		"emergencies raised again after an END", "calls found after an alert", "crowds that recovered", "maydays in a crowd", "messages in fragments"} {
		if all.cases >= 300 && all.seen[what] == 0 {
			t.Errorf("the hunt met no %s", what)
		}
	}
}
