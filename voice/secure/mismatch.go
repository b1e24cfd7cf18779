package secure

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

const (
	// burstGap is the silence that ends a burst whose Floor Release was not heard. It
	// is the default of T203, by which a listener with the key would judge the same.
	burstGap = 4 * time.Second
	// Anybody can cause the event, so after mismatchCredit of them only one a second is
	// sent. More would push alerts out of the radio's ring.
	mismatchCredit = 4
)

// mismatches has the bursts that were reported to be under another key, or under none.
type mismatches struct {
	bursts [4]burst
	// paid is when the events so far are paid for, at one a second.
	paid timers.Instant
}

type burst struct {
	ssrc  uint32
	until timers.Instant
}

// begins notes a packet of speech, and reports whether its burst is to be reported now.
func (m *mismatches) begins(now timers.Time, ssrc uint32) bool {
	oldest := &m.bursts[0]
	for i := range m.bursts {
		b := &m.bursts[i]
		if b.ssrc == ssrc && now.Mono < b.until {
			b.until = now.After(burstGap)
			return false
		}
		if b.until < oldest.until {
			oldest = b
		}
	}
	paid := max(m.paid, now.Mono).Add(time.Second)
	if paid > now.After(mismatchCredit*time.Second) {
		return false
	}
	m.paid, *oldest = paid, burst{ssrc, now.After(burstGap)}
	return true
}

func (m *mismatches) end(ssrc uint32) {
	for i := range m.bursts {
		if m.bursts[i].ssrc == ssrc {
			m.bursts[i] = burst{}
		}
	}
}

// noteMismatch tells the user of speech that was dropped for want of a common key.
func (p *Plane) noteMismatch(s *scope, e *envelope, reason event.Discard, packet *transport.Packet) {
	const subtype = 0x0f // of a floor message, without the bit that asks for an acknowledgement
	switch {
	case reason != event.DiscardUnknownKey && reason != event.DiscardUnprotected && reason != event.DiscardForged:
	case reason == event.DiscardForged && s.isTalker(e.ssrc): // Its key is right.
	case e.rtcp:
		if floor.Type(packet.Data[0]&subtype) == floor.Release {
			s.mismatches.end(e.ssrc)
		}
	case s.mismatches.begins(p.now, e.ssrc):
		p.out.Emit(event.KeyMismatch{Header: p.out.Header(p.now, p.likelyCall(s, packet)), Reason: reason, SSRC: e.ssrc})
	}
}

// likelyCall names the call that a packet was probably meant for: the private call with
// its sender's host, or a group's only call on the port. Otherwise it names just the scope.
func (p *Plane) likelyCall(s *scope, packet *transport.Packet) event.Subject {
	found := s.subject
	for _, l := range p.ports.get(packet.Dst) {
		switch {
		case l.Group != s.subject.Group || l.Call == 0 || l.Kind == event.PrivateCall && l.host != ipaddr.Plain(packet.Src.Addr()):
		case found.Call != 0 && found.Call != l.Call:
			return s.subject
		default:
			found = l.Subject
		}
	}
	return found
}
