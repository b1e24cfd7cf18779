package broadcast

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

type state uint8

// The states of clause 10.3.2.3.
const (
	b1 state = iota // start-stop
	b2              // in-progress broadcast group call
	b3              // pending user action
	b4              // ignoring same call ID
)

func (s state) String() string { return [...]string{"B1", "B2", "B3", "B4"}[s] }

func (s state) phase() event.Phase {
	return [...]event.Phase{b2: event.PhaseEstablished, b3: event.PhaseIncoming, b4: event.PhaseIgnored}[s]
}

type timer uint8

// TFB1 comes first, so that a broadcast is not repeated as it ends.
const (
	tfb1 timer = iota
	tfb2
	tfb3
	repairRound
	timerCount
)

const _ = uint(deadlines.SetSize - timerCount) // They must fit a Set.

func (t timer) String() string { return [...]string{"TFB1", "TFB2", "TFB3", "repair"}[t] }

// key names a broadcast. The identifier alone would not: two users can draw
// the same one.
type key struct {
	originator string
	id         uint16
}

// call is the standard's machine for one broadcast.
type call struct {
	key
	ref      event.CallRef
	state    state
	callType monp.CallType
	sdp      string
	media    sdpgen.Media
	octets   int
	// heard is when its latest BROADCAST came, or for the local user's was sent.
	heard timers.Instant

	timers deadlines.Set[timer]
	rounds pacing.Trickle
	entry  deadlines.Entry[*call]
}

func (c *call) details() event.Details {
	return event.Details{CallID: c.id, CallType: c.callType, Originator: c.originator}
}

// subject names c, or the group's broadcasts at large if c is nil.
func (m *Machine) subject(c *call) event.Subject {
	s := event.Subject{Group: m.cfg.Group, Kind: event.Broadcast}
	if c != nil {
		s.Call = c.ref
	}
	return s
}

func (m *Machine) stream(c *call) event.Stream {
	return m.cfg.Protection.GroupStream(m.cfg.Group, c.sdp, c.media, m.cfg.Media, m.cfg.Port, c == m.own)
}

// store adds a call, still in B1.
func (m *Machine) store(now timers.Time, k key, callType monp.CallType, sdp string, media sdpgen.Media, out *event.Output) *call {
	c := &call{key: k, ref: out.NewCall(), callType: callType, sdp: sdp, media: media, heard: now.Mono}
	c.entry.Value = c
	m.calls[k], m.order = c, append(m.order, c)
	m.charge(c)
	return c
}

// clear takes a call to B1, which stops all its timers.
func (m *Machine) clear(now timers.Time, c *call, reason event.EndReason, clause string, out *event.Output) {
	c.timers.StopAll()
	m.schedule(c)
	m.leave(now, c, b1, reason, clause, out)

	delete(m.calls, c.key)
	i := slices.Index(m.order, c)
	m.order = slices.Delete(m.order, i, i+1)
	if c == m.own {
		m.own = nil
	}
	m.freed(c)
}

// establish enters B2: the app opens media and starts floor control.
func (m *Machine) establish(now timers.Time, c *call, clause string, out *event.Output) {
	m.start(now, c, tfb1)
	m.enter(now, c, b2, clause, out)
	out.Emit(event.Established{Header: out.Header(now, m.subject(c)), Details: c.details()})
	out.Emit(event.MediaStarted{Header: out.Header(now, m.subject(c)), Details: c.details(), Stream: m.stream(c)})
}

// leave enters B1 or B4. For the user a call in B4 has ended already.
func (m *Machine) leave(now timers.Time, c *call, to state, reason event.EndReason, clause string, out *event.Output) {
	from := c.state
	m.enter(now, c, to, clause, out)
	if from == b2 {
		out.Emit(event.MediaStopped{Header: out.Header(now, m.subject(c))})
	}
	if from != b4 {
		out.Emit(event.Ended{Header: out.Header(now, m.subject(c)), Reason: reason})
	}
	c.sdp, c.media = "", sdpgen.Media{}
	m.charge(c)
}

func (m *Machine) enter(now timers.Time, c *call, to state, clause string, out *event.Output) {
	out.Transition(now, m.subject(c), "broadcast", c.state.String(), to.String(), clause)
	c.state = to
}

// start starts or restarts one of the standard's timers.
func (m *Machine) start(now timers.Time, c *call, name timer) {
	t := &m.cfg.Timers
	d := [...]time.Duration{tfb1: t.TFB1, tfb2: t.TFB2, tfb3: t.TFB3}[name]
	c.timers.Start(name, now.After(d))
	m.schedule(c)
}

func (m *Machine) schedule(c *call) { m.due.Set(&c.entry, c.timers.Next()) }
