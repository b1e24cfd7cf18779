package floor

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Ours: the floor for a user in danger, that is, one whose emergency button is on.
//
// While she holds the talk button she sends claims: her Requests, and while she
// talks a repeated Granted to herself, each with the emergency indicator and
// priority 255. Taken would not do, since it has no priority. Whoever hears a claim
// and then her voice plays her, whatever it was doing, unless it already follows
// another user in danger. That needs no packet to reach her, nor the last talker.

const (
	dangerPriority = 255
	// claimRepeats is for how many of a talker's repeats a claim counts.
	claimRepeats = 4
	// claimSlip keeps her repeats out of step with the frames of a talker who cannot hear her. If one collided, all would.
	claimSlip = 3 * time.Millisecond
)

type danger struct {
	// on is the local user's emergency button.
	on bool
	// claiming: the local user talks, and has claimed. every is the time to the next repeat.
	claiming bool
	every    time.Duration
	// said holds while her last claim may still be on its way.
	said window
	// claims are the latest of other users.
	claims [8]claim
}

type claim struct {
	// by is on whose word it rests: her own, or that of the radio that granted her the floor.
	ssrc, by uint32
	valid    window
}

// SetDanger says whether the local user's emergency button is on. In a group call
// she then outranks every user who is not in danger while she holds the talk
// button, and gets the floor without pressing again. With the talk button up, or
// once her talk time is over, she ranks lowest. That time begins anew when the
// emergency button goes on. The setting outlasts [Machine.Merge] and [Machine.Close],
// and may come before [Machine.Start].
func (m *Machine) SetDanger(now timers.Time, on bool, out *event.Output) {
	s, was, spent := step{m, now, out}, m.danger.on, m.spent()
	switch m.danger.on = on; {
	case on && !was && m.holdsInDanger():
		if m.press = (press{}); m.state == HasPermission {
			s.startTalkTime()
		}
	case !on && spent && m.state == HasPermission:
		s.cutOff()
	case !on && spent && m.state == PendingRequest:
		s.release(guardTurns)
	}
	s.pursue()
}

// knowsDanger reports whether this file's rules apply to the call.
func (m *Machine) knowsDanger() bool {
	return !m.cfg.Standard && m.call.Subject.Kind == event.GroupCall
}

func (m *Machine) holdsInDanger() bool {
	return m.danger.on && m.knowsDanger() && m.down && m.refusal() == 0
}

// urgent reports whether the local user is in danger, wants to talk and has talk time left.
func (m *Machine) urgent() bool { return m.holdsInDanger() && !m.press.stuck.open }

// spent reports whether she still holds the talk button after her talk time. Either user of an
// emergency private call may be in danger, and counts too.
func (m *Machine) spent() bool {
	return m.press.stuck.open && (m.holdsInDanger() || m.call.Type == monp.EmergencyPrivateCall && m.down && m.refusal() == 0)
}

// resting reports whether the local user is in danger and does not want to talk.
// She then gives way to anybody, so that her rescuers can answer.
func (m *Machine) resting() bool { return m.danger.on && m.knowsDanger() && !m.holdsInDanger() }

// lowered gives the Requests of a spent or resting user the class of a normal call.
func (m *Machine) lowered(i Indicator) Indicator {
	switch {
	case m.spent():
		return NormalCall
	case m.resting():
		return i&QueueingSupported | NormalCall
	}
	return i
}

// marksDanger reports whether a message has the rank of a user in danger.
func (m *Machine) marksDanger(msg *Message) bool {
	return m.knowsDanger() && msg.Priority.Value == dangerPriority && classOf(msg.Indicator.Value) == classEmergency
}

// fromDanger reports whether a message is a claim of its sender's.
func (m *Machine) fromDanger(msg *Message) bool {
	return (msg.Type == Request || msg.Type == Granted && msg.GrantedSSRC == Some(msg.SSRC)) && m.marksDanger(msg)
}

// noteClaim records a claim, or forgets one that the message shows to be over. A Granted
// to a user in danger counts as her claim, or those who wait would all ask at once.
func (s step) noteClaim(msg *Message) {
	if msg.Type != Request && msg.Type != Granted && msg.Type != Release {
		return
	}
	if msg.Type != Request {
		s.voidGrants(msg.SSRC)
	}
	switch {
	case !s.fromDanger(msg):
		s.setClaim(msg.SSRC, msg.SSRC, 0)
		if grantee := msg.GrantedSSRC.Value; msg.Type == Granted && msg.GrantedSSRC.Present && s.marksDanger(msg) {
			by := msg.SSRC
			if s.inDanger(grantee) {
				by = grantee
			}
			s.setClaim(grantee, by, claimRepeats)
		}
	case msg.Type == Granted && s.urgent() && s.inDanger(msg.SSRC):
		// At 30% loss, one who waits would otherwise cut into one turn in ten.
		s.setClaim(msg.SSRC, msg.SSRC, 2*claimRepeats)
	default:
		s.setClaim(msg.SSRC, msg.SSRC, claimRepeats)
	}
}

// voidGrants forgets the claims that rest on a radio's earlier grants. A grantee who has not claimed
// by now may not have heard it, and may be talking with no such rank.
func (m *Machine) voidGrants(granter uint32) {
	for i, c := range m.danger.claims {
		if c.by == granter && c.ssrc != granter {
			m.danger.claims[i] = claim{}
		}
	}
}

// setClaim makes a user's claim count for so many of a talker's repeats from now. It never takes the place
// of the talker's, or in a crowd those who wait would take her for an ordinary talker, and all cut in.
func (s step) setClaim(ssrc, by uint32, repeats int) {
	var oldest *claim
	for i := range s.danger.claims {
		c := &s.danger.claims[i]
		if c.ssrc == ssrc {
			*c = claim{}
		}
		talks := c.valid.open && (s.arbitrator == Some(c.ssrc) || s.candidate == Some(c.ssrc))
		if !talks && (oldest == nil || oldest.valid.open && (!c.valid.open || c.valid.until < oldest.valid.until)) {
			oldest = c
		}
	}
	if repeats > 0 {
		*oldest = claim{ssrc, by, windowOf(s.now, s.waits.Gap(time.Duration(repeats)*s.lastRepeat()))}
	}
}

// InDanger reports whether another user has lately claimed the floor as one in danger.
func (m *Machine) InDanger(now timers.Time, ssrc uint32) bool {
	return slices.ContainsFunc(m.danger.claims[:], func(c claim) bool { return c.ssrc == ssrc && c.valid.holds(now) })
}

func (s step) inDanger(ssrc uint32) bool { return s.InDanger(s.now, ssrc) }

// followsDanger reports whether the floor is with another user in danger, who was
// heard lately.
func (s step) followsDanger() bool {
	return s.arbitrator.Present && s.now.Mono.Sub(s.quietFrom()) < s.waits.Gap(quietAny) &&
		(s.inDanger(s.arbitrator.Value) || s.candidate.Present && s.inDanger(s.candidate.Value))
}

// goesFirst reports whether a talker displaces the one whom this radio follows. A
// grantee who was not heard yet may never talk, so she keeps out no user in danger.
func (s step) goesFirst(ssrc uint32) bool {
	return s.inDanger(ssrc) && (!s.followsDanger() || s.candidate.Present)
}

// insists reports whether the local user takes the floor whatever the talker does.
// That talker may not hear her, or may be a standard radio that does not yield.
func (s step) insists() bool { return s.urgent() && !s.followsDanger() }

// heeds reports whether a talker can keep the local user waiting. Only another user in danger can do that to one who is.
func (s step) heeds(ssrc uint32) bool { return !s.urgent() || s.inDanger(ssrc) }

// givesWay ends the local user's burst if another talker goes first for reasons of
// danger, and reports whether it did.
func (s step) givesWay(ssrc uint32) bool {
	if !s.resting() && (s.urgent() || !s.inDanger(ssrc)) {
		return false
	}
	s.stepDown(ssrc, event.RevokePreempted, guardDanger)
	return true
}

// pursueInDanger keeps a talker in danger claiming until her turn is over. For one who
// holds the talk button it asks for the floor, or for a turn if another user in danger has it.
func (s step) pursueInDanger() {
	urgent := s.urgent()
	if s.state == HasPermission {
		s.endTurn()
	}
	s.awaitGap()
	switch talks := s.state == HasPermission; {
	case talks && urgent:
		if !s.danger.claiming || !s.timers.Running(tClaim) {
			s.repeatClaim()
		}
		return
	case talks && s.danger.claiming: // This withdraws the claim.
		s.sendOwnGranted(s.ordinaryPriority(), s.queueThatFits(s.cfg.User))
		s.stay(guardDanger)
	case s.state == Queued && s.turns.claimed && !urgent:
		s.giveUpTurn()
	}
	s.danger.claiming = false
	switch {
	case !urgent || s.state == PendingRequest || s.grantsDanger():
		s.timers.Stop(tClaim, tWait, tTurn)
	case s.followsDanger():
		s.awaitTurn()
	default:
		s.ask(guardDanger)
	}
}

// repeatClaim claims at once, and then after about 80 ms, doubling to 500 ms, or less often
// with a bitrate.
func (s step) repeatClaim() {
	if s.danger.claiming {
		s.danger.every = min(2*s.danger.every, s.lastRepeat())
	} else {
		s.danger.claiming, s.danger.every = true, s.firstRepeat()
	}
	s.timers.Stop(tAnnounce) // A claim names the talker too.
	s.timers.Start(tClaim, s.now.After(s.danger.every-claimSlip))
	s.sendClaim()
	s.stay(guardDanger)
}

// answerClaim answers a claim with the talker's own. Without it the requester would take no refusal.
// On a slow link one serves all who ask together.
func (s step) answerClaim(in input) {
	if s.fromDanger(in.Message) && s.urgent() && !s.danger.said.holds(s.now) {
		s.sendClaim()
	}
}

// sendClaim leaves the queue out, since it is sent often.
func (s step) sendClaim() {
	s.sendOwnGranted(dangerPriority, nil)
	s.danger.said = windowOf(s.now, s.standingBack())
}
