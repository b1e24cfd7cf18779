package alert

import (
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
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
}

type unlistedState uint8

const (
	awaited   unlistedState = iota // an ACK came, and her ALERT may follow
	overheard                      // it did not, and that was reported
	cancelled                      // she has cancelled, so an ACK is a late one
)

// overhear handles an ACK for a user who is not listed.
func (m *Machine) overhear(now timers.Time, id, by string) {
	u := m.unlisted.Get(id)
	if u == nil {
		if u = m.newUnlisted(id); u == nil {
			return
		}
		u.by = strings.Clone(by)
		m.unlisted.Put(u.id, u, now.After(overhearWait))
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
	u, until := m.unlisted.Get(id), now.After(m.lateFor())
	if m.users.Get(id) != nil {
		until = until.Add(2 * m.cfg.Timers.TFE2) // Here an ACK is likely, and a false alarm with it.
	}
	if u == nil {
		u = m.newUnlisted(id)
	} else if u.state == cancelled {
		until = max(until, u.until)
	}
	if u != nil {
		u.state, u.by, u.until = cancelled, "", until
		m.unlisted.Put(u.id, u, until)
	}
}

// newUnlisted returns an entry to put on the list, or nil if there is no room.
func (m *Machine) newUnlisted(id string) *unlisted {
	if m.unlisted.Len() >= m.cfg.MaxUsers {
		return nil
	}
	return &unlisted{id: strings.Clone(id)} // The ID may share its whole message's memory.
}

// expireUnlisted reports a user whose ALERT has not come, and forgets her once the ACKs stop.
func (m *Machine) expireUnlisted(now timers.Time, u *unlisted, out *event.Output) {
	if u.state == awaited {
		m.stay(now, "guard:overheard", out)
		out.Emit(event.AlertOverheard{Header: out.Header(now, m.subject()), User: u.id, By: u.by})
		u.state, u.by = overheard, ""
	}
	if u.until > now.Mono {
		m.unlisted.Put(u.id, u, u.until)
	} else {
		m.unlisted.Delete(u.id)
	}
}
