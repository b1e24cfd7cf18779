// Package convert has the work of the decode, encode and check commands. All
// stream in bounded memory, and go on after a bad line or packet.
package convert

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/monp"
)

// Options are the commands' flags.
type Options struct {
	_ [0]func()

	Name       string // of the input, for errors; may be empty
	Layout     monp.Layout
	DecimalIEI bool             // Encode: send decimal identifiers
	Floor      bool             // the messages are floor control packets
	JSON       bool             // Decode, Check: print JSON
	Port       uint16           // Decode: the destination port in a capture; 0 is 8809, or 40002 with Floor
	All        bool             // Decode: show floor control and speech beside MONP
	Keys       *settings.Opener // Decode: for seals and floor control, unless All is set

	// Link tells the datagrams apart, for Check and for All.
	Link *monitor.Dissector
	// Notes, if set, gets a line for what a capture lacks or hides.
	Notes io.Writer
}

func (o Options) signallingPort() uint16 { return cmp.Or(o.Port, monp.Port) }

func (o Options) codec() monp.Options {
	return monp.Options{Layout: o.Layout, DecimalIEI: o.DecimalIEI}
}

// line names a line of the input, as editors and compilers do.
func (o Options) line(n int) string {
	if o.Name == "" {
		return fmt.Sprintf("line %d", n)
	}
	return fmt.Sprintf("%s:%d", o.Name, n)
}

// stream buffers the output, and flushes it before each wait for input. So a
// file is converted in large writes, and a live pipe line by line.
type stream struct {
	in  io.Reader
	out *bufio.Writer
	err error // the first failure to read or write
}

func newStream(in io.Reader, out io.Writer) *stream {
	return &stream{in: in, out: bufio.NewWriterSize(out, 1<<16)}
}

func (s *stream) Read(p []byte) (int, error) {
	if err := s.flush(); err != nil {
		return 0, err
	}
	n, err := s.in.Read(p)
	if err != nil && err != io.EOF {
		s.err = err
	}
	return n, err
}

// println leaves a failure for flush to find.
func (s *stream) println(b []byte) {
	_, _ = s.out.Write(b)
	_ = s.out.WriteByte('\n')
}

func (s *stream) flush() error {
	if err := s.out.Flush(); s.err == nil {
		s.err = err
	}
	return s.err
}
