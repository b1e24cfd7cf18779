package callctl

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Upgrade is the user's request to make the call an imminent peril or emergency
// call (clause 10.2.3.4.7.1).
func (m *Machine) Upgrade(now timers.Time, to monp.CallType, out *event.Output) error {
	o, err := m.callType.Upgrade(now, to, out)
	m.follow(now, o, out)
	return err
}

// Downgrade is the user's request to make the call basic again (clauses
// 10.2.3.4.8.1 and .8.4).
func (m *Machine) Downgrade(now timers.Time, out *event.Output) error {
	o, err := m.callType.Downgrade(now, out)
	m.forgetRaisersOnceLowered()
	m.follow(now, o, out)
	return err
}

// Emergency makes sure of an emergency call from every state, and renews one that
// runs. It is ours: the standard's requests each work in some states only.
func (m *Machine) Emergency(now timers.Time, out *event.Output) (event.CallRef, error) {
	const emergency = monp.EmergencyGroupCall
	switch m.state {
	case S1, S6, S7:
		ref, err := m.Initiate(now, Options{Type: emergency}, out)
		m.shortenProbing(now)
		return ref, err
	case S2:
		if _, err := m.callType.Choose(emergency, false); err != nil {
			return 0, err
		}
		m.callType.Initiate(now, m.subject(), emergency, out)
		m.shortenProbing(now)
		m.talkAtOnce(now, out)
		return m.ref, nil
	}
	if err := m.mayRaise(emergency); err != nil {
		return 0, err
	}
	if m.state != S3 {
		if err := m.Accept(now, out); err != nil {
			return 0, err
		}
	}
	m.follow(now, m.callType.Insist(now, emergency, out), out)
	return m.ref, nil
}

// mayRaise returns an error if a ban forbids a type in the stored call.
// Whoever could give the call its present type may renew that.
func (m *Machine) mayRaise(to monp.CallType) error {
	if v := m.callType.Values(); v.Type == to && v.User == m.cfg.User {
		return nil
	}
	return m.callType.MayUpgrade(to)
}
