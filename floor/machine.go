package floor

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// State is a floor participant's state (TS 24.380 clause 7.2.3).
type State uint8

// The states. The standard writes all but the first with "O:" in front.
const (
	StartStop State = iota
	Silence
	HasNoPermission
	HasPermission
	PendingRequest
	PendingGranted
	Queued
)

var stateNames = [...]string{
	"StartStop", "Silence", "HasNoPermission", "HasPermission", "PendingRequest", "PendingGranted", "Queued",
}

// String returns the name of the constant.
func (s State) String() string {
	if int(s) >= len(stateNames) {
		return "unknown"
	}
	return stateNames[s]
}

// Call is what call control tells a [Machine] about its call.
type Call struct {
	_ [0]func()
	// Subject heads every event. Its Kind selects the rules for a group call, a
	// broadcast or a private call.
	Subject event.Subject
	Type    monp.CallType
	// Originator names the talker of a broadcast.
	Originator string
	// Originating gives the floor at the start. In a broadcast nobody else may
	// talk.
	Originating bool
	// Queueing is whether the call's SDP has mc_queueing.
	Queueing bool
	// NoSharedCodec is whether the radio has none of the call's codecs. It refuses every press.
	NoSharedCodec bool
	// Ptime is the speech in one packet, if the call's SDP states it.
	Ptime time.Duration
	// Src, Dst and Priority are copied to each packet sent.
	Src, Dst netip.AddrPort
	Priority transport.Priority
}

// Machine is the floor participant of one call. It is pure: it acts only
// through the [event.Output] passed to it, where it sends packets, emits the
// Floor events, names the talker, and reports what it sends in a group call as
// activity. It is not safe for concurrent use.
//
// It never sees a payload. Its driver sends RTP under [Machine.SSRC] only in
// [HasPermission], starts at once, and leaves no gap over [Machine.KeepAlive].
type Machine struct {
	cfg   Config
	waits waits.Link

	started bool
	call    Call
	state   State
	timers  deadlines.Set[timer]
	// sends is C201, C204 or C205: each belongs to one state.
	sends int
	ssrc  uint32
	// candidate is a grantee who was not heard yet.
	arbitrator, candidate Optional[uint32]
	// queue is the one that this radio keeps, or in Queued the one that came with an offer.
	queue []QueueEntry
	// sent is the last packet, and grant a copy of the last Granted.
	sent, grant []byte
	down        bool // the talk button
	// position is the place in the queue that the user was told, or -1.
	position int

	talker talker
	guards guards
	press  press
	danger danger
	turns  turns
}

// New returns a machine that takes no input before [Machine.Start].
func New(c Config) (*Machine, error) {
	if err := cmp.Or(c.Validate(), ranges.That("Rand", c.Rand != nil, "must not be nil")); err != nil {
		return nil, err
	}
	return &Machine{cfg: c.WithDefaults(), waits: waits.On(c.Path)}, nil
}

// Reconfigure replaces the settings. Running timers keep their deadlines, and
// a talker keeps the floor. The user cannot change.
func (m *Machine) Reconfigure(c Config) error {
	if err := cmp.Or(c.Validate(), ranges.Same("User", c.User, m.cfg.User)); err != nil {
		return err
	}
	c.Rand = m.cfg.Rand
	m.cfg, m.waits = c.WithDefaults(), waits.On(c.Path)
	return nil
}

// State returns the present state.
func (m *Machine) State() State { return m.state }

// SSRC returns the one for the local user's RTP. It never changes in [HasPermission].
func (m *Machine) SSRC() uint32 { return m.ssrc }

// step is a machine at one input.
type step struct {
	*Machine
	now timers.Time
	out *event.Output
}

// Start starts floor control for a call (clause 7.2.3.2).
func (m *Machine) Start(now timers.Time, c Call, out *event.Output) error {
	if m.started {
		return fmt.Errorf("floor: %w: already started", event.ErrWrongState)
	}
	m.drawSSRC()
	step{m, now, out}.begin(c)
	return nil
}

func (s step) begin(c Call) {
	s.started, s.call = true, c
	switch kind := c.Subject.Kind; {
	case c.Originating && s.refusal() == 0:
		s.sendOwnGranted(s.ordinaryPriority(), nil)
		s.talk("7.2.3.2.2")
		s.startAnnouncing()
	case kind == event.PrivateCall:
		s.start(t203)
		s.enter(HasNoPermission, "7.2.3.2.4")
	case kind == event.Broadcast:
		s.start(t203)
		s.enter(HasNoPermission, "7.2.3.2.9")
	default:
		s.start(t230)
		s.enter(Silence, "7.2.3.2.3")
	}
}

// Merge says that the call was replaced by c. The machine stops, and starts
// again as one who did not originate it and whose button is up. If the driver presses
// again, that press has what was left of the talk time.
func (m *Machine) Merge(now timers.Time, c Call, out *event.Output) {
	if !m.started {
		return
	}
	s := step{m, now, out}
	busy, waiting := m.talker.ssrc.Present, m.state == Queued || m.state == PendingRequest
	if waiting && !m.down {
		s.denied(event.DenyOther) // no new press will ask again
	}
	s.stop(event.RevokeMerged)
	s.expectPress() // The driver presses again for a button that is down.
	if busy {
		s.out.Emit(event.FloorIdle{Header: out.Header(now, c.Subject)})
	}
	c.Originating = false
	s.begin(c)
}

// SetType says that the call's type was set, or set again, by the user named,
// and gives the priority of packets from now on.
func (m *Machine) SetType(now timers.Time, t monp.CallType, by string, p transport.Priority, out *event.Output) {
	m.call.Type, m.call.Priority = t, p
	if m.started {
		step{m, now, out}.typeChanged(by == m.cfg.User)
	}
}

// Close stops floor control, ends a grant and leaves no timer (clause
// 7.2.3.9.2). The machine can be started again.
func (m *Machine) Close(now timers.Time, out *event.Output) {
	if m.started {
		step{m, now, out}.stop(event.RevokeStopped)
		m.press = press{}
	}
}

func (s step) stop(why event.RevokeReason) {
	s.started = false
	s.takeLeave()
	s.revoke(why)
	s.setTalker(Optional[uint32]{}, "")
	s.enter(StartStop, "7.2.3.9.2")
	*s.Machine = Machine{
		cfg: s.cfg, waits: s.waits, ssrc: s.ssrc, press: s.press, talker: talker{names: s.talker.names},
		guards: guards{used: s.guards.used, endedAt: s.guards.endedAt}, danger: danger{on: s.danger.on, claims: s.danger.claims},
	}
}

// Deadline returns when [Machine.Expire] is next due, or timers.Never.
func (m *Machine) Deadline() timers.Instant { return m.timers.Next() }

func (s step) start(name timer) { s.timers.Start(name, s.now.After(s.cfg.Settings.Timers.of(name))) }

func (s step) header() event.Header { return s.out.Header(s.now, s.call.Subject) }

// clauses names a procedure that several states share, in each of them.
type clauses [Queued + 1]string

func (s step) enter(next State, clause string) {
	s.out.Transition(s.now, s.call.Subject, "floor", s.state.String(), next.String(), clause)
	s.state = next
}

func (s step) stay(clause string) { s.enter(s.state, clause) }
