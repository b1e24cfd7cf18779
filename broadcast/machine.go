// Package broadcast is the broadcast group call of off-network push-to-talk: one user
// talks, a group listens, and nobody answers. It follows clause 10.3 of 3GPP
// TS 24.379, Mission Critical Push To Talk (MCPTT).
//
// Apps use package mcptt, which runs this machine. Use it alone to test
// broadcasts or to build a stack of your own. A [Machine] is pure: it is given
// the time, does everything through an [event.Output], and is not safe for
// concurrent use.
package broadcast

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Machine holds all the broadcasts of one group.
type Machine struct {
	cfg  Config
	rand *rand.Rand

	// The calls in B2 to B4: by name, and in order from the oldest.
	calls map[key]*call
	order []*call
	own   *call
	due   deadlines.Queue[*call]

	octets       int
	reportedFull bool
	// ended are the broadcasts known to have ended.
	ended deadlines.Map[key, bool]
	// ending are the local user's broadcasts whose END repair may still be repeating.
	ending [4]*call
}

// New returns a machine with no broadcast.
func New(cfg Config) (*Machine, error) {
	if err := cmp.Or(cfg.Validate(), ranges.That("Rand", cfg.Rand != nil, "must not be nil")); err != nil {
		return nil, err
	}
	return &Machine{cfg: cfg.WithDefaults(), rand: rand.New(cfg.Rand), calls: map[key]*call{}}, nil
}

// Reconfigure replaces the settings, except User, Group and Rand. Broadcasts go
// on with their SDP, and running timers keep their deadlines.
func (m *Machine) Reconfigure(cfg Config) error {
	if err := cmp.Or(cfg.Validate(), ranges.Same("User", cfg.User, m.cfg.User), ranges.Same("Group", cfg.Group, m.cfg.Group)); err != nil {
		return err
	}
	m.cfg = cfg.WithDefaults()
	if !cfg.Repair {
		m.stopRepair()
	}
	return nil
}

// Calls returns the broadcasts in B2 to B4, the oldest first.
func (m *Machine) Calls() []event.CallStatus {
	var calls []event.CallStatus
	for _, c := range m.order {
		status := event.CallStatus{Subject: m.subject(c), Details: c.details(), Phase: c.state.phase(), State: c.state.String(), Known: true}
		if c.state == b2 {
			status.Stream = new(m.stream(c))
		}
		calls = append(calls, status)
	}
	return calls
}

// LastHeard returns when a broadcast's latest BROADCAST came, or for the local
// user's when TFB2 last started. It is 0 for a call that the machine does not hold.
// The search begins at the newest, and allocates nothing.
func (m *Machine) LastHeard(ref event.CallRef) timers.Instant {
	if c := m.byRef(ref); c != nil {
		return c.heard
	}
	return 0
}

// Empty reports whether the machine holds nothing but its settings, so that a
// new one would do as well.
func (m *Machine) Empty() bool { return m.Deadline() == timers.Never }

// Deadline returns when [Machine.Expire] is next due, or timers.Never.
func (m *Machine) Deadline() timers.Instant { return min(m.due.Next(), m.ended.Next()) }

// Receive handles a message for the machine's group.
func (m *Machine) Receive(now timers.Time, msg monp.Message, out *event.Output) {
	if s := monp.ScopeOf(msg); s.Service == monp.ServiceBroadcast && s.Group != m.cfg.Group {
		out.Discard(now, m.subject(nil), event.DiscardUnknownGroup, "names another group")
		return
	}
	switch msg := msg.(type) {
	case *monp.GroupCallBroadcast:
		m.receiveBroadcast(now, msg, out)
	case *monp.GroupCallBroadcastEnd:
		m.receiveEnd(now, key{msg.OriginatingUser, msg.CallID}, out)
	default:
		out.Discard(now, m.subject(nil), event.DiscardUnexpected, "10.3.2.4.14.1")
	}
}

// Release ends the local user's broadcast, or stops listening to another user's. One that
// rings is declined, as a group call is; the standard ignores that request.
func (m *Machine) Release(now timers.Time, ref event.CallRef, out *event.Output) error {
	c, err := m.find(ref, "released", b2, b3)
	switch {
	case err != nil:
		return err
	case c.state == b3:
		m.ignore(now, c, event.EndReleased, "release", out)
	case c == m.own:
		m.endOwn(now, event.EndReleased, "10.3.2.4.7", out)
	default:
		m.stopListening(now, c, out)
	}
	return nil
}

// Expire fires the timers that are due.
func (m *Machine) Expire(now timers.Time, out *event.Output) {
	for c, due := m.due.Peek(now.Mono); due; c, due = m.due.Peek(now.Mono) {
		name, _ := c.timers.Pop(now.Mono)
		m.schedule(c)
		out.TimerExpired(now, m.subject(c), name.String())
		switch {
		case name == tfb1 && c == m.own:
			m.endOwn(now, event.EndMaxDuration, "10.3.2.4.11", out)
		case name == tfb1:
			m.clear(now, c, event.EndTimeout, "10.3.2.4.11", out)
		case name == tfb2:
			m.retransmit(now, c, out)
		case name == tfb3:
			m.ignore(now, c, event.EndUnanswered, "10.3.2.4.5", out)
		case name == repairRound:
			m.repeat(now, c, out)
		}
	}
	for _, due := m.ended.Pop(now.Mono); due; _, due = m.ended.Pop(now.Mono) {
		out.TimerExpired(now, m.subject(nil), "ended")
	}
}

// Close ends every broadcast. It sends the END of the local user's, once.
func (m *Machine) Close(now timers.Time, out *event.Output) {
	for _, c := range slices.Clone(m.order) {
		if c == m.own {
			m.endOwn(now, event.EndClosed, "close", out)
		} else {
			m.clear(now, c, event.EndClosed, "close", out)
		}
	}
	m.stopRepair()
	m.ended = deadlines.Map[key, bool]{}
}

// find returns the call that a user's request names, if it is in a state
// that allows the request (clause 10.3.2.4.14.2).
func (m *Machine) find(ref event.CallRef, verb string, allowed ...state) (*call, error) {
	switch c := m.byRef(ref); {
	case c == nil:
		return nil, fmt.Errorf("%w: no such broadcast", event.ErrUnknownCall)
	case !slices.Contains(allowed, c.state):
		return nil, fmt.Errorf("%w: a broadcast in %v cannot be %s", event.ErrWrongState, c.state, verb)
	default:
		return c, nil
	}
}

func (m *Machine) byRef(ref event.CallRef) *call {
	for _, c := range slices.Backward(m.order) {
		if c.ref == ref {
			return c
		}
	}
	return nil
}
