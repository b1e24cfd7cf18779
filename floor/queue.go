package floor

import (
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
)

// class is the part of a rank that comes from the call's type.
type class uint8

const (
	classNormal class = iota
	classPeril
	classEmergency
)

func classOf(i Indicator) class {
	switch {
	case i&EmergencyCall != 0:
		return classEmergency
	case i&ImminentPerilCall != 0:
		return classPeril
	}
	return classNormal
}

func (c *Call) class() class {
	switch c.Type {
	case monp.EmergencyGroupCall, monp.EmergencyPrivateCall:
		return classEmergency
	case monp.ImminentPerilGroupCall:
		return classPeril
	}
	return classNormal
}

// class is the own one: the call's, unless that rose under the talker.
func (m *Machine) class() class {
	if m.state == HasPermission && m.cures(h9) {
		return m.guards.burstClass
	}
	return m.call.class()
}

func (m *Machine) indicator() Indicator {
	i := [...]Indicator{NormalCall, ImminentPerilCall, EmergencyCall}[m.class()]
	if m.call.Subject.Kind == event.Broadcast {
		i = i&^NormalCall | BroadcastCall
	}
	if m.call.Queueing {
		i |= QueueingSupported
	}
	return i
}

// rankOf orders by class, then by priority.
func rankOf(c class, priority uint8) uint16 { return uint16(c)<<8 | uint16(priority) }

func (m *Machine) rank() uint16 { return rankOf(m.class(), m.settings.Priority) }

// wins reports whether a Request beats the own. Both sides must come to the
// same answer, so it takes the priority as sent, with no cap.
func (m *Machine) wins(in input) bool {
	theirs := rankOf(classOf(in.Indicator.Value), in.Priority.Value)
	return theirs > m.rank() || theirs == m.rank() && in.SSRC > m.ssrc
}

// requester describes the sender of a Request, with its priority capped
// (TS 24.380 clause 7.2.1.2).
func (m *Machine) requester(in input) QueueEntry {
	priority := min(in.Priority.Value, m.settings.MaxPriority)
	if most, ok := m.settings.UserPriorities[in.UserID]; ok {
		priority = min(priority, most)
	}
	return QueueEntry{SSRC: in.SSRC, UserID: in.UserID, Priority: priority}
}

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
	if m.cures(h10) && (len(m.queue) >= capacity || octets > maxQueueOctets) {
		return false
	}
	m.queue = slices.Insert(m.queue, at, u)
	m.renumber()
	return true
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
	if i >= 0 {
		s.dequeue(s.queue[i].UserID)
		s.stay(clause)
	}
	return i >= 0
}

// inherit takes over the queue in a Granted to the own user. Those who wait
// were promised a place, so the own capacity does not apply.
func (s step) inherit(in input) {
	s.queue = nil
	for _, e := range in.Queue {
		if e.UserID != s.user && e.UserID != "" && len(e.UserID) <= maxValue {
			s.enqueue(e, maxQueue)
		}
	}
	s.expectTail(in.SSRC)
}
