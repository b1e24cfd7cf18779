// Package alert is the emergency alert of off-network push-to-talk, by which a user
// tells her group that she is in danger. It follows clause 12.2 of 3GPP TS 24.379,
// Mission Critical Push To Talk (MCPTT). One machine serves one group: it has the
// local user's state, and the list of other users in emergency.
//
// Apps use package mcptt, which runs this machine. Use it alone to test alerts
// or to build a stack of your own. A [Machine] is pure: it is given the time,
// does everything through an [event.Output], and is not safe for concurrent use.
package alert

import (
	"cmp"
	"math"
	"math/rand/v2"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// State is the local user's. No received message changes it.
type State uint8

// The states.
const (
	E1 State = iota // not in emergency state
	E2              // emergency state
)

// String returns "E1" or "E2".
func (s State) String() string {
	if s == E2 {
		return "E2"
	}
	return "E1"
}

type timer uint8

const (
	tfe2 timer = iota
	repairRound
	reminder
	ackRest // only keeps the machine from being Empty: see freed
	ackWait
	timerCount
)

const _ = uint(deadlines.SetSize - timerCount) // They must fit a Set.

var timerNames = [timerCount]string{"TFE2", "repair", "reminder", "ack-rate", "ack"}

// userList holds users by their ID.
type userList = deadlines.Map[string, *user]

// Machine is the emergency alert of one group.
type Machine struct {
	cfg      Config
	rand     *rand.Rand
	state    State
	location []byte
	timers   deadlines.Set[timer]
	rounds   pacing.Trickle
	// insisting is whether the rounds are those of Insist.
	insisting bool
	// pressStands is until when another Insist sends no ALERT.
	pressStands timers.Instant
	reminders   reminders
	ration      ration
	// cancelling is how long a CANCEL ACK can be the answer to a CANCEL of ours.
	cancelling timers.Instant
	// ackedBy is sorted, and empty in E1.
	ackedBy []string

	// users are those in emergency, each with her TFE1.
	users userList
	// lost has the one who was lost longest ago first, and located is the same for
	// those of them who have a location. They are no timers.
	lost, located userList
	// unlisted has at most Config.MaxUsers.
	unlisted deadlines.Map[string, *unlisted]

	locationOctets int
	reportedFull   bool
	acks           pacing.Limiter
	// waiting keeps its deadlines less busy, by which Postpone has put them off.
	waiting deadlines.Map[string, waitingAck]
	busy    time.Duration
}

// New returns a machine in E1 with an empty list.
func New(cfg Config) (*Machine, error) {
	if err := cmp.Or(cfg.Validate(), ranges.That("Rand", cfg.Rand != nil, "must not be nil")); err != nil {
		return nil, err
	}
	return &Machine{cfg: cfg.WithDefaults(), rand: rand.New(cfg.Rand), cancelling: math.MinInt64}, nil
}

// Reconfigure replaces the settings, except User, Group and Rand. The local user's alert
// and the list stay, and running timers keep their deadlines.
func (m *Machine) Reconfigure(cfg Config) error {
	if err := cmp.Or(cfg.Validate(), ranges.Same("User", cfg.User, m.cfg.User), ranges.Same("Group", cfg.Group, m.cfg.Group)); err != nil {
		return err
	}
	if !cfg.Repair && !m.insisting {
		m.stopRepeats()
	}
	if cfg.NoAcks {
		m.holdBackAcks()
	}
	m.cfg = cfg.WithDefaults()
	return nil
}

// SetLocation copies the local user's location for the next ALERT. Empty means none.
// One that does not fit into a datagram is left out, and the ALERT goes without it.
func (m *Machine) SetLocation(location []byte) {
	m.location = append(m.location[:0], location...)
}

// State returns the local user's state.
func (m *Machine) State() State { return m.state }

// Empty reports whether the machine has no alert, list or timer. A new one would do
// as well, except that it would neither repeat this one's last CANCEL nor report the answers.
func (m *Machine) Empty() bool {
	return m.state == E1 && m.Deadline() == timers.Never && m.lost.Len() == 0
}

// Deadline returns when [Machine.Expire] is next due, or timers.Never.
func (m *Machine) Deadline() timers.Instant {
	return min(m.timers.Next(), m.users.Next(), m.unlisted.Next())
}

// Receive handles a message for the machine's group, sent from out.Source.
func (m *Machine) Receive(now timers.Time, msg monp.Message, out *event.Output) {
	if !m.admit(now, msg, out) {
		return
	}
	switch msg := msg.(type) {
	case *monp.GroupEmergencyAlert:
		m.receiveAlert(now, msg, out)
	case *monp.GroupEmergencyAlertCancel:
		m.receiveCancel(now, msg, out)
	case *monp.GroupEmergencyAlertAck:
		m.receiveAck(now, msg, out)
	case *monp.GroupEmergencyAlertCancelAck:
		m.receiveCancelAck(now, msg, out)
	}
}

// Expire fires the timers that are due.
func (m *Machine) Expire(now timers.Time, out *event.Output) {
	for name, due := m.timers.Pop(now.Mono); due; name, due = m.timers.Pop(now.Mono) {
		out.TimerExpired(now, m.subject(), timerNames[name])
		switch name {
		case tfe2:
			m.retransmit(now, out)
		case repairRound:
			m.repeat(now, out)
		case reminder:
			m.remindSlowly(now, out)
		case ackWait:
			m.sendDueAcks(now, out)
		}
	}
	for u, due := m.users.Peek(now.Mono); due; u, due = m.users.Peek(now.Mono) {
		out.TimerExpired(now, m.subject(), "TFE1")
		m.timeOut(now, u, out)
	}
	for u, due := m.unlisted.Peek(now.Mono); due; u, due = m.unlisted.Peek(now.Mono) {
		out.TimerExpired(now, m.subject(), "unlisted")
		m.expireUnlisted(now, u, out)
	}
}

// Close empties the list and stops repeating the local user's alert. It sends no CANCEL:
// a radio that is switched off says nothing about its user's safety.
func (m *Machine) Close(now timers.Time, out *event.Output) {
	for u, due := m.users.Peek(timers.Never); due; u, due = m.users.Peek(timers.Never) {
		m.unlist(now, u, event.EndClosed, "", out)
	}
	for a, ok := m.waiting.Pop(timers.Never); ok && m.slowSpread() == 0; a, ok = m.waiting.Pop(timers.Never) {
		m.sendAck(a.user, a.cancel, out) // It only waited so as not to collide.
	}
	m.timers.StopAll()
	m.stopRepeats()
	m.lost, m.located, m.unlisted = userList{}, userList{}, deadlines.Map[string, *unlisted]{}
	m.locationOctets, m.waiting = 0, deadlines.Map[string, waitingAck]{}
	if m.state == E2 {
		m.enter(now, E1, "close", out)
	}
}

func (m *Machine) subject() event.Subject { return event.Subject{Group: m.cfg.Group} }

func (m *Machine) send(msg monp.Message, out *event.Output) {
	out.Send(event.Outgoing{Subject: m.subject(), Message: msg, Priority: m.cfg.Priority, Unsealed: m.cfg.Unverified})
}

func (m *Machine) enter(now timers.Time, to State, clause string, out *event.Output) {
	out.Transition(now, m.subject(), "alert", m.state.String(), to.String(), clause)
	if m.state = to; to == E1 {
		m.ackedBy = nil
	}
}

func (m *Machine) stay(now timers.Time, clause string, out *event.Output) {
	m.enter(now, m.state, clause, out)
}
