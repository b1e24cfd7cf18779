package record

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround/talkaround/event"
)

// table gives each event's name, tone, fields and words. JSON, text, a scenario's
// expectations and package eventlog all read it.
func table() []row {
	return slices.Concat(callEvents(), alertEvents(), floorEvents(), troubleEvents(), replies(), steps())
}

// callFields are those that [Record.Call] adds.
const callFields = "call_id call_type originator changed_by "

func callEvents() []row {
	return []row{
		on("incoming", Plain, callFields+"location_hex location", func(r *Record, ev event.Incoming) { r.callAt(ev.Details, ev.Location) }),
		on("established", Plain, callFields+"location_hex location", func(r *Record, ev event.Established) { r.callAt(ev.Details, ev.Location) }),
		on("missed", Plain, callFields+"location_hex location verified", func(r *Record, ev event.Missed) {
			r.callAt(ev.Details, ev.Location)
			r.verification(ev.Verification)
		}),
		on("merged", Plain, callFields, func(r *Record, ev event.Merged) {
			r.Call(r.Event, ev.Details)
			r.Words = "now in " + r.Words
		}),
		on[event.CallGone]("call_gone", Plain, "", nil),
		on("type_changed", Plain, callFields+"user cause location_hex location", (*Record).typeChanged),
		on("renewed", Plain, callFields+"user", func(r *Record, ev event.Renewed) {
			r.Call(r.Event, ev.Details)
			r.String("user", ev.ChangedBy)
		}),
		on("ended", Plain, "reason", func(r *Record, ev event.Ended) { r.reason(string(ev.Reason)) }),
		on("media_started", Plain, "addr audio_port floor_port originating codec no_shared_codec protected", (*Record).media),
		on[event.MediaStopped]("media_stopped", Plain, "", nil),
		on("codec_missing", Warning, "user ssrc payload_type codec", (*Record).codecMissing),
		on("key_mismatch", Warning, "reason ssrc", func(r *Record, ev event.KeyMismatch) {
			r.String("reason", ev.Reason.String())
			verb := "calls"
			if ev.SSRC != 0 {
				verb = "talks"
				r.Number("ssrc", uint64(ev.SSRC))
			}
			r.Words = "somebody " + verb + ", and has no key in common with this radio (" + ev.Reason.String() + ")"
		}),
		on("accepted", Plain, "user", func(r *Record, ev event.Accepted) { r.user("by ", ev.User) }),
		on("acks", Plain, "complete missing acknowledged", (*Record).acks),
		on("invite_unanswered", Warning, "user", func(r *Record, ev event.InviteUnanswered) { r.user("by ", ev.User) }),
		on[event.Ringing]("ringing", Plain, "", nil),
		on("peer_silent", Danger, "", func(r *Record, _ event.PeerSilent) { r.Words = "the other end has NOT ANSWERED for a minute" }),
		on("peer_heard", Plain, "", func(r *Record, _ event.PeerHeard) { r.Words = "the other end answers again" }),
		on("upgrade_refused", Warning, "reason", func(r *Record, ev event.UpgradeRefused) { r.reason(string(ev.Reason)) }),
	}
}

func alertEvents() []row {
	return []row{
		on("alert", Danger, "user organization location_hex location verified", func(r *Record, ev event.Alert) {
			r.user("", ev.User)
			r.String("organization", ev.Organization)
			r.Words += " (" + ev.Organization + ") is IN EMERGENCY"
			r.Location(ev.Location)
			r.verification(ev.Verification)
		}),
		on("alert_moved", Plain, "user location_hex location verified", func(r *Record, ev event.AlertMoved) {
			r.user("", ev.User)
			r.Location(ev.Location)
			r.verification(ev.Verification)
		}),
		on("alert_ended", Plain, "user reason by verified", func(r *Record, ev event.AlertEnded) {
			r.user("", ev.User)
			r.String("reason", string(ev.Reason))
			r.Optional("by", ev.By)
			if ev.Reason == event.EndCancelledByOther {
				r.Words, r.Tone = r.Words+" is LOST: the alert was cancelled by "+ev.By, Danger
			} else {
				r.Words += ": " + string(ev.Reason)
			}
			r.verification(ev.Verification)
		}),
		on("alert_overheard", Danger, "user by", func(r *Record, ev event.AlertOverheard) {
			r.user("", ev.User)
			r.Optional("by", ev.By)
			r.Words += " is IN EMERGENCY out of range, and heard by " + cmp.Or(ev.By, "another radio")
		}),
		on("user_safe", Plain, "user", func(r *Record, ev event.UserSafe) {
			r.user("", ev.User)
			r.Words += ", who was lost, is safe"
		}),
		on[event.StateChanged]("state_changed", Plain, "", nil),
		on("alert_acked", Plain, "user", func(r *Record, ev event.AlertAcked) { r.user("by ", ev.User) }),
		on("alert_cancel_acked", Plain, "user", func(r *Record, ev event.AlertCancelAcked) { r.user("by ", ev.User) }),
		on("alert_cancel_asked", Plain, "user", func(r *Record, ev event.AlertCancelAsked) { r.user("by ", ev.User) }),
	}
}

func floorEvents() []row {
	return []row{
		on("floor_granted", Plain, "", func(r *Record, _ event.FloorGranted) { r.Words = "may talk" }),
		on[event.FloorReleased]("floor_released", Plain, "", nil),
		on("floor_revoked", Plain, "reason", func(r *Record, ev event.FloorRevoked) { r.reason(string(ev.Reason)) }),
		on("floor_warning", Plain, "", func(r *Record, _ event.FloorWarning) { r.Words = "the talk time is nearly over" }),
		on("floor_denied", Plain, "cause", func(r *Record, ev event.FloorDenied) {
			r.Words = strings.ReplaceAll(ev.Cause.String(), "_", " ")
			r.String("cause", ev.Cause.String())
		}),
		on("floor_queued", Plain, "position", func(r *Record, ev event.FloorQueued) {
			r.Words = "in place " + strconv.Itoa(ev.Position)
			r.Number("position", uint64(ev.Position))
		}),
		on("floor_offered", Plain, "", func(r *Record, _ event.FloorOffered) { r.Words = "press to talk" }),
		on[event.FloorLapsed]("floor_lapsed", Plain, "", nil),
		on[event.FloorNoAnswer]("floor_no_answer", Plain, "", nil),
		on("floor_taken", Plain, "user ssrc", func(r *Record, ev event.FloorTaken) {
			r.Words = cmp.Or(ev.User, "somebody") + " talks"
			r.Optional("user", ev.User)
			r.Number("ssrc", uint64(ev.SSRC))
		}),
		on[event.FloorIdle]("floor_idle", Plain, "", nil),
		on[event.FloorInactive]("floor_inactive", Plain, "", nil),
	}
}

func troubleEvents() []row {
	return []row{
		on("send_failed", Warning, "error dst count", func(r *Record, ev event.SendFailed) {
			r.failure(ev.Err)
			r.String("dst", ev.Dst.String())
			if r.Number("count", ev.Count); ev.Count > 1 {
				r.Words += fmt.Sprintf(" (%d datagrams)", ev.Count)
			}
		}),
		on("join_failed", Warning, "error addr", func(r *Record, ev event.JoinFailed) {
			r.failure(ev.Err)
			r.String("addr", ev.Addr.String())
		}),
		on("link_down", Warning, "error", func(r *Record, ev event.LinkDown) { r.failure(ev.Err) }),
		on[event.LinkUp]("link_up", Plain, "", nil),
		on("location_dropped", Warning, "size limit", func(r *Record, ev event.LocationDropped) {
			if r.Words = fmt.Sprintf("the location has %d octets, and the link leaves room for %d", ev.Size, ev.Limit); ev.Limit == 0 {
				r.Words = fmt.Sprintf("the location has %d octets, and the link does not take the message with it", ev.Size)
			}
			r.Number("size", uint64(ev.Size))
			r.Number("limit", uint64(ev.Limit))
		}),
		on("address_shared", Warning, "other", func(r *Record, ev event.AddressShared) {
			r.Words = "the group " + ev.Other + " uses the same address and media ports"
			r.String("other", ev.Other)
		}),
		on("list_full", Warning, "list", func(r *Record, ev event.ListFull) { r.say("list", string(ev.List)) }),
		on("speaker", Plain, "", func(r *Record, ev event.Speaker) { r.Words = "plays " + cmp.Or(ev.Group, ev.Peer, "nothing") }),
		on("state_failed", Warning, "error", func(r *Record, ev event.StateFailed) { r.failure(ev.Err) }),
		on("lagged", Warning, "dropped", func(r *Record, ev event.Lagged) {
			r.Words = fmt.Sprintf("%d lines were dropped, since the output was not read", ev.Dropped)
			r.Number("dropped", ev.Dropped)
		}),
	}
}

// replies are the records that no event of the library causes. Packages status and
// station, and [Refused], make most of them.
func replies() []row {
	const (
		counters = " sent received media_sent media_received voice_dropped send_failed discarded link_down"
		call     = callFields + "state type_state media protected talker accepted"
	)
	return []row{
		{names: "refused", fields: "error request"},
		{names: "restarted"},
		{names: "heard", fields: "user frames lost file"},
		{names: "record_failed", fields: "error"},
		// No record has button_lowered, but stored scenarios name it.
		{names: "status", fields: call + " broadcast_state alert_state alerts unverified lost nearby acked_by button button_lowered" + counters},
		{names: "private_status", fields: call},
		{names: "counters", fields: counters},
	}
}

func steps() []row {
	return []row{
		onRadio("sent floor_sent rtp_sent raw_sent", Trace, "hex dst priority message protected seal fragments", func(f Radio, r *Record, s event.Sent) {
			f.datagram(r, "to", s.Packet.Dst, s.Packet, s.Message)
			if r.Number("priority", uint64(s.Packet.Priority)); s.Fragments > 0 {
				r.Number("fragments", uint64(s.Fragments))
				r.Words += fmt.Sprintf(" in %d fragments", s.Fragments)
			}
		}),
		onRadio("received floor_received rtp_received raw_received", Trace, "hex dst tolerated message protected seal", func(f Radio, r *Record, s event.Received) {
			f.datagram(r, "from", s.Packet.Src, s.Packet, s.Message)
			r.tolerated(s.Tolerated)
		}),
		on("transition", Trace, "machine from to clause", func(r *Record, s event.Transition) {
			r.Words = s.Machine + " " + s.From + " -> " + s.To + " (" + s.Clause + ")"
			r.String("machine", s.Machine)
			r.String("from", s.From)
			r.String("to", s.To)
			r.String("clause", s.Clause)
		}),
		on("handled", Trace, "machine state clause", func(r *Record, s event.Handled) {
			r.Words = s.Machine + " " + s.State + " (" + s.Clause + ")"
			r.String("machine", s.Machine)
			r.String("state", s.State)
			r.String("clause", s.Clause)
		}),
		on("timer_expired", Trace, "timer", func(r *Record, s event.TimerExpired) { r.say("timer", s.Timer) }),
		on("discarded", Trace, "reason detail", func(r *Record, s event.Discarded) {
			r.Words = strings.TrimSuffix(s.Reason.String()+": "+s.Detail, ": ")
			r.String("reason", s.Reason.String())
			r.Optional("detail", s.Detail)
		}),
	}
}
