package floor

import (
	"slices"

	"github.com/talkaround/talkaround/event"
)

// maxQueueOctets keeps a Granted with the whole queue inside one datagram.
const maxQueueOctets = 60000

func placeIn(queue []QueueEntry, user string) int {
	return slices.IndexFunc(queue, func(e QueueEntry) bool { return e.UserID == user })
}

// enqueue reports whether u is in the queue afterwards. The order is by
// priority and then arrival, and a repeated Request keeps its place.
func (m *Machine) enqueue(u QueueEntry, capacity int) bool {
	if i := placeIn(m.queue, u.UserID); i >= 0 {
		m.queue[i].SSRC = u.SSRC
		return true
	}
	at, octets := 0, entryLen(u)
	for i, e := range m.queue {
		if octets += entryLen(e); e.Priority >= u.Priority {
			at = i + 1
		}
	}
	if len(m.queue) >= capacity || octets > m.queueRoom(m.cfg.User) {
		return false
	}
	m.queue = slices.Insert(m.queue, at, u)
	return true
}

// queueRoom returns how many octets of the queue fit in a Granted to a user.
func (m *Machine) queueRoom(grantee string) int {
	const otherFields = 36
	if m.cfg.Path.MTU == 0 {
		return maxQueueOctets
	}
	return min(m.cfg.Path.MTU-otherFields-padded(2+len(grantee)), maxQueueOctets)
}

// queueThatFits returns the queue with its positions, without its end if the grantee's ID leaves no room
// for that. Those left out ask again when the grantee's burst ends.
func (m *Machine) queueThatFits(grantee string) []QueueEntry {
	room := m.queueRoom(grantee)
	for i, e := range m.queue {
		if room -= entryLen(e); room < 0 {
			return m.queue[:i]
		}
		m.queue[i].Position = uint8(i + 1)
	}
	return m.queue
}

func entryLen(e QueueEntry) int { return 12 + padded(2+len(e.UserID)) }

func (m *Machine) dequeue(user string) bool {
	i := placeIn(m.queue, user)
	if i >= 0 {
		m.queue = slices.Delete(m.queue, i, i+1)
	}
	return i >= 0
}

// refuse answers a Request that does not get the floor, with a place in the queue
// or a Deny (clause 7.2.3.5.4).
func (s step) refuse(in input) {
	u, queued, cause := s.requester(in), false, event.DenyQueueFull
	switch {
	case s.call.Subject.Kind == event.Broadcast:
		cause = event.DenyReceiveOnly
	case s.fromDanger(in.Message):
		queued = s.queueTurn(u)
	case s.call.Queueing && in.Indicator.Value&QueueingSupported != 0:
		queued = s.enqueue(s.behindTurns(u), s.cfg.Settings.QueueCapacity)
	default:
		cause = event.DenyAnotherHasPermission
	}
	if !s.mayAnswer(in) {
		return
	}
	s.answerClaim(in)
	if queued {
		s.sendPosition(u)
	} else {
		s.sendDeny(u.UserID, cause)
	}
	s.stay("7.2.3.5.4")
}

// tellPosition answers a Queue Position Request (clause 7.2.3.5.8).
func (s step) tellPosition(in input) {
	if s.mayAnswer(in) {
		s.sendPosition(QueueEntry{SSRC: in.SSRC, UserID: in.UserID})
		s.stay("7.2.3.5.8")
	}
}

// withdraw takes the sender of a Release off the queue, if it is there.
func (s step) withdraw(in input, clause string) bool {
	i := slices.IndexFunc(s.queue, func(e QueueEntry) bool {
		return e.UserID == in.UserID || in.UserID == "" && e.SSRC == in.SSRC
	})
	if i < 0 {
		return false
	}
	e := s.queue[i]
	s.dequeue(e.UserID)
	s.confirmWithdrawal(in, e)
	s.stay(clause)
	return true
}

// mayQueue reports whether an entry of another radio's queue can go in this one's.
func (m *Machine) mayQueue(e QueueEntry) bool {
	return e.UserID != m.cfg.User && e.UserID != "" && len(e.UserID) <= maxValue
}

// inherit takes over the queue in a Granted to the local user. Those who wait
// were promised a place, so this radio's capacity does not apply.
func (s step) inherit(in input) {
	s.queue = nil
	for _, e := range in.Queue {
		if s.mayQueue(e) {
			s.enqueue(e, maxQueue)
		}
	}
	s.expectTail(in.SSRC)
}
