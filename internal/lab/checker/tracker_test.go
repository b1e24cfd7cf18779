package checker

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// watchFire returns a Checker of one group, which shows the calls and alerts but no findings.
func watchFire(t *testing.T, show func(record.Record)) *Checker {
	radio, err := settings.Layers{Groups: []settings.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}}}.Resolve("alice")
	require.NoError(t, err)
	return New(Config{Link: &monitor.Dissector{Settings: radio}, Show: func(r record.Record) {
		if r.Event != "finding" {
			show(r)
		}
	}})
}

func datagram(t *testing.T, m monp.Message) transport.Packet {
	data, err := monp.Append(nil, m, monp.Options{})
	require.NoError(t, err)
	return transport.Packet{Data: data, Dst: netip.MustParseAddrPort("239.1.1.1:8809")}
}

func feed(c *Checker, at timers.Time, packet transport.Packet) { c.Hear(at, Datagram{Packet: packet}) }

func TestTracker(t *testing.T) {
	var lines []string
	p := watchFire(t, func(r record.Record) { lines = append(lines, r.Event+": "+r.Words) })
	hear := func(messages ...monp.Message) {
		for _, m := range messages {
			feed(p, timers.Time{}, datagram(t, m))
		}
	}
	announce := func(group string, t monp.CallType, changed monp.Timestamp) monp.Message {
		return &monp.GroupCallAnnouncement{
			CallID: 7, CallType: t, SDP: "v=0", Group: group, OriginatingUser: "al", LastTypeChangeUser: "bo", LastTypeChangeTime: changed, RefreshIntervalMS: 20000,
		}
	}
	alert := func(user string, location byte) monp.Message {
		return &monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: user, Organization: "E7", Location: []byte{location}}
	}
	hear(
		announce("police", monp.BasicGroupCall, 1), announce("fire", monp.BasicGroupCall, 1), announce("fire", monp.EmergencyGroupCall, 5),
		announce("fire", monp.BasicGroupCall, 1), // from a radio that missed the upgrade
		&monp.GroupCallEmergencyEnd{CallID: 7, Group: "fire", OriginatingUser: "al", LastTypeChangeUser: "cy", LastTypeChangeTime: 6},
		&monp.GroupCallBroadcast{CallID: 8, CallType: monp.BroadcastGroupCall, SDP: "v=0", Group: "fire", OriginatingUser: "al"},
		&monp.GroupCallBroadcastEnd{CallID: 8, Group: "fire", OriginatingUser: "al"},
		alert("bo", 1), alert("bo", 1), alert("bo", 2), alert("cy", 3),
		&monp.GroupEmergencyAlertCancel{Group: "fire", OriginatingUser: "bo", SendingUser: "bo"},
	)
	p.Expire(timers.Time{Mono: timers.Instant(39 * time.Second)})
	lines = append(lines, "later")
	p.Expire(timers.Time{Mono: timers.Instant(40 * time.Second)})
	assert.Equal(t, []string{
		"call_seen: basic call 7, started by al", "type_changed: to EMERGENCY call, by bo", "type_changed: to basic call, by cy",
		"call_seen: broadcast 8, started by al", "call_gone: broadcast 8, started by al: ended",
		"alert: bo (E7) is IN EMERGENCY, at 01", "alert_moved: bo, at 02", "alert: cy (E7) is IN EMERGENCY, at 03",
		"alert_ended: bo: cancelled", "alert_ended: cy: timeout", "later", "call_gone: basic call 7, started by al: silent",
	}, lines)

	lines = nil
	for i := range maxSightings + 10 {
		hear(alert(fmt.Sprint(i), 1))
	}
	assert.Len(t, lines, maxSightings+1)
	assert.Equal(t, "list_full: alerts", lines[maxSightings])
}

func TestTrackerBelievesASlowClocksEmergency(t *testing.T) {
	var changes []string
	p := watchFire(t, func(r record.Record) { changes = append(changes, r.Words) })
	hear := func(m monp.Message) {
		feed(p, timers.Time{}, datagram(t, m))
	}
	announce := func(t monp.CallType, changed monp.Timestamp, user string) {
		hear(&monp.GroupCallAnnouncement{
			CallType: t, RefreshIntervalMS: 10000, SDP: "v=0", Group: "fire", OriginatingUser: "al", LastTypeChangeUser: user, LastTypeChangeTime: changed,
		})
	}
	announce(monp.BasicGroupCall, 2000, "al")
	announce(monp.EmergencyGroupCall, 1500, "bo")
	announce(monp.BasicGroupCall, 2000, "al") // A radio that has not heard it yet.
	hear(&monp.GroupCallEmergencyEnd{Group: "fire", OriginatingUser: "al", LastTypeChangeUser: "cy", LastTypeChangeTime: 1501})
	announce(monp.EmergencyGroupCall, 1500, "bo") // One that has not heard its END.
	announce(monp.EmergencyGroupCall, 1502, "bo")
	announce(monp.BasicGroupCall, 1503, "bo")
	assert.Equal(t, []string{"to EMERGENCY call, by bo", "to basic call, by cy", "to EMERGENCY call, by bo", "to basic call, as announced"}, changes[1:])
}

func TestTheDatagramsTimesAreEnough(t *testing.T) {
	var lines []string
	p := watchFire(t, func(r record.Record) { lines = append(lines, fmt.Sprint(r.T, " ", r.Event)) })
	at := func(d time.Duration) timers.Time { return timers.Time{Mono: timers.Instant(d)} }
	alert := datagram(t, &monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: "bo", Organization: "E7"})
	feed(p, at(time.Second), alert)
	feed(p, at(2*time.Second), transport.Packet{Data: alert.Data[:3], Dst: alert.Dst})
	feed(p, at(3*time.Second), transport.Packet{Data: alert.Data, Dst: netip.AddrPortFrom(alert.Dst.Addr(), 53)})
	feed(p, at(time.Minute), alert)
	assert.Equal(t, []string{"1s alert", "31s alert_ended", "1m0s alert"}, lines)
}

func TestOnlyHerOwnCancelMakesHerSafe(t *testing.T) {
	var lines []string
	p := watchFire(t, func(r record.Record) { lines = append(lines, r.Event+": "+r.Words) })
	var now timers.Time
	hear := func(m monp.Message) { feed(p, now, datagram(t, m)) }
	alert := &monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: "bo", Organization: "E7"}
	cancel := func(users ...string) {
		for _, user := range users {
			hear(&monp.GroupEmergencyAlertCancel{Group: "fire", OriginatingUser: "bo", SendingUser: user})
		}
	}
	hear(alert)
	cancel("cy", "cy", "bo", "bo")
	hear(alert)
	now.Mono = now.After(time.Minute)
	cancel("cy", "bo", "bo")
	hear(alert)
	cancel("bo", "bo")
	const raised, safe = "alert: bo (E7) is IN EMERGENCY", "user_safe: bo, who was lost, is safe"
	assert.Equal(t, []string{
		raised, "alert_ended: bo is LOST: the alert was cancelled by cy", safe, raised, "alert_ended: bo: timeout", safe, raised, "alert_ended: bo: cancelled",
	}, lines)
}
