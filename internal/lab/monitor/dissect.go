// Package monitor tells what each datagram of a link is, and gathers speech into bursts.
// It has no clock or socket, so it serves a live link and a capture alike.
package monitor

import (
	"cmp"
	"encoding/binary"
	"errors"
	"net/netip"

	"github.com/pion/rtp"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/text/message"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Kind is what a datagram is.
type Kind uint8

// The kinds. SealedFloor is floor control under a key that we lack, and Fragment a fragment
// that completes no datagram.
const (
	Foreign Kind = iota
	Signalling
	Floor
	SealedFloor
	Speech
	Fragment
)

// Content is what a datagram says. It is valid until the next is dissected.
type Content struct {
	Kind Kind
	// Err says why signalling, floor control or a fragment could not be read.
	Err error
	// Joined has the octets that were read.
	Joined

	Layout    monp.Layout
	Message   monp.Message
	Tolerated []monp.Tolerance
	Seal      message.Seal
	// SDP is the message's, if it has one. It gave Media or SDPErr.
	SDP    string
	Media  sdpgen.Media
	SDPErr error

	Floor []floor.Message
	// SSRC is the sender of speech or of sealed floor control.
	SSRC        uint32
	PayloadType uint8
	Port        MediaPort
}

// MediaPort is what the SDPs have said of an address and port.
type MediaPort struct {
	// Named is false for a port that is only taken for media because it is the usual one.
	Named bool
	// Group is empty in a private call.
	Group string
	// Controlled is whether the call has floor control.
	Controlled       bool
	floor, protected bool
}

// A Dissector tells what each datagram of a link is. It learns the media ports from
// the SDPs that pass.
type Dissector struct {
	Settings *settings.Radio
	// Port, if not 0, replaces the signalling ports of Settings, and Layout, if not
	// nil, its layouts.
	Port   uint16
	Layout *monp.Layout

	monp   monp.Decoder
	sdp    sdpgen.Parser
	ports  Recent[netip.AddrPort, MediaPort]
	joiner Joiner
}

// signals reports whether MONP goes to this port.
func (d *Dissector) signals(port uint16) bool {
	return port == d.Port || d.Port == 0 && d.Settings.Signalling(port)
}

// Wants reports whether a datagram to dst may be anything but Foreign.
func (d *Dissector) Wants(dst netip.AddrPort) bool {
	_, isMedia := d.mediaPort(dst)
	return isMedia || d.signals(dst.Port())
}

// Dissect reads a datagram, or the one that a fragment completes. One with no destination,
// as from a line of hex, is floor control if it has an RTCP header, and otherwise MONP.
func (d *Dissector) Dissect(now timers.Instant, p transport.Packet) (c Content) {
	port, isMedia := MediaPort{Named: true, floor: true}, false
	if p.Dst.IsValid() && !d.signals(p.Dst.Port()) {
		if port, isMedia = d.mediaPort(p.Dst); !isMedia {
			return Content{}
		}
	}
	joined, err := d.joiner.Join(now, p)
	switch p.Data = joined.Data; {
	case err != nil && !port.floor: // No SDP has named the port for floor control, so anything may come there.
		return Content{}
	case joined.Partial:
		c = Content{Kind: Fragment, Err: err}
	case isMedia || !p.Dst.IsValid() && isRTCP(p.Data):
		c = d.media(p, port)
	default:
		c = d.signalling(p)
	}
	c.Joined = joined
	return c
}

func (d *Dissector) mediaPort(dst netip.AddrPort) (MediaPort, bool) {
	if port := d.ports.Find(dst); port != nil {
		return *port, true
	}
	// A capture may start in the middle of a call, long before its next announcement.
	port, usual := MediaPort{Group: d.Settings.GroupIDAt(dst.Addr())}, d.Settings.Profile.Private.Media
	if g := d.Settings.Group(port.Group); g != nil {
		usual = g.Media
	}
	return port, dst.Port() == cmp.Or(usual.AudioPort, defaultMedia.AudioPort) || dst.Port() == cmp.Or(usual.FloorPort, defaultMedia.FloorPort)
}

var defaultMedia = sdpgen.Media{}.WithDefaults()

func (d *Dissector) signalling(p transport.Packet) Content {
	c := Content{Kind: Signalling, Layout: d.Settings.LayoutAt(p.Dst)}
	if d.Layout != nil {
		c.Layout = *d.Layout
	}
	c.Message, c.Err = d.monp.Decode(p.Data, monp.Options{Layout: c.Layout})
	if c.Tolerated = d.monp.Tolerated(); d.monp.SealAt() > 0 {
		c.Message, c.Seal = d.Settings.Unseal(p.Data, c.Message, c.Layout)
	}
	switch m := c.Message.(type) {
	case *monp.GroupCallAnnouncement:
		c.SDP = m.SDP
	case *monp.GroupCallBroadcast:
		c.SDP = m.SDP
	case *monp.PrivateCallSetupRequest:
		c.SDP = m.SDP
	case *monp.PrivateCallAccept:
		c.SDP = m.SDP
	default:
		return c
	}
	if c.Media, c.SDPErr = d.sdp.Parse(c.SDP); c.SDPErr == nil {
		d.follow(&c.Media, monp.ScopeOf(c.Message).Group)
	}
	return c
}

func (d *Dissector) follow(m *sdpgen.Media, group string) {
	for _, number := range [...]uint16{m.AudioPort, m.FloorPort} {
		if number == 0 {
			continue
		}
		port := d.ports.At(netip.AddrPortFrom(m.Addr, number))
		if port.Group != group {
			port.Group = Clip(group)
		}
		// Calls share ports, so one that has been protected may still be.
		port.Named, port.Controlled, port.floor, port.protected = true, m.FloorPort != 0, number == m.FloorPort, port.protected || m.SRTP
	}
}

func (d *Dissector) media(p transport.Packet, port MediaPort) Content {
	var header rtp.Header
	if !isRTCP(p.Data) {
		if _, err := header.Unmarshal(p.Data); err == nil && header.Version == 2 {
			return Content{Kind: Speech, SSRC: header.SSRC, PayloadType: header.PayloadType, Port: port}
		}
	}
	c := Content{Kind: Floor, Port: port}
	plain, err := d.Settings.Open(p.Data)
	opened := err == nil
	if !opened {
		plain = p.Data
	}
	c.Floor, c.Err = DecodeFloor(plain)
	switch {
	case c.Err == nil:
	case !opened && len(c.Floor) == 0 && (port.protected && isRTCP(p.Data) || media.LooksLikeSRTCP(p.Data)):
		if p.Data[1] != rtcpApp && !port.floor {
			return Content{} // a report
		}
		return Content{Kind: SealedFloor, SSRC: binary.BigEndian.Uint32(p.Data[4:]), Port: port}
	case !port.floor || errors.Is(c.Err, floor.ErrOnlyReports):
		return Content{}
	}
	return c
}

// DecodeFloor returns the messages that can be read, and the first error.
func DecodeFloor(datagram []byte) (messages []floor.Message, first error) {
	for m, err := range floor.Decode(datagram) {
		if first = cmp.Or(first, err); err == nil {
			messages = append(messages, m)
		}
	}
	return messages, first
}

const rtcpApp = 204

// isRTCP tells RTCP from RTP as RFC 5761 section 4 does.
func isRTCP(b []byte) bool { return len(b) >= 8 && b[0]>>6 == 2 && b[1] >= 192 && b[1] <= 223 }

// LayoutHint returns words that name the other layout if that can read a datagram,
// and otherwise "".
func LayoutHint(datagram []byte, tried monp.Layout) string {
	other := monp.Draft
	if tried == monp.Draft {
		other = monp.Published
	}
	if _, err := monp.Decode(datagram, monp.Options{Layout: other}); err != nil {
		return ""
	}
	return " (it can be read with --layout " + other.String() + ")"
}
