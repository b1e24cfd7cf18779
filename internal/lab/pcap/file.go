package pcap

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// ErrCut says that a capture file ends in the middle of a header or a packet.
var ErrCut = errors.New("the capture file is cut short")

const ngMagic = "\n\r\r\n"

// Detect reports whether r begins like a pcap or pcapng file. It consumes
// nothing, and waits for no more input than it needs to say no.
func Detect(r *bufio.Reader) bool {
	for _, magic := range [...]string{
		"\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", // microseconds
		"\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1", // nanoseconds
		ngMagic + "????\x1a\x2b\x3c\x4d", ngMagic + "????\x4d\x3c\x2b\x1a",
	} {
		if beginsWith(r, magic) {
			return true
		}
	}
	return false
}

func beginsWith(r *bufio.Reader, pattern string) bool {
	for i := range len(pattern) {
		if b, err := r.Peek(i + 1); err != nil || pattern[i] != '?' && pattern[i] != b[i] {
			return false
		}
	}
	return true
}

// file is a capture in either format. It is opened by the first read.
type file struct {
	r       *bufio.Reader
	classic *pcapgo.Reader
	ng      *pcapgo.NgReader
	blocks  blocks // what ng reads
}

func (f *file) open() (err error) {
	if beginsWith(f.r, ngMagic) {
		f.blocks.r = f.r
		f.ng, err = pcapgo.NewNgReader(&f.blocks, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	} else if f.classic, err = pcapgo.NewReader(f.r); err == nil {
		f.classic.SetSnaplen(snapLength) // the file's own may ask for 4 GB
	}
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// next returns the next packet, which is valid until the next call.
func (f *file) next() (data []byte, info gopacket.CaptureInfo, link layers.LinkType, err error) {
	defer func() {
		// The library trusts some numbers in the file.
		if p := recover(); p != nil {
			err = fmt.Errorf("%v", p)
		}
		if err != nil && f.blocks.err != nil && !errors.Is(f.blocks.err, io.EOF) {
			err = f.blocks.err
		}
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = ErrCut
		} else if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, errLimit) && !errors.Is(err, ErrCut) {
			err = fmt.Errorf("the capture file is damaged: %w", err)
		}
	}()
	if f.classic == nil && f.ng == nil {
		if err = f.open(); err != nil {
			return nil, info, 0, err
		}
	}
	if f.ng != nil {
		if data, info, err = f.ng.ZeroCopyReadPacketData(); err == nil {
			f.blocks.inPacket = false
			link, _ = info.AncillaryData[0].(layers.LinkType)
		}
		return data, info, link, err
	}
	data, info, err = f.classic.ZeroCopyReadPacketData()
	if errors.Is(err, io.EOF) && info.CaptureLength > 0 {
		err = io.ErrUnexpectedEOF // the file ends right after a packet's header
	}
	return data, info, f.classic.LinkType(), err
}
