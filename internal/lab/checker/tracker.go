package checker

import (
	"bytes"
	"cmp"
	"time"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

const (
	// maxSightings is for the calls, and again for the alerts.
	maxSightings = 4096
	// maxDatagram keeps what is remembered small. A radio refuses such fields too.
	maxDatagram = 16 << 10
	// silence is the default of TFG5 and TFE1.
	silence = 30 * time.Second
)

// This file follows the calls and alerts that the traffic implies. It runs no state
// machine: a radio in a call would go on hearing itself, and one outside a call
// does not follow its type.

// sightings are the calls that are heard, or the alerts.
type sightings struct {
	name event.List
	all  map[sightingKey]*sighting
	full bool
}

// sightingKey has the kind 0 for an alert.
type sightingKey struct {
	group, user  string
	kind         event.Kind
	callID       uint16
	verification event.Verification
}

func keyOf(scope *monp.Scope) sightingKey {
	key := sightingKey{group: scope.Group, user: scope.Originator, callID: scope.CallID}
	switch scope.Service {
	case monp.ServiceGroupCall:
		key.kind = event.GroupCall
	case monp.ServiceBroadcast:
		key.kind = event.Broadcast
	}
	return key
}

// sighting is a call or an alert, for as long as it is heard.
type sighting struct {
	sightingKey
	// silent is when it will be forgotten, and due when an answer or a repeat is late.
	silent, due deadlines.Entry[*sighting]
	// now is the call's type, ended the last emergency or peril that was lowered,
	// and newest the latest change time (the last call type change time) heard.
	now, ended calltype.Values
	newest     monp.Timestamp
	location   []byte
	// stamp is that of the latest verified seal.
	stamp uint64

	last Origin
	// The rules keep one of these.
	call  *call
	alert *Alert
}

// track takes a message, and returns the call or alert that it announces, if that is followed.
func (c *Checker) track(p transport.Packet, m monp.Message, key sightingKey, stamp uint64) *sighting {
	g := c.watched(key.group, p)
	if g == nil || len(p.Data) > maxDatagram {
		return nil
	}
	h, forgetAfter := key.header(c.now), cmp.Or(g.Timers.TFG5, silence)
	h.Source = p.Src
	switch m := m.(type) {
	case *monp.GroupCallAnnouncement:
		refresh := time.Duration(m.RefreshIntervalMS) * time.Millisecond
		s := c.trackCall(h, key, m.CallType, m.LastTypeChangeUser, max(forgetAfter, 2*refresh))
		if v := (calltype.Values{Type: m.CallType, Time: m.LastTypeChangeTime, User: m.LastTypeChangeUser}); s != nil && (s.follows(stamp) || v.Type != monp.BasicGroupCall) && s.takes(v) {
			c.retype(h, s, v, event.ByAnnouncement)
		}
		return s
	case *monp.GroupCallEmergencyEnd:
		c.lower(h, key, monp.EmergencyGroupCall, m.LastTypeChangeTime, m.LastTypeChangeUser, stamp)
	case *monp.GroupCallImminentPerilEnd:
		c.lower(h, key, monp.ImminentPerilGroupCall, m.LastTypeChangeTime, m.LastTypeChangeUser, stamp)
	case *monp.GroupCallBroadcast:
		s := c.trackCall(h, key, m.CallType, "", forgetAfter)
		s.follows(stamp)
		return s
	case *monp.GroupCallBroadcastEnd:
		if s := c.calls.all[key]; s != nil && s.follows(stamp) {
			c.callGone(h, s, "ended")
		}
	case *monp.GroupEmergencyAlert:
		return c.trackAlert(h, key, m, cmp.Or(g.Timers.TFE1, silence), stamp)
	case *monp.GroupEmergencyAlertCancel:
		c.cancel(h, key, m.SendingUser, stamp)
	}
	return nil
}

// watched returns the watched group that a message names, if it came on its address.
func (c *Checker) watched(id string, p transport.Packet) *mcptt.Group {
	if g := c.cfg.Link.Settings.Group(id); g != nil && g.Addr == p.Dst.Addr() {
		return g
	}
	if c.cfg.AnyGroup {
		return &unknownGroup
	}
	return nil
}

// unknownGroup has the default timers.
var unknownGroup mcptt.Group

// sight finds or adds an entry, and keeps it for d more. It returns nil if the list
// is full.
func (c *Checker) sight(h event.Header, l *sightings, key sightingKey, d time.Duration) (s *sighting, isNew bool) {
	if s = l.all[key]; s == nil && len(l.all) == maxSightings {
		if !l.full {
			l.full = true
			c.show(event.ListFull{Header: h, List: l.name})
		}
		return nil, false
	}
	if isNew = s == nil; isNew {
		s = &sighting{sightingKey: key}
		s.silent.Value, s.due.Value, l.all[key] = s, s, s
	}
	c.silent.Set(&s.silent, h.At.After(d))
	return s, isNew
}

func (c *Checker) forget(l *sightings, s *sighting) {
	c.silent.Set(&s.silent, timers.Never)
	c.due.Set(&s.due, timers.Never)
	delete(l.all, s.sightingKey)
	l.full = l.full && len(l.all) > maxSightings/2
}

func (k sightingKey) header(now timers.Instant) event.Header {
	return event.Header{At: timers.Time{Mono: now}, Subject: event.Subject{Group: k.group, Kind: k.kind}}
}

func (s *sighting) details(changedBy string) event.Details {
	return event.Details{CallID: s.callID, CallType: s.now.Type, Originator: s.user, ChangedBy: changedBy}
}

func (c *Checker) trackCall(h event.Header, key sightingKey, callType monp.CallType, changedBy string, d time.Duration) *sighting {
	s, isNew := c.sight(h, &c.calls, key, d)
	if isNew {
		s.now.Type = callType
		r := c.cfg.Form.Record(event.Established{Header: h, Details: s.details(changedBy)})
		r.Event = "call_seen"
		c.cfg.Show(r)
	}
	return s
}

// takes reports whether an announcement is news, rather than a repeat from a radio
// that missed a change. As in a radio, a higher type is believed however old its
// change time.
func (s *sighting) takes(v calltype.Values) bool {
	if calltype.Rank(v.Type) > calltype.Rank(s.now.Type) {
		return v != s.ended || v.Time == 0 // The draft layout has no change times to tell two apart.
	}
	return v.Time > s.newest || v.Time > s.now.Time && (v.User == s.now.User || v.Type == s.now.Type)
}

func (c *Checker) retype(h event.Header, s *sighting, v calltype.Values, cause event.Cause) {
	was := s.now
	if s.now, s.newest = v, max(s.newest, v.Time); calltype.Rank(v.Type) < calltype.Rank(was.Type) {
		s.ended = was
	}
	if v.Type != was.Type {
		c.show(event.TypeChanged{Header: h, Details: s.details(v.User), Cause: cause})
	}
}

func (c *Checker) lower(h event.Header, key sightingKey, from monp.CallType, changed monp.Timestamp, user string, stamp uint64) {
	if s := c.calls.all[key]; s != nil && s.follows(stamp) && s.now.Type == from && changed >= s.now.Time {
		c.retype(h, s, calltype.Values{Type: monp.BasicGroupCall, Time: changed, User: user}, event.ByUser)
	}
}

func (c *Checker) callGone(h event.Header, s *sighting, reason string) {
	s.call.gone = true
	c.forget(&c.calls, s)
	r := c.cfg.Form.Record(event.CallGone{Header: h})
	r.Call(r.Event, s.details(""))
	r.String("reason", reason)
	r.Words += ": " + reason
	c.cfg.Show(r)
}

func (c *Checker) alertsOf(key sightingKey) *sightings {
	if key.verification == event.Unverified {
		return &c.unverified
	}
	return &c.alerts
}

func (c *Checker) trackAlert(h event.Header, key sightingKey, m *monp.GroupEmergencyAlert, d time.Duration, stamp uint64) *sighting {
	s, isNew := c.sight(h, c.alertsOf(key), key, d)
	location, latest := ranges.WithFix(m.Location), s.follows(stamp)
	switch {
	case isNew:
		c.show(event.Alert{Header: h, User: s.user, Organization: m.Organization, Location: location, Verification: key.verification})
	case s == nil || !latest || len(location) == 0 || bytes.Equal(location, s.location):
		return s
	default:
		c.show(event.AlertMoved{Header: h, User: s.user, Location: location, Verification: key.verification})
	}
	s.location = bytes.Clone(location)
	return s
}

// lostUser is one whose alert has ended without her own CANCEL, with her latest stamp.
type lostUser struct {
	still bool
	stamp uint64
}

// cancel follows a CANCEL. Only her own says that a user is safe.
func (c *Checker) cancel(h event.Header, key sightingKey, by string, stamp uint64) {
	own := by == key.user && key.verification != event.Unverified
	switch s, lost := c.alertsOf(key).all[key], c.lost.Find(key); {
	case !s.follows(stamp):
	case s != nil && own:
		c.alertEnded(h, s, event.EndCancelled, by)
	case s != nil:
		c.alertEnded(h, s, event.EndCancelledByOther, by)
	case own && lost != nil && lost.still && (stamp == 0 || stamp > lost.stamp):
		lost.still = false
		c.show(event.UserSafe{Header: h, User: key.user})
	}
}

func (c *Checker) alertEnded(h event.Header, s *sighting, reason event.EndReason, by string) {
	if s.alert.Cancelled = reason == event.EndCancelled; s.verification != event.Unverified {
		*c.lost.At(s.sightingKey) = lostUser{!s.alert.Cancelled, s.stamp}
	}
	c.forget(c.alertsOf(s.sightingKey), s)
	c.show(event.AlertEnded{Header: h, User: s.user, Reason: reason, By: by, Verification: s.verification})
}

// fellSilent ends a call or an alert that has not been heard for too long.
func (c *Checker) fellSilent(s *sighting) {
	if h := s.header(c.now); s.kind == 0 {
		c.alertEnded(h, s, event.EndTimeout, "")
	} else {
		c.callGone(h, s, "silent")
	}
}
