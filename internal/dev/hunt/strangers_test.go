package hunt

import (
	"fmt"
	"slices"
	"time"

	"pgregory.net/rapid"
)

// Two strangers can take part in the storm, and are switched off when it ends: a radio
// with another codec, and one that sends odd values. The judges do not follow them.
const (
	visitor = "visitor"
	oddity  = "oddity"
)

func isStranger(user string) bool {
	return user == visitor || user == oddity || user == outsider || slices.Contains(neighbours, user)
}

const (
	// longestRefresh is the most that an announcement can say. Our radios hold it to usualRefresh, and standard radios do not.
	usualRefresh, longestRefresh = 10 * second, 65535 * ms

	storyTime = "1767225605"
	maxTime   = "1099511627775"
)

func (s *story) drawStranger(t *rapid.T, at time.Duration) step {
	peer := pick(t, "peer", s.users...)
	if s.draft || pick(t, "stranger", visitor, oddity, oddity) == visitor {
		return ask(at, pick(t, "request", call, call.as(emergencyType), upgrade, emergency, release, restart, broadcast, press, dial.to(peer)), visitor)
	}
	return ask(at, s.drawOddMessage(t, peer), oddity)
}

func (s *story) drawOddMessage(t *rapid.T, peer string) request {
	changed := pick(t, "change time", storyTime, maxTime, "1099511627774", "1099511627000", "0")
	identity := pick(t, "call", `"call_id":7,"originating_user":"oddity"`, `"call_id":"$call_id","originating_user":"$originating_user"`)
	user := pick(t, "last user", oddity, peer)
	switch pick(t, "message", "announcement", "announcement", "end", "broadcast", "private", "floor") {
	case "announcement":
		callType, refresh := pick(t, "type", "BASIC", "EMERGENCY", "IMMINENT PERIL"), pick(t, "refresh", usualRefresh, longestRefresh, 0)
		r := send.with(`{"type":"GROUP CALL ANNOUNCEMENT",%s,"call_type":"%s GROUP CALL","refresh_interval_ms":%d,"call_start_time":%s,`+
			`"last_type_change_time":%s,"last_type_change_user":%q,"group":"fire","sdp":%q}`,
			identity, callType, refresh.Milliseconds(), pick(t, "start", storyTime, "0", maxTime), changed, user, drawSDP(t, s.address))
		r.refresh = refresh
		return r
	case "end":
		return send.with(`{"type":"GROUP CALL EMERGENCY END",%s,"last_type_change_time":%s,"last_type_change_user":%q,"group":"fire"}`, identity, changed, oddity)
	case "broadcast":
		return send.with(`{"type":"GROUP CALL BROADCAST","call_id":7,"call_type":"BROADCAST GROUP CALL","originating_user":"oddity","group":"fire","sdp":%q}`,
			drawSDP(t, s.address))
	case "private":
		return send.to(peer).with(`{"type":"PRIVATE CALL SETUP REQUEST","call_id":%d,"commencement_mode":"AUTOMATIC COMMENCEMENT MODE",`+
			`"call_type":"PRIVATE CALL","caller":"oddity","callee":%q,"sdp":%q}`, pick(t, "id", 8, 0, 65535), peer, drawSDP(t, s.oddityAddress()))
	default:
		return send.with("%s", pick(t, "floor", `{"type":"FloorTaken","ssrc":7,"user_id":"oddity"}`,
			`{"type":"FloorRequest","ssrc":4294967295,"user_id":"oddity","priority":255,"indicator":65535}`,
			`{"type":"FloorGranted","ssrc":7,"granted_ssrc":7,"user_id":"oddity","priority":255,"indicator":4096,"duration":65535}`,
			fmt.Sprintf(`{"type":"FloorDeny","ssrc":7,"user_id":%q}`, peer)))
	}
}

// oddGap returns how long a call that the oddity has announced may go unannounced,
// if that is longer than usual.
func (s *story) oddGap() time.Duration {
	switch {
	case s.oddRefresh == longestRefresh && s.mixed:
		return 88 * second
	case s.oddRefresh >= usualRefresh && s.refresh < usualRefresh:
		return 14 * second
	}
	return 0
}

// oddityAddress is the address that the scenario's network gives to its last radio.
func (s *story) oddityAddress() string { return fmt.Sprint("10.0.0.", len(s.users)+2) }

func drawSDP(t *rapid.T, address string) string {
	family := "IP4"
	if address[0] == 'f' {
		family = "IP6"
	}
	return fmt.Sprintf("v=0\r\no=- 1 1 IN IP4 10.0.0.99\r\ns=-\r\nc=IN %s %s\r\nt=0 0\r\nm=audio %d %s 97\r\na=rtpmap:97 %s\r\n%s", family, address,
		pick(t, "port", 40000, 8809, 65535), pick(t, "profile", "RTP/AVP", "RTP/SAVP"), pick(t, "codec", "AMR-WB/16000", "L16/44100"),
		pick(t, "floor line", "m=application 40002 udp MCPTT\r\n", "m=application 8809 udp MCPTT\r\n", ""))
}
