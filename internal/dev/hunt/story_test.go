package hunt

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"
)

const (
	second = time.Second
	tfe1   = 30 * second

	signallingPort = 8809
	// backlogTime is how long one radio's waiting datagrams take at 9,600 bits a second.
	backlogTime = 20 * second
)

// story is a scenario in four parts. In the storm anything happens. From mended the
// network is perfect, and a user may try to reach another. From heal nobody does
// anything. At part each radio is cut off, and its user lets go of everything.
type story struct {
	// keyed: the group fire and private calls have keys.
	keyed bool
	text  strings.Builder
	seed  uint64
	users []string
	// standard are the radios without our guards.
	standard map[string]bool
	// aloof are those that may stay out of an emergency call: it rings, or they only report it.
	aloof map[string]bool
	// noRepair are those with repair=false.
	noRepair map[string]bool
	// topPriority are those whose floor priority is 255.
	topPriority map[string]bool
	// far are those with a round trip of 300 ms.
	far map[string]bool
	// unyielding are the standard radios that no Request can pre-empt: their floor priority
	// is 255, or above their cap on other users'.
	unyielding map[string]bool
	// remembers are those that keep their emergency button across a restart.
	remembers                       map[string]bool
	address                         string
	draft, limited, abandons, rings bool
	wrongClocks, policy             bool
	// broadcasts and strangers are whether the storm can have any.
	broadcasts, strangers bool
	tries                 tries
	// linkWaits is how much longer than on the sidelink a probe and its answer may take.
	linkWaits time.Duration
	// pacerDelay is how long a message may wait in a radio with a bitrate, at rest.
	pacerDelay time.Duration
	// refuses is whether the storm has a link that can refuse a datagram.
	refuses bool
	// links are the changes of the network, in order.
	links []link

	refresh, emergencyCancel time.Duration
	talkTime, tfp5           time.Duration
	oddGap                   time.Duration
	mended, heal, part       time.Duration
}

// link is the state of the network from a time on.
type link struct {
	since time.Duration
	// faults has the verb of each net request that is in force, and "backlog" while a slow
	// channel may hold datagrams.
	faults map[string]bool
}

func (l link) lossy() bool {
	return l.faults["loss"] || l.faults["fade"] || l.faults["mtu"] || l.faults["backlog"]
}
func (l link) slow() bool  { return l.faults["delay"] || l.faults["beacon"] }
func (l link) whole() bool { return !l.faults["cut"] && !l.faults["split"] }

// cures are the net requests that leave the network perfect.
var cures = []string{"heal", "loss 0%", "duplicate 0%", "delay 2ms", "beacon off", "fade off", "bitrate off", "mtu off"}

// net changes the network.
func (s *story) net(at time.Duration, what string) {
	s.at(at, "net", what)
	faults := map[string]bool{}
	maps.Copy(faults, s.links[len(s.links)-1].faults)
	verb, _, _ := strings.Cut(what, " ")
	faults[verb] = !slices.Contains(cures, what)
	if verb == "heal" {
		faults["cut"], faults["split"] = false, false
	}
	faults["backlog"] = faults["bitrate"] || faults["backlog"] && (s.mended == 0 || at < s.mended)
	s.refuses = s.refuses || faults["mtu"] || faults["bitrate"]
	s.links = append(s.links, link{at, faults})
}

// patience is how long radios may take to agree on a healed network. Each step
// of it, such as a merge or a refuted emergency, may wait for an announcement.
// Two of those may be of a stranger's call, with its longer refresh interval.
func (s *story) patience() time.Duration { return 6*s.refresh + 5*second + 2*s.oddGap }

// privateLife is TFP2 + TFP5, and a little.
func (s *story) privateLife() time.Duration { return s.tfp5 + 32*second }

// repairs reports whether a radio has repair.
func (s *story) repairs(user string) bool { return !s.noRepair[user] && !s.standard[user] }

// joins reports whether a radio joins every emergency call unasked.
func (s *story) joins(user string) bool { return !s.aloof[user] && !s.standard[user] }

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
	s := &story{seed: rapid.Uint64().Draw(t, "seed"), standard: map[string]bool{}, noRepair: map[string]bool{}, aloof: map[string]bool{}, remembers: map[string]bool{}, topPriority: map[string]bool{}, unyielding: map[string]bool{}, far: map[string]bool{}, links: []link{{}}}
	s.line("# Replay: talkaround sim --trace --seed %d FILE", s.seed)
	voice := s.declare(t)
	kinds := pick(t, "kinds", []string{"type"}, []string{"type", "call"}, []string{"type", "call", "other"}, []string{"private"}, []string{"type", "call", "other", "private", "resume"},
		[]string{"board", "board", "board", "range", "type"})
	if voice {
		kinds = append(slices.Clone(kinds), "floor", "floor", pick(t, "mayday", "floor", "mayday"))
		kinds = pick(t, "only maydays", kinds, kinds, []string{"mayday", "mayday", "floor", "range", "resume", "hidden"},
			[]string{"collision", "collision", "floor", "mayday", "range", "hidden"}, []string{"turns", "mayday", "mayday", "floor", "floor", "range"})
	}
	if s.strangers {
		kinds = append(slices.Clone(kinds), "stranger")
	}
	s.broadcasts = slices.Contains(kinds, "other") || s.strangers
	kinds = append(slices.Clone(kinds), "net")
	if s.strangers {
		who, what := s.drawStranger(t)
		s.at(0, who, what)
	}
	s.at(0, s.users[0], "call fire")

	var now time.Duration
	storm := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) []step { return s.drawSteps(t, kinds) }), pick(t, "least", 1, 8, 20), 40).Draw(t, "storm")
	for _, step := range slices.Concat(storm...) {
		if now += step.after; step.who == "net" {
			s.net(now, step.what)
		} else {
			s.at(now, step.who, step.what)
			s.wrongClocks = s.wrongClocks || strings.HasPrefix(step.what, "wall")
		}
	}
	s.oddGap = s.longestOddGap()
	s.mended = now + pick(t, "wait", 0, second, 30*second)
	if s.links[len(s.links)-1].faults["backlog"] {
		s.mended += time.Duration(len(s.users)+2) * backlogTime
		s.net(now, "bitrate off")
	}
	for _, what := range cures {
		s.net(s.mended, what)
	}
	if s.strangers {
		s.at(s.mended, visitor+","+oddity, "quit")
	}
	if s.heal = s.mended; voice {
		s.heal += s.drawTries(t)
	}
	s.part = s.heal + max(pick(t, "calm", 0, s.emergencyCancel)+2*s.patience(), s.privateLife()+second)
	for at := s.heal + second; at <= s.part; at += 2*second + ((at - s.heal) / 3).Truncate(second) {
		s.at(at, "*", "status")
	}
	s.at(s.part, "*", "status")
	s.net(s.part, "split "+strings.Join(s.users, " "))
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
	s.talkTime = pick(t, "talk time", 4*second, 4*second, 9*second, 20*second)
	// With the longer one, a private call that is left over outlasts the fresh tries.
	s.tfp5 = pick(t, "TFP5", 40*second, 150*second)
	keys := fmt.Sprintf("refresh=%v emergency-cancel=%v peril-cancel=%s TFB1=40s TFP5=%v TFP8=15s T206=%v T207=1s",
		s.refresh, s.emergencyCancel, pick(t, "peril-cancel", "255s", "20s"), s.tfp5, s.talkTime-second)
	keys += maybe(t, 8, "layout=draft") + maybe(t, 3, "confirm=true") + maybe(t, 5, "preconfigured=true") +
		maybe(t, 6, "idle=20s") + maybe(t, 8, "max-duration=100s") + maybe(t, 6, "required=b min-acks=1") +
		maybe(t, 2, "on-missing=abandon") + maybe(t, 4, "voice=true") + maybe(t, 2, "queueing=true") +
		maybe(t, 10, "max-calls=1") + maybe(t, 8, "members="+strings.Join(s.users, ","))
	if s.keyed = *alwaysKeyed || strings.Contains(keys, "voice") && s.seed%3 == 2; s.keyed {
		keys += " voice=true key=" + groupKey + " private-key=" + privateKey
	}
	keys += fmt.Sprintf(" private-T206=%v private-T207=1s private-queueing=%v", s.talkTime-second, strings.Contains(keys, "queueing"))
	s.draft, s.limited = strings.Contains(keys, "draft"), strings.Contains(keys, "max-calls")
	s.policy = strings.Contains(keys, "required")
	s.abandons = s.policy && strings.Contains(keys, "abandon")
	s.address = pick(t, "address", "239.1.1.1", "ff0e::1")
	s.line("group fire %s %s", s.address, keys)
	s.line("group ems 239.1.1.2")

	links := pick(t, "links", []string{""}, []string{""}, []string{" link=wifi"}, []string{" round-trip=100ms"}, []string{" bitrate=64000 mtu=1200"},
		[]string{"", " link=wifi", " round-trip=300ms", " bitrate=64000"})
	if len(links) > 1 || links[0] != "" {
		s.linkWaits = second
	}
	mixed := maybe(t, 4, "mixed") != ""
	s.wrongClocks = maybe(t, 2, "wrong clocks") != ""
	for _, user := range s.users {
		own := maybe(t, 6, "ack=true") + maybe(t, 4, "repair=false") + maybe(t, 8, "iei=decimal") +
			maybe(t, 12, "deny=cancel-others") + maybe(t, 5, "floor-priority=9") + maybe(t, 12, "floor-priority=255") +
			maybe(t, 12, "max-floor-priority=3") + maybe(t, 4, "join-emergencies="+pick(t, "joins", "true", "false")) + maybe(t, 2, "remember=true")
		if own += pick(t, "link", links...); strings.Contains(own, "bitrate") {
			s.pacerDelay = 50 * time.Millisecond
		}
		s.remembers[user], s.rings = strings.Contains(own, "remember"), s.rings || strings.Contains(own, "ack")
		s.aloof[user] = strings.Contains(own, "emergencies=false") || strings.Contains(own, "ack") && !strings.Contains(own, "emergencies=true")
		s.far[user] = strings.Contains(own, "300ms")
		s.topPriority[user], s.noRepair[user] = strings.Contains(own, "floor-priority=255"), strings.Contains(own, "repair=false")
		if mixed && maybe(t, 2, "standard") != "" {
			s.standard[user], own = true, own+" guards=false"
			s.unyielding[user] = s.topPriority[user] || strings.Contains(own, "floor-priority=9") && strings.Contains(own, "max-floor-priority")
		}
		if s.wrongClocks {
			own += " wall=" + drawWall(t)
		}
		s.line("ue %s%s", user, own)
	}
	if s.strangers = maybe(t, 5, "strangers") != ""; s.strangers {
		s.line("ue %s codec=PCMU/8000%s", visitor, maybe(t, 2, "guards=false"))
		s.line("ue %s scripted=true", oddity)
	}
	return strings.Contains(keys, "voice")
}

type step struct {
	after     time.Duration
	who, what string
}

// drawSteps draws one step, or a few that chance alone would seldom put together.
func (s *story) drawSteps(t *rapid.T, kinds []string) []step {
	const ms = time.Millisecond
	st := step{
		after: pick(t, "after", second, 0, ms, 30*ms, 100*ms, 300*ms, 3*second, 8*second, 25*second, s.emergencyCancel-second),
		who:   pick(t, "who", s.users...),
	}
	other := pick(t, "other", slices.DeleteFunc(slices.Clone(s.users), func(u string) bool { return u == st.who })...)
	switch pick(t, "kind", kinds...) {
	case "type":
		st.what = pick(t, "request", "upgrade fire emergency", "downgrade fire", "emergency fire", "upgrade fire peril",
			"downgrade fire", "call fire emergency", "accept fire", "safe fire")
	case "call":
		st.what = pick(t, "request", "call fire", "release fire", "accept fire", "reject fire", "call fire peril", "call fire emergency",
			"activity fire", "invite fire "+other, "call ems", "release ems", "restart", "wall "+drawWall(t))
	case "other":
		st.what = pick(t, "request", "alert fire 01", "cancel-alert fire", "location 02", "broadcast fire",
			"accept fire broadcast", "reject fire broadcast", "release fire broadcast")
	case "board":
		st.what = pick(t, "request", "emergency fire", "safe fire", "alert fire 01", "cancel-alert fire", "restart", "release fire", "forget fire "+other)
		if !s.draft && maybe(t, 6, "by another") != "" {
			st.what = fmt.Sprintf(`send fire {"type":"GROUP EMERGENCY ALERT CANCEL","group":"fire","originating_user":%q,"sending_user":%q}`, other, st.who)
		}
	case "private":
		return s.drawPrivate(t, st, other)
	case "floor":
		st.what = pick(t, "request", "press fire", "press fire", "unpress fire", "press "+other, "unpress "+other)
	case "mayday":
		st.after = min(st.after, 3*second)
		st.what = pick(t, "request", "press fire", "emergency fire", "press fire", "emergency fire", "press fire", "unpress fire",
			"safe fire", "restart", "downgrade fire")
	case "collision":
		both := st.who + "," + other
		return []step{
			{st.after, "net", pick(t, "link", "delay 140ms", "delay 2ms", "delay 20ms 600ms")},
			{0, "*", "unpress fire"},
			{pick(t, "pause", second, 0, 300*ms), both, "press fire"},
			{pick(t, "hold", 7*second, 0), st.who, pick(t, "then", "unpress fire", "press fire")},
		}
	case "hidden":
		return []step{
			{st.after, "net", "cut " + st.who + "," + other + " " + st.who + "," + other},
			{0, "*", "unpress fire"},
			{second, other, "press fire"},
			{300 * ms, st.who, "emergency fire"},
			{0, st.who, "press fire"},
			{pick(t, "hold", 3*second, 0), "net", pick(t, "then", "heal", "loss 0%")},
		}
	case "turns":
		return s.drawTurns(t, st.after)
	case "resume":
		return []step{{st.after, st.who, "emergency fire"}, {pick(t, "pause", second, 0, 100*ms, 8*second), st.who, "restart"}}
	case "range":
		st.who, st.what = "net", pick(t, "fault", "cut "+st.who+" "+other, "cut "+st.who+","+other+" "+st.who+","+other, "heal", "loss 0%", "delay 2ms")
	case "stranger":
		st.who, st.what = s.drawStranger(t)
	case "net":
		half := rapid.Permutation(s.users).Draw(t, "order")[:len(s.users)/2]
		st.who, st.what = "net", pick(t, "fault", "split "+strings.Join(half, ","), "heal", "split "+st.who, "cut "+st.who+" "+other,
			"loss 30%", "loss 70%", "loss 0%", "duplicate 30%", "delay 5ms 50ms", "delay 20ms 600ms", "delay 140ms",
			"beacon 102ms", "fade 10s 200ms", "fade 1s 1s", "bitrate 64000", "bitrate 9600", "mtu 250", "mtu 100", pick(t, "cure", cures...))
	}
	return []step{st}
}
