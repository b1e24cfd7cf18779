package pcap

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket/layers"
)

// Datagram is a UDP datagram found in a capture.
type Datagram struct {
	Number   int // of its packet in the file, from 1; of the last one if it came in fragments
	Time     time.Time
	Src, Dst netip.AddrPort
	TTL      int    // or the hop limit
	Copy     bool   // Wi-Fi or a mesh has repeated a frame that the capture has already
	Data     []byte // valid until the next call of Next
	Err      error  // why the capture does not hold the data; the next datagram may be whole
}

// AnyPort makes a Reader return every UDP datagram.
const AnyPort = 0

// A Reader finds the datagrams to one UDP port in a pcap or pcapng stream, in
// bounded memory. Of a tunnel it takes the innermost. It does not judge checksums,
// which a capture on the sending host often lacks.
type Reader struct {
	file     file
	port     uint16
	packets  int
	partials []*partial // oldest first
	ready    []Datagram
	refused  map[layers.LinkType]bool
	err      error

	first, last time.Time
	skipped     [len(skipCauses)]int
	recent      [128]frameID
	oldest      int // in recent
}

// The causes for which a packet that may be ours cannot be read.
const (
	encrypted = iota
	damaged
	tooDeep
	meshPieces
	tunnelPieces
)

var skipCauses = [...]string{
	encrypted:    "encrypted 802.11 frames; decrypt them first, or capture on a radio's own interface",
	damaged:      "802.11 frames with a bad checksum",
	tooDeep:      fmt.Sprintf("packets of more than %d layers", maxLayers),
	meshPieces:   "fragmented or coded batman-adv packets; capture on the mesh's interface, such as bat0",
	tunnelPieces: "packets of a tunnel that lack some IP fragments",
}

// NewReader returns a Reader of the datagrams sent to port.
func NewReader(r io.Reader, port uint16) *Reader {
	return &Reader{file: file{r: bufio.NewReader(r)}, port: port, refused: map[layers.LinkType]bool{}}
}

// Packets returns the number of packets read so far, of any kind.
func (r *Reader) Packets() int { return r.packets }

// Span returns the times of the first packet, and of the last one read so far.
func (r *Reader) Span() (first, last time.Time) { return r.first, r.last }

// Skipped says in words which packets could not be looked into.
func (r *Reader) Skipped() (notes []string) {
	for cause, n := range r.skipped {
		if n > 0 {
			notes = append(notes, fmt.Sprintf("skipped %d %s", n, skipCauses[cause]))
		}
	}
	return notes
}

// Next returns the next datagram. After the last it returns io.EOF, or, if the
// file is cut or damaged, an error that says where.
func (r *Reader) Next() (Datagram, error) {
	for len(r.ready) == 0 {
		if r.err != nil {
			return Datagram{}, r.err
		}
		r.readPacket()
	}
	d := r.ready[0]
	r.ready = r.ready[1:]
	return d, nil
}

func (r *Reader) readPacket() {
	data, info, link, err := r.file.next()
	if err != nil {
		if r.err = err; r.packets > 0 && !errors.Is(err, io.EOF) {
			r.err = fmt.Errorf("after packet %d: %w", r.packets, err)
		}
		for len(r.partials) > 0 {
			r.dropOldest()
		}
		return
	}
	r.packets++
	if r.last = info.Timestamp; r.packets == 1 {
		r.first = r.last
	}
	p := frame{number: r.packets, time: info.Timestamp}
	first, data := firstLayer(link, data)
	if first == nil {
		if !r.refused[link] { // once, rather than for every packet
			r.refused[link] = true
			err := fmt.Errorf("packets of link type %d cannot be read; capture Ethernet, 802.11, Linux cooked or raw IP", link)
			r.ready = append(r.ready, Datagram{Number: p.number, Time: p.time, Err: err})
		}
		return
	}
	r.descend(p, first, data)
}

// deliver follows a tunnel, or queues the UDP datagram that p holds or begins if it
// is to our port.
func (r *Reader) deliver(p ipPacket, err error) {
	b := p.payload
	var port uint16
	if p.protocol == layers.IPProtocolUDP && len(b) >= 4 {
		port = binary.BigEndian.Uint16(b[2:])
	}
	if next, inner := tunnel(p.protocol, b); next != nil && (port == 0 || port != r.port) {
		if p.depth++; err == nil {
			r.descend(p.frame, next, inner)
		} else {
			r.skipped[tunnelPieces]++
		}
		return
	}
	if port == 0 || port != r.port && r.port != AnyPort {
		return
	}
	d := Datagram{
		Number: p.number, Time: p.time, TTL: int(p.ttl), Copy: p.copied, Err: err,
		Src: netip.AddrPortFrom(p.src, binary.BigEndian.Uint16(b)), Dst: netip.AddrPortFrom(p.dst, port),
	}
	if err == nil {
		d.Data, d.Err = udpPayload(b)
	}
	r.ready = append(r.ready, d)
}

// InFrame returns the UDP datagram in a frame whose link type is not known, as in
// a hex dump. It reports false if these octets are no such frame.
func InFrame(data []byte) (Datagram, bool) {
	var r Reader
	for _, link := range [...]layers.LinkType{
		layers.LinkTypeEthernet, layers.LinkTypeRaw, layers.LinkTypeLinuxSLL, layers.LinkTypeLinuxSLL2, layers.LinkTypeIEEE80211Radio,
	} {
		first, rest := firstLayer(link, slices.Clone(data)) // The radiotap decoder writes to it.
		if r.descend(frame{}, first, rest); len(r.ready) > 0 {
			return r.ready[0], true
		}
	}
	return Datagram{}, false
}

func udpPayload(b []byte) ([]byte, error) {
	if len(b) < udpHeaderSize {
		return nil, errors.New("the capture holds only part of the UDP header")
	}
	switch n := int(binary.BigEndian.Uint16(b[4:])); {
	case n < udpHeaderSize:
		return nil, fmt.Errorf("the UDP length is %d, less than its header", n)
	case n > len(b):
		return nil, fmt.Errorf("the capture holds only %d of the datagram's %d octets", len(b)-udpHeaderSize, n-udpHeaderSize)
	default:
		return b[udpHeaderSize:n], nil
	}
}
