package mcptt

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
)

// Status is a radio's whole present state. It owns its data.
type Status struct {
	_ [0]func()
	// Seq is that of the last event that it reflects. An app that catches up
	// from it skips the events up to and including Seq.
	Seq uint64
	// Groups are in the order in which they were added.
	Groups []GroupStatus
	// Private are the private calls, oldest first.
	Private []event.CallStatus
	// Counters has what belongs to no group: private calls, and datagrams that
	// could not be assigned to one.
	Counters Counters
	// State is that of the last [event.StateChanged], for an app that has lagged.
	State []byte
	// LinkDown is why the link is down, or nil while it is up.
	LinkDown error
	// Location is what the local user's next alert carries, or nil.
	Location []byte
	// Heard is the directory of the users heard, sorted. It has at most Caps.Heard.
	Heard []HeardUser
}

// Group returns the state of the group with this ID, or the zero value if the
// radio has no such group.
func (s Status) Group(id string) GroupStatus {
	for i := range s.Groups {
		if s.Groups[i].ID == id {
			return s.Groups[i]
		}
	}
	return GroupStatus{}
}

// Calls returns the group calls, broadcasts and private calls.
func (s Status) Calls() (calls []event.CallStatus) {
	for _, g := range s.Groups {
		if g.Call.Call != 0 {
			calls = append(calls, g.Call)
		}
		calls = append(calls, g.Broadcasts...)
	}
	return append(calls, s.Private...)
}

// Alerts returns the other users in emergency, by the ID of their group.
func (s Status) Alerts() map[string][]event.AlertStatus {
	alerts := map[string][]event.AlertStatus{}
	for _, g := range s.Groups {
		if len(g.Alerts) > 0 {
			alerts[g.ID] = g.Alerts
		}
	}
	return alerts
}

// GroupStatus is the state of one group.
type GroupStatus struct {
	_  [0]func()
	ID string
	// Call is the group call; its Phase says whether there is one.
	Call event.CallStatus
	// Broadcasts are oldest first, and include those that the user left.
	Broadcasts []event.CallStatus
	// Alerting is whether the local user's alert runs: state E2, not E1.
	Alerting bool
	// Button is the state of the emergency button.
	Button Button
	// Alerts are the other users in emergency, sorted. Here and in Lost the unverified come last.
	Alerts []event.AlertStatus
	// Nearby are the users heard in the group in the last five minutes, sorted.
	Nearby []string
	// Lost are the users whose alert timed out or was cancelled by another user, and who
	// have neither alerted again nor cancelled, sorted, with what was last known of each.
	Lost []event.AlertStatus
	// AckedBy are the users whose radios have acknowledged the local user's running
	// alert, sorted. It has the first Caps.Alerts of them.
	AckedBy  []string
	Counters Counters
}

// Busy reports whether the group has an alert, or a call that the radio does not ignore.
// UpdateGroup cannot then move it to another address. An unverified alert does not count.
func (g GroupStatus) Busy() bool {
	runs := func(s event.CallStatus) bool {
		return s.Stream != nil || s.Phase != event.PhaseNone && s.Phase != event.PhaseIgnored
	}
	return g.Alerting || g.Button != ButtonOff || len(g.Alerts) > 0 && g.Alerts[0].Verification != event.Unverified || runs(g.Call) || slices.ContainsFunc(g.Broadcasts, runs)
}

// Counters count datagrams since the group was added or the radio made.
type Counters struct {
	_ [0]func()
	// Sent and Received count signalling, dropped or not.
	Sent, Received uint64
	// MediaSent and MediaReceived count the plane's RTP and floor control.
	MediaSent, MediaReceived uint64
	// VoiceDropped counts those of MediaSent that found no room within Config.Bitrate.
	VoiceDropped uint64
	// SendFailed counts those of Sent and MediaSent that the link refused.
	SendFailed uint64
	// Discarded counts the received ones that were dropped, by reason.
	Discarded map[event.Discard]uint64
}

// String returns the counts by name, such as "sent=3 received=2 malformed=1". After
// the first two it leaves out those that are zero.
func (n Counters) String() string {
	b := fmt.Appendf(nil, "sent=%d received=%d", n.Sent, n.Received)
	add := func(name string, count uint64) {
		if count > 0 {
			b = fmt.Appendf(b, " %s=%d", name, count)
		}
	}
	add("media_sent", n.MediaSent)
	add("media_received", n.MediaReceived)
	add("send_failed", n.SendFailed)
	for i := range math.MaxUint8 + 1 { // A sort would add 8 KB to firmware.
		if reason := event.Discard(i); n.Discarded[reason] > 0 {
			add(reason.String(), n.Discarded[reason])
		}
	}
	return string(b)
}

func (n Counters) clone() Counters {
	n.Discarded = maps.Clone(n.Discarded)
	return n
}

// Status is [Client.Status]. Who is nearby is judged at the time of the last input, so
// call Expire first if the radio has been idle.
func (c *Core) Status() Status {
	s := Status{Seq: c.out.Seq(), Counters: c.counters.clone(), State: slices.Clone(c.state), LinkDown: c.linkDown}
	s.Location, s.Heard = slices.Clone(c.presentLocation()), c.heardUsers()
	if c.private != nil {
		s.Private = c.withTalkers(c.private.Calls())
	}
	s.Groups = slices.Grow(s.Groups, len(c.groups.byID))
	for g := range c.groups.all {
		s.Groups = append(s.Groups, c.groupStatus(g))
	}
	return s
}

// GroupStatus is [Client.GroupStatus].
func (c *Core) GroupStatus(id string) (GroupStatus, error) {
	g, err := c.findGroup(id)
	if err != nil {
		return GroupStatus{}, err
	}
	return c.groupStatus(g), nil
}

func (c *Core) groupStatus(g *group) GroupStatus {
	s := GroupStatus{ID: g.ID, Counters: g.counters.clone()}
	if g.button.on() {
		s.Button = ButtonOn
	}
	s.Nearby = c.directory.Nearby(c.now.Mono, &g.heard)
	s.Call = event.CallStatus{Subject: event.Subject{Group: g.ID, Kind: event.GroupCall}, State: callctl.S1.String()}
	if g.call() != nil {
		s.Call = c.withTalkers([]event.CallStatus{g.call().Status()})[0]
	}
	if g.broadcasts() != nil {
		s.Broadcasts = c.withTalkers(g.broadcasts().Calls())
	}
	if g.alerts() != nil {
		s.Alerting, s.Alerts, s.Lost = g.alerting(), g.alerts().Users(), g.alerts().Lost()
		s.AckedBy = g.alerts().AckedBy()
	}
	if m := g.unverified(); m != nil {
		s.Alerts, s.Lost = append(s.Alerts, m.Users()...), append(s.Lost, m.Lost()...)
	}
	return s
}

func (c *Core) withTalkers(calls []event.CallStatus) []event.CallStatus {
	for i := range calls {
		if k := c.calls[calls[i].Call]; k != nil {
			calls[i].Talker = k.talker
		}
	}
	return calls
}
