package pcap

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// frameID is what a link numbers a frame by, so that its copies can be told from a
// datagram that was sent again. The zero value is no number.
type frameID struct {
	station  [6]byte
	sequence uint32
	layer    gopacket.LayerType
}

// seen reports whether one of the last frames had this number, and notes it.
func (r *Reader) seen(id frameID) bool {
	if id == (frameID{}) {
		return false
	}
	if slices.Contains(r.recent[:], id) {
		return true
	}
	r.recent[r.oldest], r.oldest = id, (r.oldest+1)%len(r.recent)
	return false
}

// wifi descends into an 802.11 data frame. gopacket leaves two things in its
// payload: the subframes of an aggregate (A-MSDU), and the header of an 802.11s mesh.
func (r *Reader) wifi(f frame, l *layers.Dot11) {
	if l.DataLayer == nil {
		return
	}
	if l.Flags.WEP() {
		r.skipped[encrypted]++
		return
	}
	f.depth++
	id := frameID{[6]byte(l.Address2), uint32(l.SequenceNumber), layers.LayerTypeDot11}
	f.copied = r.seen(id) && l.Flags.Retry() || f.copied
	qosAt := 24
	if l.Address4 != nil {
		qosAt += 6
	}
	const aggregate, subframeHeader = 0x80, 14
	if l.QOS == nil || l.Contents[qosAt]&aggregate == 0 {
		r.wifiPayload(f, l.Address3, l.Payload)
		return
	}
	for b := l.Payload; len(b) > subframeHeader; {
		end := min(subframeHeader+int(binary.BigEndian.Uint16(b[12:])), len(b))
		r.wifiPayload(f, b[6:12], b[subframeHeader:end])
		b = b[min((end+3)&^3, len(b)):]
	}
}

// wifiPayload needs the source only of a mesh's group frame, where it is the third address.
func (r *Reader) wifiPayload(f frame, source, b []byte) {
	// A mesh header begins with the count of its further addresses, and LLC with 0xAA.
	if len(b) > 0 && b[0] <= 2 && len(b) >= 6+6*int(b[0]) {
		id := frameID{[6]byte(source), binary.LittleEndian.Uint32(b[2:]), layers.LayerTypeLLC}
		f.copied = r.seen(id) || f.copied
		b = b[6+6*int(b[0]):]
	}
	r.descend(f, layers.LayerTypeLLC, b)
}

// orBatman returns the decoder of an EtherType.
func orBatman(t layers.EthernetType) gopacket.Decoder {
	if t == 0x4305 {
		return gopacket.DecodeFunc(decodeBatman)
	}
	return t
}

// batman is the header that batman-adv puts before an Ethernet frame, in its
// compatibility version 15 (Linux, batadv_packet.h).
type batman struct {
	layers.BaseLayer
	id       frameID
	inPieces bool
}

// LayerType is that of no registered layer, which keeps gopacket's tables untouched.
func (*batman) LayerType() gopacket.LayerType { return gopacket.LayerTypePayload }

var errNoFrame = errors.New("not a batman-adv packet with a frame in it")

func decodeBatman(data []byte, p gopacket.PacketBuilder) error {
	const broadcast, coded, multicast, unicast, fragment, unicast4 = 0x01, 0x02, 0x05, 0x40, 0x41, 0x42
	if len(data) < 14 || data[1] != 15 {
		return errNoFrame
	}
	l, size := new(batman), len(data)
	switch data[0] {
	case broadcast:
		size, l.id = 14, frameID{[6]byte(data[8:]), binary.BigEndian.Uint32(data[4:]), layers.LayerTypeEthernet}
	case multicast:
		size = 6 + int(binary.BigEndian.Uint16(data[4:]))
	case unicast:
		size = 10
	case unicast4:
		size = 18
	case fragment, coded:
		l.inPieces = true
	}
	if size > len(data) {
		return errNoFrame
	}
	l.Contents, l.Payload = data[:size], data[size:]
	p.AddLayer(l)
	return p.NextDecoder(layers.LayerTypeEthernet)
}
