package calltype

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Downgrade is the user's request to end the emergency or the imminent peril
// (clauses 10.2.3.4.8.1 and .8.4).
func (m *Machine) Downgrade(now timers.Time, out *event.Output) (Outcome, error) {
	ended, clause, banned := emergency, "10.2.3.4.8.1", m.cfg.Bans.EndOthersEmergency
	switch m.state {
	case T0:
		return Outcome{}, fmt.Errorf("%w: the radio is not part of a call", event.ErrWrongState)
	case T2:
		return Outcome{}, fmt.Errorf("%w: the call is already basic", event.ErrWrongState)
	case T3:
		ended, clause, banned = peril, "10.2.3.4.8.4", m.cfg.Bans.EndOthersPeril
	}
	if banned && m.values.User != m.cfg.User {
		return Outcome{}, fmt.Errorf("%w to end another user's %v", event.ErrNotAuthorised, ended)
	}
	m.end, m.ends = m.localChange(now, basic), 0
	m.endBy(now, m.end, clause, out)
	m.countEnd(now, ended, out)
	return Outcome{Spread: true}, nil
}

// repeatEnd is clauses 10.2.3.4.8.2 and .8.5.
func (m *Machine) repeatEnd(now timers.Time, ended monp.CallType, clause string, out *event.Output) {
	m.countEnd(now, ended, out)
	m.enter(now, T2, clause, out)
}

// countEnd sends our END, and starts its timer while the counter allows.
func (m *Machine) countEnd(now timers.Time, ended monp.CallType, out *event.Output) {
	m.sendEnd(ended, m.end, out)
	m.ends++
	switch t := m.cfg.Timers; {
	case ended == emergency && m.ends < t.CFG11:
		m.timers.Start(tfg11, now.After(t.TFG11))
	case ended == peril && m.ends < t.CFG12:
		m.timers.Start(tfg12, now.After(t.TFG12))
	}
}

func (m *Machine) sendEnd(ended monp.CallType, v Values, out *event.Output) {
	end := &monp.GroupCallEmergencyEnd{
		CallID: m.call.ID, LastTypeChangeTime: v.Time, LastTypeChangeUser: v.User,
		Group: m.call.Group, OriginatingUser: m.call.Originator,
	}
	var msg monp.Message = end
	if ended == peril {
		msg = (*monp.GroupCallImminentPerilEnd)(end)
	}
	out.Send(event.Outgoing{Subject: m.call.Subject, Message: msg, Priority: m.Priority()})
}

// Receive handles an EMERGENCY END or an IMMINENT PERIL END of the group (clauses
// 10.2.3.4.8.3 and .8.6), and discards any other message. In T0 it follows the
// END too, which the standard does not.
func (m *Machine) Receive(now timers.Time, msg monp.Message, out *event.Output) Outcome {
	// The machine learns its group from its call, and without a call it takes no END.
	if s := monp.ScopeOf(msg); s.Service == monp.ServiceGroupCall && m.call.Group != "" && s.Group != m.call.Group {
		out.Discard(now, m.call.Subject, event.DiscardUnknownGroup, "names another group")
		return Outcome{}
	}
	switch msg := msg.(type) {
	case *monp.GroupCallEmergencyEnd:
		return m.onEnd(now, msg, emergency, "10.2.3.4.8.3", out)
	case *monp.GroupCallImminentPerilEnd:
		return m.onEnd(now, (*monp.GroupCallEmergencyEnd)(msg), peril, "10.2.3.4.8.6", out)
	}
	out.Discard(now, m.call.Subject, event.DiscardUnexpected, "10.2.3.4.12")
	return Outcome{}
}

func (m *Machine) onEnd(now timers.Time, end *monp.GroupCallEmergencyEnd, ended monp.CallType, clause string, out *event.Output) Outcome {
	v := Values{Type: basic, Time: end.LastTypeChangeTime, User: end.LastTypeChangeUser}
	if m.values.Type != 0 {
		m.Note(v.Time)
	}
	switch {
	case m.call.Originator == "" || end.CallID != m.call.ID:
		out.Discard(now, m.call.Subject, event.DiscardUnknownCall, "10.2.3.4.12")
	case m.values.Type != ended:
		out.Discard(now, m.call.Subject, event.DiscardUnexpected, "10.2.3.4.12")
	case m.staleEnd(v):
		out.Discard(now, m.call.Subject, event.GuardStaleEnd, "guard:stale-end")
		return Outcome{Spread: m.Defends(now)} // Standard radios have obeyed it.
	case m.endIsForAnother(now, v):
		return m.raiseAgain(now, event.ByUser, m.guards.local.until, out)
	default:
		m.endBy(now, v, clause, out)
		return Outcome{Spread: true}
	}
	return Outcome{}
}

// endBy obeys an END, ours or another's.
func (m *Machine) endBy(now timers.Time, end Values, clause string, out *event.Output) {
	m.remember(end)
	m.stopDefending()
	m.change(now, end, event.ByUser, clause, out)
}

// timeOut is the implicit downgrade (clauses 10.2.3.4.8.8 and .8.9). Nothing is
// sent.
func (m *Machine) timeOut(now timers.Time, clause string, out *event.Output) Outcome {
	m.remember(Values{})
	if m.Defends(now) {
		return m.raiseAgain(now, event.ByTimeout, m.guards.local.until, out)
	}
	m.change(now, m.lapsed(now), event.ByTimeout, clause, out)
	return Outcome{}
}
