package private

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// session is the outcome of one offer and its answer (RFC 3264).
type session struct {
	// sdp is the peer's body, and remote what it says.
	sdp           string
	remote, local sdpgen.Media
	// What the answer settled; codec is the first of codecs that carries speech.
	codecs []sdpgen.Codec
	codec  sdpgen.Codec
	floor  sdpgen.Floor
}

func isUnicast(a netip.Addr) bool {
	a = ipaddr.Plain(a)
	return ipaddr.IsUnicast(a) && a != netip.AddrFrom4([4]byte{255, 255, 255, 255})
}

// prepare fixes the local side of a new call, whose peer takes media at addr.
func (m *Machine) prepare(c *call, addr netip.Addr) {
	c.localMedia = m.cfg.Media
	c.localMedia.Addr = ipaddr.Source(m.cfg.Addrs, addr)
	c.origin = sdpgen.Origin{Addr: c.localMedia.Addr, SessionID: m.past.nextSession(c.peer, uint64(m.rand.Uint32()))}
	if old := m.liveCall(c.peer); old != nil && old.dialled && !old.replied {
		c.origin.SessionID = old.origin.SessionID + 1 // As if old had ended already.
	}
}

// nextOrigin numbers a new SDP body of ours.
func (c *call) nextOrigin() sdpgen.Origin {
	c.origin.Version++
	return c.origin
}

func (m *Machine) makeFirstOffer(c *call) (err error) {
	m.prepare(c, c.addr)
	c.first.local = c.localMedia
	c.offer, err = sdpgen.Build(c.nextOrigin(), c.localMedia)
	return err
}

// makeOffer makes an upgrade's offer. It asks for the media that runs, so that
// speech goes on, and so that two upgrades which cross agree.
func (m *Machine) makeOffer(c *call) error {
	media := c.current.local
	media.Codecs = slices.Clone(c.current.codecs)
	for i, codec := range media.Codecs {
		if ours := sdpgen.Shared(c.localMedia.Codecs, media.Codecs[i:i+1]); ours != nil && strings.EqualFold(codec.Name, "opus") {
			media.Codecs[i].Fmtp = ours[0].Fmtp // Each side states its own (RFC 7587 section 7.1).
		}
	}
	offer, err := sdpgen.Build(c.nextOrigin(), media)
	if err == nil {
		c.offer = offer
		m.charge(c)
	}
	return err
}

func (m *Machine) makeFirstAnswer(c *call, offer string) (usable bool) {
	remote, err := sdpgen.Parse(offer)
	if err != nil {
		return false
	}
	m.prepare(c, remote.Addr)
	c.first, c.answer, usable = m.makeAnswer(c, offer, remote)
	return usable
}

// answerUpgrade makes and keeps the answer to an upgrade, or gives the reason to
// reject it.
func (m *Machine) answerUpgrade(c *call, offer string) (s session, reason monp.Reason, ok bool) {
	remote, err := sdpgen.Parse(offer)
	if err != nil || !m.fits(offer) {
		return s, monp.ReasonMediaFailure, false
	}
	s, answer, usable := m.makeAnswer(c, offer, remote)
	switch {
	case !usable:
		return s, monp.ReasonMediaFailure, false
	case remote.KeyMgmt != c.first.remote.KeyMgmt && !m.keyIsSound(c, s):
		return s, monp.ReasonE2ESecurityContextFailure, false
	}
	c.answer = answer
	return s, 0, true
}

func (m *Machine) makeAnswer(c *call, offer string, remote sdpgen.Media) (s session, answer string, usable bool) {
	// Speech must not leave in the clear when the peer expects SRTP, or once had it.
	if !m.canSendTo(c, remote) || !m.protected(c) && (remote.SRTP && !c.localMedia.SRTP || c.first.remote.SRTP && !remote.SRTP) {
		return s, "", false
	}
	media := c.localMedia
	media.KeyMgmt = "" // only an offer carries a key
	answer, local, err := sdpgen.Answer(offer, c.nextOrigin(), media)
	if err != nil {
		return s, "", false
	}
	s, usable = session{sdp: offer, remote: remote, local: local, floor: local.Floor}.withCodecs(media.Codecs)
	return s, answer, usable
}

// readAnswer reads the peer's answer to an offer of local.
func (m *Machine) readAnswer(c *call, answer string, local sdpgen.Media) (s session, usable bool) {
	remote, err := sdpgen.Parse(answer)
	if err != nil || !m.canSendTo(c, remote) || !m.protected(c) && remote.SRTP != local.SRTP {
		return s, false
	}
	return session{sdp: answer, remote: remote, local: local, floor: remote.Floor}.withCodecs(local.Codecs)
}

// protected reports whether the plane protects a call, whatever its SDP says.
func (m *Machine) protected(c *call) bool { return m.cfg.Protection.Covers(c.subject()) }

// canSendTo reports whether the call's media can go where the peer's SDP says. It
// must not go to a signalling port, nor to this host unless the peer is here too.
func (m *Machine) canSendTo(c *call, remote sdpgen.Media) bool {
	for _, port := range [...]uint16{remote.AudioPort, remote.FloorPort, cmp.Or(remote.RTCPPort, remote.AudioPort+1)} {
		if port == m.cfg.Port || port == monp.Port {
			return false
		}
	}
	addr := remote.Addr
	return isUnicast(addr) && c.localMedia.Addr.IsValid() && addr.Is4() == c.localMedia.Addr.Is4() &&
		(!addr.IsLoopback() || c.addr.IsLoopback()) && (!m.isLocal(addr) || m.isLocal(c.addr))
}

func (m *Machine) isLocal(addr netip.Addr) bool {
	return addr.IsLoopback() || slices.ContainsFunc(m.cfg.Addrs, func(a netip.Addr) bool { return ipaddr.Plain(a) == ipaddr.Plain(addr) })
}

// withCodecs returns s with the codecs that the peer shares with ours. It is usable if one carries speech.
func (s session) withCodecs(ours []sdpgen.Codec) (_ session, usable bool) {
	s.codecs = sdpgen.Shared(s.remote.Codecs, ours)
	i := slices.IndexFunc(s.codecs, sdpgen.Codec.IsSpeech)
	if i >= 0 {
		s.codec = s.codecs[i]
	}
	return s, i >= 0
}

func (m *Machine) keyIsSound(c *call, s session) bool {
	return s.remote.KeyMgmt == "" || m.cfg.CheckKey != nil && m.cfg.CheckKey(c.peer, s.remote.KeyMgmt)
}

// effective returns one side as the answer has narrowed it.
func (s *session) effective(side sdpgen.Media) sdpgen.Media {
	side.Codecs, side.Floor = []sdpgen.Codec{s.codec}, s.floor
	if s.local.FloorPort == 0 || s.remote.FloorPort == 0 {
		side.FloorPort = 0
	}
	side.KeyMgmt = ""
	return side
}

// useMedia restarts the media if s has other parameters than the running one.
func (m *Machine) useMedia(now timers.Time, c *call, s session, out *event.Output) {
	old := &c.current
	newKey := s.remote.KeyMgmt != "" && s.remote.KeyMgmt != old.remote.KeyMgmt
	turned := sdpgen.Receives(s.sdp) != sdpgen.Receives(old.sdp)
	if newKey || turned || !s.effective(s.remote).Equal(old.effective(old.remote)) || !s.effective(s.local).Equal(old.effective(old.local)) {
		m.stopMedia(now, c, out)
		m.startMedia(now, c, s, false, out)
	}
	m.charge(c)
}

func (m *Machine) startMedia(now timers.Time, c *call, s session, originating bool, out *event.Output) {
	c.current, c.mediaRuns, c.originating = s, true, originating
	out.Emit(event.MediaStarted{Header: out.Header(now, c.subject()), Details: m.details(c), Stream: m.stream(c)})
}

func (m *Machine) stopMedia(now timers.Time, c *call, out *event.Output) {
	if c.mediaRuns {
		c.mediaRuns = false
		out.Emit(event.MediaStopped{Header: out.Header(now, c.subject())})
	}
}

func (m *Machine) stream(c *call) event.Stream {
	s := &c.current
	return event.Stream{
		Media: s.remote.Clone(), SDP: s.sdp, Local: s.local.Clone(), Codec: s.codec,
		ListenOnly: !sdpgen.Receives(s.sdp), Protected: m.protected(c), Originating: c.originating,
	}
}
