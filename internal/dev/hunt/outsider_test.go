package hunt

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
)

// outsider has no key. It sends any message in any name, and plays the members' messages again.
const outsider = "outsider"

// messageTypes are all that a radio sends.
var messageTypes = func() (all []monp.Type) {
	for t := range monp.TypeMCDataMessageCarrier {
		if t.New() != nil {
			all = append(all, t)
		}
	}
	return all
}()

// enders are the messages whose recording would do most harm.
var enders = []monp.Type{
	monp.TypeGroupEmergencyAlertCancel, monp.TypeGroupCallEmergencyEnd, monp.TypeGroupCallImminentPerilEnd, monp.TypeGroupCallBroadcastEnd,
	monp.TypePrivateCallRelease, monp.TypePrivateEmergencyCallCancel,
}

func (s *story) drawOutsider(t *rapid.T, at time.Duration, who, other string) []step {
	kind := pick(t, "type", pick(t, "kinds", enders, messageTypes)...)
	recording := replay.with("%q %d", kind, pick(t, "which", 1, -1, 2, 3, 7, -2, -9, 20))
	switch pick(t, "attack", "replay", "replay", "forge", "forge", "alter", "strip", "again") {
	case "alter":
		recording.data += fmt.Sprint(" ", rapid.IntRange(1, 400).Draw(t, "octet"))
	case "strip":
		recording.data += " bare"
	case "forge":
		return []step{ask(at, s.drawForgery(t, kind, who, other), outsider)}
	case "again":
		return s.drawSecondTime(t, at, who, other)
	}
	return []step{ask(at, recording, outsider)}
}

// drawSecondTime has a user begin something, end it, and begin it again, and then plays how she ended it.
func (s *story) drawSecondTime(t *rapid.T, at time.Duration, who, other string) []step {
	type round struct {
		begin, end, again request
		played            monp.Type
	}
	r := pick(t, "round",
		round{emergency, safe, emergency, monp.TypeGroupEmergencyAlertCancel}, round{emergency, safe, emergency, monp.TypeGroupCallEmergencyEnd},
		round{upgrade, downgrade, upgrade, monp.TypeGroupCallEmergencyEnd}, round{emergency, safe, emergency, monp.TypeGroupEmergencyAlertAck},
		round{dial.to(other).as(emergencyType), downgrade.to(other), upgrade.to(other), monp.TypePrivateEmergencyCallCancel},
		round{dial.to(other), hangup.to(other), dial.to(other).as(emergencyType), monp.TypePrivateCallSetupRequest})
	pause := func() time.Duration { return pick(t, "pause", second, 100*ms, 15*second) }
	return []step{
		ask(at, r.begin, who), ask(pause(), r.end, who), ask(pause(), r.again, who),
		ask(pause(), replay.with("%q %d", r.played, pick(t, "which", 1, -1, 2)), outsider),
	}
}

// drawForgery draws a message in the name of who. It names the call that the outsider has last heard of.
func (s *story) drawForgery(t *rapid.T, kind monp.Type, who, other string) request {
	changed := pick(t, "change time", storyTime, maxTime, "0")
	fields := map[string]string{
		"call_id": `"$call_id"`, "group": `"fire"`, "refresh_interval_ms": "10000", "call_start_time": pick(t, "start", "0", storyTime),
		"last_type_change_time": changed, "last_type_change_user": fmt.Sprintf("%q", who), "sending_user": fmt.Sprintf("%q", pick(t, "sender", who, other)),
		"originating_user": fmt.Sprintf("%q", who), "organization": `"x"`, "caller": fmt.Sprintf("%q", who), "callee": fmt.Sprintf("%q", other),
		"sdp": fmt.Sprintf("%q", drawSDP(t, s.address)), "commencement_mode": `"AUTOMATIC COMMENCEMENT MODE"`, "reason": `"REJECT"`,
		"call_type": fmt.Sprintf(`"%s GROUP CALL"`, pick(t, "call type", "BASIC", "EMERGENCY", "IMMINENT PERIL")),
	}
	keys, r := map[monp.Type]string{
		monp.TypeGroupCallProbe:               "group",
		monp.TypeGroupCallAnnouncement:        "call_id call_type refresh_interval_ms call_start_time last_type_change_time group sdp originating_user last_type_change_user",
		monp.TypeGroupCallAccept:              "call_id call_type group sending_user",
		monp.TypeGroupCallEmergencyEnd:        "call_id last_type_change_time last_type_change_user group originating_user",
		monp.TypeGroupCallImminentPerilEnd:    "call_id last_type_change_time last_type_change_user group originating_user",
		monp.TypeGroupCallBroadcast:           "call_id call_type originating_user group sdp",
		monp.TypeGroupCallBroadcastEnd:        "call_id group originating_user",
		monp.TypeGroupEmergencyAlert:          "group originating_user organization",
		monp.TypeGroupEmergencyAlertAck:       "group originating_user sending_user",
		monp.TypeGroupEmergencyAlertCancel:    "group originating_user sending_user",
		monp.TypeGroupEmergencyAlertCancelAck: "group originating_user sending_user",
	}[kind], send
	if strings.Contains(keys, "call_id") && oneIn(t, 2, "same call") {
		fields["originating_user"] = `"$originating_user"`
	}
	if keys == "" {
		r, fields["call_type"] = send.to(other), pick(t, "private type", `"PRIVATE CALL"`, `"EMERGENCY PRIVATE CALL"`)
		keys = "call_id caller callee " + map[monp.Type]string{
			monp.TypePrivateCallSetupRequest: "commencement_mode call_type sdp", monp.TypePrivateCallAccept: "sdp", monp.TypePrivateCallReject: "reason",
		}[kind]
	} else if s.draft {
		// The outsider has the group's layout, which lacks some fields. A recording without its seal serves as well.
		return replay.with("%q -1 bare", kind)
	}
	text := fmt.Sprintf(`{"type":%q`, kind)
	for key := range strings.FieldsSeq(keys) {
		text += fmt.Sprintf(",%q:%s", key, fields[key])
	}
	return r.with("%s}", text)
}

// recordings has the types of the recordings that each radio was played, as bits.
type recordings map[string]uint32

func (r recordings) has(user string, t monp.Type) bool { return r[user]&(1<<t) != 0 }

// siege checks what the outsider's datagrams do at a member's radio, and that the members give away no position.
// It reads the whole trace, and looks neither at stamps nor at what the radio says of a seal.
type siege struct {
	*run
	// made has each message that a member has sent, by its octets.
	made map[string]made
	// heard has the number of the latest message that each radio has had of each matter, since it started.
	heard map[string]map[matter]int
	// had has the very messages that each radio has had.
	had map[string]bool
	// lives counts each radio's restarts.
	lives map[string]int
	// The outsider's datagram that the radio at is handling, if any. It is forged, or else known or not.
	at            string
	when          time.Duration
	forged, known bool
	// overtaken is whether it is known only by a later one, and so fresh that the link could have overtaken it.
	overtaken bool
	what      monp.Message
}

type made struct {
	number int
	matter matter
	at     time.Duration
}

// matter is what a message is about, and who has sent it in which of her lives.
type matter struct {
	sender, about string
	life          int
}

func newSiege(r *run) *siege {
	return &siege{run: r, made: map[string]made{}, heard: map[string]map[matter]int{}, lives: map[string]int{}, had: map[string]bool{}}
}

func (s *siege) request(user string, r request, _ error) {
	if s.at = ""; r == restart {
		s.lives[user]++
	}
}

func (s *siege) isOutsider(a netip.AddrPort) bool {
	last := a.Addr().As16()
	return s.besieged && int(last[15]) == len(s.users)+1
}

func (s *siege) event(user string, e event.Event) {
	if !s.sealed() {
		return
	}
	switch e := e.(type) {
	case event.Sent:
		s.sent(user, e)
	case event.Received:
		s.received(user, e)
	case event.TimerExpired:
		s.at = ""
	default:
		_, moved := e.(event.AlertMoved) // The radio withholds the source of an old ALERT.
		if user == s.at && time.Duration(e.Head().At.Mono) == s.when && (s.isOutsider(e.Head().Source) || moved) {
			s.caused(user, e)
		}
	}
}

func (s *siege) sent(user string, e event.Sent) {
	if e.Message == nil || e.Group == ems {
		return
	}
	s.require(!bytes.Contains(e.Packet.Data, secretPlace), "%s sends her position in the clear, in %v", user, e.Message.Type())
	scope := monp.ScopeOf(e.Message)
	m := made{len(s.made) + 1, matter{user, fmt.Sprint(scope.Service, scope.CallID, scope.Originator, e.Peer), s.lives[user]}, time.Duration(e.At.Mono)}
	if _, again := s.made[string(e.Packet.Data)]; !again {
		s.made[string(e.Packet.Data)] = m
	}
	s.hear(user, m)
}

func (s *siege) hear(user string, m made) {
	if user = fmt.Sprint(user, s.lives[user]); s.heard[user] == nil {
		s.heard[user] = map[matter]int{}
	}
	s.had[fmt.Sprint(user, " ", m.number)] = true
	s.heard[user][m.matter] = max(s.heard[user][m.matter], m.number)
}

func (s *siege) received(user string, e event.Received) {
	m, genuine := s.made[string(e.Packet.Data)]
	if s.at = ""; s.isOutsider(e.Packet.Src) && e.Message != nil && e.Group != ems {
		s.at, s.when, s.what = user, time.Duration(e.At.Mono), e.Message
		s.forged, s.known = !genuine, genuine && s.heard[fmt.Sprint(user, s.lives[user])][m.matter] >= m.number
		s.overtaken = s.known && !s.had[fmt.Sprint(user, s.lives[user], " ", m.number)] && s.when-m.at <= 20*second && !slices.Contains(enders, e.Message.Type())
		s.saw("forgeries judged", s.forged)
		s.saw("recordings judged", s.known)
		s.saw("recorded ends judged", s.known && slices.Contains(enders, e.Message.Type()))
	}
	if genuine {
		s.hear(user, m)
	}
	if s.at != "" && genuine {
		s.played[user] |= 1 << e.Message.Type()
		if !s.known {
			s.news[user] |= 1 << e.Message.Type()
		}
	}
}

// caused judges one thing that the outsider's datagram has led to. A recording that is news to the
// radio is the member's own message, delivered late.
func (s *siege) caused(user string, e event.Event) {
	alarm := false
	switch e := e.(type) {
	case event.Discarded, event.KeyMismatch, event.AddressShared, event.ListFull, event.SendFailed:
		return
	case event.Alert:
		alarm = s.known || e.Verification == event.Unverified
	case event.AlertMoved:
		alarm = e.Verification == event.Unverified
	case event.AlertEnded:
		alarm = e.Verification == event.Unverified && e.Reason != event.EndCancelled
	case event.Missed:
		alarm = s.known || e.Verification == event.Unverified
	case event.Handled:
		alarm = s.known && !slices.Contains(enders, s.what.Type()) || e.Machine == "alert"
	case event.Transition, event.Incoming, event.Established, event.MediaStarted, event.CallGone:
		alarm = s.known && raisesAlarm(s.what)
	case event.TypeChanged:
		alarm = s.known && raisesAlarm(s.what) && e.CallType == s.what.(*monp.GroupCallAnnouncement).CallType
	}
	changed, isChange := e.(event.TypeChanged)
	lowers := isChange && changed.CallType != emergencyType && changed.CallType != monp.EmergencyPrivateCall && !alarm
	s.require(alarm || !s.forged && !s.known || s.overtaken && !lowers, "the outsider's %v, forged: %v, gives %s %T: %+v", s.what.Type(), s.forged, user, e, e)
}

func raisesAlarm(m monp.Message) bool {
	a, ok := m.(*monp.GroupCallAnnouncement)
	return ok && a.CallType != basicType
}

// withoutUnverified returns a status as the other judges expect it, who follow the members alone.
func withoutUnverified(s mcptt.Status) mcptt.Status {
	unverified := func(a event.AlertStatus) bool { return a.Verification == event.Unverified }
	g := &s.Groups[0]
	g.Alerts, g.Lost = slices.DeleteFunc(g.Alerts, unverified), slices.DeleteFunc(g.Lost, unverified)
	return s
}

func isUnverified(e event.Event) bool {
	var v event.Verification
	switch e := e.(type) {
	case event.Alert:
		v = e.Verification
	case event.AlertMoved:
		v = e.Verification
	case event.AlertEnded:
		v = e.Verification
	case event.Missed:
		v = e.Verification
	}
	return v == event.Unverified
}
