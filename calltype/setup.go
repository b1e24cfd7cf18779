package calltype

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Choose returns the type of a call that the user asks for (clause 10.2.3.4.2).
// inEmergency is whether the local user's alert runs and the group allows
// emergency calls.
func (m *Machine) Choose(asked monp.CallType, inEmergency bool) (monp.CallType, error) {
	switch {
	case Rank(asked) == 0:
		return 0, fmt.Errorf("%w type for a group call: %v", event.ErrInvalid, asked)
	case inEmergency:
		return emergency, nil
	case asked == emergency && m.cfg.Bans.EmergencyCall, asked == peril && m.cfg.Bans.PerilCall:
		return 0, fmt.Errorf("%w to start an %v", event.ErrNotAuthorised, asked)
	}
	return asked, nil
}

// Initiate stores the type that the user's new call is to have, as Choose gave
// it (clause 10.2.3.4.2).
func (m *Machine) Initiate(now timers.Time, s event.Subject, t monp.CallType, out *event.Output) {
	m.call = Call{Subject: s}
	m.store(now, m.localChange(now, t))
	m.enter(now, T0, "10.2.3.4.2", out)
}

// Answered takes the type of the call that answered our probe (clause
// 10.2.3.4.3). Follow it with Insist.
func (m *Machine) Answered(now timers.Time, c Call, v Values, out *event.Output) {
	m.adopt(now, c, v)
	m.become(now, "10.2.3.4.3", out)
}

// Offered takes the type of a call that waits for the user (clause 10.2.3.4.4).
func (m *Machine) Offered(now timers.Time, c Call, v Values, out *event.Output) {
	m.adopt(now, c, v)
	m.offered = true
	m.enter(now, T0, "10.2.3.4.4", out)
}

// OfferedAgain follows the stored call, which the user had left, as one that waits for her.
// The standard has no such procedure.
func (m *Machine) OfferedAgain(now timers.Time, c Call, out *event.Output) {
	m.call, m.offered = c, true
	m.enter(now, T0, "join-emergencies", out)
}

// Joined takes the type of a call that is joined without asking the user (clause
// 10.2.3.4.5).
func (m *Machine) Joined(now timers.Time, c Call, v Values, out *event.Output) {
	m.adopt(now, c, v)
	m.become(now, "10.2.3.4.5", out)
}

// Started acts on the stored type once the local user's call is up, or she has
// accepted an offered one (clause 10.2.3.4.6).
func (m *Machine) Started(now timers.Time, c Call, out *event.Output) {
	m.call = c
	if m.offered {
		m.lapseIfDue(now, out)
	} else {
		m.store(now, m.values)
		m.defend(now, m.values.Type)
	}
	m.become(now, "10.2.3.4.6", out)
}

// Rejoin acts on the stored type when the user returns to a call. The standard
// forgets that type on release and has no such procedure. Follow it with Insist.
func (m *Machine) Rejoin(now timers.Time, c Call, out *event.Output) {
	m.call = c
	m.lapseIfDue(now, out)
	m.become(now, "rejoin", out)
}

// Merged takes the type of a call that has replaced ours (clause 10.2.3.4.9).
func (m *Machine) Merged(now timers.Time, c Call, v Values, out *event.Output) {
	was := m.values.Type
	m.noteOtherEmergency(now, v)
	m.adopt(now, c, v)
	m.timers.Stop(tfg11, tfg12)
	m.become(now, "10.2.3.4.9", out)
	if v.Type != was {
		out.Emit(event.TypeChanged{Header: out.Header(now, c.Subject), Details: m.Details(), Cause: event.ByAnnouncement})
	}
}

// Replaced starts on a call of the local user's that replaces the call. It has the type that
// she asks for now, or the one that Defends reports, to end when that would have. If she has
// neither, or the old call's type is higher, that type stays. The standard has no such procedure.
func (m *Machine) Replaced(now timers.Time, c Call, asked monp.CallType, out *event.Output) {
	m.defend(now, asked)
	was, t, lapse := m.values.Type, asked, now.After(m.cancelTime(asked))
	if m.Defends(now) {
		t, lapse = m.guards.local.callType, m.guards.local.until
	}
	if t == basic || Rank(t) < Rank(was) {
		m.Merged(now, c, m.values, out)
		return
	}
	m.adopt(now, c, m.localChange(now, t))
	m.guards.local.changeTime, m.lapse = m.values.Time, lapse
	m.become(now, "guard:own-emergency", out)
	if t != was {
		out.Emit(event.TypeChanged{Header: out.Header(now, c.Subject), Details: m.Details(), Cause: event.ByUser})
	}
}

// Release leaves the call (clauses 10.2.3.4.10 and .11). The values stay, for a
// rejoin.
func (m *Machine) Release(now timers.Time, out *event.Output) {
	clause := "10.2.3.4.10"
	if m.state == T0 {
		clause = "10.2.3.4.11"
	}
	m.timers.StopAll()
	m.offered, m.guards.local, m.guards.doubtUntil = false, localEmergency{}, 0
	m.enter(now, T0, clause, out)
}

// adopt starts on another call.
func (m *Machine) adopt(now timers.Time, c Call, v Values) {
	m.store(now, v)
	m.call, m.guards.ended, m.guards.replaced = c, nil, nil
}
