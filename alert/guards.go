package alert

import (
	"bytes"
	"hash/fnv"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

const (
	// ACKs and CANCEL ACKs together: 64 at once, then 20 a second.
	ackBurst    = 64
	ackInterval = 50 * time.Millisecond

	// Locations have a budget of their own, so that they never keep a user out.
	locationOctetsPerUser = 512
	minLocationOctets     = 16 << 10
)

// admit drops a message of another service or group, and the echo of this radio's.
func (m *Machine) admit(now timers.Time, msg monp.Message, out *event.Output) bool {
	switch s := monp.ScopeOf(msg); {
	case s.Service != monp.ServiceAlert:
		out.Discard(now, m.subject(), event.DiscardUnexpected, "no message of the emergency alert")
	case s.Group != m.cfg.Group:
		out.Discard(now, m.subject(), event.DiscardUnknownGroup, "names another group")
	case msg.Type() == monp.TypeGroupEmergencyAlert && s.Originator == m.cfg.User:
		m.noteOwnName(now)
		fallthrough
	case s.Sender == m.cfg.User:
		out.Discard(now, m.subject(), event.GuardOwnMessage, "sent in the own user's name")
	default:
		return true
	}
	return false
}

// keepOwnAlert reports whether a CANCEL is for the local user's alert. It is left to her to
// say that the emergency is over.
func (m *Machine) keepOwnAlert(now timers.Time, msg *monp.GroupEmergencyAlertCancel, out *event.Output) bool {
	if msg.OriginatingUser != m.cfg.User || m.state != E2 {
		return false
	}
	m.stay(now, "guard:own-alert", out)
	out.Emit(event.AlertCancelAsked{Header: out.Header(now, m.subject()), User: msg.SendingUser})
	return true
}

// hasRoom reports whether one more user can be listed, and drops the ALERT if not.
func (m *Machine) hasRoom(now timers.Time, out *event.Output) bool {
	if m.cfg.Unverified && m.users.Len() >= m.cfg.MaxUsers { // False names must not keep a true one out.
		oldest, _ := m.users.Peek(timers.Never)
		m.timeOut(now, oldest, out)
	}
	if m.users.Len() < m.cfg.MaxUsers {
		return true
	}
	out.Discard(now, m.subject(), event.GuardListFull, "the list of users in emergency is full")
	if !m.reportedFull {
		m.reportedFull = true
		out.Emit(event.ListFull{Header: out.Header(now, m.subject()), List: event.ListAlerts})
	}
	return false
}

func (m *Machine) mayAcknowledge(now timers.Time, out *event.Output) bool {
	if m.waiting.Len() < maxWaitingAcks && m.acks.Allow(now.Mono, pacing.Rate{Burst: ackBurst, Interval: ackInterval}) {
		return true
	}
	m.stay(now, "guard:ack-rate", out)
	return false
}

// locate stores a user's location if there is room, and reports whether it is a
// new one. An ALERT without one changes nothing.
func (m *Machine) locate(now timers.Time, u *user, location []byte) (moved bool) {
	if len(location) == 0 || bytes.Equal(location, u.location) {
		return false
	}
	h := fnv.New64a()
	h.Write(location)
	if moved = u.location != nil || u.digest != h.Sum64(); moved {
		u.locatedAt = now
	}
	m.dropLocation(u)
	u.digest = h.Sum64()
	budget := max(min(m.cfg.MaxUsers, 1<<20)*locationOctetsPerUser, minLocationOctets)
	for m.locationOctets+len(location) > budget { // A user who is heard comes before the lost.
		oldest, ok := m.located.Pop(timers.Never)
		if !ok {
			break
		}
		m.dropLocation(oldest)
	}
	if m.locationOctets+len(location) <= budget {
		u.location = bytes.Clone(location)
		m.locationOctets += len(location)
	}
	return moved
}

func (m *Machine) dropLocation(u *user) {
	m.locationOctets -= len(u.location)
	u.location = nil
}

// freed follows the unlisting of a user.
func (m *Machine) freed(now timers.Time) {
	if m.users.Len() <= m.cfg.MaxUsers/2 {
		m.reportedFull = false
	}
	if m.users.Len() > 0 {
		return
	}
	// A driver may replace an idle machine, and the new one would have a whole
	// burst to spend. So we are not idle until this one's is whole again.
	if rested := m.acks.Next().Add((ackBurst - 1) * ackInterval); rested > now.Mono {
		m.timers.Start(ackRest, rested)
	}
}
