package callctl

import (
	"cmp"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Options are the user's choices for one call.
type Options struct {
	_ [0]func()
	// Type is the one asked for. Default: basic.
	Type monp.CallType
	// InEmergency is whether the local user's alert runs and the group allows
	// emergency calls. The call is then one, whatever Type says.
	InEmergency bool
	// Policy replaces that of the Config for this call.
	Policy *AckPolicy
}

// Initiate is the user's request to start a call, or to join the one that is
// going on (clauses 10.2.2.4.2.1, .5.3 and .5.6). With a policy it is also taken in a
// call that rings or that she is in, and holds a roll call there.
func (m *Machine) Initiate(now timers.Time, o Options, out *event.Output) (event.CallRef, error) {
	policy := m.cfg.policyFor(o)
	if m.state == S2 || m.state.live() && (!policy.set() || m.cfg.ListenOnly) {
		return 0, m.wrongState("the group has a call already")
	}
	asked, err := m.callType.Choose(cmp.Or(o.Type, monp.BasicGroupCall), o.InEmergency)
	if err != nil {
		return 0, err
	}
	if m.cfg.ListenOnly {
		return m.listenAgain(now, asked, out)
	}
	if err := policy.validate(m.cfg.MaxAccepted); err != nil {
		return 0, err
	}
	if m.state.live() {
		return m.initiateInCall(now, asked, policy, out)
	}
	rejoins := m.state == S6 && !m.dormant() && m.worthRejoining(now)
	if err := m.mayAdd(asked, rejoins); err != nil {
		return 0, err
	}
	m.acks = acks{policy: policy}
	switch {
	case rejoins:
		m.rejoin(now, asked, "10.2.2.4.5.3", out)
	case m.state == S7:
		m.probe(now, asked, "10.2.2.4.5.6", out)
	default:
		m.forgetIgnored(now, out)
		m.probe(now, asked, "10.2.2.4.2.1", out)
	}
	return m.ref, nil
}

// probe is clauses 10.2.2.4.2.1 and .5.6.
func (m *Machine) probe(now timers.Time, asked monp.CallType, clause string, out *event.Output) {
	m.timers.Stop(searchTimer)
	m.newRef(out)
	m.callType.Initiate(now, m.subject(), asked, out)
	m.sendProbe(now, out)
	m.dangerProbesUntil = now.After(min(m.cfg.Timers.TFG1, m.cfg.Timers.TFG1InDanger))
	m.probesUntil = now.After(m.cfg.Timers.TFG1)
	m.timers.Start(tfg1, m.probesUntil)
	m.enter(now, S2, clause, out)
	m.talkAtOnce(now, out)
}

// shortenProbing keeps a user in danger from waiting for a second answer. If that hides
// a call that is going on, the two merge into an emergency call.
func (m *Machine) shortenProbing(now timers.Time) {
	if m.state == S2 {
		m.probesUntil = max(now.Mono, m.dangerProbesUntil)
		m.timers.Start(tfg1, m.probesUntil)
	}
}

// repeatProbe is clause 10.2.2.4.2.2.
func (m *Machine) repeatProbe(now timers.Time, out *event.Output) {
	m.sendProbe(now, out)
	m.enter(now, S2, "10.2.2.4.2.2", out)
}

func (m *Machine) sendProbe(now timers.Time, out *event.Output) {
	// Only the draft layout sends the type.
	m.send(&monp.GroupCallProbe{Group: m.cfg.Group, CallType: m.callType.Values().Type}, out)
	m.timers.Start(tfg3, now.After(m.cfg.Timers.TFG3))
}

// onProbe is clause 10.2.2.4.2.3.
func (m *Machine) onProbe(now timers.Time, out *event.Output) {
	switch {
	case m.dormant():
		m.forget(now, "dormant:probe", out)
	case m.letsStartFirst(now, out):
		m.enter(now, S2, "spread", out)
	case m.answerProbe(now):
		m.enter(now, S3, "10.2.2.4.2.3", out)
	default:
		m.unexpected(now, out)
	}
}

// AnnounceSoon has a radio that is in a call announce it as if a probe had come. It is ours, for a
// message that the driver keeps from the machine.
// A group that is in debt gets no answer, since what a backlog has held up looks old too.
func (m *Machine) AnnounceSoon(now timers.Time) {
	if !m.debt.Owed(now.Mono) {
		m.answerProbe(now)
	}
}

// answerProbe brings the next announcement forward, and reports whether it did.
func (m *Machine) answerProbe(now timers.Time) bool {
	if m.state != S3 || m.probed || m.silent(now) || m.justAnswered(now) || m.leavesToLeader(now) {
		return false
	}
	m.timers.Start(tfg2, now.After(m.answerWait()))
	m.probed = true
	return true
}
