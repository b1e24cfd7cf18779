package pcap

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// Limits on a pcapng file. Those on interfaces hold for each section.
const (
	maxBlock           = 16 << 20
	maxInterfaces      = 65_536
	maxInterfaceOctets = 16 << 20
)

// The pcapng block types that matter here.
const (
	blockInterface      = 1
	blockOldPacket      = 2
	blockSimplePacket   = 3
	blockEnhancedPacket = 6
	blockSection        = 0x0a0d0d0a
)

// errLimit marks a file that may be sound, but is more than a Reader will hold.
var errLimit = errors.New("the capture file is beyond the limit")

// blocks passes a pcapng file to the capture library, which keeps every interface
// and name that it meets, and believes every length. It limits the sections,
// interfaces and packets, and leaves out all other blocks.
type blocks struct {
	r     *bufio.Reader
	order binary.ByteOrder // of the present section
	// left is how much of the present block is still to pass.
	left int
	// inPacket is set from a packet's block until the library has returned that packet.
	inPacket                    bool
	interfaces, interfaceOctets int
	// err is kept because the library hides some errors of its reader.
	err error
}

// Read never passes the end of a block, so it learns when the library wants to.
func (b *blocks) Read(p []byte) (int, error) {
	for b.left == 0 && b.err == nil {
		b.err = b.begin()
	}
	if b.err != nil {
		return 0, b.err
	}
	n, err := b.r.Read(p[:min(len(p), b.left)])
	b.left -= n
	return n, err
}

// begin looks at the next block, and either skips it or sets left.
func (b *blocks) begin() error {
	if b.inPacket {
		return errors.New("a packet runs past the end of its block")
	}
	const shortest = 12
	head, err := b.r.Peek(shortest)
	if len(head) > 0 && errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	} else if err != nil {
		return err
	}
	if string(head[:4]) == ngMagic {
		b.order, b.interfaces, b.interfaceOctets = binary.LittleEndian, 0, 0
		if head[8] == 0x1a {
			b.order = binary.BigEndian
		}
	}
	kind, size := b.order.Uint32(head), b.order.Uint32(head[4:])
	b.inPacket = kind == blockOldPacket || kind == blockSimplePacket || kind == blockEnhancedPacket
	switch {
	case size < shortest:
		return fmt.Errorf("a block is %d octets long, less than its header", size)
	case !b.inPacket && kind != blockInterface && kind != blockSection:
		if _, err = io.CopyN(io.Discard, b.r, int64(size)); errors.Is(err, io.EOF) {
			return io.ErrUnexpectedEOF
		}
		return err
	case size > maxBlock:
		return fmt.Errorf("%w of %d MiB for one block, or is damaged", errLimit, maxBlock>>20)
	case kind == blockInterface:
		b.interfaces, b.interfaceOctets = b.interfaces+1, b.interfaceOctets+int(size)
		if b.interfaces > maxInterfaces || b.interfaceOctets > maxInterfaceOctets {
			return fmt.Errorf("%w of %d interfaces, described in %d MiB", errLimit, maxInterfaces, maxInterfaceOctets>>20)
		}
	}
	b.left = int(size)
	return nil
}
