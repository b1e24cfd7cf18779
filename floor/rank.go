package floor

import (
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

// class is the local user's: the call's, unless that rose under the talker.
func (m *Machine) class() class {
	if m.urgent() {
		return classEmergency
	}
	if m.keepsClass() {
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

// ordinaryPriority is the local user's while she is not in danger.
func (m *Machine) ordinaryPriority() uint8 {
	if m.knowsDanger() && m.class() == classEmergency {
		return min(m.cfg.Settings.Priority, dangerPriority-1)
	}
	return m.cfg.Settings.Priority
}

// askedPriority is the field of the local user's Requests. The default is not sent
// (TS 24.380 clause 7.2.3.3.2): a standard talker counts its own default as 0, and
// would be pre-empted.
func (m *Machine) askedPriority() Optional[uint8] {
	switch p := m.ordinaryPriority(); {
	case m.urgent():
		return Some[uint8](dangerPriority)
	case m.spent():
		return Some[uint8](0)
	case p != defaultPriority && !m.resting():
		return Some(p)
	}
	return Optional[uint8]{}
}

// priorityOf reads a Floor Priority field. In the standard a missing one is 0. We
// count it as our default of 1, so that a radio which sends that default ranks the same
// as one which leaves it out.
func (m *Machine) priorityOf(field Optional[uint8]) uint8 {
	if !field.Present && !m.cfg.Standard {
		return defaultPriority
	}
	return field.Value
}

// preempts reports whether a Request takes the floor from the local user.
func (m *Machine) preempts(in input) bool {
	switch {
	case m.call.Subject.Kind == event.Broadcast:
		return false
	case m.cfg.Standard && m.class() == classEmergency:
		// One source has nobody pre-empt within an emergency call (TS 24.380 clause 7.2.1.2). That is the harder peer to meet.
		return false
	case m.spent():
		return !m.fromSpent(in.Message)
	}
	theirs := rankOf(classOf(in.Indicator.Value), m.requester(in).Priority)
	return m.resting() || theirs > rankOf(m.class(), m.priorityOf(m.askedPriority()))
}

// wins reports whether a Request beats the local user's. Both sides must come to
// the same answer, so it takes the priorities as sent, with no cap.
func (m *Machine) wins(in input) bool {
	theirs := rankOf(classOf(in.Indicator.Value), in.Priority.Value)
	ours := rankOf(classOf(m.lowered(m.indicator())), m.askedPriority().Value)
	return theirs > ours || theirs == ours && in.SSRC > m.ssrc
}

// requester describes the sender of a Request, with its priority capped
// (TS 24.380 clause 7.2.1.2). No cap lowers a user in danger.
func (m *Machine) requester(in input) QueueEntry {
	if m.fromDanger(in.Message) {
		return QueueEntry{SSRC: in.SSRC, UserID: in.UserID, Priority: dangerPriority}
	}
	priority := min(m.priorityOf(in.Priority), m.cfg.Settings.MaxPriority)
	if most, ok := m.cfg.Settings.UserPriorities[in.UserID]; ok {
		priority = min(priority, most)
	}
	return QueueEntry{SSRC: in.SSRC, UserID: in.UserID, Priority: priority}
}
