package pcap

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/talkaround/talkaround/internal/text/textfile"
)

// ErrFormat is the error of a file that is neither a capture nor text.
var ErrFormat = errors.New("this is not a pcap or pcapng file, nor hex: convert it with `editcap -F pcapng IN OUT`, or unpack it first")

// Open takes off one layer of gzip, and reports whether what remains is a capture
// or text. It unpacks as it is read, so a file's size costs no memory.
func Open(in io.Reader) (r *bufio.Reader, isCapture bool, err error) {
	const size = 1 << 16
	if r = bufio.NewReaderSize(in, size); beginsWith(r, "\x1f\x8b") {
		z, err := gzip.NewReader(r)
		if err != nil {
			return nil, false, gzipError(err)
		}
		r = bufio.NewReaderSize(&unpacker{z: z}, size)
	}
	if Detect(r) {
		return r, true, nil
	}
	// It looks only at what has come, since a person may be typing.
	if head, _ := r.Peek(min(r.Buffered(), 4096)); textfile.Binary(head) {
		return nil, false, ErrFormat
	}
	return r, false, nil
}

// unpacker keeps its error, which a look ahead would otherwise swallow.
type unpacker struct {
	z   *gzip.Reader
	err error
}

func (u *unpacker) Read(p []byte) (n int, err error) {
	if u.err == nil {
		if n, u.err = u.z.Read(p); u.err != nil && !errors.Is(u.err, io.EOF) {
			u.err = gzipError(u.err)
		}
	}
	return n, u.err
}

func gzipError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCut
	}
	return fmt.Errorf("unpacking: %w", err)
}
