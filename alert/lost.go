package alert

import (
	"fmt"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// The standard forgets a user whose alert times out, or is cancelled by another user. She
// may still be in danger, so we list her as lost until she alerts again or cancels.

// cancelReason tells a user's own CANCEL from another's. We take only her own word for it that she is safe.
func (m *Machine) cancelReason(msg *monp.GroupEmergencyAlertCancel) event.EndReason {
	if msg.SendingUser == msg.OriginatingUser && !m.cfg.Unverified {
		return event.EndCancelled
	}
	return event.EndCancelledByOther
}

// keepAsLost lists a user who was just unlisted as lost, unless she is safe, is listed elsewhere, or the machine closes.
// No timer empties the list, so when it is full the oldest makes room.
func (m *Machine) keepAsLost(now timers.Instant, u *user, reason event.EndReason) {
	if reason != event.EndTimeout && reason != event.EndCancelledByOther {
		m.dropLocation(u)
		return
	}
	for m.lost.Len() >= m.cfg.MaxUsers {
		oldest, _ := m.lost.Peek(timers.Never)
		m.dropLost(oldest.id)
	}
	u.id, u.organization = strings.Clone(u.id), "" // The ID may share its whole message's memory.
	if m.lost.Put(u.id, u, now); u.location != nil {
		m.located.Put(u.id, u, now)
	}
}

// takeLost takes a user off the list of the lost, and returns her or nil.
func (m *Machine) takeLost(id string) *user {
	u := m.lost.Get(id)
	m.lost.Delete(id)
	m.located.Delete(id)
	return u
}

// recall returns the entry for a user who is about to be listed. One who was lost keeps hers.
func (m *Machine) recall(now timers.Time, id string) *user {
	m.unlisted.Delete(id)
	if u := m.takeLost(id); u != nil {
		return u
	}
	return &user{id: id, firstHeard: now}
}

// dropLost forgets a lost user, and reports whether she was one.
func (m *Machine) dropLost(id string) bool {
	u := m.takeLost(id)
	if u != nil {
		m.dropLocation(u)
	}
	return u != nil
}

// Forget takes a user off the list of the lost, and sends nothing.
func (m *Machine) Forget(id string) error {
	if !m.dropLost(id) {
		return fmt.Errorf("%w: %.64q is not on the list of the lost", event.ErrWrongState, id)
	}
	return nil
}

// HandOver takes a user off both lists, since another machine lists her from now on.
func (m *Machine) HandOver(now timers.Time, id string, out *event.Output) {
	if u := m.users.Get(id); u != nil {
		m.unlist(now, u, event.EndReplaced, "", out)
	}
	m.dropLost(id)
}

// noteSafe follows a CANCEL that is its user's own, and reports whether she was lost.
// The standard has no CANCEL ACK for her then.
func (m *Machine) noteSafe(now timers.Time, msg *monp.GroupEmergencyAlertCancel, out *event.Output) bool {
	id := msg.OriginatingUser
	if m.cancelReason(msg) != event.EndCancelled {
		return false
	}
	if m.noteCancelled(now, id); !m.dropLost(id) {
		return false
	}
	m.stay(now, "guard:lost", out)
	out.Emit(event.UserSafe{Header: out.Header(now, m.subject()), User: id})
	return true
}
