package private

import (
	"fmt"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

const (
	// New calls, new emergency calls, and replies after a call's end: of each
	// 64 at once, then 20 a second.
	newCallBurst    = 64
	newCallInterval = 50 * time.Millisecond
	// Replies within one call: 64 at once, then 50 a second.
	replyBurst    = 64
	replyInterval = 20 * time.Millisecond

	// The budget in octets grows with MaxPeers: 2 MiB by default.
	octetsPerPeer = 2 << 10
	minOctets     = 128 << 10
	// A body up to this long is kept by a running call, whatever the budget.
	smallBody = 1 << 10
	// codecOctets is about what one parsed codec takes.
	codecOctets = 64
)

// screen reports whether a new call goes on to its clause, and drops or refuses it if not.
func (m *Machine) screen(now timers.Time, c *call, msg *monp.PrivateCallSetupRequest, out *event.Output) bool {
	switch old, busy := m.liveCall(c.peer), len(m.live) >= m.cfg.MaxCalls; {
	case !m.cfg.Standard && m.past.ended(now.Mono, c.key) && !m.upgradesEnded(now, c.key, msg):
		out.Discard(now, c.subject(), event.GuardEnded, "the call has ended")
		if m.past.isNewEmergency(c.key, msg) {
			m.missUnstored(now, c, msg, out)
		}
	case !isUnicast(c.addr):
		out.Discard(now, c.subject(), event.GuardWrongAddress, "no source address to answer to")
		m.missEmergency(now, c, msg, out)
	case m.cfg.Standard && (old != nil || busy):
		out.Discard(now, c.subject(), event.DiscardUnexpected, "11.2.2.4.6")
		m.missUnstored(now, c, msg, out)
	case old != nil && m.overrules(now, old, c, msg, out):
	case !m.hasRoom(c, msg):
		m.reportFull(now, c, out)
		m.missEmergency(now, c, msg, out)
	case !m.allowSetup(now, c):
		out.Discard(now, c.subject(), event.GuardRate, "too many new calls")
	case old == nil && busy && !c.urgent:
		m.refuse(now, c, msg, monp.ReasonBusy, "guard:call-limit", out)
	default:
		return true
	}
	return false
}

// refusalEntersP1 reports whether a refused call is stored. It never displaces a running call.
// By the standard a failed key check does not lead to P1.
func (m *Machine) refusalEntersP1(c *call, reason monp.Reason) bool {
	return m.liveCall(c.peer) == nil && (!m.cfg.Standard || reason != monp.ReasonE2ESecurityContextFailure)
}

func (m *Machine) hasRoom(c *call, msg *monp.PrivateCallSetupRequest) bool {
	return (m.peers.Len() < m.cfg.MaxPeers || m.peers.Get(c.peer) != nil) && m.octets+len(c.peer)+len(msg.SDP)+len(msg.Location) <= m.budget()
}

func (m *Machine) reportFull(now timers.Time, c *call, out *event.Output) {
	out.Discard(now, c.subject(), event.GuardListFull, "the list of private calls is full")
	if !m.reportedFull {
		m.reportedFull = true
		out.Emit(event.ListFull{Header: out.Header(now, event.Subject{Kind: event.PrivateCall}), List: event.ListPrivateCalls})
	}
}

// releasesEarly reports whether the callee may hang up, although ACCEPT ACK has not come.
func (m *Machine) releasesEarly(c *call) bool { return !m.cfg.Standard && c.answered() }

// receiveOddRelease takes a RELEASE in P2 or P3, for which the standard has no procedure.
func (m *Machine) receiveOddRelease(now timers.Time, c *call, out *event.Output) (handled bool) {
	switch {
	case m.cfg.Standard:
		return false
	case c.state == p2: // The callee answered and hung up, and its ACCEPT is lost or late.
		m.released(now, c, "guard:early-release", out)
	default:
		m.reply(now, c, monp.TypePrivateCallReleaseAck, out)
		m.enter(now, c, p3, "guard:crossed-release", out)
	}
	return true
}

// allowSetup counts a new call against the rate for its type.
func (m *Machine) allowSetup(now timers.Time, c *call) bool {
	limiter := &m.setups
	if c.urgent {
		limiter = &m.emergencySetups
	}
	return limiter.Allow(now.Mono, pacing.Rate{Burst: newCallBurst, Interval: newCallInterval})
}

// mayReply holds the replies to messages that a peer can repeat at will to their
// rate. Each call has its own, so a flood elsewhere does not touch it.
func (m *Machine) mayReply(now timers.Time, c *call, out *event.Output) bool {
	limiter, rate := &c.replies, pacing.Rate{Burst: replyBurst, Interval: replyInterval}
	if c.state == p1 {
		limiter, rate = &m.afterEnd, pacing.Rate{Burst: newCallBurst, Interval: newCallInterval}
	}
	if m.cfg.Standard || limiter.Allow(now.Mono, rate) {
		return true
	}
	m.enter(now, c, c.state, "guard:reply-rate", out)
	return false
}

func (m *Machine) reply(now timers.Time, c *call, t monp.Type, out *event.Output) {
	if m.mayReply(now, c, out) {
		m.sendSimple(c, t, out)
	}
}

// userLimit says whether the local user may make or accept one more call. Calls in
// P5 do not count here: anybody can cause those, and so could silence the user.
// Nor does a call with peer, since the new one takes its place.
func (m *Machine) userLimit(peer string, emergency bool) error {
	limit, n := m.cfg.MaxCalls, 0
	for _, c := range m.live {
		if c.peer == peer {
			continue
		}
		if c.dialled || !emergency && (c.state != p5 || c.answered() && c.mode == monp.ManualCommencement) {
			n++
		}
	}
	if emergency {
		limit = m.cfg.MaxPeers
	}
	if n >= limit {
		return fmt.Errorf("%w: %d private calls are going on", event.ErrLimit, n)
	}
	return nil
}

func (m *Machine) budget() int { return max(min(m.cfg.MaxPeers, 1<<18)*octetsPerPeer, minOctets) }

// fits reports whether a running call may keep one more body of the peer's.
func (m *Machine) fits(sdp string) bool {
	return len(sdp) <= smallBody || m.octets+len(sdp) <= m.budget()
}

// charge brings the octets counted for c up to date.
func (m *Machine) charge(c *call) {
	m.octets -= c.octets
	c.octets = len(c.peer) + len(c.location) + len(c.offer) + len(c.answer) + c.first.octets()
	if c.current.sdp != c.first.sdp {
		c.octets += c.current.octets()
	}
	for _, h := range [...]receivedSDP{c.peerOffer, c.peerAnswer} {
		if h.sdp != c.first.sdp && h.sdp != c.current.sdp {
			c.octets += len(h.sdp)
		}
	}
	m.octets += c.octets
}

// octets allows for a second copy of the text in the parsed form.
func (s *session) octets() int {
	return 2*len(s.sdp) + codecOctets*(len(s.remote.Codecs)+len(s.codecs))
}

// freed gives back what a forgotten call held.
func (m *Machine) freed(c *call) {
	m.octets -= c.octets
	if m.peers.Len() <= m.cfg.MaxPeers/2 && m.octets <= m.budget()/2 {
		m.reportedFull = false
	}
}
