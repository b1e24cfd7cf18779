package mcptt

import (
	"slices"
	"strings"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/recent"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt/internal/stamps"
	"github.com/talkaround/talkaround/monp"
)

// A seal shows that a member made a message, but not when. So its stamp is compared with those heard in
// the same call, or else from the same user. What ends something must be the latest, and anything else
// must be new. An old message may be a recording, but also a mayday from a radio whose clock has gone
// back. So it may still raise an alarm, and it draws an answer from which its sender catches up.

// remembered is how many users, and how many calls of each kind, are surely in the history.
const remembered = 1024

// history has the stamps that have verified. Nobody without a key can add to it, except by recordings.
type history struct {
	users recent.Map[string, *member]
	// calls are kept apart by their service, so that recordings of one kind push out no other.
	calls  [monp.ServicePrivateCall + 1]recent.Map[callKey, *sealedCall]
	groups map[*group]*sealedGroup
}

type member struct {
	stamps.Window
	// group is where she was last heard, and so one whose key she has.
	group string
}

// callKey names a call by its group, or a private one by its peer.
type callKey struct {
	with string
	id   uint16
}

type sealedCall struct {
	stamps.Window
	// scope has a private call's keys. It is settled once the peer has used it, and until then tries counts the messages sent.
	scope   seal.Scope
	settled bool
	tries   int
}

type sealedGroup struct {
	// announced has the announcements of all its calls, which name no sender.
	announced, probes stamps.Window
	// alerts has the latest ALERT of each user's present alert.
	alerts recent.Map[string, stamps.Mark]
	// asked is the first ALERT of the local user's present alert, or 0.
	asked stamps.Mark
	// These bound the announcements and the ACKs that are sent for a message which is not trusted.
	announcements, acks pacing.Limiter
}

func (h *history) user(id string) *member {
	m, known := h.users.Get(id, remembered)
	if !known {
		m = new(member)
		h.users.Put(strings.Clone(id), m, remembered) // The ID may share its whole message's memory.
	}
	return m
}

func (h *history) call(service monp.Service, with string, id uint16) *sealedCall {
	k, known := h.calls[service].Get(callKey{with, id}, remembered)
	if !known {
		k = new(sealedCall)
		h.calls[service].Put(callKey{strings.Clone(with), id}, k, remembered)
	}
	return k
}

func (h *history) group(g *group) *sealedGroup {
	if h.groups[g] == nil {
		h.groups[g] = new(sealedGroup)
	}
	return h.groups[g]
}

// noteSent remembers a message of ours, which could be played back to us like any other.
func (c *Core) noteSent(g *group, msg monp.Message, mark stamps.Mark) {
	h := c.sealing.group(g)
	switch msg.Type() {
	case monp.TypeGroupCallProbe:
		h.probes.Hear(c.now.Mono, mark)
		h.announced.Hear(c.now.Mono, mark) // What answers it is later.
	case monp.TypeGroupCallAnnouncement:
		h.announced.Hear(c.now.Mono, mark)
	case monp.TypeGroupEmergencyAlert:
		if h.asked == 0 {
			h.asked = mark
		}
	case monp.TypeGroupEmergencyAlertCancel:
		h.asked = 0
	}
	if s := monp.ScopeOf(msg); s.HasCallID && msg.Type() != monp.TypeGroupCallAccept {
		c.sealing.call(s.Service, g.ID, s.CallID).Hear(c.now.Mono, mark)
	}
}

// screenReplay is screenInGroup for a message that has verified.
func (c *Core) screenReplay(g *group, in *incoming) (admitted, fromSender bool) {
	mark, h := in.mark(), c.sealing.group(g)
	var age stamps.Age
	user := senderOf(&in.Scope, in.msg.Type())
	if cancel, ok := in.msg.(*monp.GroupEmergencyAlertCancel); ok {
		user = cancel.SendingUser // In the draft layout that is filled in.
	}
	if user != "" || in.Service == monp.ServiceAlert { // The draft's CANCEL ACKs, which name nobody, share a window.
		m := c.sealing.user(user)
		if age = m.Hear(c.now.Mono, mark); age == stamps.Latest {
			m.group, fromSender = g.ID, true
		}
	}
	switch msg := in.msg.(type) {
	case *monp.GroupEmergencyAlert:
		c.screenAlert(g, msg, mark, age)
		admitted = true
	case *monp.GroupEmergencyAlertCancel:
		admitted = age == stamps.Latest
	case *monp.GroupEmergencyAlertAck:
		admitted = age.New() && (msg.OriginatingUser != c.user || mark > h.asked)
	case *monp.GroupEmergencyAlertCancelAck:
		admitted = age.New()
	case *monp.GroupCallAccept:
		admitted = age.New() && c.callOfMessage(in).Age(c.now.Mono, mark) != stamps.Old
	case *monp.GroupCallProbe:
		if age = h.probes.Hear(c.now.Mono, mark); age == stamps.Old {
			c.drawAnnouncement(g)
		}
		admitted = age.New()
	case *monp.GroupCallAnnouncement:
		admitted = c.screenAnnouncement(g, in, msg)
	case *monp.GroupCallBroadcast:
		admitted = (age.New() || !disturbsBroadcast(g, msg)) && c.callOfMessage(in).Hear(c.now.Mono, mark).New()
	default: // The three ENDs.
		if age = c.callOfMessage(in).Hear(c.now.Mono, mark); age == stamps.Old && in.Service == monp.ServiceGroupCall {
			c.drawAnnouncement(g)
		}
		admitted = age == stamps.Latest
	}
	if !admitted {
		c.discard(g, event.DiscardReplayed, "")
	}
	return admitted, fromSender
}

func (in *incoming) mark() stamps.Mark { return stamps.MarkOf(in.seal.Stamp, in.seal.Tag) }

func (c *Core) callOfMessage(in *incoming) *sealedCall {
	return c.sealing.call(in.Service, in.Group, in.CallID)
}

// screenAlert takes from an ALERT what a recording must not change: her address, and a position that
// a later one has given.
func (c *Core) screenAlert(g *group, msg *monp.GroupEmergencyAlert, mark stamps.Mark, age stamps.Age) {
	h, m, user := c.sealing.group(g), c.alertsOf(g), msg.OriginatingUser
	if last, _ := h.alerts.Peek(user); mark > last || !m.Knows(user) {
		h.alerts.Put(strings.Clone(user), mark, remembered)
	} else {
		msg.Location = nil
	}
	if !age.New() {
		c.out.Source = noSource
	}
	if age == stamps.Old && h.acks.Allow(c.now.Mono, drawRate) {
		m.AcknowledgeAgain(user)
	}
}

// screenAnnouncement lets an old one start a call, but not draw the radio out of the one that it has.
// An emergency of which it has not heard goes through all the same.
func (c *Core) screenAnnouncement(g *group, in *incoming, a *monp.GroupCallAnnouncement) (admitted bool) {
	ours, mark := g.callStatus(), in.mark()
	disturbs := ours.Phase != event.PhaseNone && !isCall(&ours, a.CallID, a.OriginatingUser)
	raises := calltype.Rank(a.CallType) > max(calltype.Rank(ours.CallType), calltype.Rank(monp.BasicGroupCall))
	age := c.sealing.group(g).announced.Hear(c.now.Mono, mark)
	if age.New() || !disturbs || raises {
		age = c.callOfMessage(in).Hear(c.now.Mono, mark)
		admitted = age.New() || raises && !disturbs
	}
	if !admitted && age == stamps.Old {
		c.drawAnnouncement(g)
		c.reportCall(g, a, event.DiscardReplayed)
	}
	return admitted
}

// callStatus returns the state of g's call, or the zero value.
func (g *group) callStatus() event.CallStatus {
	if g.call() == nil {
		return event.CallStatus{}
	}
	return g.call().Status()
}

func isCall(s *event.CallStatus, id uint16, originator string) bool {
	return s.Known && s.CallID == id && s.Originator == originator
}

// disturbsBroadcast reports whether a broadcast is new here, while the group has a call that it could be taken for.
func disturbsBroadcast(g *group, b *monp.GroupCallBroadcast) bool {
	calls := g.calls()
	return slices.ContainsFunc(calls, func(s event.CallStatus) bool { return s.Stream != nil }) &&
		!slices.ContainsFunc(calls, func(s event.CallStatus) bool {
			return s.Kind == event.Broadcast && isCall(&s, b.CallID, b.OriginatingUser)
		})
}
