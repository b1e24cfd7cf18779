package broadcast

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

const (
	// The list's budget in octets grows with MaxCalls: 2 MiB by default.
	octetsPerCall = 2 << 10
	minOctets     = 64 << 10
	// codecOctets is about what one parsed codec takes.
	codecOctets = 64

	// An ended broadcast is remembered for this many periods of TFB2.
	endedPeriods = 4
	// maxEnded leaves most identifiers free to be drawn.
	maxEnded = 1 << 14
)

// discardEcho discards a message in the local user's name, and reports whether it did. The echo
// of a BROADCAST would restart the originator's TFB1 for ever, or ring after the release.
func (m *Machine) discardEcho(now timers.Time, k key, out *event.Output) bool {
	if k.originator == m.cfg.User {
		out.Discard(now, m.subject(m.calls[k]), event.GuardOwnMessage, "sent in the own user's name")
	}
	return k.originator == m.cfg.User
}

// admit returns a new broadcast's media, or drops the BROADCAST. The cheap
// checks come first, so that a flood is not parsed.
func (m *Machine) admit(now timers.Time, k key, sdp string, out *event.Output) (sdpgen.Media, bool) {
	s := m.subject(nil)
	if m.ended.Get(k) {
		out.Discard(now, s, event.GuardEnded, "the broadcast has ended")
		return sdpgen.Media{}, false
	}
	if m.others() >= m.cfg.MaxCalls || m.octets+len(k.originator)+len(sdp) > m.budget() {
		out.Discard(now, s, event.GuardListFull, "the list of broadcasts is full")
		if !m.reportedFull {
			m.reportedFull = true
			out.Emit(event.ListFull{Header: out.Header(now, s), List: event.ListBroadcasts})
		}
		return sdpgen.Media{}, false
	}
	media, err := sdpgen.Parse(sdp)
	switch {
	case err != nil:
		out.Discard(now, s, event.GuardBadSDP, err.Error())
	case media.Addr != ipaddr.Plain(m.cfg.Media.Addr):
		out.Discard(now, s, event.GuardForeignMedia, "its SDP names "+media.Addr.String())
	default:
		return media, true
	}
	return sdpgen.Media{}, false
}

// others counts the broadcasts that MaxCalls caps.
func (m *Machine) others() int {
	if m.own != nil {
		return len(m.calls) - 1
	}
	return len(m.calls)
}

func (m *Machine) budget() int { return max(min(m.cfg.MaxCalls, 1<<19)*octetsPerCall, minOctets) }

// charge brings the octets counted for c up to date.
func (m *Machine) charge(c *call) {
	m.octets -= c.octets
	// The parsed form may hold a second copy of the text.
	c.octets = len(c.originator) + 2*len(c.sdp) + codecOctets*len(c.media.Codecs)
	m.octets += c.octets
}

// freed gives back what a cleared call held.
func (m *Machine) freed(c *call) {
	m.octets -= c.octets
	if m.others() <= m.cfg.MaxCalls/2 && m.octets <= m.budget()/2 {
		m.reportedFull = false
	}
}

// drawKey names a local broadcast, avoiding those that listeners still remember
// as ended.
func (m *Machine) drawKey() key {
	k := key{m.cfg.User, uint16(m.rand.Uint32())}
	for m.ended.Get(k) {
		k.id++
	}
	return k
}

// strayEnd handles an END for no call. It may have overtaken its BROADCAST, so
// it is remembered, but never in place of a call that was seen to end.
func (m *Machine) strayEnd(now timers.Time, k key, out *event.Output) {
	if m.discardEcho(now, k, out) {
		return
	}
	if m.ended.Len() < m.endedCap() {
		m.remember(now, k)
	}
	out.Discard(now, m.subject(nil), event.DiscardUnknownCall, "10.3.2.4.14.1")
}

func (m *Machine) endedCap() int { return min(max(m.cfg.MaxCalls, 16), maxEnded) }

// remember keeps a delayed BROADCAST from ringing after its END.
func (m *Machine) remember(now timers.Time, k key) {
	if m.ended.Get(k) {
		return
	}
	for m.ended.Len() >= m.endedCap() {
		m.ended.Pop(timers.Never)
	}
	m.ended.Put(k, true, now.After(endedPeriods*m.cfg.Timers.TFB2))
}
