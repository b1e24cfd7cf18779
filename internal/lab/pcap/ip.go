package pcap

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// frame is what is known of a packet of the capture on the way down its layers.
type frame struct {
	number int
	time   time.Time
	depth  int
	copied bool
}

// ipPacket is an IP packet, or a fragment of one.
type ipPacket struct {
	frame
	protocol layers.IPProtocol
	ttl      uint8
	src, dst netip.Addr
	id       uint32
	offset   int
	more     bool // fragments follow
	cut      bool // the capture lacks the packet's end
	payload  []byte
}

// read fills in p from an IPv4 or IPv6 layer.
func (p *ipPacket) read(layer gopacket.Layer) {
	switch ip := layer.(type) {
	case *layers.IPv4:
		p.src, _ = netip.AddrFromSlice(ip.SrcIP)
		p.dst, _ = netip.AddrFromSlice(ip.DstIP)
		p.id, p.offset, p.more = uint32(ip.Id), 8*int(ip.FragOffset), ip.Flags&layers.IPv4MoreFragments != 0
		p.payload, p.cut = ip.Payload, len(ip.Contents)+len(ip.Payload) < int(ip.Length)
		p.protocol, p.ttl = ip.Protocol, ip.TTL
	case *layers.IPv6:
		p.src, _ = netip.AddrFromSlice(ip.SrcIP)
		p.dst, _ = netip.AddrFromSlice(ip.DstIP)
		next, length := ip.NextHeader, int(ip.Length)
		if h := ip.HopByHop; h != nil {
			next, length = h.NextHeader, length-h.ActualLength
		}
		p.payload, p.cut = ip.Payload, len(ip.Payload) < length
		p.protocol, p.ttl = p.skipExtensions(next), ip.HopLimit
	}
}

// skipExtensions steps over IPv6 extension headers (RFC 8200 section 4).
func (p *ipPacket) skipExtensions(next layers.IPProtocol) layers.IPProtocol {
	for b := p.payload; len(b) >= 8; b = p.payload {
		switch next {
		case layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			next, p.payload = layers.IPProtocol(b[0]), b[min(8+8*int(b[1]), len(b)):]
		case layers.IPProtocolIPv6Fragment:
			word := binary.BigEndian.Uint16(b[2:])
			p.id, p.offset, p.more, p.payload = binary.BigEndian.Uint32(b[4:]), int(word&^7), word&1 != 0, b[8:]
			return layers.IPProtocol(b[0])
		default:
			return next
		}
	}
	return next
}

const (
	maxPartial      = 64               // datagrams, of up to 64 KiB each
	fragmentTimeout = 60 * time.Second // RFC 8200 section 4.5
)

var errFragments = errors.New("the capture lacks some IP fragments of this datagram")

type partial struct {
	ipPacket
	have  [maxIPLength/8 + 1]bool // in units of 8 octets
	count int                     // of units in have
	size  int                     // known from the last fragment
}

// reassemble delivers the datagram that the fragment p completes, and any that it gives up on.
// The capture library's own has no bound on its memory, and does not tell what it gave up on.
func (r *Reader) reassemble(p ipPacket) {
	end := p.offset + len(p.payload)
	if inner, _ := tunnel(p.protocol, nil); end > maxIPLength || inner == nil && p.protocol != layers.IPProtocolUDP {
		return
	}
	for len(r.partials) > 0 && p.time.Sub(r.partials[0].time) > fragmentTimeout {
		r.dropOldest()
	}
	i := slices.IndexFunc(r.partials, func(q *partial) bool {
		return q.id == p.id && q.protocol == p.protocol && q.src == p.src && q.dst == p.dst
	})
	if i < 0 {
		if len(r.partials) == maxPartial {
			r.dropOldest()
		}
		i = len(r.partials)
		r.partials = append(r.partials, &partial{ipPacket: ipPacket{frame: p.frame, protocol: p.protocol, src: p.src, dst: p.dst, id: p.id}})
	}
	q := r.partials[i]
	q.number = p.number
	q.payload = append(q.payload, make([]byte, max(end-len(q.payload), 0))...)
	copy(q.payload[p.offset:], p.payload)
	units := end / 8
	if !p.more && !p.cut {
		q.size, units = end, (end+7)/8
	}
	for u := p.offset / 8; u < units; u++ {
		if !q.have[u] {
			q.have[u] = true
			q.count++
		}
	}
	if need := (q.size + 7) / 8; need > 0 && q.count >= need && !slices.Contains(q.have[:need], false) {
		r.partials = slices.Delete(r.partials, i, i+1)
		p.payload = q.payload[:q.size]
		r.deliver(p, nil)
	}
}

func (r *Reader) dropOldest() {
	oldest := r.partials[0]
	r.partials = slices.Delete(r.partials, 0, 1)
	r.deliver(oldest.ipPacket, errFragments)
}
