package calltype

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Upgrade is the user's request for a higher type (clause 10.2.3.4.7.1).
func (m *Machine) Upgrade(now timers.Time, to monp.CallType, out *event.Output) (Outcome, error) {
	switch {
	case to != emergency && to != peril:
		return Outcome{}, fmt.Errorf("%w type to upgrade a group call to: %v", event.ErrInvalid, to)
	case m.state == T0:
		return Outcome{}, fmt.Errorf("%w: the radio is not part of a call", event.ErrWrongState)
	case Rank(to) <= Rank(m.values.Type):
		return Outcome{}, fmt.Errorf("%w: the call is already an %v", event.ErrWrongState, m.values.Type)
	}
	if err := m.MayUpgrade(to); err != nil {
		return Outcome{}, err
	}
	return m.upgrade(now, to, out), nil
}

// MayUpgrade returns an error if a ban forbids upgrading to this type.
func (m *Machine) MayUpgrade(to monp.CallType) error {
	if to == emergency && m.cfg.Bans.EmergencyUpgrade || to == peril && m.cfg.Bans.PerilUpgrade {
		return fmt.Errorf("%w to upgrade to an %v", event.ErrNotAuthorised, to)
	}
	return nil
}

func (m *Machine) upgrade(now timers.Time, to monp.CallType, out *event.Output) Outcome {
	m.change(now, m.localChange(now, to), event.ByUser, "10.2.3.4.7.1", out)
	m.defend(now, to)
	return Outcome{Announce: true, Spread: true}
}

// Update handles an announcement of the same call while the radio is part of it
// (clause 10.2.3.4.7.2).
func (m *Machine) Update(now timers.Time, v Values, out *event.Output) Outcome {
	if o, done := m.screen(now, v, out); done {
		return o
	}
	was := m.values.Type
	switch {
	case !m.takes(v):
		m.enter(now, m.state, "10.2.3.4.7.2", out)
		return Outcome{Spread: m.behind(v)}
	case v.Type == was && !m.renews():
		m.values = v // The timer runs on.
		return Outcome{}
	case m.lowers(m.values, v):
		v = m.lowered(v)
	}
	m.rememberIfLowered(v)
	m.change(now, v, event.ByAnnouncement, "10.2.3.4.7.2", out)
	return Outcome{Spread: v.Type != basic || was != basic}
}

func (m *Machine) takes(v Values) bool { return m.yields(m.values, v) || m.believes(v) || m.winsTie(v) }

// behind reports whether our announcement would change the type of a radio that
// announces v. A change time alone is not worth fast repair: a radio that knows our
// emergency to be over would never take it.
func (m *Machine) behind(v Values) bool {
	// A standard radio never takes a change time that has wrapped round, however often it hears it.
	wrapped := v.User == m.values.User && v.Time > m.values.Time
	return v.Type != m.values.Type && m.yields(v, m.values) && !wrapped
}

// yields is the standard's rule: whether a radio that has stored takes the
// announced values.
func (m *Machine) yields(stored, announced Values) bool {
	higher := Rank(announced.Type) > Rank(stored.Type)
	later := m.later(announced.Time, stored.Time)
	switch {
	case m.cfg.Draft:
		return higher
	case announced.User == stored.User:
		return later
	}
	return higher || later && announced.Type == stored.Type || m.lowers(stored, announced)
}

// lowers reports whether a basic announcement with another last user ends the stored
// type (clause 10.2.3.4.7.2, step 2 d). The standard compares no time, so any radio
// that missed an emergency would end it. The guards want a later one, and take it
// for an imminent peril too, which standard radios time out in the same way.
func (m *Machine) lowers(stored, announced Values) bool {
	switch {
	case m.cfg.Draft || announced.Type != basic || announced.User == stored.User:
		return false
	case m.cfg.Standard:
		return stored.Type == emergency
	}
	return stored.Type != basic && m.later(announced.Time, stored.Time)
}
