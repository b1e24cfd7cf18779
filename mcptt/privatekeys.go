package mcptt

import (
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/mcptt/internal/stamps"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// A caller uses the keys that were given for private calls. With none she uses those derived from the
// group in which she last heard the callee, and if that fails each group's in turn. The callee takes any
// that she holds. Both then keep to that list, for signalling and for media.

// callKeys says whose keys a private call uses.
type callKeys struct {
	scope seal.Scope
	// settled is whether the peer has used them. Until then tries counts the messages sent, and
	// doubted is whether an unverified answer has come.
	settled, doubted bool
	tries            int
}

func (k *callKeys) isSettled() bool { return k != nil && k.settled }

// givenKeys is the scope of the keys that were given for private calls.
var givenKeys = seal.Scope{Private: true}

// keysOf returns the entry of a call, or nil.
func (c *Core) keysOf(peer string, id uint16) *callKeys {
	if c.keys == nil {
		return nil
	}
	return c.sealing.privateKeys.find(peer, id)
}

// keysWith returns the entry of the call that the radio has with peer, or nil, and whether that call still runs.
func (c *Core) keysWith(peer string) (k *callKeys, live bool) {
	id, stored, live := c.privateCalls().CallWith(peer)
	if stored {
		k = c.keysOf(peer, id)
	}
	return k, live
}

// sendingScope returns whose key seals the next message of a call.
func (c *Core) sendingScope(peer string, id uint16) seal.Scope {
	scopes := c.keys.Dialling()
	if len(scopes) == 0 && c.keysOf(peer, id) == nil {
		return seal.Scope{}
	}
	k := c.sealing.privateKeys.at(peer, id)
	if !k.settled && len(scopes) > 0 {
		k.scope, k.tries = scopes[k.tries%len(scopes)], k.tries+1
		if m := c.sealing.members.find(peer, 0); m != nil && !k.doubted && slices.Contains(scopes, seal.Scope{Group: m.group, Private: true}) {
			k.scope = seal.Scope{Group: m.group, Private: true}
		}
	}
	return k.scope
}

// privateScope returns whose keys protect the call with peer, or the next one.
func (c *Core) privateScope(peer string) seal.Scope {
	if c.standard { // It knows nothing of derived keys.
		return givenKeys
	}
	if k, _ := c.keysWith(peer); k != nil {
		return k.scope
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
	k, live := c.keysWith(peer)
	return len(c.keys.Dialling()) > 0 || live && k != nil
}

// screenPrivate is screenInGroup for a private call.
func (c *Core) screenPrivate(in *incoming) (admitted, fromSender bool) {
	peer := c.peerOf(in.msg)
	if c.standard || peer == c.user || in.Caller != c.user && in.Callee != c.user {
		return true, true // The machine drops what is not between the local user and another.
	}
	setup, _ := in.msg.(*monp.PrivateCallSetupRequest)
	by, refused := c.open(in, "", c.user)
	k := c.keysOf(peer, in.CallID)
	if refused == 0 && c.hasOtherKeys(peer, k, by) {
		refused = event.DiscardUnknownKey
	}
	switch {
	case refused == 0:
		c.out.Verification = event.Verified
		return c.screenPrivateReplay(in, peer, by)
	case !c.sealsPrivate(peer) && (!in.sealed || setup == nil):
		return true, true
	case setup == nil && k != nil:
		k.doubted = true
		c.privateCalls().WrongKey(peer, in.CallID)
	case setup != nil && in.Callee == c.user && !k.isSettled(): // Otherwise the caller is only trying her other keys.
		c.reportSetup(setup, refused, refused == event.DiscardUnknownKey && c.sealsPrivate(peer))
		reason := monp.ReasonE2ESecurityContextFailure
		if c.profile.Private.HideFailures {
			reason = monp.ReasonFailed
		}
		if c.mayAnswer() {
			c.answerSource(peer, &monp.PrivateCallReject{CallID: in.CallID, Reason: reason, Caller: peer, Callee: c.user}, seal.Scope{})
		}
	}
	c.out.Discard(c.now, event.Subject{Peer: peer, Kind: event.PrivateCall}, refused, "")
	return false, false
}

// hasOtherKeys reports whether a message under the scope by is for the call k under another, or would replace
// such a call. Otherwise any group's key would reach into it.
func (c *Core) hasOtherKeys(peer string, k *callKeys, by seal.Scope) bool {
	if k.isSettled() {
		return k.scope != by
	}
	running, live := c.keysWith(peer)
	return live && running.isSettled() && running.scope != by && by != givenKeys
}

// screenPrivateReplay is screenPrivate for a message that a key of the scope by has sealed.
func (c *Core) screenPrivateReplay(in *incoming, peer string, by seal.Scope) (admitted, fromSender bool) {
	h, mark := c.historyOf(by), in.mark()
	age := h.users.at(peer, 0).Hear(c.now.Mono, mark)
	fromSender = age == stamps.Latest
	// An old SETUP REQUEST may start a call, but not replace the one that the radio has.
	if id, _, live := c.privateCalls().CallWith(peer); age.New() || !live || id == in.CallID {
		age = h.calls[in.Service].at(peer, in.CallID).Hear(c.now.Mono, mark)
	}
	ends := in.msg.Type() == monp.TypePrivateCallRelease || in.msg.Type() == monp.TypePrivateEmergencyCallCancel
	if age == stamps.Latest || age == stamps.Overtaken && !ends {
		*c.sealing.privateKeys.at(peer, in.CallID) = callKeys{scope: by, settled: true}
		return true, fromSender
	}
	c.out.Discard(c.now, event.Subject{Peer: peer, Kind: event.PrivateCall}, event.DiscardReplayed, "")
	if setup, ok := in.msg.(*monp.PrivateCallSetupRequest); ok && age == stamps.Old {
		c.reportSetup(setup, event.DiscardReplayed, false)
		// She catches up from a message that does nothing, for a call that she does not have.
		if h.answers.Allow(c.now.Mono, c.answerRate()) {
			c.answerSource(peer, &monp.PrivateCallReleaseAck{CallID: in.CallID + 1, Caller: peer, Callee: c.user}, by)
		}
	}
	return false, false
}

// triesTime is how long a caller is given to try her other keys, besides a round trip.
const triesTime = 500 * time.Millisecond

// heldSetup is a SETUP REQUEST whose report waits for that.
type heldSetup struct {
	monp.PrivateCallSetupRequest
	source netip.AddrPort
	due    timers.Instant
}

func (h *heldSetup) deadline() timers.Instant {
	if h == nil {
		return timers.Never
	}
	return h.due
}

// reportSetup tells the user of a call that is not taken. With mayWait one such report at a time is held back.
func (c *Core) reportSetup(m *monp.PrivateCallSetupRequest, why event.Discard, mayWait bool) {
	switch held := c.outsiders.held; {
	case mayWait && held == nil:
		c.outsiders.held = &heldSetup{*m, c.out.Source, c.now.After(triesTime + c.path.RoundTrip)}
		c.outsiders.held.Location = slices.Clone(m.Location)
		return
	case mayWait && held.Caller == m.Caller && held.CallID == m.CallID && held.CallType == m.CallType:
		return
	}
	d, location := event.Details{CallID: m.CallID, CallType: monp.PrivateCall, Originator: m.Caller, ChangedBy: m.Caller}, []byte(nil)
	if m.CallType == monp.EmergencyPrivateCall {
		d.CallType, location = m.CallType, m.Location
	}
	c.report(event.Subject{Peer: m.Caller, Kind: event.PrivateCall}, d, 0, location, why)
}

func (c *Core) reportHeldSetup() {
	held := c.outsiders.held
	if c.outsiders.held = nil; !c.keysOf(held.Caller, held.CallID).isSettled() {
		c.out.Source = held.source
		c.reportSetup(&held.PrivateCallSetupRequest, event.DiscardUnknownKey, false)
		c.out.Source = netip.AddrPort{}
	}
}

// answerSource sends a message to where the present datagram came from.
func (c *Core) answerSource(peer string, msg monp.Message, scope seal.Scope) {
	if to := c.out.Source.Addr(); ipaddr.IsUnicast(to) && c.canReach(to) {
		priority := c.profile.Private.Priorities.Signalling.of(monp.PrivateCall)
		c.sendUnder(nil, &event.Outgoing{Subject: event.Subject{Peer: peer, Kind: event.PrivateCall}, Message: msg, Priority: priority, To: to}, scope)
	}
}
