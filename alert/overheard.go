package alert

import (
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/timers"
)

// Ours. An ACK names the user in emergency, so it tells of her one hop beyond her own range.

// overhearWait is how long her ALERT may still come, as one of its quick repeats.
const overhearWait = 3 * time.Second

// unlisted is what the radio knows of a user who is not listed in emergency.
type unlisted struct {
	id string
	// by is who acknowledged her first, and is kept until that is reported.
	by    string
	state unlistedState
	// until is when she is forgotten: TFE1 after her last ACK, or soon after her CANCEL.
	until timers.Instant
	place deadlines.Entry[*unlisted]
}

type unlistedState uint8

const (
	awaited   unlistedState = iota // an ACK came, and her ALERT may follow
	overheard                      // it did not, and that was reported
	cancelled                      // she has cancelled, so an ACK is a late one
)

// unlistedUsers has at most Config.MaxUsers.
type unlistedUsers struct {
	byID map[string]*unlisted
	due  deadlines.Queue[*unlisted]
}

// overhear handles an ACK for a user who is not listed.
func (m *Machine) overhear(now timers.Time, id, by string) {
	u := m.unlisted.byID[id]
	if u == nil {
		if u = m.addUnlisted(id); u == nil {
			return
		}
		u.by = strings.Clone(by)
		m.unlisted.due.Set(&u.place, now.After(overhearWait))
	}
	if u.state != cancelled {
		u.until = now.After(m.cfg.Timers.TFE1)
	}
}

// lateFor is how long after a CANCEL an ALERT or its ACK is taken to be a late one.
func (m *Machine) lateFor() time.Duration { return overhearWait + waits.On(m.cfg.Path).AckSpread() }

// noteCancelled follows a user's own CANCEL. For a short while an ACK is then a late one. A
// long while would be renewed by each reminder, and hide her next alert.
func (m *Machine) noteCancelled(now timers.Time, id string) {
	u, until := m.unlisted.byID[id], now.After(m.lateFor())
	if m.users[id] != nil {
		until = until.Add(2 * m.cfg.Timers.TFE2) // Here an ACK is likely, and a false alarm with it.
	}
	if u == nil {
		u = m.addUnlisted(id)
	} else if u.state == cancelled {
		until = max(until, u.until)
	}
	if u != nil {
		u.state, u.by, u.until = cancelled, "", until
		m.unlisted.due.Set(&u.place, until)
	}
}

// addUnlisted returns a new entry, or nil if there is no room.
func (m *Machine) addUnlisted(id string) *unlisted {
	l := &m.unlisted
	if len(l.byID) >= m.cfg.MaxUsers {
		return nil
	}
	if l.byID == nil {
		l.byID = map[string]*unlisted{}
	}
	u := &unlisted{id: strings.Clone(id)} // The ID may share its whole message's memory.
	u.place.Value, l.byID[u.id] = u, u
	return u
}

func (l *unlistedUsers) drop(id string) {
	if u := l.byID[id]; u != nil {
		l.due.Set(&u.place, timers.Never)
		if delete(l.byID, id); len(l.byID) == 0 {
			*l = unlistedUsers{}
		}
	}
}

// expireUnlisted reports a user whose ALERT has not come, and forgets her once the ACKs stop.
func (m *Machine) expireUnlisted(now timers.Time, u *unlisted, out *event.Output) {
	if u.state == awaited {
		m.stay(now, "guard:overheard", out)
		out.Emit(event.AlertOverheard{Header: out.Header(now, m.subject()), User: u.id, By: u.by})
		u.state, u.by = overheard, ""
	}
	if u.until > now.Mono {
		m.unlisted.due.Set(&u.place, u.until)
	} else {
		m.unlisted.drop(u.id)
	}
}

// anyInDanger reports whether ACKs tell of a user who has not cancelled.
func (l *unlistedUsers) anyInDanger() bool {
	for _, u := range l.byID {
		if u.state != cancelled {
			return true
		}
	}
	return false
}
