package floor

import "slices"

// maxQueueOctets keeps a Granted with the whole queue inside one datagram.
const maxQueueOctets = 60000

func (m *Machine) placeOf(user string) int {
	return slices.IndexFunc(m.queue, func(e QueueEntry) bool { return e.UserID == user })
}

// enqueue reports whether u is in the queue afterwards. The order is by
// priority and then arrival, and a repeated Request keeps its place.
func (m *Machine) enqueue(u QueueEntry, capacity int) bool {
	if i := m.placeOf(u.UserID); i >= 0 {
		m.queue[i].SSRC = u.SSRC
		return true
	}
	at, octets := 0, entryLen(u)
	for i, e := range m.queue {
		if octets += entryLen(e); e.Priority >= u.Priority {
			at = i + 1
		}
	}
	if len(m.queue) >= capacity || octets > m.queueRoom(m.user) {
		return false
	}
	m.queue = slices.Insert(m.queue, at, u)
	m.renumber()
	return true
}

// queueRoom returns how many octets of the queue fit in a Granted to a user.
func (m *Machine) queueRoom(grantee string) int {
	const otherFields = 36
	if m.mtu == 0 {
		return maxQueueOctets
	}
	return min(m.mtu-otherFields-padded(2+len(grantee)), maxQueueOctets)
}

// queueThatFits returns the queue, without its end if the grantee's ID leaves no room
// for that. Those left out ask again when the grantee's burst ends.
func (m *Machine) queueThatFits(grantee string) []QueueEntry {
	room := m.queueRoom(grantee)
	for i, e := range m.queue {
		if room -= entryLen(e); room < 0 {
			return m.queue[:i]
		}
	}
	return m.queue
}

func entryLen(e QueueEntry) int { return 12 + padded(2+len(e.UserID)) }

func (m *Machine) dequeue(user string) bool {
	i := m.placeOf(user)
	if i >= 0 {
		m.queue = slices.Delete(m.queue, i, i+1)
		m.renumber()
	}
	return i >= 0
}

func (m *Machine) renumber() {
	for i := range m.queue {
		m.queue[i].Position = uint8(i + 1)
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
	if s.dequeue(e.UserID); s.isTurn(e) && s.mayAnswer(in) {
		// Her next Request may have overtaken this Release, and she would wait in vain.
		e.Position = NotQueued
		s.sendPosition(e)
	}
	s.stay(clause)
	return true
}

// mayQueue reports whether an entry of another radio's queue can go in this one's.
func (m *Machine) mayQueue(e QueueEntry) bool {
	return e.UserID != m.user && e.UserID != "" && len(e.UserID) <= maxValue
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
