package hunt

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"
)

const (
	second = time.Second
	// privateLife is TFP2 + TFP5 as the stories set them, and a little.
	privateLife = 72 * second
)

// story is a scenario in three parts. In the storm anything happens. From heal
// the network is perfect and nobody does anything. At part each radio is cut off,
// and its user lets go of everything.
type story struct {
	text  strings.Builder
	seed  uint64
	users []string
	// standard are the radios without our guards.
	standard map[string]bool
	draft    bool
	limited  bool

	refresh, emergencyCancel time.Duration
	heal, part               time.Duration
}

// patience is how long radios may take to agree on a healed network. Each step
// of it, such as a merge or a refuted emergency, may wait for an announcement.
func (s *story) patience() time.Duration { return 6*s.refresh + 5*second }

func (s *story) line(format string, args ...any) { fmt.Fprintf(&s.text, format+"\n", args...) }

func (s *story) at(t time.Duration, who, what string) { s.line("at %v %s %s", t, who, what) }

// pick shrinks towards its first choice, which is always the plainest.
func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

// maybe returns the words once in so many draws.
func maybe(t *rapid.T, oneIn int, words string) string {
	if rapid.Uint64().Draw(t, words)%1009%uint64(oneIn) == uint64(oneIn-1) {
		return " " + words
	}
	return ""
}

func drawWall(t *rapid.T) string {
	const year = 365 * 24 * time.Hour
	off := pick(t, "wall", second, -second, 7*second, -20*second, 240*second, -240*second, time.Hour, -year, 30*year, -56*year)
	return time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC).Add(off).Format(time.RFC3339)
}

func drawStory(t *rapid.T) *story {
	s := &story{seed: rapid.Uint64().Draw(t, "seed"), standard: map[string]bool{}}
	s.line("# Replay: talkaround sim --trace --seed %d FILE", s.seed)
	voice := s.declare(t)
	kinds := pick(t, "kinds", []string{"type"}, []string{"type", "call"}, []string{"type", "call", "other"}, []string{"private"}, []string{"type", "call", "other", "private"})
	if voice {
		kinds = append(slices.Clone(kinds), "floor", "floor")
	}
	kinds = append(slices.Clone(kinds), "net")
	s.at(0, s.users[0], "call fire")

	var now time.Duration
	for _, step := range rapid.SliceOfN(rapid.Custom(func(t *rapid.T) step { return s.drawStep(t, kinds) }), pick(t, "least", 1, 8, 20), 40).Draw(t, "storm") {
		now += step.after
		s.at(now, step.who, step.what)
	}
	s.heal = now + pick(t, "wait", 0, second, 30*second)
	for _, what := range []string{"heal", "loss 0%", "duplicate 0%", "delay 2ms"} {
		s.at(s.heal, "net", what)
	}
	s.part = s.heal + max(pick(t, "calm", 0, s.emergencyCancel)+2*s.patience(), privateLife+second)
	for at := s.heal + second; at <= s.part; at += 2*second + ((at - s.heal) / 3).Truncate(second) {
		s.at(at, "*", "status")
	}
	s.at(s.part, "*", "status")
	s.at(s.part, "net", "split "+strings.Join(s.users, " "))
	for _, what := range []string{"release fire", "release ems", "cancel-alert fire"} {
		s.at(s.part+second, "*", what)
	}
	s.line("end %v", s.part+11*time.Minute)
	return s
}

// declare writes the groups and radios, and returns whether they have voice.
func (s *story) declare(t *rapid.T) (voice bool) {
	s.users = []string{"a", "b", "c", "d", "e", "f", "g", "h"}[:pick(t, "radios", 2, 3, 3, 4, 4, 5, 8)]
	s.refresh = pick(t, "refresh", 10*second, 3*second, second)
	s.emergencyCancel = pick(t, "emergency-cancel", 255*second, 90*second, 30*second)
	keys := fmt.Sprintf("refresh=%v emergency-cancel=%v peril-cancel=%s TFB1=40s TFP5=40s TFP8=15s T206=3s T207=1s",
		s.refresh, s.emergencyCancel, pick(t, "peril-cancel", "255s", "20s"))
	keys += maybe(t, 8, "layout=draft") + maybe(t, 3, "confirm=true") + maybe(t, 5, "preconfigured=true") +
		maybe(t, 6, "idle=20s") + maybe(t, 8, "max-duration=100s") + maybe(t, 6, "required=b min-acks=1") +
		maybe(t, 2, "on-missing=abandon") + maybe(t, 6, "voice=true") + maybe(t, 2, "queueing=true") +
		maybe(t, 10, "max-calls=1") + maybe(t, 3, "repair=true") + maybe(t, 8, "members="+strings.Join(s.users, ","))
	s.draft, s.limited = strings.Contains(keys, "draft"), strings.Contains(keys, "max-calls")
	s.line("group fire %s %s", pick(t, "address", "239.1.1.1", "ff0e::1"), keys)
	s.line("group ems 239.1.1.2")

	mixed, wrongClocks := maybe(t, 4, "mixed") != "", maybe(t, 2, "wrong clocks") != ""
	for _, user := range s.users {
		own := maybe(t, 6, "ack=true") + maybe(t, 4, "repair=true") + maybe(t, 8, "iei=decimal") +
			maybe(t, 12, "deny=cancel-others") + maybe(t, 5, "floor-priority=9")
		if mixed && maybe(t, 2, "standard") != "" {
			s.standard[user], own = true, own+" guards=false"
		}
		if wrongClocks {
			own += " wall=" + drawWall(t)
		}
		s.line("ue %s%s", user, own)
	}
	return strings.Contains(keys, "voice")
}

type step struct {
	after     time.Duration
	who, what string
}

func (s *story) drawStep(t *rapid.T, kinds []string) step {
	const ms = time.Millisecond
	st := step{
		after: pick(t, "after", second, 0, ms, 30*ms, 100*ms, 300*ms, 3*second, 8*second, 25*second, s.emergencyCancel-second),
		who:   pick(t, "who", s.users...),
	}
	other := pick(t, "other", slices.DeleteFunc(slices.Clone(s.users), func(u string) bool { return u == st.who })...)
	switch pick(t, "kind", kinds...) {
	case "type":
		st.what = pick(t, "request", "upgrade fire emergency", "downgrade fire", "emergency fire", "upgrade fire peril",
			"downgrade fire", "call fire emergency", "accept fire")
	case "call":
		st.what = pick(t, "request", "call fire", "release fire", "accept fire", "reject fire", "call fire peril", "call fire emergency",
			"activity fire", "invite fire "+other, "call ems", "release ems", "restart", "wall "+drawWall(t))
	case "other":
		st.what = pick(t, "request", "alert fire 01", "cancel-alert fire", "location 02", "broadcast fire",
			"accept fire broadcast", "reject fire broadcast", "release fire broadcast")
	case "private":
		st.who, other = pick(t, "pair", st.who, s.users[0], s.users[1]), pick(t, "peer", other, s.users[1], s.users[0])
		st.what = fmt.Sprintf(pick(t, "request", "dial %s", "upgrade %s emergency", "downgrade %s", "dial %s manual", "dial %s emergency",
			"answer %s", "decline %s", "hangup %s"), other)
	case "floor":
		st.what = pick(t, "request", "press fire", "press fire", "unpress fire", "press "+other, "unpress "+other)
	case "net":
		half := rapid.Permutation(s.users).Draw(t, "order")[:len(s.users)/2]
		st.who, st.what = "net", pick(t, "fault", "split "+strings.Join(half, ","), "heal", "split "+st.who, "cut "+st.who+" "+other,
			"loss 30%", "loss 70%", "loss 0%", "duplicate 30%", "delay 5ms 50ms", "delay 20ms 600ms")
	}
	return st
}
