package alert

import (
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// The standard acknowledges an alert once, and at once. This file has our changes.
// With repair the ACK is sent again, or one lost datagram would leave her believing that
// nobody has heard. It may wait a random time, since the answers of a crowd would collide,
// or fill a slow channel just when she speaks.

// maxWaitingAcks keeps a flood of alerts from filling the channel with this radio's answers.
const maxWaitingAcks = 32

// waitingAck is an ACK, or a CANCEL ACK, for the alert of user.
type waitingAck struct {
	user   string
	cancel bool
}

// reAck says when a repeat of a user's ALERT is acknowledged.
type reAck struct {
	// last is the time of our last ACK. The next waits for due, and for the crowd's quiet.
	last, due, quiet timers.Instant
	// share is by how much another radio's ACK puts off quiet.
	share time.Duration
}

// acknowledge answers an ALERT of u, and sets when one is next answered. The gap grows with the
// alert's age, but stays below TFE1 so that those who overhear it do not forget her. In a crowd
// each ACK puts off the others' by its share of the channel, so that the repeats come to about
// ten a second, or 5% of a bitrate. Both are drawn, or a crowd would answer all at once.
func (m *Machine) acknowledge(now timers.Time, u *user, out *event.Output) {
	const octets = 100
	spread := m.ackSpread()
	if now.Mono.Sub(u.listedAt) > overhearWait && !u.ackOwed && !m.startsAnew(now, u) {
		spread = max(spread, waits.MaxJitter) // On any link, or a crowd's ACKs might never get through.
	}
	if u.ackOwed = !m.answer(now, u.id, false, spread, out); u.ackOwed || !m.cfg.Repair {
		return
	}
	gap := min(now.Mono.Sub(u.listedAt), m.cfg.Timers.TFE1*3/4)
	gap = max(gap-pacing.Within(gap/3, m.rand), pacing.QuickRound) + m.slowSpread()
	share := max(100*time.Millisecond, pacing.Airtime(m.cfg.Path.Bitrate, 20*octets*m.answered()))
	u.reAck = reAck{last: now.Mono, due: now.After(gap), quiet: now.Mono, share: share/2 + pacing.Within(share, m.rand)}
}

// answered is how many users share this radio's part of a slow channel.
func (m *Machine) answered() int { return max(m.users.Len(), m.waiting.Len(), 1) }

// slowSpread is the span within which an answer goes on a link with a bitrate, and ackSpread that on any.
// Each further user adds more than the first, since her own alert and claims leave less room.
func (m *Machine) slowSpread() time.Duration {
	return waits.On(m.cfg.Path).AckSpread() * time.Duration(3*m.answered()-1) / 2
}

func (m *Machine) ackSpread() time.Duration {
	if m.cfg.Standard {
		return waits.On(m.cfg.Path).AckSpread()
	}
	return max(m.slowSpread(), waits.On(m.cfg.Path).Jitter())
}

// startsAnew reports whether an ALERT has come quickly after u's last. That shows that she has
// begun anew, as after a restart, and knows of no ACK.
func (m *Machine) startsAnew(now timers.Time, u *user) bool {
	quick := m.cfg.Timers.TFE2 / 5
	return now.Mono.Sub(u.lastHeard.Mono) < quick && now.Mono.Sub(u.reAck.last) > quick+m.slowSpread()
}

// owesAck reports whether to answer a repeat of u's ALERT. A long one follows its bare copy, and is no repeat.
func (m *Machine) owesAck(now timers.Time, u *user, located bool) bool {
	anew, a := m.startsAnew(now, u) && (u.wasLocated || !located), &u.reAck
	return u.ackOwed || m.cfg.Repair && now.Mono >= a.quiet && (now.Mono >= a.due || anew)
}

// answer sends an ACK or a CANCEL ACK, now or later, and reports whether it may.
// One that waits for the same user stands for it, or if it is of the other kind is out of date.
func (m *Machine) answer(now timers.Time, user string, cancel bool, spread time.Duration, out *event.Output) bool {
	if m.waiting.Get(user) == (waitingAck{user, cancel}) {
		return true
	}
	m.waiting.Delete(user)
	if m.cfg.NoAcks || !m.mayAcknowledge(now, out) {
		return false
	}
	if spread > 0 {
		first := waits.On(m.cfg.Path).AckSpread() / 9 // That is left to the alert's repeats, and to the emergency call.
		due := now.After(first + pacing.Within(spread-first, m.rand))
		user = strings.Clone(user) // The ID may share its whole message's memory.
		m.waiting.Put(user, waitingAck{user, cancel}, due.Add(-m.busy))
		m.sendDueAcks(now, out)
	} else {
		m.sendAck(user, cancel, out)
	}
	return true
}

// holdBackAcks drops those that wait. An ACK is then owed, like one that was never begun.
func (m *Machine) holdBackAcks() {
	for a, ok := m.waiting.Pop(timers.Never); ok; a, ok = m.waiting.Pop(timers.Never) {
		if u := m.users.Get(a.user); u != nil {
			u.ackOwed = true
		}
	}
	m.timers.Stop(ackWait)
}

// sendDueAcks sends those whose time has come, and sets the timer for the next.
func (m *Machine) sendDueAcks(now timers.Time, out *event.Output) {
	idle := now.Mono.Add(-m.busy)
	for a, due := m.waiting.Pop(idle); due; a, due = m.waiting.Pop(idle) {
		m.sendAck(a.user, a.cancel, out)
	}
	m.timers.Start(ackWait, m.waiting.Next().Add(m.busy))
}

// Postpone says for how long a slow link has been busy with signalling. Our own repeats wait that much
// longer, and so do the acknowledgements once there are several users to answer. TFE2 and her first repeat do not.
func (m *Machine) Postpone(busy time.Duration) {
	if m.timers.Postpone(busy, reminder); m.state == E1 || !m.rounds.InFirstRound() {
		m.timers.Postpone(busy, repairRound)
	}
	if m.answered() > 1 {
		m.busy += busy
		m.timers.Postpone(busy, ackWait)
	}
}

func (m *Machine) sendAck(user string, cancel bool, out *event.Output) {
	if cancel {
		m.send(&monp.GroupEmergencyAlertCancelAck{Group: m.cfg.Group, OriginatingUser: user, SendingUser: m.cfg.User}, out)
	} else {
		m.send(&monp.GroupEmergencyAlertAck{Group: m.cfg.Group, OriginatingUser: user, SendingUser: m.cfg.User}, out)
	}
}

// receiveAck reports an ACK of the local user's alert. One for a listed user puts off ours, and
// one for any other is overheard. The standard ignores them all.
func (m *Machine) receiveAck(now timers.Time, msg *monp.GroupEmergencyAlertAck, out *event.Output) {
	if u := m.users.Get(msg.OriginatingUser); u != nil {
		u.reAck.quiet = u.reAck.quiet.Add(u.reAck.share)
	} else if msg.OriginatingUser != m.cfg.User {
		m.overhear(now, msg.OriginatingUser, msg.SendingUser)
	}
	if m.acknowledged(now, msg.OriginatingUser, m.state == E2, out) && m.noteAck(msg.SendingUser) {
		out.Emit(event.AlertAcked{Header: out.Header(now, m.subject()), User: msg.SendingUser})
	}
}

func (m *Machine) receiveCancelAck(now timers.Time, msg *monp.GroupEmergencyAlertCancelAck, out *event.Output) {
	if m.slowSpread() > 0 && m.answered() > 1 && m.waiting.Get(msg.OriginatingUser).cancel {
		m.waiting.Delete(msg.OriginatingUser) // When many are safe at once, a slow link has room for one answer to each.
	}
	if u := m.unlisted.Get(msg.OriginatingUser); u != nil && u.state == awaited {
		m.noteCancelled(now, u.id) // If another user cancelled, her next ALERT draws new ACKs.
	}
	if m.acknowledged(now, msg.OriginatingUser, now.Mono < m.cancelling, out) {
		out.Emit(event.AlertCancelAcked{Header: out.Header(now, m.subject()), User: msg.SendingUser})
	}
}

// acknowledged reports whether an ACK or CANCEL ACK answers a message that this
// radio sent. It stops no repeats: one radio's answer says nothing about the others.
func (m *Machine) acknowledged(now timers.Time, originator string, sent bool, out *event.Output) bool {
	switch {
	case originator != m.cfg.User:
		out.Discard(now, m.subject(), event.DiscardOtherUser, "acknowledges another user")
	case !sent:
		out.Discard(now, m.subject(), event.DiscardUnexpected, "acknowledges nothing that this radio sent")
	default:
		m.stay(now, "acknowledged", out)
		return true
	}
	return false
}
