// Package calltype makes an off-network push-to-talk group call basic, an imminent
// peril or an emergency. It is call type control, states T0 to T3 in clause 10.2.3 of
// 3GPP TS 24.379, Mission Critical Push To Talk (MCPTT).
//
// Package callctl owns one for each call, and apps use package mcptt. Drive it
// alone only to study or test this clause. It is pure: time and inputs go in,
// and all that it does comes out through an [event.Output] and an [Outcome].
package calltype

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// State is a state of clause 10.2.3.3.
type State uint8

// The states.
const (
	T0 State = iota // waiting for call to establish
	T1              // in-progress emergency group call
	T2              // in-progress basic group call
	T3              // in-progress imminent peril group call
)

func (s State) String() string { return "T" + "0123?"[min(s, 4):min(s, 4)+1] }

type timer uint8

const (
	tfg11 timer = iota // emergency end retransmission
	tfg12              // imminent peril end retransmission
	tfg13              // implicit downgrade emergency
	tfg14              // implicit downgrade imminent peril
	timerCount
)

const _ = uint(deadlines.SetSize - timerCount) // They must fit a Set.

var timerNames = [...]string{"TFG11", "TFG12", "TFG13", "TFG14"}

const (
	basic     = monp.BasicGroupCall
	peril     = monp.ImminentPerilGroupCall
	emergency = monp.EmergencyGroupCall
)

// Rank orders the types of a group call: basic 1, imminent peril 2, emergency 3.
// Any other type has 0.
func Rank(t monp.CallType) int { return slices.Index([]monp.CallType{basic, peril, emergency}, t) + 1 }

// Values are a call's type, and the time and user of its last change.
type Values struct {
	Type monp.CallType
	Time monp.Timestamp
	User string
}

// Call is the call whose type the machine controls.
type Call struct {
	event.Subject
	ID         uint16
	Originator string
}

// Outcome is what an input asks of basic call control, which alone can send an
// announcement.
type Outcome struct {
	_ [0]func()
	// Announce asks for one announcement of the stored values now.
	Announce bool
	// Spread says that others may lack the stored values: they have just changed,
	// or an announcement was behind them.
	Spread bool
	// Replay, if its Type is not 0, asks for one announcement of these values.
	Replay Values
}

// Machine is the call type control of one group call.
type Machine struct {
	state  State
	values Values
	// lapse is when the stored emergency or peril ends by time. It is kept in T0
	// too, where no timer runs.
	lapse  timers.Instant
	timers deadlines.Set[timer]
	guards guards

	call Call
	// offered is whether the call rings, so that its changes are reported in T0.
	offered bool
	// end is the END being repeated, and ends its counter CFG11 or CFG12.
	end  Values
	ends int

	cfg Config
}

// New returns a machine in T0 that knows no call.
func New(cfg Config) (*Machine, error) {
	m := new(Machine)
	if err := m.Reconfigure(cfg); err != nil {
		return nil, err
	}
	return m, nil
}

// Reconfigure replaces the settings, except User. Running timers keep their deadlines.
func (m *Machine) Reconfigure(cfg Config) error {
	user := cmp.Or(m.cfg.User, cfg.User) // A zero Machine has none yet.
	if err := cmp.Or(cfg.Validate(), ranges.Same("User", cfg.User, user)); err != nil {
		return err
	}
	m.cfg = cfg.WithDefaults()
	return nil
}

// Forget drops all that is stored. It stands for destroying the machine, when
// basic call control returns to S1.
func (m *Machine) Forget() { *m = Machine{cfg: m.cfg} }

// State returns the state.
func (m *Machine) State() State { return m.state }

// Values returns the stored values.
func (m *Machine) Values() Values { return m.values }

// InEmergency reports whether the stored type is an emergency that has not timed
// out. In T0 no timer runs, so the type alone does not tell.
func (m *Machine) InEmergency(now timers.Time) bool {
	return m.values.Type == emergency && now.Mono < m.lapse
}

// Priority returns the per-packet priority of the stored type.
func (m *Machine) Priority() transport.Priority {
	switch m.values.Type {
	case emergency:
		return m.cfg.Priorities.Emergency
	case peril:
		return m.cfg.Priorities.Peril
	}
	return m.cfg.Priorities.Basic
}

// Details describes the call for an event.
func (m *Machine) Details() event.Details {
	return event.Details{CallID: m.call.ID, CallType: m.values.Type, Originator: m.call.Originator, ChangedBy: m.values.User}
}

// Deadline returns when Expire is next due, or timers.Never.
func (m *Machine) Deadline() timers.Instant { return m.timers.Next() }

// Expire fires the timers that are due.
func (m *Machine) Expire(now timers.Time, out *event.Output) (o Outcome) {
	for t, due := m.timers.Pop(now.Mono); due; t, due = m.timers.Pop(now.Mono) {
		out.TimerExpired(now, m.call.Subject, timerNames[t])
		switch t {
		case tfg11:
			m.repeatEnd(now, emergency, "10.2.3.4.8.2", out)
		case tfg12:
			m.repeatEnd(now, peril, "10.2.3.4.8.5", out)
		case tfg13:
			o = m.timeOut(now, "10.2.3.4.8.8", out)
		case tfg14:
			o = m.timeOut(now, "10.2.3.4.8.9", out)
		}
	}
	return o
}

// store takes new values, and with them the time at which they lapse.
func (m *Machine) store(now timers.Time, v Values) {
	m.noteChange(v)
	m.values, m.lapse = v, now.After(m.lifetime(now, v))
}

// cancelTime is the setting from which TFG13 or TFG14 is computed.
func (m *Machine) cancelTime(t monp.CallType) time.Duration {
	if t == peril {
		return m.cfg.Timers.PerilCancel
	}
	return m.cfg.Timers.EmergencyCancel
}

// become enters the state of the stored type, with its timer.
func (m *Machine) become(now timers.Time, clause string, out *event.Output) {
	m.timers.Stop(tfg13, tfg14)
	m.offered = false
	switch m.values.Type {
	case emergency:
		m.timers.Stop(tfg11, tfg12)
		m.timers.Start(tfg13, m.lapse)
		m.enter(now, T1, clause, out)
	case peril:
		m.timers.Stop(tfg11, tfg12)
		m.timers.Start(tfg14, m.lapse)
		m.enter(now, T3, clause, out)
	default:
		m.enter(now, T2, clause, out)
	}
}

// change stores v, acts on it if the radio is in the call, and reports it.
func (m *Machine) change(now timers.Time, v Values, cause event.Cause, clause string, out *event.Output) {
	was := m.values.Type
	m.store(now, v)
	m.applyChange(now, was, cause, clause, out)
}

// applyChange enters the state of the values that were just stored, and reports the change.
func (m *Machine) applyChange(now timers.Time, was monp.CallType, cause event.Cause, clause string, out *event.Output) {
	if m.state == T0 {
		m.enter(now, T0, clause, out)
	} else {
		m.become(now, clause, out)
	}
	switch {
	case m.state == T0 && !m.offered:
	case m.values.Type != was:
		out.Emit(event.TypeChanged{Header: out.Header(now, m.call.Subject), Details: m.Details(), Cause: cause})
	case was != basic:
		out.Emit(event.Renewed{Header: out.Header(now, m.call.Subject), Details: m.Details()})
	}
}

func (m *Machine) enter(now timers.Time, s State, clause string, out *event.Output) {
	if out.Tracing() { // The names would be allocated.
		out.Transition(now, m.call.Subject, "calltype", m.state.String(), s.String(), clause)
	}
	m.state = s
}
