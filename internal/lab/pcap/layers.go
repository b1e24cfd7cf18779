package pcap

import (
	"encoding/binary"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// maxLayers is enough for several tunnels within one another.
const maxLayers = 32

// firstLayer returns what is to be decoded, and how. It takes the cooked headers
// off itself: gopacket refuses those of tunnels, whose addresses are too long for it.
func firstLayer(link layers.LinkType, data []byte) (gopacket.Decoder, []byte) {
	cooked := func(protocolAt, size int) (gopacket.Decoder, []byte) {
		if len(data) < size {
			return gopacket.DecodePayload, data
		}
		return orBatman(layers.EthernetType(binary.BigEndian.Uint16(data[protocolAt:]))), data[size:]
	}
	switch link {
	case layers.LinkTypeLinuxSLL:
		return cooked(14, 16)
	case layers.LinkTypeLinuxSLL2:
		return cooked(0, 20)
	case layers.LinkTypeEthernet, layers.LinkTypeRaw, layers.LinkTypeNull, layers.LinkTypeLoop, layers.LinkTypeIEEE80211Radio:
		return link, data
	case layers.LinkTypeIEEE802_11:
		// gopacket cuts a checksum off, which the frame may lack. The IP header
		// has the true length.
		return layers.LayerTypeDot11, append(slices.Clip(data), 0, 0, 0, 0)
	case layers.LinkTypeIPv4, layers.LinkTypeIPv6, 12, 14: // the BSDs number raw IP so
		return layers.LinkTypeRaw, data
	}
	return nil, nil
}

// descend takes off one layer after the other, down to the innermost UDP.
func (r *Reader) descend(f frame, next gopacket.Decoder, data []byte) {
	for ; next != nil && len(data) > 0; f.depth++ {
		if f.depth >= maxLayers {
			r.skipped[tooDeep]++
			return
		}
		var s step
		s.decode(next, data)
		if s.layer == nil {
			return
		}
		next, data = s.next, s.layer.LayerPayload()
		switch l := s.layer.(type) {
		case *layers.IPv4, *layers.IPv6:
			p := ipPacket{frame: f}
			if p.read(l); p.offset > 0 || p.more {
				r.reassemble(p)
			} else {
				r.deliver(p, nil)
			}
			return
		case *layers.RadioTap:
			if len(l.RadioTapValues) > 0 && l.RadioTapValues[0].Flags.BadFCS() {
				r.skipped[damaged]++
				return
			}
		case *layers.Dot11:
			r.wifi(f, l)
			return
		case *batman:
			if l.inPieces {
				r.skipped[meshPieces]++
			}
			f.copied = r.seen(l.id) || f.copied
		case *layers.Ethernet:
			next = orBatman(l.EthernetType)
		case *layers.Dot1Q:
			next = orBatman(l.Type)
		case *layers.SNAP:
			next = orBatman(l.Type)
		}
	}
}

// tunnel returns the decoder of what an IP packet carries, and its octets, or nil
// if it is no tunnel.
func tunnel(protocol layers.IPProtocol, b []byte) (gopacket.Decoder, []byte) {
	switch protocol {
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6, layers.IPProtocolGRE, layers.IPProtocolEtherIP, layers.IPProtocolMPLSInIP:
		return protocol, b
	case layers.IPProtocolUDP:
		if len(b) < udpHeaderSize {
			break
		}
		const linuxVXLAN = 8472 // Linux chose it before 4789 was assigned.
		port := layers.UDPPort(binary.BigEndian.Uint16(b[2:]))
		if port == linuxVXLAN {
			return layers.LayerTypeVXLAN, b[udpHeaderSize:]
		}
		if t := port.LayerType(); t == layers.LayerTypeVXLAN || t == layers.LayerTypeGTPv1U || t == layers.LayerTypeGeneve {
			return t, b[udpHeaderSize:]
		}
	}
	return nil, nil
}

// step is a [gopacket.PacketBuilder] that stops after one layer. A gopacket.Packet
// would go on to any depth, and could not join fragments on its way.
type step struct {
	layer   gopacket.Layer
	next    gopacket.Decoder
	options gopacket.DecodeOptions
}

// decode leaves next nil if the layer is broken.
func (s *step) decode(d gopacket.Decoder, data []byte) {
	defer func() { _ = recover() }() // Some decoders trust the packet's lengths, and count on this.
	_ = d.Decode(data, s)
}

func (s *step) AddLayer(l gopacket.Layer) {
	if s.layer == nil {
		s.layer = l
	}
}

func (s *step) NextDecoder(next gopacket.Decoder) error {
	s.next = next
	return nil
}

func (s *step) DecodeOptions() *gopacket.DecodeOptions      { return &s.options }
func (*step) SetTruncated()                                 {}
func (*step) SetLinkLayer(gopacket.LinkLayer)               {}
func (*step) SetNetworkLayer(gopacket.NetworkLayer)         {}
func (*step) SetTransportLayer(gopacket.TransportLayer)     {}
func (*step) SetApplicationLayer(gopacket.ApplicationLayer) {}
func (*step) SetErrorLayer(gopacket.ErrorLayer)             {}
func (*step) DumpPacketData()                               {}
