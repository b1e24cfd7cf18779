package private

import (
	"time"

	"github.com/talkaround/talkaround/event"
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
	calls map[key]*pastCall
	due   timers.Queue[*pastCall]
}

type pastCall struct {
	key
	// from is when the call counts as ended.
	from timers.Instant
	// held is whether the peer may still be in the call, and fresh the least version
	// of an emergency offer that we have not heard from it.
	held  bool
	fresh uint64
	entry timers.Entry[*pastCall]
}

func (p *pastCalls) ended(now timers.Instant, k key) bool {
	c := p.calls[k]
	return c != nil && now >= c.from
}

// leftBehind notes that a call has ended here, for all that its peer may know.
func (p *pastCalls) leftBehind(c *call) {
	past := p.calls[c.key]
	past.held = c.mediaRuns
	if c.peerOffer.sdp != "" {
		_, n, numbered := version(c.peerOffer.sdp)
		past.held, past.fresh = past.held && numbered, n+1
	}
}

// peerLeft notes a RELEASE or its ACK.
func (p *pastCalls) peerLeft(k key) {
	if c := p.calls[k]; c != nil {
		c.held = false
	}
}

// upgradesEnded reports a new emergency from a peer who never learned that the
// call has ended. It is no copy, and must not be lost as one.
func (p *pastCalls) upgradesEnded(k key, msg *monp.PrivateCallSetupRequest) bool {
	c := p.calls[k]
	if c == nil || !c.held || msg.CallType != monp.EmergencyPrivateCall {
		return false
	}
	_, n, _ := version(msg.SDP)
	return n >= c.fresh
}

// forgetOne forgets the oldest call, if it is due at now.
func (p *pastCalls) forgetOne(now timers.Instant) bool {
	c, due := p.due.Pop(now)
	if due {
		delete(p.calls, c.key)
	}
	return due
}

func (m *Machine) pastCap() int { return min(max(m.cfg.MaxPeers, 16), maxPast) }

func (m *Machine) remember(now timers.Time, k key, from timers.Instant) {
	p := &m.past
	c := p.calls[k]
	if c == nil {
		for len(p.calls) >= m.pastCap() {
			p.forgetOne(timers.Never)
		}
		if p.calls == nil {
			p.calls = map[key]*pastCall{}
		}
		c = &pastCall{key: k}
		c.entry.Value, p.calls[k] = c, c
	}
	c.from, c.held = from, false
	p.due.Set(&c.entry, now.After(pastLife))
}

// drawKey names an own call, avoiding those that the peer still remembers.
func (m *Machine) drawKey(peer string) key {
	k := key{peer, uint16(m.rand.Uint32())}
	for old := m.peers[peer]; m.past.calls[k] != nil || old != nil && old.id == k.id; {
		k.id++
	}
	return k
}

// stray drops a message for no stored call. A RELEASE may have overtaken its
// SETUP REQUEST, so it is remembered, but never in place of another call.
func (m *Machine) stray(now timers.Time, k key, t monp.Type, out *event.Output) {
	if t == monp.TypePrivateCallRelease {
		if c := m.past.calls[k]; c != nil {
			c.from = now.Mono
		} else if len(m.past.calls) < m.pastCap() {
			m.remember(now, k, now.Mono)
		}
	}
	out.Discard(now, event.Subject{Peer: k.peer, Kind: event.PrivateCall}, event.DiscardUnknownCall, "11.2.2.4.6")
}
