// Package pcap writes UDP datagrams to a capture file, and finds them in one.
package pcap

import (
	"fmt"
	"io"
	"math"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/transport"
)

const (
	snapLength    = 1 << 18
	timeToLive    = 255 // TS 24.379 clause 10.2.1.1.1
	udpHeaderSize = 8
	maxIPLength   = math.MaxUint16
)

// A Writer writes a pcap file of raw IP packets. It buffers nothing, and is not
// safe for concurrent use.
type Writer struct {
	file   *pcapgo.Writer
	packet gopacket.SerializeBuffer
}

// NewWriter writes the file's header to w.
func NewWriter(w io.Writer) (*Writer, error) {
	file := pcapgo.NewWriter(w)
	if err := file.WriteFileHeader(snapLength, layers.LinkTypeRaw); err != nil {
		return nil, fmt.Errorf("writing the capture: %w", err)
	}
	return &Writer{file: file, packet: gopacket.NewSerializeBuffer()}, nil
}

// Write adds p as a radio would send it: TTL 255, and the DSCP of its priority.
// A source that is unset, or of the other family, becomes the unspecified
// address, and its port 0 the destination's port. A time that the format cannot
// hold becomes the nearest that it can, between 1970 and 2106.
func (w *Writer) Write(wall time.Time, p transport.Packet) error {
	dst := p.Dst.Addr().Unmap()
	if !dst.IsValid() || len(p.Data) > ipaddr.MaxPayload(dst) {
		return fmt.Errorf("writing the capture: %d octets to %v is no UDP datagram", len(p.Data), p.Dst)
	}
	ip := ipHeader(p.Src.Addr().Unmap(), dst, p.Priority.DSCP()<<2)
	udp := &layers.UDP{SrcPort: layers.UDPPort(p.Src.Port()), DstPort: layers.UDPPort(p.Dst.Port())}
	if udp.SrcPort == 0 {
		udp.SrcPort = udp.DstPort
	}
	if seconds := wall.Unix(); seconds < 0 || seconds > math.MaxUint32 {
		wall = time.Unix(min(max(seconds, 0), math.MaxUint32), 0)
	}
	err := udp.SetNetworkLayerForChecksum(ip)
	if err == nil {
		options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
		err = gopacket.SerializeLayers(w.packet, options, ip, udp, gopacket.Payload(p.Data))
	}
	if b := w.packet.Bytes(); err == nil {
		err = w.file.WritePacket(gopacket.CaptureInfo{Timestamp: wall, CaptureLength: len(b), Length: len(b)}, b)
	}
	if err != nil {
		return fmt.Errorf("writing the capture: %w", err)
	}
	return nil
}

type networkHeader interface {
	gopacket.NetworkLayer
	gopacket.SerializableLayer
}

func ipHeader(src, dst netip.Addr, class uint8) networkHeader {
	if dst.Is4() {
		if !src.Is4() {
			src = netip.IPv4Unspecified()
		}
		return &layers.IPv4{
			Version: 4, TOS: class, TTL: timeToLive, Protocol: layers.IPProtocolUDP,
			SrcIP: src.AsSlice(), DstIP: dst.AsSlice(),
		}
	}
	if !src.Is6() {
		src = netip.IPv6Unspecified()
	}
	return &layers.IPv6{
		Version: 6, TrafficClass: class, HopLimit: timeToLive, NextHeader: layers.IPProtocolUDP,
		SrcIP: src.AsSlice(), DstIP: dst.AsSlice(),
	}
}
