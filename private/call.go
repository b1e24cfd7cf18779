package private

import (
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

type state uint8

// The states of call control (clause 11.2.2.3).
const (
	p0 state = iota // start-stop
	p1              // ignoring same call id
	p2              // waiting for call response
	p3              // waiting for release response
	p4              // part of ongoing call
	p5              // pending: ringing, and then answered
)

func (s state) String() string { return [...]string{"P0", "P1", "P2", "P3", "P4", "P5"}[s] }

type typeState uint8

// The states of call type control (clause 11.2.3.3).
const (
	q0 typeState = iota // waiting for the call to be established
	q1                  // in-progress private call
	q2                  // in-progress emergency private call
)

func (s typeState) String() string { return [...]string{"Q0", "Q1", "Q2"}[s] }

// key names a call.
type key struct {
	peer string
	id   uint16
}

// call is the standard's two machines for one peer.
type call struct {
	key
	ref event.CallRef
	// addr is where every message of the call goes.
	addr      netip.Addr
	state     state
	typeState typeState

	// dialled is whether the local user began the call. The messages' caller
	// starts as that user, and is swapped by an upgrade.
	dialled, weAreCaller bool
	mode                 monp.CommencementMode
	rang                 bool
	// replied is whether any message has come from the peer of a dialled call.
	replied bool
	// wrongKey is whether an answer has come that could not be verified.
	wrongKey bool
	// firstHeard is when the peer's first SDP came. lastActive is when the call was
	// dialled, or the peer's last message or media came.
	firstHeard, lastActive timers.Instant
	// reason is why the call is in P3.
	reason event.EndReason

	callType  monp.CallType
	changedBy string
	// urgent is whether messages go at the emergency priority.
	urgent bool
	// localEmergency is whether the local user asked for the present emergency.
	localEmergency bool
	// location came with the first SETUP REQUEST, and is kept until P4.
	location []byte
	// missed is whether Missed has been given since the last emergency that was taken.
	missed bool

	// localMedia is the radio's media as configured when the call began.
	localMedia sdpgen.Media
	origin     sdpgen.Origin
	// offer and answer are the last SDP bodies that we sent, for repeats.
	offer, answer string
	// first is the call's first offer and answer, and current the one in use.
	first, current session
	mediaRuns      bool
	// originating is whether the running media began with the floor.
	originating bool

	timers deadlines.Set[timer]
	sends  [tfp6 + 1]int // CFP1, CFP3, CFP4 and CFP6, by their timers

	octets  int
	replies pacing.Limiter
	typeGuards
	repairState
}

func (c *call) subject() event.Subject {
	return event.Subject{Peer: c.peer, Kind: event.PrivateCall, Call: c.ref}
}

func (c *call) ringing() bool  { return c.state == p5 && !c.mediaRuns }
func (c *call) answered() bool { return c.state == p5 && c.mediaRuns }

func (c *call) phase() event.Phase {
	switch {
	case c.ringing():
		return event.PhaseIncoming
	case c.state == p4:
		return event.PhaseEstablished
	case c.state == p3:
		return event.PhaseEnding
	}
	return event.PhaseConnecting
}

func (m *Machine) details(c *call) event.Details {
	d := event.Details{CallID: c.id, CallType: c.callType, Originator: c.peer, ChangedBy: c.changedBy}
	if c.dialled {
		d.Originator = m.cfg.User
	}
	return d
}

// store makes c the peer's call. It takes over from an entry in P1.
func (m *Machine) store(c *call) {
	if old := m.peers.Get(c.peer); old != nil {
		c.state = old.state
		m.peers.Delete(old.peer) // Its name may keep its whole message alive.
		m.octets -= old.octets
	}
	m.schedule(c)
	m.charge(c)
}

// begin stores a call that the user will be told of.
func (m *Machine) begin(c *call, out *event.Output) {
	c.ref, c.repair = out.NewCall(), m.cfg.Repair
	m.store(c)
	m.live = append(m.live, c)
}

// establish enters P4 and takes call type control out of Q0
// (clause 11.2.3.4.4).
func (m *Machine) establish(now timers.Time, c *call, clause string, out *event.Output) {
	m.stop(c, tfp1, tfp4, tfp9)
	m.start(now, c, tfp5)
	m.enter(now, c, p4, clause, out)
	if c.callType == monp.EmergencyPrivateCall {
		m.start(now, c, tfp8)
		m.watch(now, c)
		m.keepOffering(now, c)
		m.enterType(now, c, q2, "11.2.3.4.4", out)
	} else {
		m.enterType(now, c, q1, "11.2.3.4.4", out)
	}
	location := c.location
	c.location, c.missed = nil, false
	m.charge(c)
	out.Emit(event.Established{Header: out.Header(now, c.subject()), Details: m.details(c), Location: location})
	m.carryEmergency(now, c, out)
}

// end takes a call to P1. Some clauses leave timers or media running; we always
// stop them all.
func (m *Machine) end(now timers.Time, c *call, reason event.EndReason, clause string, out *event.Output) {
	missed := c.endsMissed(reason)
	if c.typeState != q0 {
		m.enterType(now, c, q0, "11.2.3.4.7", out)
	}
	i := slices.Index(m.live, c)
	m.live = slices.Delete(m.live, i, i+1)
	m.ignoreCallID(now, c, clause, out)
	m.past.noteEnd(c)
	m.stopMedia(now, c, out)
	out.Emit(event.Ended{Header: out.Header(now, c.subject()), Reason: reason})
	if missed {
		m.reportMissed(now, c, c.callType, c.location, out)
	}
	c.dropBodies()
	m.charge(c)
}

func (m *Machine) ignoreCallID(now timers.Time, c *call, clause string, out *event.Output) {
	c.timers.StopAll()
	m.start(now, c, tfp7)
	m.enter(now, c, p1, clause, out)
	m.remember(now, c.key, now.Mono)
}

// dropBodies frees what P1 does not need.
func (c *call) dropBodies() {
	c.offer, c.answer, c.location = "", "", nil
	c.first, c.current, c.typeGuards = session{}, session{}, typeGuards{}
}

// forget takes a call from P1 to P0.
func (m *Machine) forget(now timers.Time, c *call, clause string, out *event.Output) {
	m.enter(now, c, p0, clause, out)
	m.peers.Delete(c.peer)
	m.freed(c)
}

func (m *Machine) enter(now timers.Time, c *call, to state, clause string, out *event.Output) {
	out.Transition(now, c.subject(), "private", c.state.String(), to.String(), clause)
	c.state = to
}

func (m *Machine) enterType(now timers.Time, c *call, to typeState, clause string, out *event.Output) {
	out.Transition(now, c.subject(), "privatetype", c.typeState.String(), to.String(), clause)
	c.typeState = to
}

// start starts a timer, and sets its counter, if it has one, to 1.
func (m *Machine) start(now timers.Time, c *call, name timer) {
	if int(name) < len(c.sends) {
		c.sends[name] = 1
	}
	c.timers.Start(name, now.After(m.duration(name)))
	m.schedule(c)
}

// repeatAllowed reports whether an expired timer's counter is below its limit, and if
// so counts one more send and restarts the timer.
func (m *Machine) repeatAllowed(now timers.Time, c *call, name timer) bool {
	sends := c.sends[name]
	if sends >= m.cfg.Timers.limit(name) {
		return false
	}
	m.start(now, c, name)
	c.sends[name] = sends + 1
	return true
}

func (m *Machine) stop(c *call, names ...timer) {
	c.timers.Stop(names...)
	m.schedule(c)
}

// schedule files c as its peer's call, under its next timer.
func (m *Machine) schedule(c *call) { m.peers.Put(c.peer, c, c.timers.Next()) }
