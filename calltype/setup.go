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
	m.settleLapse(now, out)
	m.become(now, "10.2.3.4.6", out)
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

// Release leaves the call (clauses 10.2.3.4.10 and .11). The values stay, for a
// rejoin.
func (m *Machine) Release(now timers.Time, out *event.Output) {
	clause := "10.2.3.4.10"
	if m.state == T0 {
		clause = "10.2.3.4.11"
	}
	m.timers.StopAll()
	m.offered = false
	m.guards.release()
	m.enter(now, T0, clause, out)
}

// adopt starts on another call.
func (m *Machine) adopt(now timers.Time, c Call, v Values) {
	m.store(now, v)
	m.call = c
	m.guards.forgetCall()
}
