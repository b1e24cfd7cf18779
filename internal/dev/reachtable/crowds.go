package main

import (
	"fmt"
	"slices"
	"time"
)

// A crowdTrial is a story, which returns what fell short of its targets, or "".
type crowdTrial struct {
	what   string
	groups int
	story  func(*crowd) string
}

var crowdTrials = []crowdTrial{
	{"A minute after an overload", 5, afterOverload(time.Minute)},
	{"Two hours after it", 5, afterOverload(2 * time.Hour)},
	{"Two maydays", 1, maydays(2)},
	{"Five maydays", 1, maydays(5)},
	{"Ten maydays", 1, tenMaydays},
	{"Five maydays at 10% loss", 1, maydaysWithLoss},
	{"Twenty presses of the emergency button", 1, twentyPresses},
}

func crowds() (all []figure) {
	for _, keyed := range []bool{false, true} {
		link := "A crowd at `bitrate=9600`"
		if keyed {
			link += ", with a key"
		}
		for _, t := range crowdTrials {
			all = append(all, figure{link, t.what, 95, func(runs int) (float64, error) { return t.share(runs, keyed) }})
		}
	}
	return all
}

// firstSeed is above those on which the radio's rules were tuned.
const firstSeed = 10000

// share runs fewer seeds where there are more radios.
func (t crowdTrial) share(runs int, keyed bool) (float64, error) {
	runs = max(runs/t.groups/2, 1)
	good := 0
	for seed := uint64(firstSeed); seed < firstSeed+uint64(runs); seed++ {
		short, err := t.run(seed, kind{keyed: keyed})
		if err != nil {
			return 0, fmt.Errorf("seed %d: %w", seed, err)
		}
		if short == "" {
			good++
		}
	}
	return 100 * float64(good) / float64(runs), nil
}

func (t crowdTrial) run(seed uint64, k kind) (string, error) {
	c, err := newCrowd(seed, t.groups, k)
	if err != nil {
		return "", err
	}
	return t.story(c), c.Err()
}

// afterOverload has a call in each group, which one member has left. Two groups talk at once for 20 s.
func afterOverload(rest time.Duration) func(*crowd) string {
	return func(c *crowd) string {
		for i := 0; i < len(c.members); i += groupSize {
			c.call(i)
			c.wait(20 * time.Second)
			c.Fail(c.Radios[i+3].Release(c.Radios[i+3].Status().Group(c.members[i].group).Call.Call))
		}
		c.wait(time.Minute + c.within(10*time.Second))
		const overload, watched = 20 * time.Second, time.Minute
		c.play([]cue{{0, c.press, 1}, {0, c.press, groupSize + 1}, {overload, c.unpress, 1}, {overload, c.unpress, groupSize + 1}}, overload+rest)
		if c.Seed%2 == 0 { // Half of the runs watch the channel, and half raise the alert at that moment.
			c.signalling = 0
			if c.wait(watched); c.signalling >= watched/5 {
				return "signalling takes a fifth of the channel"
			}
		}
		if slices.ContainsFunc(c.members, func(m *member) bool { return m.news != 1 }) {
			return "a call was forgotten, or joined again"
		}
		by := c.now() + 2*time.Second
		c.emergency(2)
		if c.wait(2 * time.Second); !c.listedBy(2, by) {
			return "the alert is late"
		}
		return ""
	}
}

// inDanger returns the cues of n users who press the emergency button within a second, and hold the talk
// button. The seed says whether a call is going on, and whether they wait a second before they talk.
func (c *crowd) inDanger(n int) (cues []cue) {
	if c.Seed%2 == 0 {
		c.call(groupSize - 1)
		c.wait(30*time.Second + c.within(10*time.Second))
	}
	pause := time.Duration(c.Seed/2%2) * time.Second
	for i := range n {
		at := min(time.Duration(i)*time.Second, c.within(time.Second))
		cues = append(cues, cue{at, c.emergency, i}, cue{at + pause, c.press, i})
	}
	return cues
}

// reached judges the first n users, from a story's start. To be heard takes a second of her speech.
func (c *crowd) reached(n int, start, listed, heard time.Duration) string {
	for i := range n {
		if !c.listedBy(i, start+listed) {
			return "an alert is late"
		}
		if !c.heardBy(i, int(time.Second/ptime), start+heard) {
			return "a user is heard late"
		}
	}
	return ""
}

func maydays(n int) func(*crowd) string {
	return func(c *crowd) string {
		cues, lasts := c.inDanger(n), time.Duration(10*n+5)*time.Second
		start, later := c.now(), 3*time.Second+c.within(lasts-5*time.Second)
		c.play(append(cues, cue{later, c.emergency, n}), lasts)
		played := c.members[groupSize-1].played
		switch {
		case !c.listedBy(n, start+later+2*time.Second):
			return "the later alert is late"
		case slices.ContainsFunc(played, func(f playedFrame) bool { return f.late > 3*time.Second }):
			return "speech is late"
		case time.Duration(len(played))*ptime < (lasts-cues[1].after)*7/10:
			return "too little speech is played"
		}
		return c.reached(n, start, 3*time.Second, lasts)
	}
}

func tenMaydays(c *crowd) string {
	cues := c.inDanger(10)
	start := c.now()
	c.play(cues, 2*time.Minute)
	return c.reached(10, start, 4*time.Second, 2*time.Minute)
}

func maydaysWithLoss(c *crowd) string {
	faults := c.Net.Faults()
	faults.Loss = 0.1
	c.Net.SetFaults(faults)
	cues := c.inDanger(5)
	start := c.now()
	c.play(cues, 2*time.Minute)
	for i := range 5 {
		if !c.listedBy(i, start+20*time.Second) {
			return "an alert is late"
		}
	}
	if slices.ContainsFunc(c.members, func(m *member) bool { return m.lost }) {
		return "a user is taken for lost"
	}
	return ""
}

// twentyPresses has her press the talk button 1 s after the first. Nothing may take the floor from her.
func twentyPresses(c *crowd) string {
	c.inDanger(0)
	start, cues := c.now(), []cue{{time.Second, c.press, 0}}
	for i := range 20 {
		cues = append(cues, cue{time.Duration(i) * 300 * ms, c.emergency, 0})
	}
	c.play(cues, 10*time.Second)
	switch {
	case !c.heardBy(0, 1, start+3*time.Second):
		return "she is heard late"
	case len(c.members[0].granted) != 1 || !c.heardBy(0, int(7*time.Second/ptime)*7/10, c.now()):
		return "she is cut off"
	}
	return ""
}
