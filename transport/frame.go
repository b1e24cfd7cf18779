package transport

import (
	"bytes"
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
)

// The most that [AppendFrame] adds to the Data of a packet that a radio sends. Take
// it from the link's largest frame to get the radio's MTU.
//
// A radio sends no source port. A packet that has one, such as a packet passed on
// from UDP, takes up to 3 octets more.
const (
	FrameOverheadIPv4 = 11
	FrameOverheadIPv6 = 36
)

// ErrFrameVersion is what [ParseFrame] returns for a frame that uses a value kept for
// later versions of the format. Noise can look like that too.
var ErrFrameVersion = errors.New("transport: frame has an unknown version or flag")

// The errors are fixed, so that a noisy link causes no allocation either.
var (
	errFrameShort     = errors.New("transport: frame ends inside its header")
	errFrameCanonical = errors.New("transport: frame's header is not in its shortest form")
	errFrameDst       = errors.New("transport: frame needs a destination address and port")
	errFrameFamily    = errors.New("transport: frame's source and destination are of different families")
	errFrameSrcPort   = errors.New("transport: frame has a source port but no source address")
	errFramePriority  = errors.New("transport: frame's priority is above 8")
)

// The first octet has the form in two bits, the port's code in two, and the priority in four.
const (
	formShift    = 6
	portShift    = 4
	portMask     = 0x03
	priorityMask = 0x0f
	maxPriority  = 8 // Higher values are kept for later versions.
)

// The flags say which fields a header has. Only the first three are ever sent.
const (
	flagIPv6 = 1 << iota
	flagSrc
	flagSrcPort
	flagGroup // The destination is in 239.0.0.0/8, and lacks its first octet.

	sentFlags   = flagIPv6 | flagSrc | flagSrcPort
	groupPrefix = 239
)

// formFlags are the flags that each short form stands for. The long form sends them.
var formFlags = [...]byte{flagGroup, flagGroup | flagSrc, flagSrc}

const longForm = len(formFlags)

// framePorts are the destination ports by their code, of which 0 means that the port is
// sent. They are the defaults for signalling, audio and floor control. As part of the
// format, they stay even if a default changes.
var framePorts = [...]uint16{1: 8809, 2: 40000, 3: 40002}

// AppendFrame appends p to b as one frame, for a link that is not IP. The frame carries
// Src, Dst, Priority and Data, in the format of docs/wire.md, which is ours and not the
// standard's. It has no length or checksum: the link must deliver it whole or not at all.
//
// Dst needs an address and a port, Src is zero or of the same family, and Priority is at
// most 8. Addresses are made plain. On error it returns b unchanged. It allocates only
// if b lacks room, and that room must not overlap p.Data.
func AppendFrame(b []byte, p Packet) ([]byte, error) {
	out, err := appendFrameHeader(b, p)
	if err != nil {
		return b, err
	}
	return append(out, p.Data...), nil
}

func appendFrameHeader(b []byte, p Packet) ([]byte, error) {
	src, dst := ipaddr.PlainPort(p.Src), ipaddr.PlainPort(p.Dst)
	switch {
	case !dst.IsValid() || dst.Addr().IsUnspecified() || dst.Port() == 0:
		return nil, errFrameDst
	case src.IsValid() && src.Addr().Is4() != dst.Addr().Is4():
		return nil, errFrameFamily
	case !src.IsValid() && src.Port() != 0:
		return nil, errFrameSrcPort
	case p.Priority > maxPriority:
		return nil, errFramePriority
	}
	flags, code := frameFlags(src, dst), max(slices.Index(framePorts[:], dst.Port()), 0)
	first := byte(code)<<portShift | byte(p.Priority)
	if form := slices.Index(formFlags[:], flags); form >= 0 {
		b = append(b, byte(form)<<formShift|first)
	} else {
		b = append(b, byte(longForm)<<formShift|first, flags)
	}
	dstSize, srcSize := addrSizes(flags)
	b = appendAddr(b, dst.Addr(), dstSize)
	if code == 0 {
		b = binary.BigEndian.AppendUint16(b, dst.Port())
	}
	b = appendAddr(b, src.Addr(), srcSize)
	if flags&flagSrcPort != 0 {
		b = binary.BigEndian.AppendUint16(b, src.Port())
	}
	return b, nil
}

func frameFlags(src, dst netip.AddrPort) (flags byte) {
	if src.IsValid() {
		flags |= flagSrc
	}
	if src.Port() != 0 {
		flags |= flagSrcPort
	}
	if dst.Addr().Is6() {
		flags |= flagIPv6
	} else if dst.Addr().As4()[0] == groupPrefix && src.Port() == 0 { // A source port needs the long form.
		flags |= flagGroup
	}
	return flags
}

// addrSizes returns how many octets of each address a header has.
func addrSizes(flags byte) (dst, src int) {
	dst = 4
	if flags&flagIPv6 != 0 {
		dst = 16
	}
	if flags&flagSrc != 0 {
		src = dst
	}
	if flags&flagGroup != 0 {
		dst--
	}
	return dst, src
}

// appendAddr appends the last size octets of a.
func appendAddr(b []byte, a netip.Addr, size int) []byte {
	octets := a.As16()
	return append(b, octets[len(octets)-size:]...)
}

// ParseFrame returns the packet in one whole frame. Its Data is the end of frame, and
// not a copy. It accepts only what [AppendFrame] writes, and never allocates.
func ParseFrame(frame []byte) (Packet, error) {
	r := frameReader{rest: frame}
	first := r.take(1)[0]
	p := Packet{Priority: Priority(first & priorityMask)}
	if p.Priority > maxPriority {
		return Packet{}, ErrFrameVersion
	}
	var flags byte
	if form := int(first >> formShift); form != longForm {
		flags = formFlags[form]
	} else if flags = r.take(1)[0]; flags&^sentFlags != 0 {
		return Packet{}, ErrFrameVersion
	}
	dstSize, srcSize := addrSizes(flags)
	dst, dstPort := r.addr(dstSize), framePorts[first>>portShift&portMask]
	if dstPort == 0 {
		dstPort = r.port()
	}
	src, srcPort := r.addr(srcSize), uint16(0)
	if flags&flagSrcPort != 0 {
		srcPort = r.port()
	}
	if r.short {
		return Packet{}, errFrameShort
	}
	p.Src, p.Dst, p.Data = netip.AddrPortFrom(src, srcPort), netip.AddrPortFrom(dst, dstPort), r.rest

	// Writing the header again applies the sender's checks, and leaves each packet one frame.
	var room [FrameOverheadIPv6 + 2]byte // with a source port
	header, err := appendFrameHeader(room[:0], p)
	if err != nil {
		return Packet{}, err
	}
	if !bytes.Equal(header, frame[:len(frame)-len(p.Data)]) {
		return Packet{}, errFrameCanonical
	}
	return p, nil
}

// frameReader reads zeros past the end of a frame, so that its length is checked once.
type frameReader struct {
	rest  []byte
	short bool
}

// take returns the next n octets, followed by zeros.
func (r *frameReader) take(n int) (octets [16]byte) {
	got := copy(octets[:n], r.rest)
	r.rest, r.short = r.rest[got:], r.short || got < n
	return octets
}

func (r *frameReader) port() uint16 {
	octets := r.take(2)
	return binary.BigEndian.Uint16(octets[:])
}

// addr reads an address of a size that addrSizes gave.
func (r *frameReader) addr(size int) netip.Addr {
	octets := r.take(size)
	if size == 3 {
		return netip.AddrFrom4([4]byte{groupPrefix, octets[0], octets[1], octets[2]})
	}
	a, _ := netip.AddrFromSlice(octets[:size]) // No octets give no address.
	return a
}
