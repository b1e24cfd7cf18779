package callctl

import (
	"fmt"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

const (
	invitations   = 3
	inviteSpacing = 200 * time.Millisecond
)

// invitation is a user who has not answered yet.
type invitation struct {
	user string
	sent int
}

// Invite brings a user who has come into range into the call, by announcing it
// with the confirm mode indication until that user accepts, three times at most,
// or five if the round trip is given. It is ours: the standard has no message for a directed invitation.
func (m *Machine) Invite(now timers.Time, user string, out *event.Output) error {
	switch {
	case user == "" || user == m.cfg.User:
		return fmt.Errorf("%w user to invite: %q is not another user", event.ErrInvalid, user)
	case m.state != S3:
		return m.wrongState("the radio is not part of a call")
	}
	m.endInvitation(user)
	if m.invites.Len() >= m.cfg.MaxAccepted {
		return fmt.Errorf("%w: at most %d invitations at once", event.ErrLimit, m.cfg.MaxAccepted)
	}
	m.sendInvitation(now, invitation{user: user}, out)
	m.watchInvitations()
	return nil
}

func (m *Machine) sendInvitation(now timers.Time, i invitation, out *event.Output) {
	m.announce(now, confirmMode, out)
	w := m.cfg.waits()
	wait := w.Repeat(inviteSpacing) + w.AckSpread()/3 // The tries together outlast the spread of ACCEPTs.
	m.invites.Put(i.user, invitation{user: i.user, sent: i.sent + 1}, now.After(wait))
	m.enter(now, S3, "invite", out)
}

func (m *Machine) repeatInvitations(now timers.Time, out *event.Output) {
	for i, due := m.invites.Pop(now.Mono); due; i, due = m.invites.Pop(now.Mono) {
		if i.sent < m.cfg.waits().Tries(invitations) {
			m.sendInvitation(now, i, out)
		} else {
			out.Emit(event.InviteUnanswered{Header: out.Header(now, m.subject()), User: i.user})
		}
	}
	m.watchInvitations()
}

func (m *Machine) endInvitation(user string) {
	m.invites.Delete(user)
	m.watchInvitations()
}

func (m *Machine) watchInvitations() {
	m.timers.Stop(inviteTimer)
	if m.invites.Len() > 0 {
		m.timers.Start(inviteTimer, m.invites.Next())
	}
}
