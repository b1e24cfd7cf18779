// Package status gives a radio's status the form of records. It stands apart from
// package record because it needs package mcptt.
package status

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/mcptt"
)

// Records returns a record for each group and each private call, and one with the
// counters that belong to no group if they show trouble or nothing else is said.
func Records(t time.Duration, user string, s mcptt.Status) []record.Record {
	var records []record.Record
	for _, g := range s.Groups {
		records = append(records, Group(t, user, g))
	}
	for _, c := range s.Private {
		records = append(records, Private(t, user, c))
	}
	if n := s.Counters; records == nil || len(n.Discarded) > 0 || n.SendFailed+n.VoiceDropped > 0 {
		r := record.New(t, user, "counters", event.Subject{})
		r.Words = "outside the groups"
		counters(&r, n)
		records = append(records, r)
	}
	for i := range records {
		if r := &records[i]; s.LinkDown != nil && r.Event != "private_status" {
			r.String("link_down", s.LinkDown.Error())
			r.Words, r.Tone = r.Words+"; the LINK IS DOWN: "+s.LinkDown.Error(), cmp.Or(r.Tone, record.Warning)
		}
	}
	return records
}

// Group returns the status record of one group.
func Group(t time.Duration, user string, g mcptt.GroupStatus) record.Record {
	r := record.New(t, user, "status", event.Subject{Group: g.ID})
	broadcast, alert := "B1", "E1"
	for _, b := range g.Broadcasts {
		if broadcast == "B1" || b.State < broadcast {
			broadcast = b.State
		}
	}
	if g.Alerting {
		alert = "E2"
	}
	users, unverified := usersOf(g.Alerts)
	lost, lostUnverified := usersOf(g.Lost)
	r.String("state", g.Call.State)
	r.String("broadcast_state", broadcast)
	r.String("alert_state", alert)
	r.List("alerts", users)
	r.List("unverified", unverified)
	r.List("lost", slices.Compact(slices.Sorted(slices.Values(slices.Concat(lost, lostUnverified)))))
	r.List("nearby", g.Nearby)
	r.Bool("button", g.Button != mcptt.ButtonOff)
	call(&r, g.Call, g.Call.State+" "+broadcast+" "+alert)
	inDanger(&r, "IN EMERGENCY", users)
	inDanger(&r, "IN EMERGENCY but UNVERIFIED", unverified)
	inDanger(&r, "LOST", lost)
	inDanger(&r, "LOST and UNVERIFIED", lostUnverified)
	if g.Alerting {
		r.List("acked_by", g.AckedBy)
		r.Words += "; alert acknowledged by " + record.Names(g.AckedBy)
	}
	if g.Button != mcptt.ButtonOff {
		r.Words, r.Tone = r.Words+"; the emergency button is ON", record.Danger
	}
	if len(g.Nearby) > 0 {
		r.Words += "; nearby: " + record.Names(g.Nearby)
	}
	counters(&r, g.Counters)
	return r
}

// Private returns the status record of one private call.
func Private(t time.Duration, user string, c event.CallStatus) record.Record {
	r := record.New(t, user, "private_status", c.Subject)
	r.String("state", c.State)
	call(&r, c, c.State)
	return r
}

func call(r *record.Record, c event.CallStatus, states string) {
	r.Optional("type_state", c.TypeState)
	if !c.Known || c.State == "S1" {
		r.Words = states
		return
	}
	r.Call(r.Event, c.Details)
	r.Words = states + "; " + r.Words
	r.Bool("media", c.Stream != nil)
	r.Protected(c.Stream)
	if c.Talker.Talking {
		r.String("talker", c.Talker.User)
		r.Words += "; " + cmp.Or(c.Talker.User, "somebody") + " talks"
	}
	if len(c.Accepted) > 0 {
		r.List("accepted", c.Accepted)
		r.Words += "; accepted by " + record.Names(c.Accepted)
	}
}

func counters(r *record.Record, n mcptt.Counters) {
	r.Number("sent", n.Sent)
	r.Number("received", n.Received)
	r.Words += fmt.Sprintf("; sent %d, received %d", n.Sent, n.Received)
	if n.MediaSent > 0 || n.MediaReceived > 0 {
		r.Number("media_sent", n.MediaSent)
		r.Number("media_received", n.MediaReceived)
		r.Words += fmt.Sprintf(", media %d and %d", n.MediaSent, n.MediaReceived)
	}
	if n.VoiceDropped > 0 {
		r.Number("voice_dropped", n.VoiceDropped)
		r.Words += fmt.Sprintf(", %d of voice dropped", n.VoiceDropped)
	}
	if n.SendFailed > 0 {
		r.Number("send_failed", n.SendFailed)
		r.Words += fmt.Sprintf(", %d sends FAILED", n.SendFailed)
	}
	var discarded []record.Count
	for _, reason := range slices.Sorted(maps.Keys(n.Discarded)) {
		discarded = append(discarded, record.Count{Name: reason.String(), N: n.Discarded[reason]})
	}
	if discarded != nil {
		r.Words += ", discarded " + r.Counts("discarded", discarded)
	}
}

func inDanger(r *record.Record, how string, users []string) {
	if len(users) > 0 {
		r.Words, r.Tone = r.Words+"; "+how+": "+record.Names(users), record.Danger
	}
}

func usersOf(alerts []event.AlertStatus) (users, unverified []string) {
	for _, a := range alerts {
		if a.Verification == event.Unverified {
			unverified = append(unverified, a.User)
		} else {
			users = append(users, a.User)
		}
	}
	return users, unverified
}
