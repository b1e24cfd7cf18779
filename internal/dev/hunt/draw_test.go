package hunt

import (
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"
)

// pick shrinks towards its first choice, which is always the plainest.
func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

// oneIn is true once in so many draws.
func oneIn(t *rapid.T, n uint64, label string) bool {
	return rapid.Uint64().Draw(t, label)%1009%n == n-1
}

// A theme is a kind of step. A storm keeps to a few themes, so that its steps meet each other.
type theme int

const (
	ofTypes theme = iota
	ofCalls
	ofOthers // alerts and broadcasts
	ofBoard
	ofPrivate
	ofFloor
	ofMaydays
	ofCollisions
	ofHiddenTalkers
	ofTurns
	ofRestarts
	ofRange
	ofStrangers
	ofOutsider
	ofNetwork
)

// required is the member whom a roll call waits for.
const required = "b"

func drawStory(t *rapid.T) *story {
	s := &story{seed: rapid.Uint64().Draw(t, "seed"), ue: map[string]ue{}, links: []link{{}}}
	if *onlyCrowds || oneIn(t, 12, "crowd") {
		s.drawCrowd(t)
		return s.endStory(t)
	}
	s.users = []string{"a", required, "c", "d", "e", "f", "g", "h"}[:pick(t, "radios", 2, 3, 3, 4, 4, 5, 8)]
	s.drawGroup(t)
	s.drawRadios(t)
	s.mend(t, s.drawStorm(t))
	if s.heal = s.mended; s.voice {
		s.heal += s.drawTries(t)
	}
	return s.endStory(t)
}

// endStory adds the calm and the parting.
func (s *story) endStory(t *rapid.T) *story {
	s.part = s.heal + max(pick(t, "calm", 0, s.emergencyCancel)+2*s.patience(), s.privateLife()+second)
	for at := s.heal + second; at <= s.part; at += 2*second + ((at - s.heal) / 3).Truncate(second) {
		s.add(ask(at, status, everybody))
	}
	s.add(ask(s.part, status, everybody), alter(s.part, split.of(s.users...)))
	for _, r := range []request{release, release.to(ems), cancelAlert} {
		s.add(ask(s.part+s.parting(), r, everybody))
	}
	return s
}

func (s *story) drawGroup(t *rapid.T) {
	s.group = group{
		refresh:         pick(t, "refresh", 10*second, 3*second, second),
		emergencyCancel: pick(t, "emergency-cancel", 255*second, 90*second, 30*second),
		talkTime:        pick(t, "talk time", 4*second, 4*second, 9*second, 20*second),
		// With the longer one, a private call that is left over outlasts the fresh tries.
		tfp5:          pick(t, "TFP5", 40*second, 150*second),
		perilCancel:   pick(t, "peril-cancel", 255*second, 20*second),
		draft:         oneIn(t, 8, "draft"),
		confirm:       oneIn(t, 3, "confirm"),
		preconfigured: oneIn(t, 5, "preconfigured"),
		idles:         oneIn(t, 6, "idles"),
		timesOut:      oneIn(t, 8, "times out"),
		policy:        oneIn(t, 6, "policy"),
		abandons:      oneIn(t, 2, "abandons"),
		voice:         oneIn(t, 4, "voice") || *alwaysKeyed && oneIn(t, 2, "keyed voice"),
		queueing:      oneIn(t, 2, "queueing"),
		limited:       oneIn(t, 10, "limited"),
		listsMembers:  oneIn(t, 8, "members"),
		address:       pick(t, "address", "239.1.1.1", "ff0e::1"),
	}
	s.keyed, s.derives = *alwaysKeyed || oneIn(t, 3, "keyed"), oneIn(t, 2, "derives")
}

func (s *story) drawRadios(t *rapid.T) {
	paths := pick(t, "links", []path{{}}, []path{{}}, []path{{wifi: true}}, []path{{roundTrip: 100 * ms}}, []path{{bitrate: 64000, mtu: 1200}},
		[]path{{mtu: smallMTU}}, []path{{wifi: true, mtu: smallMTU}}, []path{{}, {wifi: true}, {roundTrip: farRoundTrip}, {bitrate: 64000}})
	if !slices.Equal(paths, []path{{}}) {
		s.linkWaits = second
	}
	readsFragments := paths[0].mtu == smallMTU // Another maker's radio does not.
	mayBeStandard := !readsFragments && oneIn(t, 4, "mixed") && (!s.keyed || oneIn(t, 3, "unsealed"))
	s.wrongClocks = oneIn(t, 2, "wrong clocks")
	for _, user := range s.users {
		u := drawUE(t, paths)
		if u.standard = mayBeStandard && oneIn(t, 2, "standard"); s.wrongClocks {
			u.wall = drawWall(t)
		}
		if u.path.bitrate > 0 {
			s.pacerDelay = 50 * ms
		}
		s.ue[user], s.mixed, s.rings = u, s.mixed || u.standard, s.rings || u.acks
	}
	s.strangers = !readsFragments && oneIn(t, 5, "strangers")
	s.standardVisitor = s.strangers && oneIn(t, 2, "standard visitor")
	s.besieged = s.sealed() && !s.strangers && !oneIn(t, 4, "left in peace")
}

func drawUE(t *rapid.T, paths []path) ue {
	u := ue{acks: oneIn(t, 6, "acks"), noRepair: oneIn(t, 4, "no repair"), decimal: oneIn(t, 8, "decimal"), mayNotEndOthers: oneIn(t, 12, "ban")}
	if oneIn(t, 5, "priority") {
		u.priority = 9
	}
	if oneIn(t, 12, "top priority") {
		u.priority = topPriority
	}
	u.caps = oneIn(t, 12, "caps")
	if joins := pick(t, "joins", true, false); oneIn(t, 4, "join-emergencies") {
		u.joinsEmergencies, u.reportsEmergencies = joins, !joins
	}
	u.remembers, u.path = oneIn(t, 2, "remembers"), pick(t, "link", paths...)
	return u
}

func drawWall(t *rapid.T) time.Time {
	const year = 365 * 24 * time.Hour
	off := pick(t, "wall", second, -second, 7*second, -20*second, 240*second, -240*second, time.Hour, -year, 30*year, -56*year)
	return time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC).Add(off)
}

func (s *story) drawThemes(t *rapid.T) []theme {
	themes := pick(t, "themes", []theme{ofTypes}, []theme{ofTypes, ofCalls}, []theme{ofTypes, ofCalls, ofOthers}, []theme{ofPrivate},
		[]theme{ofTypes, ofCalls, ofOthers, ofPrivate, ofRestarts}, []theme{ofBoard, ofBoard, ofBoard, ofRange, ofTypes})
	if s.voice {
		themes = append(themes, ofFloor, ofFloor, pick(t, "maydays", ofFloor, ofMaydays))
		themes = pick(t, "only maydays", themes, themes, []theme{ofMaydays, ofMaydays, ofFloor, ofRange, ofRestarts, ofHiddenTalkers},
			[]theme{ofCollisions, ofCollisions, ofFloor, ofMaydays, ofRange, ofHiddenTalkers}, []theme{ofTurns, ofMaydays, ofMaydays, ofFloor, ofFloor, ofRange})
	}
	if s.strangers {
		themes = append(themes, ofStrangers)
	}
	if s.besieged {
		themes = append(themes, ofOutsider, ofOutsider)
	}
	return append(themes, ofNetwork)
}

// drawStorm returns the time of the storm's last step.
func (s *story) drawStorm(t *rapid.T) (now time.Duration) {
	themes := s.drawThemes(t)
	s.broadcasts = slices.Contains(themes, ofOthers) || s.strangers
	if s.strangers {
		s.add(s.drawStranger(t, 0))
	}
	s.add(ask(0, call, s.users[0]))
	storm := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) []step { return s.drawSteps(t, themes) }), pick(t, "least", 1, 8, 20), 40).Draw(t, "storm")
	for _, st := range slices.Concat(storm...) {
		now += st.at
		st.at = now
		s.add(st)
	}
	return now
}

// mend makes the network perfect some time after the storm, and switches the strangers off.
func (s *story) mend(t *rapid.T, stormEnd time.Duration) {
	s.mended = stormEnd + pick(t, "wait", 0, second, 30*second)
	if s.links[len(s.links)-1].has(backlog) {
		s.mended += time.Duration(len(s.users)+2) * backlogTime
		s.add(alter(stormEnd, noBitrate))
	}
	for _, cure := range cures {
		s.add(alter(s.mended, cure))
	}
	if s.strangers {
		s.add(ask(s.mended, quit, visitor, oddity))
	}
}

// drawSteps draws one step, or a few that chance alone would seldom put together.
func (s *story) drawSteps(t *rapid.T, themes []theme) []step {
	after := pick(t, "after", second, 0, ms, 30*ms, 100*ms, 300*ms, 3*second, 8*second, 25*second, s.emergencyCancel-second)
	who := pick(t, "who", s.users...)
	other := pick(t, "other", slices.DeleteFunc(slices.Clone(s.users), func(u string) bool { return u == who })...)
	oneOf := func(requests ...request) []step { return []step{ask(after, pick(t, "request", requests...), who)} }
	switch pick(t, "theme", themes...) {
	case ofTypes:
		return oneOf(upgrade, downgrade, emergency, upgrade.as(perilType), downgrade, call.as(emergencyType), accept, safe)
	case ofCalls:
		return oneOf(call, release, accept, reject, call.as(perilType), call.as(emergencyType),
			activity, invite.about(other), call.to(ems), release.to(ems), restart, setWall.with("%s", drawWall(t).Format(time.RFC3339)))
	case ofOthers:
		return oneOf(alert, cancelAlert, locate, broadcast, accept.ofBroadcast(), reject.ofBroadcast(), release.ofBroadcast())
	case ofBoard:
		steps := oneOf(emergency, safe, alert, cancelAlert, restart, release, forget.about(other))
		if !s.draft && !s.sealed() && oneIn(t, 6, "by another") {
			steps[0].request = send.with(`{"type":"GROUP EMERGENCY ALERT CANCEL","group":"fire","originating_user":%q,"sending_user":%q}`, other, who)
		}
		return steps
	case ofPrivate:
		return s.drawPrivate(t, after, who, other)
	case ofFloor:
		return oneOf(press, press, unpress, press.to(other), unpress.to(other))
	case ofMaydays:
		after = min(after, 3*second)
		return oneOf(press, emergency, press, emergency, press, unpress, safe, restart, downgrade)
	case ofCollisions:
		return []step{
			alter(after, pick(t, "link", delay.of("140ms"), noDelay, delay.of("20ms 600ms"))),
			ask(0, unpress, everybody),
			ask(pick(t, "pause", second, 0, 300*ms), press, who, other),
			ask(pick(t, "hold", 7*second, 0), pick(t, "then", unpress, press), who),
		}
	case ofHiddenTalkers:
		return []step{
			alter(after, cutBothWays(who, other)),
			ask(0, unpress, everybody),
			ask(second, press, other),
			ask(300*ms, emergency, who),
			ask(0, press, who),
			alter(pick(t, "hold", 3*second, 0), pick(t, "then", heal, noLoss)),
		}
	case ofTurns:
		return s.drawTurns(t, after)
	case ofRestarts:
		return []step{ask(after, emergency, who), ask(pick(t, "pause", second, 0, 100*ms, 8*second), restart, who)}
	case ofRange:
		return []step{alter(after, pick(t, "fault", cut.of(who, other), cutBothWays(who, other), heal, noLoss, noDelay))}
	case ofOutsider:
		return s.drawOutsider(t, after, who, other)
	case ofStrangers:
		return []step{s.drawStranger(t, after)}
	default:
		half := rapid.Permutation(s.users).Draw(t, "order")[:len(s.users)/2]
		return []step{alter(after, s.described(pick(t, "fault", split.of(strings.Join(half, ",")), heal, split.of(who), cut.of(who, other),
			loss.of("30%"), loss.of("70%"), noLoss, duplicate.of("30%"), delay.of("5ms 50ms"), delay.of("20ms 600ms"), delay.of("140ms"),
			beacon.of("102ms"), fade.of("10s 200ms"), fade.of("1s 1s"), bitrate.of("64000"), bitrate.of("9600"), mtu.of("250"), mtu.of("100"),
			air.of("1000000"), pick(t, "cure", cures...))))}
	}
}

// smallMTU leaves room for a protected frame, and cuts an announcement into three.
const smallMTU = 100

// described marks a small MTU or a beacon for which every radio is set up.
func (s *story) described(c netChange) netChange {
	c.described = !slices.ContainsFunc(s.users, func(user string) bool {
		p := s.ue[user].path
		return (c.fault != mtu || p.mtu != smallMTU || s.besieged) && (c.fault != beacon || !p.wifi || s.standard(user))
	})
	return c
}

// drawPrivate draws a request of a private call, or a call whose changes of type meet a fault.
func (s *story) drawPrivate(t *rapid.T, after time.Duration, who, other string) []step {
	who, other = pick(t, "pair", who, s.users[0], s.users[1]), pick(t, "peer", other, s.users[1], s.users[0])
	r := pick(t, "request", dial, upgrade, downgrade, dial.ringing(), dial.as(emergencyType), answer, decline, hangup)
	if !oneIn(t, 2, "change of type") || who == other {
		return []step{ask(after, r.to(other), who)}
	}
	if r = dial; oneIn(t, 2, "emergency") {
		r = dial.as(emergencyType)
	}
	pause := func() time.Duration {
		return pick(t, "pause", second, 0, 30*ms, 300*ms, checkGap, 8*second, 70*second)
	}
	trouble := pick(t, "fault", split.of(who), cut.of(who, other), cut.of(other, who), delay.of("20ms 600ms"), loss.of("70%"))
	steps := []step{ask(after, r.to(other), who), alter(pick(t, "lasts", second, 100*ms, 2*checkGap), trouble)}
	for range pick(t, "changes", 1, 2, 4) {
		users := pick(t, "changer", [2]string{who, other}, [2]string{other, who})
		raise, lower := upgrade.to(users[1]), downgrade.to(users[1])
		change := pick(t, "change", raise, lower, raise, lower, restart)
		steps = append(steps, ask(min(pause(), checkGap), change, users[0]))
	}
	return append(steps, alter(pause(), heal))
}

// drawTurns has some users in danger and a rescuer hold their talk buttons.
func (s *story) drawTurns(t *rapid.T, after time.Duration) []step {
	order := rapid.Permutation(s.users).Draw(t, "order")
	n := min(pick(t, "in danger", 2, 3, 1, 4), len(order))
	steps := []step{alter(after, pick(t, "link", heal, heal, noLoss, noDelay)), ask(0, emergency, order[:n]...)}
	for _, user := range rapid.Permutation(slices.Clone(order[:min(n+1, len(order))])).Draw(t, "presses") {
		steps = append(steps, ask(pick(t, "pause", second, 0, 30*ms), press, user))
	}
	hold := pick(t, "hold", 3*second, 3*turnTime, time.Duration(n+1)*s.talkTime, time.Duration(2*n+2)*s.talkTime)
	return append(steps, ask(hold, pick(t, "then", unpress, safe, press), order[0]))
}
