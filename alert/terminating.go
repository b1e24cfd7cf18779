package alert

import (
	"bytes"
	"cmp"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// user is an entry in the list of users in emergency.
type user struct {
	id, organization string
	source           netip.AddrPort
	location         []byte
	// digest stands for a location that there was no room to keep.
	digest  uint64
	ackOwed bool
	// wasLocated is whether her last ALERT had a location.
	wasLocated bool
	// verification is that of her last ALERT.
	verification event.Verification
	reAck        reAck
	// listedAt is when she was last put on the list.
	listedAt timers.Instant

	firstHeard, lastHeard, locatedAt timers.Time
}

func (m *Machine) receiveAlert(now timers.Time, msg *monp.GroupEmergencyAlert, out *event.Output) {
	if u := m.users.Get(msg.OriginatingUser); u != nil {
		m.refresh(now, u, msg, out)
	} else if m.hasRoom(now, out) {
		m.list(now, msg, out)
	}
}

// list is clause 12.2.3.3.
func (m *Machine) list(now timers.Time, msg *monp.GroupEmergencyAlert, out *event.Output) {
	u := m.recall(now, msg.OriginatingUser)
	u.organization, u.source, u.lastHeard, u.listedAt = msg.Organization, cmp.Or(out.Source, u.source), now, now.Mono
	u.verification, u.wasLocated = out.Verification, len(msg.Location) > 0
	location := ranges.WithFix(msg.Location)
	m.locate(now, u, location)
	m.users.Put(u.id, u, now.After(m.cfg.Timers.TFE1))
	m.acknowledge(now, u, out)
	m.stay(now, "12.2.3.3", out)
	out.Emit(event.Alert{
		Header: out.Header(now, m.subject()), User: u.id, Organization: u.organization,
		Location: append([]byte(nil), location...), Verification: u.verification,
	})
}

// refresh is clause 12.2.3.4. Every repeat restarts TFE1, or a user who stands
// still would be forgotten.
func (m *Machine) refresh(now timers.Time, u *user, msg *monp.GroupEmergencyAlert, out *event.Output) {
	if m.owesAck(now, u, len(msg.Location) > 0) {
		m.acknowledge(now, u, out)
	}
	u.organization, u.source, u.lastHeard = msg.Organization, cmp.Or(out.Source, u.source), now
	u.verification, u.wasLocated = out.Verification, len(msg.Location) > 0
	moved := m.locate(now, u, ranges.WithFix(msg.Location))
	m.users.Put(u.id, u, now.After(m.cfg.Timers.TFE1))
	m.stay(now, "12.2.3.4", out)
	if moved {
		out.Emit(event.AlertMoved{Header: out.Header(now, m.subject()), User: u.id, Location: bytes.Clone(msg.Location), Verification: u.verification})
	}
}

// receiveCancel is clause 12.2.3.6.
func (m *Machine) receiveCancel(now timers.Time, msg *monp.GroupEmergencyAlertCancel, out *event.Output) {
	if m.keepOwnAlert(now, msg, out) || m.noteSafe(now, msg, out) {
		return
	}
	u := m.users.Get(msg.OriginatingUser)
	if u == nil {
		out.Discard(now, m.subject(), event.DiscardUnknownCall, "12.2.3.6")
		return
	}
	m.answer(now, u.id, true, m.ackSpread(), out)
	m.stay(now, "12.2.3.6", out)
	m.unlist(now, u, m.cancelReason(msg), msg.SendingUser, out)
}

// timeOut is clause 12.2.3.7.
func (m *Machine) timeOut(now timers.Time, u *user, out *event.Output) {
	m.waiting.Delete(u.id) // Those who overheard a late ACK would take her to be in range of this radio.
	m.stay(now, "12.2.3.7", out)
	m.unlist(now, u, event.EndTimeout, "", out)
}

func (m *Machine) unlist(now timers.Time, u *user, reason event.EndReason, by string, out *event.Output) {
	m.users.Delete(u.id)
	m.freed(now)
	out.Emit(event.AlertEnded{Header: out.Header(now, m.subject()), User: u.id, Reason: reason, By: by, Verification: u.verification})
	m.keepAsLost(now.Mono, u, reason)
}
