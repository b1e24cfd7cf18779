package alert

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// Users returns a copy of the list of other users in emergency, sorted by ID.
func (m *Machine) Users() []event.AlertStatus { return statusOf(&m.users) }

// Lost returns what was last known of the users whose alert timed out or was cancelled by
// another user, and who have neither alerted again nor cancelled, sorted by ID.
func (m *Machine) Lost() []event.AlertStatus { return statusOf(&m.lost) }

// Heard returns when a user was put on the list and when her last ALERT came, if she is listed.
func (m *Machine) Heard(id string) (first, last timers.Instant, listed bool) {
	if u := m.users.Get(id); u != nil {
		return u.listedAt, u.lastHeard.Mono, true
	}
	return 0, 0, false
}

// Knows reports whether a user is listed in emergency, or as lost.
func (m *Machine) Knows(id string) bool { return m.users.Get(id) != nil || m.lost.Get(id) != nil }

// Verification returns whether a user in emergency was verified at her last ALERT, or 0 if she is not listed.
func (m *Machine) Verification(id string) event.Verification {
	if u := m.users.Get(id); u != nil {
		return cmp.Or(u.verification, event.Unverified)
	}
	return 0
}

// AllSafe reports whether no other user is listed in emergency, lost or overheard.
func (m *Machine) AllSafe() bool {
	if m.users.Len() > 0 || m.lost.Len() > 0 {
		return false
	}
	for u := range m.unlisted.Values {
		if u.state != cancelled {
			return false
		}
	}
	return true
}

func statusOf(users *userList) (list []event.AlertStatus) {
	var ids []string
	for u := range users.Values {
		ids = append(ids, u.id)
	}
	slices.Sort(ids) // A sort of the list would add 16 KB to firmware.
	for _, id := range ids {
		u := users.Get(id)
		list = append(list, event.AlertStatus{
			User: u.id, Organization: u.organization, Location: bytes.Clone(u.location), Source: u.source,
			FirstHeard: u.firstHeard, LastHeard: u.lastHeard, LocatedAt: u.locatedAt, Verification: u.verification,
		})
	}
	return list
}

// AckedBy returns the users whose radios have acknowledged the local user's running
// alert, sorted. It has the first Config.MaxUsers of them.
func (m *Machine) AckedBy() []string { return slices.Clone(m.ackedBy) }

// noteAck lists a user who has acknowledged, if there is room, and reports whether that is news.
func (m *Machine) noteAck(id string) bool {
	i, listed := slices.BinarySearch(m.ackedBy, id)
	if !listed && id != "" && len(m.ackedBy) < m.cfg.MaxUsers {
		m.ackedBy = slices.Insert(m.ackedBy, i, strings.Clone(id)) // The ID may share its whole message's memory.
	}
	return !listed
}
