package callctl

import (
	"math/bits"
	"time"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// A roll call asks with the confirm mode indication, and is answered with GROUP CALL
// ACCEPT. The message cannot name who is missing, so its timing says who should
// answer. Quick repeats, before the timeout, are for everybody, since an ACCEPT may
// have been lost. Reminders, a refresh interval apart, are for those who never have.
// The others answer them ever less often, since nothing tells a radio that it was counted.

const (
	// asks is how often a caller asks before the timeout. At 10% loss a member is
	// missed by all five once in 4,000 times.
	asks = 5
	// sameAsk is the span in which two asks count as copies of one.
	sameAsk = 40 * time.Millisecond
)

// ackTimeout is the default of AckPolicy.Timeout: 2 s, or long enough for all the asks.
// A bitrate adds the time over which the answers are spread.
func (c *Config) ackTimeout() time.Duration {
	return max(2*time.Second, asks*2*c.waits().Gap(sameAsk)) + c.waits().AckSpread()
}

// firstAsk returns the flags of a new call's first announcement. It asks for ACCEPTs if
// Config.Confirm says so, as in the standard, and for a policy.
func (m *Machine) firstAsk(now timers.Time) flags {
	if !m.cfg.Confirm && !m.acks.policy.set() {
		return 0
	}
	m.lastAsked, m.wasAsked, m.acks.answered = now.Mono, true, true // An echo of it needs no answer.
	return confirmMode
}

// pursueRequest follows a join at the user's request. It raises the call to the type that she asked
// for, and holds her roll call if she has a policy. If not, it repeats the news of the call.
func (m *Machine) pursueRequest(now timers.Time, asked monp.CallType, news bool, out *event.Output) {
	if m.acks.policy.set() {
		m.callRoll(now, asked, out)
		return
	}
	m.repeatNews(now, news, out)
	m.follow(now, m.callType.Insist(now, asked, out), out)
}

// initiateInCall holds a roll call in the call that rings or that the radio is in. It counts
// afresh, since those who accepted earlier may have gone. One that still waits goes on instead,
// or a user who kept calling would never get its result.
func (m *Machine) initiateInCall(now timers.Time, asked monp.CallType, policy AckPolicy, out *event.Output) (event.CallRef, error) {
	if calltype.Rank(asked) > calltype.Rank(m.callType.Values().Type) {
		if err := m.callType.MayUpgrade(asked); err != nil {
			return 0, err
		}
	}
	if m.acks.waiting {
		m.acks.policy = policy
		m.follow(now, m.callType.Insist(now, asked, out), out)
		if m.policyMet() {
			m.stopWaiting(now, out)
		}
		return m.ref, nil
	}
	if m.state != S3 {
		if err := m.Accept(now, out); err != nil {
			return 0, err
		}
	}
	m.acks = acks{policy: policy, answered: m.acks.answered, held: true}
	m.callRoll(now, asked, out)
	return m.ref, nil
}

// ask announces the call with the confirm mode indication.
func (m *Machine) ask(now timers.Time, out *event.Output) {
	m.acks.askedAt = now.Mono
	m.announce(now, confirmMode, out)
	if !m.probed {
		m.startTFG2(now)
	}
}

// startAckTimer waits for the next ask or, if that would be too late, the timeout.
func (m *Machine) startAckTimer(now timers.Time) {
	timeout := m.acks.policy.Timeout
	spacing := max(min(timeout/asks, m.announcedRefresh()/2), 2*m.cfg.waits().Gap(sameAsk))
	wait := now.Mono.Sub(m.acks.since) + spacing
	if wait > timeout-spacing/2 {
		wait = timeout
	}
	m.timers.Start(ackTimer, m.acks.since.Add(wait))
}

// remind asks again while the policy stays unmet, so that a late entrant is counted.
func (m *Machine) remind(now timers.Time, out *event.Output) {
	m.ask(now, out)
	m.timers.Start(reminderTimer, now.After(m.announcedRefresh()))
}

// putOffReminder lets another caller's ask stand for ours, since two callers' reminders would pass for
// repeats. But he does not answer himself, nor do those who have answered him or cannot hear him.
// So ours still go, at gaps that double for as long as his are heard without a break.
func (m *Machine) putOffReminder(now timers.Time) {
	a, interval := &m.acks, m.announcedRefresh()
	// One or two that are missed are no break, or loss alone would keep the gaps short.
	if a.sharedSince <= a.since || now.Mono.Sub(m.lastAsked) > interval*7/2 {
		a.sharedSince = now.Mono
	}
	due := min(now.After(interval+interval/8), a.askedAt.Add(interval+max(0, a.askedAt.Sub(a.sharedSince))))
	if now.Mono.Sub(a.askedAt) < interval/8 {
		// His may have crossed ours. Chance decides who goes on, or both would wait and cross again.
		due = a.askedAt.Add(interval - pacing.Within(interval/8, &m.rand))
	}
	m.timers.Start(reminderTimer, due)
}

// remindersSuffice reports whether they take the place of the periodic announcement.
// Another caller's do not, since they may differ from ours.
func (m *Machine) remindersSuffice(now timers.Time) bool {
	return m.acks.unmet && !m.probed && m.refresh() == m.announcedRefresh() && now.Mono.Sub(m.acks.askedAt) <= m.refresh()*5/4
}

// acceptIfOwed sends an ACCEPT on entering a call, if it was asked for. A group with a
// policy always sends one, so that a late entrant is counted.
func (m *Machine) acceptIfOwed(now timers.Time, asked bool, out *event.Output) {
	if asked || m.cfg.hasPolicy() {
		m.sendAccept(now, out)
	}
}

// onAsked handles the confirm mode indication of the call that the radio is in, if a has it.
// The standard ignores it there.
func (m *Machine) onAsked(now timers.Time, a *monp.GroupCallAnnouncement, out *event.Output) {
	if !a.ConfirmMode {
		return
	}
	interval, gap := m.announcedRefresh(), now.Mono.Sub(m.lastAsked)
	if m.acks.unmet {
		m.putOffReminder(now)
	}
	needless := m.wasAsked && gap < m.cfg.waits().Gap(sameAsk)
	if m.wasAsked && (gap-interval).Abs() < interval/4 {
		m.acks.reminders++
		needless = bits.OnesCount32(m.acks.reminders) != 1 // All but the 1st, 2nd, 4th, 8th and so on.
	}
	if (!m.cfg.Standard || m.cfg.hasPolicy()) && (!m.acks.answered || !needless) {
		m.sendAccept(now, out)
	}
}

func (m *Machine) noteAsked(now timers.Time, a *monp.GroupCallAnnouncement) {
	if a.ConfirmMode {
		m.lastAsked, m.wasAsked = now.Mono, true
	}
}
