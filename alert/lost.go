package alert

import (
	"fmt"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/timers"
)

// The standard forgets a user whose alert times out, or is cancelled by another user. She
// may still be in danger, so we list her as lost until she alerts again or cancels.

// lostUsers are the users whose alert ended without her saying so.
type lostUsers struct {
	byID map[string]*user
	// order has the one who was lost longest ago first, and located is the same for
	// those who have a location. They are no timers.
	order, located deadlines.Queue[*user]
}

// addLost lists an unlisted user as lost. No timer empties the list, so when it is
// full the oldest makes room.
func (m *Machine) addLost(now timers.Instant, u *user) {
	l := &m.lost
	for len(l.byID) >= m.cfg.MaxUsers {
		oldest, _ := l.order.Peek(timers.Never)
		m.dropLocation(m.takeLost(oldest.id))
	}
	if l.byID == nil {
		l.byID = map[string]*user{}
	}
	u.id, u.organization = strings.Clone(u.id), "" // The ID may share its whole message's memory.
	l.byID[u.id] = u
	if l.order.Set(&u.place, now); u.location != nil {
		l.located.Set(&u.locatedPlace, now)
	}
}

// takeLost takes a user off the list of the lost, and returns her or nil.
func (m *Machine) takeLost(id string) *user {
	l := &m.lost
	u := l.byID[id]
	if u == nil {
		return nil
	}
	l.order.Set(&u.place, timers.Never)
	l.located.Set(&u.locatedPlace, timers.Never)
	if delete(l.byID, id); len(l.byID) == 0 {
		*l = lostUsers{}
	}
	return u
}

// Forget takes a user off the list of the lost, and sends nothing.
func (m *Machine) Forget(id string) error {
	if m.lost.byID[id] == nil {
		return fmt.Errorf("%w: %.64q is not on the list of the lost", event.ErrWrongState, id)
	}
	m.dropLocation(m.takeLost(id))
	return nil
}

// found handles the own CANCEL of a user who is not listed in emergency, and reports
// whether she was lost. The standard has no CANCEL ACK here.
func (m *Machine) found(now timers.Time, id string, out *event.Output) bool {
	if m.lost.byID[id] == nil {
		return false
	}
	m.dropLocation(m.takeLost(id))
	m.stay(now, "guard:lost", out)
	out.Emit(event.UserSafe{Header: out.Header(now, m.subject()), User: id})
	return true
}
