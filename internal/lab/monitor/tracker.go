// Package monitor works out what happens on a link from its traffic alone. It has
// no clock or socket, so it serves a live link and a capture alike.
package monitor

import (
	"bytes"
	"cmp"
	"time"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

const (
	// maxSightings is for the calls, and again for the alerts.
	maxSightings = 4096
	// maxDatagram keeps what is remembered small. A radio refuses such fields too.
	maxDatagram = 16 << 10
	// silence is the default of TFG5 and TFE1.
	silence = 30 * time.Second
)

// Tracker follows the calls and alerts that the traffic implies. It runs no state
// machine: a radio in a call would go on hearing itself, and one outside a call
// does not follow its type.
type Tracker struct {
	// AnyGroup makes it follow groups that the settings lack, on any address.
	AnyGroup bool
	// Gone, if set, is told when a call or an alert is forgotten, and whether its
	// originator ended it.
	Gone func(s *Sighting, ended bool)

	settings      *settings.Radio
	form          record.Radio
	print         func(record.Record)
	calls, alerts list
	due           deadlines.Queue[*Sighting]
	// lost is true for a user whose alert has ended without her own CANCEL.
	lost Recent[sightingKey, bool]
}

type list struct {
	name event.List
	all  map[sightingKey]*Sighting
	full bool
}

// sightingKey has the kind 0 for an alert.
type sightingKey struct {
	group, user string
	kind        event.Kind
	callID      uint16
}

// Sighting is a call or an alert, for as long as it is heard.
type Sighting struct {
	sightingKey
	entry deadlines.Entry[*Sighting]
	// now is the call's type, ended the last emergency or peril that was lowered,
	// and newest the latest change time (the last call type change time) heard.
	now, ended calltype.Values
	newest     monp.Timestamp
	location   []byte
}

// NewTracker returns a Tracker of the groups in s. It calls show
// with a record of each change.
func NewTracker(s *settings.Radio, form record.Radio, show func(record.Record)) *Tracker {
	return &Tracker{
		settings: s, form: form, print: show,
		calls:  list{name: "calls", all: map[sightingKey]*Sighting{}},
		alerts: list{name: event.ListAlerts, all: map[sightingKey]*Sighting{}},
	}
}

// Follow takes a message that has been decoded, and returns the call or alert that it
// announces, if that is followed. The caller has to call Expire.
func (t *Tracker) Follow(step event.Received) *Sighting {
	if len(step.Packet.Data) > maxDatagram {
		return nil
	}
	switch m := step.Message.(type) {
	case *monp.GroupCallAnnouncement:
		key := sightingKey{m.Group, m.OriginatingUser, event.GroupCall, m.CallID}
		refresh := time.Duration(m.RefreshIntervalMS) * time.Millisecond
		if s := t.call(step, key, m.CallType, m.LastTypeChangeUser, 2*refresh); s != nil {
			if v := (calltype.Values{Type: m.CallType, Time: m.LastTypeChangeTime, User: m.LastTypeChangeUser}); s.takes(v) {
				t.retype(step, s, v, event.ByAnnouncement)
			}
			return s
		}
	case *monp.GroupCallEmergencyEnd:
		key := sightingKey{m.Group, m.OriginatingUser, event.GroupCall, m.CallID}
		t.lower(step, key, monp.EmergencyGroupCall, m.LastTypeChangeTime, m.LastTypeChangeUser)
	case *monp.GroupCallImminentPerilEnd:
		key := sightingKey{m.Group, m.OriginatingUser, event.GroupCall, m.CallID}
		t.lower(step, key, monp.ImminentPerilGroupCall, m.LastTypeChangeTime, m.LastTypeChangeUser)
	case *monp.GroupCallBroadcast:
		return t.call(step, sightingKey{m.Group, m.OriginatingUser, event.Broadcast, m.CallID}, m.CallType, "", 0)
	case *monp.GroupCallBroadcastEnd:
		if s := t.calls.all[sightingKey{m.Group, m.OriginatingUser, event.Broadcast, m.CallID}]; s != nil && t.group(step, m.Group) != nil {
			t.callGone(step.Header, s, "ended")
		}
	case *monp.GroupEmergencyAlert:
		return t.alert(step, m)
	case *monp.GroupEmergencyAlertCancel:
		if t.group(step, m.Group) != nil {
			t.cancel(step.Header, m)
		}
	}
	return nil
}

// group returns the watched group that a message names, if it came on its address.
func (t *Tracker) group(step event.Received, id string) *mcptt.Group {
	if g := t.settings.Group(id); g != nil && g.Addr == step.Packet.Dst.Addr() {
		return g
	}
	if t.AnyGroup {
		return &unknownGroup
	}
	return nil
}

// unknownGroup has the default timers.
var unknownGroup mcptt.Group

// Alert returns a user's alert, or nil.
func (t *Tracker) Alert(group, user string) *Sighting {
	return t.alerts.all[sightingKey{group: group, user: user}]
}

// sight finds or adds an entry, and keeps it for d more. It returns nil if the list
// is full.
func (t *Tracker) sight(h event.Header, l *list, key sightingKey, d time.Duration) (s *Sighting, isNew bool) {
	if s = l.all[key]; s == nil && len(l.all) == maxSightings {
		if !l.full {
			l.full = true
			t.print(t.form.Record(event.ListFull{Header: key.header(h), List: l.name}))
		}
		return nil, false
	}
	if isNew = s == nil; isNew {
		s = &Sighting{sightingKey: key}
		s.entry.Value, l.all[key] = s, s
	}
	t.due.Set(&s.entry, h.At.After(d))
	return s, isNew
}

func (t *Tracker) forget(l *list, s *Sighting, ended bool) {
	t.due.Set(&s.entry, timers.Never)
	delete(l.all, s.sightingKey)
	l.full = l.full && len(l.all) > maxSightings/2
	if t.Gone != nil {
		t.Gone(s, ended)
	}
}

func (k sightingKey) header(h event.Header) event.Header {
	h.Subject = event.Subject{Group: k.group, Kind: k.kind}
	return h
}

func (s *Sighting) details(changedBy string) event.Details {
	return event.Details{CallID: s.callID, CallType: s.now.Type, Originator: s.user, ChangedBy: changedBy}
}

func (t *Tracker) call(step event.Received, key sightingKey, callType monp.CallType, changedBy string, atLeast time.Duration) *Sighting {
	g := t.group(step, key.group)
	if g == nil {
		return nil
	}
	s, isNew := t.sight(step.Header, &t.calls, key, max(cmp.Or(g.Timers.TFG5, silence), atLeast))
	if isNew {
		s.now.Type = callType
		r := t.form.Record(event.Established{Header: key.header(step.Header), Details: s.details(changedBy)})
		r.Event = "call_seen"
		t.print(r)
	}
	return s
}

// takes reports whether an announcement is news, rather than a repeat from a radio
// that missed a change. As in a radio, a higher type is believed however old its
// change time.
func (s *Sighting) takes(v calltype.Values) bool {
	if calltype.Rank(v.Type) > calltype.Rank(s.now.Type) {
		return v != s.ended || v.Time == 0 // The draft layout has no change times to tell two apart.
	}
	return v.Time > s.newest || v.Time > s.now.Time && (v.User == s.now.User || v.Type == s.now.Type)
}

func (t *Tracker) retype(step event.Received, s *Sighting, v calltype.Values, cause event.Cause) {
	was := s.now
	if s.now, s.newest = v, max(s.newest, v.Time); calltype.Rank(v.Type) < calltype.Rank(was.Type) {
		s.ended = was
	}
	if v.Type != was.Type {
		t.print(t.form.Record(event.TypeChanged{Header: s.header(step.Header), Details: s.details(v.User), Cause: cause}))
	}
}

func (t *Tracker) lower(step event.Received, key sightingKey, from monp.CallType, changed monp.Timestamp, user string) {
	if s := t.calls.all[key]; s != nil && s.now.Type == from && changed >= s.now.Time && t.group(step, key.group) != nil {
		t.retype(step, s, calltype.Values{Type: monp.BasicGroupCall, Time: changed, User: user}, event.ByUser)
	}
}

func (t *Tracker) callGone(h event.Header, s *Sighting, reason string) {
	t.forget(&t.calls, s, reason == "ended")
	r := t.form.Record(event.CallGone{Header: s.header(h)})
	r.Call(r.Event, s.details(""))
	r.String("reason", reason)
	r.Words += ": " + reason
	t.print(r)
}

func (t *Tracker) alert(step event.Received, m *monp.GroupEmergencyAlert) *Sighting {
	g := t.group(step, m.Group)
	if g == nil {
		return nil
	}
	s, isNew := t.sight(step.Header, &t.alerts, sightingKey{group: m.Group, user: m.OriginatingUser}, cmp.Or(g.Timers.TFE1, silence))
	switch {
	case isNew:
		t.print(t.form.Record(event.Alert{Header: s.header(step.Header), User: s.user, Organization: m.Organization, Location: m.Location}))
	case s == nil || len(m.Location) == 0 || bytes.Equal(m.Location, s.location):
		return s
	default:
		t.print(t.form.Record(event.AlertMoved{Header: s.header(step.Header), User: s.user, Location: m.Location}))
	}
	s.location = bytes.Clone(m.Location)
	return s
}

// cancel follows a CANCEL. Only her own says that a user is safe.
func (t *Tracker) cancel(h event.Header, m *monp.GroupEmergencyAlertCancel) {
	key, own := sightingKey{group: m.Group, user: m.OriginatingUser}, m.SendingUser == m.OriginatingUser
	switch s, lost := t.alerts.all[key], t.lost.Find(key); {
	case s != nil && own:
		t.alertEnded(h, s, event.EndCancelled, m.SendingUser)
	case s != nil:
		t.alertEnded(h, s, event.EndCancelledByOther, m.SendingUser)
	case own && lost != nil && *lost:
		*lost = false
		t.print(t.form.Record(event.UserSafe{Header: key.header(h), User: key.user}))
	}
}

func (t *Tracker) alertEnded(h event.Header, s *Sighting, reason event.EndReason, by string) {
	*t.lost.At(s.sightingKey) = reason != event.EndCancelled
	t.forget(&t.alerts, s, reason == event.EndCancelled)
	t.print(t.form.Record(event.AlertEnded{Header: s.header(h), User: s.user, Reason: reason, By: by}))
}

// Next returns when Expire is next due, or timers.Never.
func (t *Tracker) Next() timers.Instant { return t.due.Next() }

// Expire ends the calls and alerts that have been silent for too long, each at its
// own deadline. So a reader of a capture needs no alarm.
func (t *Tracker) Expire(now timers.Time) {
	for next := t.Next(); next <= now.Mono; next = t.Next() {
		s, _ := t.due.Pop(next)
		if h := (event.Header{At: timers.Time{Mono: next}}); s.kind == 0 {
			t.alertEnded(h, s, event.EndTimeout, "")
		} else {
			t.callGone(h, s, "silent")
		}
	}
}
