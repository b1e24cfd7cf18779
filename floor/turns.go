package floor

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// Ours: users in danger take turns.
//
// A talker in danger queues the claims of the others, even in a call without queueing,
// and hands the floor on after each turn. One whose talk time is spent no longer claims,
// so that her rescuers get the floor. While she holds the talk button she still takes a
// floor that stays idle, since she may be unable to press again.

const (
	turnTime = 8 * time.Second
	// stallTime without a move shows that a waiter may have lost her place.
	stallTime = 12 * time.Second
	// maxTurns is how many users in danger may wait.
	maxTurns = 16
	// The floor stays idle for between these two before a spent user asks for it.
	leastGap, mostGap = 250 * time.Millisecond, time.Second
)

// turns is the local user's wait for her turn.
type turns struct {
	// claimed: her last Request was a claim.
	claimed bool
	// asked is the talker whom she last asked, and patient holds until she asks again.
	asked   Optional[uint32]
	patient window
}

// isTurn reports whether a queue entry is that of a user in danger.
func (m *Machine) isTurn(e QueueEntry) bool { return m.knowsDanger() && e.Priority == dangerPriority }

// turnWaits reports whether a user in danger heads the queue.
func (m *Machine) turnWaits() bool { return len(m.queue) > 0 && m.isTurn(m.queue[0]) }

// queueTurn gives a user in danger a place ahead of all who are not, and reports
// whether there was room.
func (m *Machine) queueTurn(u QueueEntry) bool {
	if i := placeIn(m.queue, u.UserID); i >= 0 && !m.isTurn(m.queue[i]) {
		m.dequeue(u.UserID)
	}
	if placeIn(m.queue, u.UserID) < 0 && len(m.queue) >= maxTurns && m.isTurn(m.queue[maxTurns-1]) {
		return false
	}
	for !m.enqueue(u, maxQueue) {
		last := len(m.queue) - 1
		if last < 0 || m.isTurn(m.queue[last]) {
			return false
		}
		m.queue = slices.Delete(m.queue, last, last+1) // The next Granted tells that user.
	}
	return true
}

// behindTurns lowers the entry of a Request that is no claim, since only a claim gets a turn.
func (m *Machine) behindTurns(u QueueEntry) QueueEntry {
	if m.isTurn(u) {
		u.Priority--
	}
	return u
}

// classOfNext is that of the head of the queue. An entry has no class, so it is taken to be the talker's.
func (m *Machine) classOfNext() class {
	if m.turnWaits() {
		return classEmergency
	}
	return m.guards.burstClass
}

// confirmWithdrawal tells a user in danger that her Release has cost her her place. Her next
// Request may have overtaken it, and she would wait in vain.
func (s step) confirmWithdrawal(in input, e QueueEntry) {
	if s.isTurn(e) && s.mayAnswer(in) {
		s.sendPosition(e)
	}
}

// endTurn hands the floor to the next user in danger, once the local user has had her turn
// or is safe. If she only withdrew her claim, the first to ask would go before the first in line.
func (s step) endTurn() {
	switch end := max(s.guards.beganAt.Add(turnTime), s.guards.clearUntil); {
	case !s.turnWaits():
		s.timers.Stop(tTurn)
	case s.urgent() && s.now.Mono < end:
		s.timers.Start(tTurn, end)
	case s.rival(s.queue[0].SSRC) == nil: // A rival is about to give way, and nobody would be left.
		s.revoke(event.RevokeTurnOver)
		s.grantTo(s.queue[0], classEmergency, guardTurns)
	}
}

// keepsTurnsFrom reports whether a handover goes on although another user talks. If the grantee has
// gone, the queue is here alone, and those in it would lose their turns to one who is not in danger.
func (s step) keepsTurnsFrom(ssrc uint32) bool {
	return s.turnWaits() && !s.follows(ssrc) && !s.inDanger(ssrc)
}

// Waiting returns a copy of the queue, if the local user talks and a user in danger waits for her turn.
func (m *Machine) Waiting() []QueueEntry {
	if m.state != HasPermission || !m.turnWaits() {
		return nil
	}
	return slices.Clone(m.queue)
}

// HandOn grants an idle floor to a queue that [Machine.Waiting] returned. It is for a user who has left a
// call and come straight back. The next in line may have done the same, and missed her last Granted.
func (m *Machine) HandOn(now timers.Time, queue []QueueEntry, out *event.Output) {
	if m.state == Silence && len(queue) > 0 {
		m.queue = queue
		step{m, now, out}.grantTo(queue[0], classEmergency, guardTurns)
	}
}

// awaitTurn asks each talker in danger for a place, unless the queue that came to her
// has one, and asks again if that queue stands still.
func (s step) awaitTurn() {
	t := &s.turns
	if !t.claimed || !t.patient.holds(s.now) || s.state != Queued && t.asked != s.arbitrator {
		s.ask(guardTurns)
		return
	}
	s.timers.Start(tWait, min(t.patient.until, s.quietFrom().Add(s.waits.Gap(quietAny))))
}

// answered notes that the arbitrator has placed or refused the local user, or does not hear her.
func (s step) answered() {
	s.turns.asked, s.turns.patient = s.arbitrator, windowOf(s.now, stallTime)
}

// giveUpTurn withdraws a claim that waits, when either button is no longer down.
func (s step) giveUpTurn() {
	s.turns.claimed = false
	s.sendRelease()
	if s.listen(guardTurns); s.wants() {
		s.ask(guardTurns)
	} else {
		s.denied(event.DenyOther)
	}
}

// awaitGap times the idle floor for a spent user. The longer she has been silent the
// sooner she asks, so that several of them take turns too. The first burst that she has sat out gains her 250 ms,
// since a beacon delays both its Release and her Request. Each of the next three gains her half of that.
func (s step) awaitGap() {
	if !s.spent() || !s.isIdle() {
		s.timers.Stop(tGap)
	} else if !s.timers.Running(tGap) {
		talkTime, silent := s.cfg.Settings.Timers.T206+s.cfg.Settings.Timers.T207, s.now.Mono.Sub(s.guards.endedAt)
		bursts := float64(max(silent, 0)) / float64(talkTime)
		share := max(1-bursts/3, (5-bursts)/6)
		if bursts > 4 {
			share = 2 / (3 * bursts)
		}
		s.timers.Start(tGap, s.now.After(leastGap+time.Duration(share*float64(mostGap-leastGap))))
	}
}

// restartsGap begins the gap anew on a Request, since another user goes first, and reports whether it did.
func (s step) restartsGap(in input) bool {
	if in.Type != Request || !s.timers.Running(tGap) {
		return false
	}
	s.timers.Stop(tGap)
	s.stay(guardTurns)
	return true
}

// askAfterGap asks for the idle floor. A standard radio whose place in her queue was lost
// asks again only when T203 runs out, which the gap is too short for. So she takes a new SSRC.
func (s step) askAfterGap() {
	if s.call.Queueing {
		s.drawSSRC()
	}
	s.ask(guardTurns)
}

// fromSpent reports whether a Request has the lowest rank there is, as a spent user's has.
func (m *Machine) fromSpent(msg *Message) bool {
	return m.knowsDanger() && msg.Type == Request && msg.Priority == Some[uint8](0) && msg.Indicator == Some(NormalCall)
}
