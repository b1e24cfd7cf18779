package mcptt

import (
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt/internal/stamps"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// A caller uses the keys that were given for private calls. With none she uses those derived from the
// group in which she last heard the callee, or else tries each group's in turn. The callee takes any
// that she holds. Both then keep to that list, for signalling and for media.

// sendingScope returns whose key seals the next message of a call.
func (c *Core) sendingScope(peer string, id uint16) seal.Scope {
	scopes := c.keys.Dialling()
	if _, known := c.sealing.calls[monp.ServicePrivateCall].Peek(callKey{peer, id}); !known && len(scopes) == 0 {
		return seal.Scope{}
	}
	k := c.sealing.call(monp.ServicePrivateCall, peer, id)
	if !k.settled && len(scopes) > 0 {
		k.scope, k.tries = scopes[k.tries%len(scopes)], k.tries+1
		if m, heard := c.sealing.users.Peek(peer); heard && slices.Contains(scopes, seal.Scope{Group: m.group, Private: true}) {
			k.scope = seal.Scope{Group: m.group, Private: true}
		}
	}
	return k.scope
}

// privateScope returns whose keys protect the call with peer, or the next one.
func (c *Core) privateScope(peer string) seal.Scope {
	if c.standard { // It knows nothing of derived keys.
		return seal.Scope{Private: true}
	}
	if c.private != nil {
		if id, stored, _ := c.private.CallWith(peer); stored {
			if k, known := c.sealing.calls[monp.ServicePrivateCall].Get(callKey{peer, id}, remembered); known && k.scope != (seal.Scope{}) {
				return k.scope
			}
		}
	}
	if scopes := c.keys.Dialling(); len(scopes) > 0 {
		return scopes[0]
	}
	return seal.Scope{}
}

// sealsPrivate reports whether what comes in peer's name needs a seal.
func (c *Core) sealsPrivate(peer string) bool {
	if c.keys == nil || c.standard {
		return false
	}
	_, _, live := c.privateCalls().CallWith(peer)
	return len(c.keys.Dialling()) > 0 || live && c.privateScope(peer) != seal.Scope{}
}

// screenPrivate is screenInGroup for a private call.
func (c *Core) screenPrivate(in *incoming) (admitted, fromSender bool) {
	peer := c.peerOf(in.msg)
	if c.standard || peer == c.user || in.Caller != c.user && in.Callee != c.user {
		return true, true // The machine drops what is not between the local user and another.
	}
	setup, _ := in.msg.(*monp.PrivateCallSetupRequest)
	by, refused := c.open(in, "", c.user)
	switch {
	case refused == 0:
		return c.screenPrivateReplay(in, peer, setup, by)
	case !c.sealsPrivate(peer) && (!in.sealed || setup == nil):
		return true, true
	case setup == nil:
		c.privateCalls().WrongKey(peer, in.CallID)
	case in.Callee == c.user && !c.isSettled(peer, in.CallID): // Otherwise the caller is only trying her other keys.
		c.reportSetup(setup, refused)
		reason := monp.ReasonE2ESecurityContextFailure
		if c.profile.Private.HideFailures {
			reason = monp.ReasonFailed
		}
		c.answerSource(event.Outgoing{Message: &monp.PrivateCallReject{CallID: in.CallID, Reason: reason, Caller: peer, Callee: c.user}, Unsealed: true}, peer)
	}
	c.out.Discard(c.now, event.Subject{Peer: peer, Kind: event.PrivateCall}, refused, "")
	return false, false
}

func (c *Core) isSettled(peer string, id uint16) bool {
	if c.keys == nil {
		return false
	}
	k, known := c.sealing.calls[monp.ServicePrivateCall].Peek(callKey{peer, id})
	return known && k.settled
}

// screenPrivateReplay is screenPrivate for a message that a key of the scope by has sealed.
func (c *Core) screenPrivateReplay(in *incoming, peer string, setup *monp.PrivateCallSetupRequest, by seal.Scope) (admitted, fromSender bool) {
	subject, mark := event.Subject{Peer: peer, Kind: event.PrivateCall}, in.mark()
	k := c.sealing.call(monp.ServicePrivateCall, peer, in.CallID)
	if k.settled && k.scope != by {
		c.out.Discard(c.now, subject, event.DiscardUnknownKey, "the call has another key")
		return false, false
	}
	age := c.sealing.user(peer).Hear(c.now.Mono, mark)
	fromSender = age == stamps.Latest
	// An old SETUP REQUEST may start a call, but not replace the one that the radio has.
	if id, _, live := c.privateCalls().CallWith(peer); age.New() || !live || id == in.CallID {
		age = k.Hear(c.now.Mono, mark)
	}
	ends := in.msg.Type() == monp.TypePrivateCallRelease || in.msg.Type() == monp.TypePrivateEmergencyCallCancel
	if age == stamps.Latest || age == stamps.Overtaken && !ends {
		k.scope, k.settled = by, true
		return true, fromSender
	}
	c.out.Discard(c.now, subject, event.DiscardReplayed, "")
	if setup != nil && age == stamps.Old {
		c.reportSetup(setup, event.DiscardReplayed)
		c.helpCatchUp(peer, in.CallID+1, by)
	}
	return false, false
}

// helpCatchUp shows our stamp to a caller whose clock has gone back, so that her next repeat is new.
// The message is one that does nothing, for a call that she does not have.
func (c *Core) helpCatchUp(peer string, id uint16, by seal.Scope) {
	if c.pacer != nil && c.pacer.Deadline() != timers.Never {
		return // Recordings must not fill the queue.
	}
	if k := c.sealing.call(monp.ServicePrivateCall, peer, id); !k.settled {
		k.scope, k.settled = by, true
	}
	c.answerSource(event.Outgoing{Message: &monp.PrivateCallReleaseAck{CallID: id, Caller: peer, Callee: c.user}}, peer)
}

func (c *Core) reportSetup(m *monp.PrivateCallSetupRequest, why event.Discard) {
	d, location := event.Details{CallID: m.CallID, CallType: monp.PrivateCall, Originator: m.Caller, ChangedBy: m.Caller}, []byte(nil)
	if m.CallType == monp.EmergencyPrivateCall {
		d.CallType, location = m.CallType, m.Location
	}
	c.report(event.Subject{Peer: m.Caller, Kind: event.PrivateCall}, d, 0, location, why)
}

// answerSource sends a message to where the present datagram came from.
func (c *Core) answerSource(o event.Outgoing, peer string) {
	o.Subject, o.To = event.Subject{Peer: peer, Kind: event.PrivateCall}, c.out.Source.Addr()
	if o.Priority = c.profile.Private.Priorities.Signalling.of(monp.PrivateCall); ipaddr.IsUnicast(o.To) && c.canReach(o.To) {
		c.sendMessage(o)
	}
}
