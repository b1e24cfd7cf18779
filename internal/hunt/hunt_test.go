package hunt

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sim"
)

func TestMain(m *testing.M) {
	// The command line overrides these.
	for name, value := range map[string]string{"rapid.checks": "600", "rapid.seed": "1", "rapid.nofailfile": "true"} {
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

func (r *run) play() error {
	scenario, err := sim.Parse("hunt", strings.NewReader(r.text.String()))
	if err != nil {
		return err
	}
	judges := []judge{newPairing(r), newAgreement(r), newEmergencies(r), newTraffic(r), newAlerts(r), newPrivateCalls(r), newFloor(r)}
	all := map[string]mcptt.Status{}
	result, err := scenario.Run(context.Background(), sim.Options{
		Seed: r.seed,
		OnEvent: func(user string, e event.Event) {
			r.now = time.Duration(e.Head().At.Mono)
			for _, j := range judges {
				j.event(user, e)
			}
		},
		OnRequest: func(req sim.Request) {
			r.now = req.At
			for _, j := range judges {
				j.request(req)
			}
		},
		OnStatus: func(at time.Duration, user string, s mcptt.Status) {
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

func TestHunt(t *testing.T) {
	seen := map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		r := &run{story: drawStory(t), seen: seen}
		seen["cases"]++
		if err := r.play(); err != nil {
			t.Fatalf("%v\n%s", err, &r.text)
		}
		if r.fault != "" {
			t.Fatalf("the scenario below shows a fault\n# %s\n%s", r.fault, &r.text)
		}
	})
	for _, what := range slices.Sorted(maps.Keys(seen)) {
		t.Logf("%8d %s", seen[what], what)
	}
	for _, what := range []string{"merges", "emergencies raised", "emergencies checked everywhere", "private calls compared", "floor grants in group calls", "floor grants in private calls", "alerts checked"} {
		if seen["cases"] >= 300 && seen[what] == 0 {
			t.Errorf("the hunt met no %s", what)
		}
	}
}
