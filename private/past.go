package private

import (
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

const (
	// pastLife is how long an ended call is remembered. P1 alone is not enough:
	// it is short, and the peer's next call replaces it.
	pastLife = 30 * time.Second
	// maxPast leaves most identifiers free to be drawn.
	maxPast = 1 << 14
)

// pastCalls keep a late SETUP REQUEST from ringing, or from reviving its call.
type pastCalls struct {
	calls deadlines.Map[key, *pastCall]
	// unanswered has, for each peer, the last call to it that drew no reply.
	unanswered map[string]*pastCall
}

type pastCall struct {
	key
	// from is when the call counts as ended. Until then a repeat of its SETUP REQUEST
	// may still set it up.
	from timers.Instant
	// peerMayRemain is whether the call had media and the peer never confirmed its
	// end, so that the peer may still be in it.
	peerMayRemain bool
	// hadEmergency is whether the peer offered an emergency in the call.
	// lastVersion is the SDP version of its last such offer, if numbered.
	hadEmergency, numbered bool
	lastVersion            uint64
	// missed is whether the local user has had a Missed event for the call.
	missed bool
	// session is the last SDP session ID used with the peer, if the call is in
	// unanswered. inSeries is whether the peer has had other calls in that series.
	session  uint64
	inSeries bool
}

func (p *pastCalls) ended(now timers.Instant, k key) bool {
	c := p.calls.Get(k)
	return c != nil && now >= c.from
}

func (p *pastCalls) missed(k key) bool { return p.calls.Get(k) != nil && p.calls.Get(k).missed }

// noteEnd records what is needed to judge a SETUP REQUEST that comes after c's end.
func (p *pastCalls) noteEnd(c *call) {
	past := p.calls.Get(c.key)
	past.peerMayRemain, past.missed = c.mediaRuns, c.missed
	if c.peerOffer.sdp != "" {
		past.hadEmergency = true
		_, past.lastVersion, past.numbered = version(c.peerOffer.sdp)
	}
	if c.dialled && !c.replied {
		if p.unanswered == nil {
			p.unanswered = map[string]*pastCall{}
		}
		past.session, past.inSeries = c.origin.SessionID, p.unanswered[c.peer] != nil
		p.unanswered[past.peer] = past
	}
}

// nextSession returns the SDP session ID for a new call with peer: random, unless
// a recent call to that peer drew no reply. That call's SETUP REQUEST may still be
// on its way, so the IDs count up from that call's, and the peer can tell which call
// is the later.
func (p *pastCalls) nextSession(peer string, random uint64) uint64 {
	last := p.unanswered[peer]
	if last == nil {
		return random
	}
	last.session++
	last.inSeries = true
	return last.session
}

// noteMessage learns from any message of a call. After a late reply the peer remembers
// the call itself, and a RELEASE or its ACK shows that it has left.
func (p *pastCalls) noteMessage(k key, t monp.Type) {
	if last := p.unanswered[k.peer]; last != nil && last.key == k && !last.inSeries {
		delete(p.unanswered, k.peer)
	}
	if c := p.calls.Get(k); c != nil && (t == monp.TypePrivateCallRelease || t == monp.TypePrivateCallReleaseAck) {
		c.peerMayRemain = false
	}
}

// isNewEmergency reports whether msg offers an emergency in a remembered call,
// and is no copy of an offer that came during that call.
func (p *pastCalls) isNewEmergency(k key, msg *monp.PrivateCallSetupRequest) bool {
	c := p.calls.Get(k)
	if c == nil || msg.CallType != monp.EmergencyPrivateCall {
		return false
	}
	_, n, _ := version(msg.SDP)
	return !c.hadEmergency || c.numbered && n != c.lastVersion && !justBefore(n, c.lastVersion)
}

// upgradesEnded reports whether msg is an upgrade from a peer who never learned
// that the call has ended. It is answered as a new call, or it would be lost.
// With repair, so is an offer that comes too long after the end to be a late copy.
func (m *Machine) upgradesEnded(now timers.Time, k key, msg *monp.PrivateCallSetupRequest) bool {
	if later := m.liveCall(k.peer); m.cfg.Standard || later != nil && later.first.sdp != "" {
		return false // A peer who has taken part in a later call has left this one.
	}
	c := m.past.calls.Get(k)
	if c == nil || !c.peerMayRemain || msg.CallType != monp.EmergencyPrivateCall {
		return false
	}
	return m.past.isNewEmergency(k, msg) || m.cfg.Repair && now.Mono.Sub(c.from) >= m.cfg.waits().Exchange(copyLife)
}

func (p *pastCalls) forget(c *pastCall) {
	p.calls.Delete(c.key)
	if p.unanswered[c.peer] == c {
		delete(p.unanswered, c.peer)
	}
}

// forgetPast forgets one ended call whose time is up, and reports whether there
// was one. It keeps those of a peer with an established call, which a copy of
// their SETUP REQUEST would replace.
func (m *Machine) forgetPast(now timers.Time) bool {
	c, due := m.past.calls.Peek(now.Mono)
	if !due {
		return false
	}
	if later := m.peers.Get(c.peer); later != nil && later.state == p4 {
		m.past.calls.Put(c.key, c, now.After(m.cfg.waits().Exchange(pastLife)))
	} else {
		m.past.forget(c)
	}
	return true
}

func (m *Machine) pastCap() int { return min(max(m.cfg.MaxPeers, 16), maxPast) }

// remember records a call that counts as ended from the instant from. If the list
// is full, the oldest entry goes.
func (m *Machine) remember(now timers.Time, k key, from timers.Instant) {
	p := &m.past
	c := p.calls.Get(k)
	if c == nil {
		for p.calls.Len() >= m.pastCap() {
			oldest, _ := p.calls.Peek(timers.Never)
			p.forget(oldest)
		}
		k.peer = strings.Clone(k.peer) // A decoded name keeps its whole message alive.
		c = &pastCall{key: k}
	}
	c.from, c.peerMayRemain = from, false
	p.calls.Put(c.key, c, now.After(m.cfg.waits().Exchange(pastLife)))
}

// drawKey names an outgoing call, avoiding those that the peer still remembers.
func (m *Machine) drawKey(peer string) key {
	k := key{peer, uint16(m.rand.Uint32())}
	for old := m.peers.Get(peer); m.past.calls.Get(k) != nil || old != nil && old.id == k.id; {
		k.id++
	}
	return k
}

// stray drops a message for no stored call. A RELEASE may have overtaken its
// SETUP REQUEST, so it is remembered, but never in place of another call.
func (m *Machine) stray(now timers.Time, k key, t monp.Type, out *event.Output) {
	if t == monp.TypePrivateCallRelease {
		if c := m.past.calls.Get(k); c != nil {
			c.from = now.Mono
		} else if m.past.calls.Len() < m.pastCap() {
			m.remember(now, k, now.Mono)
		}
	}
	out.Discard(now, event.Subject{Peer: k.peer, Kind: event.PrivateCall}, event.DiscardUnknownCall, "11.2.2.4.6")
}
