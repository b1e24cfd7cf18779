package private

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// A radio has one call with each peer, and MONP has no keep-alive. After a restart
// or a lost RELEASE, a call that only one end still has would block the next one
// until TFP5. These guards let a new call take its place, from either end.

// activeFor is how long a call is taken to be in use after it was dialled or its
// peer was last heard.
const activeFor = time.Second

func (m *Machine) active(now timers.Time, c *call) bool {
	return now.Mono.Sub(c.lastActive) < m.cfg.waits().Answer(activeFor)
}

// liveCall returns the call with peer in P2 to P5, or nil.
func (m *Machine) liveCall(peer string) *call {
	if c := m.peers.Get(peer); c != nil && c.state != p1 {
		return c
	}
	return nil
}

// inEmergency reports whether c is an emergency call that is not being released.
func (c *call) inEmergency() bool { return c.callType == monp.EmergencyPrivateCall && c.state != p3 }

// yieldsToDial reports whether the local user's new call may replace c. An active
// call yields only to a new emergency, so that a double tap, or two users who
// dial each other, do not end the call that has just begun.
func (m *Machine) yieldsToDial(now timers.Time, c *call, emergency bool) bool {
	return !m.cfg.Standard && (c.state == p3 || !m.active(now, c) || emergency && !c.inEmergency())
}

// redial ends the call that the local user's new call c replaces. c takes over its emergency.
func (m *Machine) redial(now timers.Time, c *call, out *event.Output) {
	old := m.liveCall(c.peer)
	if old == nil {
		return
	}
	if old.inEmergency() && !m.cfg.Bans.Emergency && !c.urgent {
		c.callType, c.urgent, c.localEmergency = monp.EmergencyPrivateCall, true, old.localEmergency
	}
	m.abort(now, old, event.EndReplaced, "guard:redial", out)
}

// overrules drops the peer's new call c, and its repeats, if the stored call goes first. It reports whether it did.
func (m *Machine) overrules(now timers.Time, old, c *call, msg *monp.PrivateCallSetupRequest, out *event.Output) bool {
	guard := "guard:overtaken"
	if old.state == p2 && m.winsGlare(now, old, c) {
		guard = "guard:glare"
		if old.repair { // The peer is in reach now, and ours is the only call left.
			old.sends[tfp1] = 1
		}
	} else if now.Mono.Sub(old.firstHeard) >= m.cfg.waits().Exchange(copyLife) || !isEarlierSession(msg.SDP, old.first.sdp) {
		return false
	}
	m.remember(now, c.key, now.Mono)
	out.Discard(now, c.subject(), event.DiscardUnexpected, guard)
	m.missEmergency(now, c, msg, out)
	return true
}

// winsGlare reports whether our call wins over the peer's, which crossed it. An
// emergency wins, and then the lower user ID. By the standard both would fail.
func (m *Machine) winsGlare(now timers.Time, ours, theirs *call) bool {
	wins := ours.urgent && !theirs.urgent || ours.urgent == theirs.urgent && m.cfg.User < ours.peer
	// Once our repeats are over, the peer may never hear of our call. It then yields
	// to an emergency at once, and to any call when it is no longer active.
	return wins && (ours.timers.Running(tfp1) || !theirs.urgent && m.active(now, ours))
}

// giveWay ends the call that the peer's new call c replaces. c takes over the local
// user's emergency.
func (m *Machine) giveWay(now timers.Time, c *call, out *event.Output) {
	old := m.liveCall(c.peer)
	if old == nil {
		return
	}
	c.localEmergency = old.localEmergency && old.inEmergency()
	switch old.state {
	case p2:
		m.end(now, old, event.EndGlare, "guard:glare", out)
	case p3:
		m.end(now, old, old.reason, "guard:replace", out)
	default:
		m.end(now, old, event.EndReplaced, "guard:replace", out)
	}
	m.past.calls.Get(old.key).peerMayRemain = false
}

// carryEmergency upgrades a call that has just been established, if it is an
// ordinary call that replaced the local user's emergency.
func (m *Machine) carryEmergency(now timers.Time, c *call, out *event.Output) {
	if c.localEmergency && c.typeState == q1 {
		c.localEmergency = m.Upgrade(now, c.ref, out) == nil
	}
}

// isEarlierSession reports whether the SDP a has a session ID just before that of
// b. See [pastCalls.nextSession].
func isEarlierSession(a, b string) bool {
	sessionA, _, okA := version(a)
	sessionB, _, okB := version(b)
	return okA && okB && justBefore(sessionA, sessionB)
}
