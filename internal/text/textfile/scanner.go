package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// MaxLine is the longest line, in octets of UTF-8. The largest datagram fits
// in any spelling.
const MaxLine = 1 << 20

// ErrLineTooLong is the error of a line beyond [MaxLine].
var ErrLineTooLong = errors.New("line is longer than 1 MiB")

// MaxSkip is how much of one line a Scanner that may give up passes over.
const MaxSkip = 256 << 20

// ErrEndless is the error of a Scanner that has given up.
var ErrEndless = errors.New("gave up on a line that has no end within 256 MiB")

// A Scanner reads lines that end in LF, CRLF or CR, from text in any encoding
// that [NewReader] takes. It serves a line as soon as its end has come, or as
// soon as it is too long. The next Scan then skips the rest of that line.
//
//	for s.Scan() {
//		text, err := s.Text() // err concerns line s.Line() alone
//	}
//	return s.Err()
type Scanner struct {
	// GiveUp ends the scan with [ErrEndless] once it has skipped [MaxSkip] octets of
	// one line. Without it, the scan waits for the line's end for ever.
	GiveUp bool

	r        *bufio.Reader
	text     []byte
	line     int
	tooLong  bool
	skipping bool // the line that was too long has not ended yet
	skipped  int64
	afterCR  bool // an LF that comes next belongs to the last line's end
	err      error
}

// NewScanner returns a Scanner that reads r.
func NewScanner(r io.Reader) *Scanner {
	return &Scanner{r: bufio.NewReaderSize(NewReader(r), 1<<16)}
}

// Scan moves to the next line, and reports whether there is one.
func (s *Scanner) Scan() bool {
	s.text, s.tooLong = s.text[:0], false
	for s.err == nil {
		if _, s.err = s.r.Peek(1); s.err != nil {
			break
		}
		if s.take() {
			s.line++
			return true
		}
	}
	if errors.Is(s.err, io.EOF) && len(s.text) > 0 {
		s.line++
		return true
	}
	return false
}

// take consumes buffered octets up to a line end, and reports whether there is a
// line to serve.
func (s *Scanner) take() bool {
	b, _ := s.r.Peek(s.r.Buffered())
	end := bytes.IndexAny(b, "\r\n")
	if s.afterCR && b[0] == '\n' {
		s.afterCR = false
		_, _ = s.r.Discard(1)
		return false
	}
	s.afterCR = end >= 0 && b[end] == '\r'
	used := len(b)
	if end >= 0 {
		b, used = b[:end], end+1
	}
	served := false
	switch {
	case s.skipping:
		s.skipping, s.skipped = end < 0, s.skipped+int64(len(b))
		if s.GiveUp && s.skipped > MaxSkip {
			s.err = ErrEndless
		}
	case len(s.text)+len(b) > MaxLine:
		s.tooLong, s.skipping, s.skipped, served = true, end < 0, 0, true
	default:
		s.text, served = append(s.text, b...), end >= 0
	}
	_, _ = s.r.Discard(used) // cannot fail: the octets are buffered
	return served
}

// Text returns the line without its end, or [ErrLineTooLong].
func (s *Scanner) Text() (string, error) {
	if s.tooLong {
		return "", ErrLineTooLong
	}
	// Files that were joined have a mark in the middle.
	return string(bytes.TrimPrefix(s.text, []byte(byteOrderMark))), nil
}

// Line returns the line's number, from 1.
func (s *Scanner) Line() int { return s.line }

// Err returns the read error that ended the scan, or nil at the end of input.
func (s *Scanner) Err() error {
	if errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.err
}
