package callctl

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// AckPolicy says who must acknowledge, with GROUP CALL ACCEPT, a group call that the user
// asks for, whether she starts it, joins it or is in it already. She gets an [event.Acks].
// Her talking is held back until they have or Timeout runs out, but not her listening.
// An emergency call is never held or abandoned. The zero value asks for nothing.
type AckPolicy struct {
	_ [0]func()
	// Required are the members who must accept. The local user is skipped.
	Required []string
	// MinAcks is how many other users must accept in all.
	MinAcks int
	// Timeout runs from the first announcement. Default 2 s.
	Timeout time.Duration
	// Abandon leaves the call if the policy is not met in time. No message can end
	// it for the others.
	Abandon bool
}

func (p *AckPolicy) set() bool { return len(p.Required) > 0 || p.MinAcks > 0 }

func (c *Config) hasPolicy() bool { return c.Policy.set() || c.Required != nil }

func (p *AckPolicy) validate(maxAccepted int) error {
	if p.MinAcks > maxAccepted {
		return ranges.Clash("Policy.MinAcks", "MaxAccepted", "is above the cap on users who accepted")
	}
	return cmp.Or(
		ranges.That("Policy.Required", !slices.Contains(p.Required, ""), "has an empty user ID"),
		ranges.NotNegative("Policy.MinAcks", p.MinAcks),
		ranges.NotNegative("Policy.Timeout", p.Timeout),
	)
}

// policyFor returns the policy of a call that the user asks for. Its Required is a
// sorted copy that has each user once, and its Timeout is filled in.
func (c *Config) policyFor(o Options) AckPolicy {
	p := *cmp.Or(o.Policy, &c.Policy)
	if o.Policy == nil && c.Required != nil {
		p.Required = c.Required()
	}
	p.Required = slices.Compact(slices.Sorted(slices.Values(p.Required)))
	p.Timeout = cmp.Or(p.Timeout, c.ackTimeout())
	return p
}

// acks is who has accepted the call, and for a caller with a policy how it stands.
type acks struct {
	accepted userSet
	full     bool
	// answered is whether this radio has sent its ACCEPT.
	answered bool
	// reminders is how many it has heard in this call.
	reminders uint32

	policy AckPolicy
	// since is when the wait began, and askedAt when we last asked.
	since, askedAt timers.Instant
	// sharedSince is since when another caller has been asking too, if it is after since.
	sharedSince timers.Instant
	// waiting is whether the wait lasts, and unmet whether the last report lacked
	// anybody. ackTimer runs during the one, and reminderTimer during the other.
	waiting, unmet bool
	// held is whether the user's talking waits. In a call that she has started, its media
	// waits too, until somebody else talks.
	held bool
}

// HoldsTalk reports whether the user must not talk yet, since her policy waits for answers.
func (m *Machine) HoldsTalk() bool {
	return m.acks.held || m.state == S2 && m.acks.policy.set() && m.callType.Values().Type != monp.EmergencyGroupCall
}

// holdTalk holds the user's talking back if she has a policy.
func (m *Machine) holdTalk() { m.acks.held = m.acks.policy.set() }

// holdForAcks begins the wait of a user who has started a call with a policy, and reports whether it did.
func (m *Machine) holdForAcks(now timers.Time, out *event.Output) bool {
	if m.holdTalk(); !m.acks.held {
		return false
	}
	m.awaitAcks(now, out)
	return true
}

// callRoll raises the call that the radio is in to the type asked for, and asks who is there.
func (m *Machine) callRoll(now timers.Time, asked monp.CallType, out *event.Output) {
	m.follow(now, m.callType.Insist(now, asked, out), out)
	m.ask(now, out)
	m.awaitAcks(now, out)
}

// awaitAcks begins the caller's wait, just after she has first asked.
func (m *Machine) awaitAcks(now timers.Time, out *event.Output) {
	a := &m.acks
	a.since, a.askedAt, a.waiting = now.Mono, now.Mono, true
	m.timers.Stop(reminderTimer)
	m.startAckTimer(now)
	m.unholdEmergency(now, out)
	if m.policyMet() {
		m.stopWaiting(now, out)
	}
}

func (m *Machine) onAckTimer(now timers.Time, out *event.Output) {
	switch {
	case now.Mono.Sub(m.acks.since) < m.acks.policy.Timeout:
		m.ask(now, out)
		m.startAckTimer(now)
	case m.acks.policy.Abandon && m.callType.Values().Type != monp.EmergencyGroupCall:
		m.leave(now, event.EndAbandoned, "acks:abandon", out)
	default:
		m.timers.Start(reminderTimer, m.acks.askedAt.Add(m.announcedRefresh()))
		m.stopWaiting(now, out)
	}
}

func (m *Machine) stopWaiting(now timers.Time, out *event.Output) {
	m.acks.waiting = false
	m.reportAcks(now, out)
	m.unhold(now, out)
}

func (m *Machine) unholdEmergency(now timers.Time, out *event.Output) {
	if m.acks.held && m.callType.Values().Type == monp.EmergencyGroupCall {
		m.unhold(now, out)
	}
}

func (m *Machine) unhold(now timers.Time, out *event.Output) {
	if m.acks.held {
		m.acks.held = false
		if m.session == nil {
			m.startMedia(now, true, out)
		}
	}
}

// leaveAcks ends the count for a call that another replaces. A roll call that still waits goes
// on in that call, or a merge would get round the policy.
func (m *Machine) leaveAcks() {
	m.timers.Stop(acceptTimer)
	if m.acks.answered = false; !m.acks.waiting {
		m.timers.Stop(reminderTimer)
		m.acks = acks{}
	}
}

// cutRollCallShort gives the result so far to a user who leaves during the wait.
func (m *Machine) cutRollCallShort(now timers.Time, out *event.Output) {
	if m.acks.waiting {
		m.reportAcks(now, out)
	}
}

// countAccept lists a user who accepted, if she counts. A required member always finds room.
func (m *Machine) countAccept(now timers.Time, user string, out *event.Output) {
	if m.cfg.Counts != nil && !m.cfg.Counts(user) {
		return
	}
	a, waiting := &m.acks, m.acks.waiting
	if !waiting && !a.unmet && a.accepted.addIfRoom(user, m.cfg.MaxAccepted) || a.accepted.has(user) {
		return
	}
	if a.accepted.len() >= m.cfg.MaxAccepted && !slices.Contains(a.policy.Required, user) {
		out.Discard(now, m.subject(), event.GuardListFull, string(event.ListAccepted))
		if !a.full {
			a.full = true
			out.Emit(event.ListFull{Header: out.Header(now, m.subject()), List: event.ListAccepted})
		}
		return
	}
	a.accepted.add(user)
	switch {
	case a.unmet:
		m.reportAcks(now, out)
	case waiting && m.policyMet():
		m.stopWaiting(now, out)
	}
}

func (m *Machine) isMissing(user string) bool {
	return user != m.cfg.User && !m.acks.accepted.has(user)
}

func (m *Machine) policyMet() bool {
	return m.acks.accepted.len() >= m.acks.policy.MinAcks && !slices.ContainsFunc(m.acks.policy.Required, m.isMissing)
}

func (m *Machine) reportAcks(now timers.Time, out *event.Output) {
	report := event.Acks{
		Header:       out.Header(now, m.subject()),
		Complete:     m.policyMet(),
		Acknowledged: m.acks.accepted.list(),
	}
	for _, user := range m.acks.policy.Required {
		if m.isMissing(user) {
			report.Missing = append(report.Missing, user)
		}
	}
	if m.acks.unmet = !report.Complete; report.Complete {
		m.timers.Stop(ackTimer, reminderTimer)
	}
	out.Emit(report)
}
