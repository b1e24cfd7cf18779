package mcptt

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt/internal/stamps"
	"github.com/talkaround/talkaround/monp"
)

// A seal shows that a member made a message, but not when. So its stamp is compared with those heard in
// the same call, or else from the same user. What ends something must be the latest, and anything else
// must be new. An old message may be a recording, but also a mayday from a radio whose clock has gone
// back. So it may begin what disturbs nothing, and otherwise raises an unverified alarm. It also draws an
// answer, from which its sender catches up.

// screenReplay is screenInGroup for a message that has verified.
func (c *Core) screenReplay(g *group, in *incoming) (admitted, fromSender bool) {
	now, mark, h := c.now.Mono, in.mark(), c.historyOf(seal.Scope{Group: g.ID})
	user := senderOf(&in.Scope, in.msg.Type())
	if cancel, ok := in.msg.(*monp.GroupEmergencyAlertCancel); ok {
		user = cancel.SendingUser // In the draft layout that is filled in.
	}
	var age stamps.Age
	if user != "" || in.Service == monp.ServiceAlert { // The draft's CANCEL ACKs, which name nobody, share a window.
		age = h.users.at(user, 0).Hear(now, mark)
		fromSender = age == stamps.Latest
	}
	switch msg := in.msg.(type) {
	case *monp.GroupEmergencyAlert:
		return c.screenAlert(g, h, in, age), fromSender
	case *monp.GroupEmergencyAlertCancel:
		admitted = age == stamps.Latest && c.isTimely(g, h, user, in)
		if (age == stamps.Old || age == stamps.Latest && !admitted) && g.knows(user) {
			// Any ACK would tell her, or those who overhear it, something that is not so.
			c.helpCatchUp(g, h, &monp.GroupCallProbe{Group: g.ID, CallType: monp.BasicGroupCall})
		}
	case *monp.GroupEmergencyAlertAck, *monp.GroupEmergencyAlertCancelAck:
		admitted = age.New() && (in.Originator != c.user || mark > h.asked)
	case *monp.GroupCallAccept:
		admitted = age.New() && h.call(in).Age(now, mark) != stamps.Old
	case *monp.GroupCallProbe:
		if age = h.probes.Hear(now, mark); age == stamps.Old {
			c.drawAnnouncement(g)
		}
		admitted = age.New()
	case *monp.GroupCallAnnouncement:
		admitted = c.screenAnnouncement(g, h, in, msg)
	case *monp.GroupCallBroadcast:
		admitted = (age.New() || !disturbsBroadcast(g, msg)) && h.call(in).Hear(now, mark).New()
	default: // The three ENDs.
		if age = h.call(in).Hear(now, mark); age == stamps.Old && in.Service == monp.ServiceGroupCall {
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

// call returns the window of a group's call.
func (h *history) call(in *incoming) *stamps.Window { return h.calls[in.Service].at("", in.CallID) }

// knows reports whether the members' list has a user, in emergency or as lost.
func (g *group) knows(user string) bool { return g.alerts() != nil && g.alerts().Knows(user) }

// screenAlert lets any ALERT list a user. After that only a later one speaks for her, or a recording could
// move her, or hide that she has fallen silent.
func (c *Core) screenAlert(g *group, h *history, in *incoming, age stamps.Age) bool {
	user, mark := in.Originator, in.mark()
	s := h.users.at(user, 0)
	if user == c.user && mark <= h.asked { // A recording of her own would stop the repeats of her CANCEL.
		c.discard(g, event.DiscardReplayed, "")
		return false
	}
	if mark > s.alert || !g.knows(user) {
		s.alert, s.clock = mark, stamps.Clock{}
		if s.clock.Follow(c.now.Mono, in.seal.Stamp); !age.New() {
			c.out.Source = netip.AddrPort{}
		}
		return true
	}
	if age != stamps.Old {
		c.discard(g, event.DiscardReplayed, "")
		return false
	}
	c.helpCatchUp(g, h, &monp.GroupEmergencyAlertAck{Group: g.ID, OriginatingUser: user, SendingUser: c.user})
	if _, last, listed := g.alerts().Heard(user); listed && c.now.Mono.Sub(last) <= 2*g.Timers.TFE2 {
		c.discard(g, event.DiscardReplayed, "")
	} else {
		c.listUnverified(g, in.msg, event.DiscardReplayed)
	}
	return false
}

// helpCatchUp shows our stamp to a user who may be behind.
func (c *Core) helpCatchUp(g *group, h *history, msg monp.Message) {
	if h.answers.Allow(c.now.Mono, c.answerRate()) {
		c.sendMessage(event.Outgoing{Subject: g.subject(), Message: msg, Priority: g.Priorities.Signalling.of(monp.EmergencyGroupCall)})
	}
}

// isTimely reports whether a CANCEL can have been sent just now, by her clock or by ours. One that lies between
// the two was recorded before her clock went back. With no alert of hers to go by, it must not be older than the call.
func (c *Core) isTimely(g *group, h *history, user string, in *incoming) bool {
	if !g.knows(user) {
		return h.announced.Age(c.now.Mono, in.mark()) != stamps.Old
	}
	return !h.users.at(user, 0).clock.Trails(c.now.Mono, in.seal.Stamp) || !h.clock.Leads(c.now.Mono, in.seal.Stamp)
}

// screenAnnouncement lets an old one start a call, but not draw the radio out of the one that it has.
// An emergency of which it has not heard goes through all the same.
func (c *Core) screenAnnouncement(g *group, h *history, in *incoming, a *monp.GroupCallAnnouncement) (admitted bool) {
	mark, call := in.mark(), h.call(in)
	age, inCall := h.announced.Hear(c.now.Mono, mark), call.Age(c.now.Mono, mark)
	if admitted = age.New() && inCall == stamps.Latest; !admitted {
		ours := g.callStatus()
		disturbs := ours.Phase != event.PhaseNone && !isCall(&ours, a.CallID, a.OriginatingUser)
		raises := outranks(a.CallType, ours.CallType) || ours.Phase == event.PhaseIgnored && a.CallType != monp.BasicGroupCall
		if inCall == stamps.Overtaken && outranks(ours.CallType, a.CallType) {
			return false // It could lower the call, so like an END it must be the latest.
		}
		admitted = inCall.New() && (age.New() || raises || !disturbs) || raises && !disturbs
	}
	if admitted {
		call.Hear(c.now.Mono, mark)
	} else if age != stamps.Again && inCall != stamps.Again {
		if c.drawAnnouncement(g); g.call() != nil {
			g.call().CountKept(c.now)
		}
		c.reportCall(g, a, event.DiscardReplayed)
	}
	return admitted
}

// outranks reports whether a type of group call is above another, which may be 0 for no call.
func outranks(t, other monp.CallType) bool {
	return calltype.Rank(t) > calltype.Rank(cmp.Or(other, monp.BasicGroupCall))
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
