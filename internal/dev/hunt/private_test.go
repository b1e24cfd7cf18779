package hunt

import (
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
)

const (
	// checkGap is the time between a raiser's repeats of her offer, and checkSettles allows
	// for one of them, for a CANCEL that it draws, and for their way.
	checkGap     = 3 * second
	checkSettles = 2*checkGap + second
	// endedLife is how long a radio may remember an ended call, and drop its offers.
	endedLife = 32 * second
	// tfp8 is that of every story.
	tfp8 = 15 * second
)

// The states P3 and P4 of TS 24.379 clause 11.2.2.3, which package private does not export.
const releasing, ongoing = "P3", "P4"

// privateCalls checks that on a healed network both ends of a call agree on its type,
// and that a call ends within its timers. With repair, an emergency lasts for as long
// as its raiser wants and its peer answers, and each user is told of a silence.
type privateCalls struct {
	*run
	// unhear undoes the last message that was received, or is nil.
	unhear func()
	ends   map[[2]string]*privateEnd
	// peers has the user at each address, since media names none.
	peers map[netip.Addr]string
	// differed has the pairs whose types differed at the last look. Once is no
	// fault: the two ends' TFP8 do not expire at the same moment.
	differed map[[2]string]bool
}

// privateEnd is what one user has seen of her calls with one peer.
type privateEnd struct {
	id                     uint16
	established, emergency bool
	// lapsed is whether TFP8 ended the last emergency, and silent whether she was told of a silence.
	lapsed, silent bool
	// raises is whether she has raised the present emergency, and inDanger whether she has
	// raised any since her last downgrade.
	raises, inDanger bool
	// raised and lowered are the times of her last such requests.
	raised, lowered time.Duration
	// began is when the call was established, and changed when it last did that, ended or changed its type.
	began, changed time.Duration
	// heard is when anything last came from the peer, answered when an answer in this call
	// did, and gotOffer when an offer did. offered is when her radio last sent one.
	heard, answered, gotOffer, offered time.Duration
}

func newPrivateCalls(r *run) *privateCalls {
	return &privateCalls{run: r, ends: map[[2]string]*privateEnd{}, peers: map[netip.Addr]string{}}
}

func (p *privateCalls) at(user, peer string) *privateEnd {
	pair := [2]string{user, peer}
	if p.ends[pair] == nil {
		p.ends[pair] = &privateEnd{}
	}
	return p.ends[pair]
}

func (p *privateCalls) received(user string, e event.Received) {
	if p.unhear = nil; e.Group != "" {
		return
	}
	if e.Peer != "" {
		p.peers[e.Packet.Src.Addr()] = e.Peer
	}
	peer := p.peers[e.Packet.Src.Addr()]
	end, now := p.at(user, peer), time.Duration(e.At.Mono)
	p.requireTold(user, peer, now)
	if before := *end; e.Message != nil {
		p.unhear = func() { end.heard, end.answered, end.gotOffer = before.heard, before.answered, before.gotOffer }
	}
	end.heard = now
	if e.Message == nil || monp.ScopeOf(e.Message).CallID != end.id {
		return
	}
	switch m := e.Message.(type) {
	case *monp.PrivateCallAccept, *monp.PrivateCallAcceptAck:
		end.answered = now
	case *monp.PrivateCallSetupRequest:
		if m.CallType == monp.EmergencyPrivateCall {
			end.gotOffer = now
		}
	case *monp.PrivateEmergencyCallCancel:
		if p.standard(peer) { // If the offer overtook it, a standard raiser does not offer again.
			end.gotOffer = 0
		}
	}
}

// discarded takes back a message that its seal has kept out: a forgery, a copy, or one from a long backlog.
func (p *privateCalls) discarded(e event.Discarded) {
	if p.unhear != nil && e.Reason >= event.DiscardUnprotected && e.Reason <= event.DiscardReplayed {
		p.unhear()
	}
}

// requireTold checks what a silence in an emergency must have led to by now.
func (p *privateCalls) requireTold(user, peer string, now time.Duration) {
	if end := p.at(user, peer); end.emergency && p.repairs(user) {
		quiet := now - max(end.heard, end.changed, end.raised, end.answered)
		p.require(end.silent || quiet <= time.Minute, "%s was not told that %s had been silent for %v", user, peer, quiet)
		p.require(quiet <= p.tfp5+checkSettles, "%s still has a call with %s after a silence of %v", user, peer, quiet)
	}
}

func (p *privateCalls) event(user string, e event.Event) {
	h := e.Head()
	if h.Kind != event.PrivateCall || h.Peer == "" || isStranger(h.Peer) {
		return
	}
	end, far, repairs := p.at(user, h.Peer), p.at(h.Peer, user), p.repairs(user)
	atRest := p.now < p.part && p.calm(max(end.changed, far.changed)) > checkSettles
	switch e := e.(type) {
	case event.Established:
		end.id, end.established, end.silent, end.began, end.answered = e.CallID, true, false, p.now, p.now
		p.setType(user, end, e.Details)
	case event.TypeChanged:
		end.lapsed = e.Cause == event.ByTimeout
		p.require(!end.lapsed || !repairs, "%s's emergency with %s lapsed", user, h.Peer)
		if e.CallType == monp.PrivateCall && e.ChangedBy == user && !end.lapsed {
			end.inDanger, end.lowered = false, p.now
		}
		p.setType(user, end, e.Details)
	case event.Renewed:
		p.require(!atRest || p.calm(0) < endedLife+checkSettles, "%s's emergency with %s was renewed at rest", user, h.Peer)
		p.setType(user, end, e.Details)
	case event.Missed:
		if p.excused(standardAtLimit, p.standard(user) && p.limited && !end.established) {
			end.changed = p.now
		}
	case event.PeerSilent:
		p.seen["silent peers"]++
		p.require(repairs && !end.silent && p.now-end.answered >= time.Minute, "%s was wrongly told that %s is silent", user, h.Peer)
		end.silent = true
	case event.PeerHeard:
		p.require(end.silent && end.heard == p.now, "%s was wrongly told that %s answers again", user, h.Peer)
		end.silent = false
	case event.Ended:
		p.requireTold(user, h.Peer, p.now)
		if repairs && end.established {
			p.require(e.Reason != event.EndTimeout, "%s lost a live call with %s", user, h.Peer)
			p.require(e.Reason != event.EndMaxDuration || !end.emergency || p.now-max(end.answered, end.raised) >= p.tfp5,
				"TFP5 ended %s's emergency, though %s answered", user, h.Peer)
		}
		end.established, end.emergency, end.raises, end.changed = false, false, false, p.now
	case event.Transition:
		if e.To == releasing {
			end.established, end.emergency, end.raises = false, false, false
		}
	case event.Sent:
		if setup, ok := e.Message.(*monp.PrivateCallSetupRequest); ok {
			// If her emergency call loses a glare, the peer's call carries her emergency.
			end.inDanger = end.inDanger || !end.established && setup.CallType == monp.EmergencyPrivateCall
			p.require(!atRest || p.now-end.offered >= checkGap-p.pacerDelay-second/4, "%s repeats an offer to %s too often at rest", user, h.Peer)
			end.offered = p.now
		}
	}
}

func (p *privateCalls) setType(user string, end *privateEnd, d event.Details) {
	end.emergency, end.changed = d.CallType == monp.EmergencyPrivateCall, p.now
	if end.raises = end.raises && end.emergency; end.emergency && d.ChangedBy == user {
		end.raises, end.inDanger, end.raised = true, true, p.now
	}
}

func (p *privateCalls) status(all map[string]mcptt.Status) {
	differ := map[[2]string]bool{}
	for user, s := range all {
		for _, call := range s.Private {
			end, far := p.at(user, call.Peer), p.at(call.Peer, user)
			if _, ours := all[call.Peer]; ours {
				p.requireTold(user, call.Peer, p.now)
				p.checkEmergency(user, call.Peer, end, far)
			}
			kept := end.emergency && p.repairs(user) || far.emergency && p.repairs(call.Peer)
			p.require(kept || p.calm(end.changed) < p.privateLife(), "%s still has a call with %s in %s", user, call.Peer, call.State)
			for _, other := range all[call.Peer].Private {
				if other.Peer != user || other.CallID != call.CallID || call.State != ongoing {
					continue
				}
				p.seen["private calls compared"]++
				pair := [2]string{user, call.Peer}
				differ[pair] = (other.State != call.State || other.CallType != call.CallType) && !p.mayDiffer(user, call.Peer) && !p.mayDiffer(call.Peer, user)
				p.require(!differ[pair] || !p.differed[pair], "%s has %s %v, and %s has %s %v",
					user, call.State, call.CallType, call.Peer, other.State, other.CallType)
			}
		}
	}
	p.differed = differ
}

// mayDiffer reports whether the user's radio explains another type at the peer.
// Nothing excuses a peer with repair that has not taken an offer that came.
func (p *privateCalls) mayDiffer(user, peer string) bool {
	end, far := p.at(user, peer), p.at(peer, user)
	if !p.repairs(user) {
		ignored := end.raises && p.repairs(peer) && far.gotOffer >= end.raised
		return p.excused(privateNoRepair, end.emergency && p.calm(0) <= tfp8+second && !ignored)
	}
	lapsed := end.emergency && !far.emergency && far.lapsed
	return p.excused(privateRepeatDue, p.calm(0) <= checkGap) || p.overtaken(user, peer) ||
		p.excused(privateLapsed, lapsed && (!end.raises || p.now-far.changed <= checkSettles))
}

// overtaken excuses an emergency that a standard peer has cancelled, if its offer came after the last of its CANCELs.
func (p *privateCalls) overtaken(user, peer string) bool {
	end, far := p.at(user, peer), p.at(peer, user)
	cancelled := p.standard(peer) && far.raised >= far.began && !far.inDanger
	return p.excused(privateOvertaken, cancelled && end.emergency && !end.raises && end.gotOffer > far.lowered)
}

// checkEmergency compares a call at rest with what its users have asked for.
func (p *privateCalls) checkEmergency(user, peer string, end, far *privateEnd) {
	if !p.repairs(user) || !end.established || p.calm(0) <= checkSettles {
		return
	}
	p.require(end.emergency || !end.inDanger || end.raised < end.began || far.lowered >= end.raised, "%s's emergency with %s is over, and nobody ended it", user, peer)
	unclaimed := end.emergency && far.established && far.id == end.id && !end.inDanger && !far.inDanger
	awaitsTFP8 := !p.repairs(peer) && (far.emergency && p.calm(0) <= tfp8+checkSettles || far.lapsed && p.calm(far.changed) <= checkSettles)
	p.require(!unclaimed || p.overtaken(user, peer) || p.excused(privateNoRepair, awaitsTFP8),
		"%s's call with %s is an emergency that nobody has", user, peer)
	if end.raises && p.calm(far.changed) > endedLife+checkSettles {
		p.seen["private emergencies checked"]++
		p.require(far.emergency && !end.silent, "%s is not in %s's emergency, or she does not know it", peer, user)
	}
}
