// Package textfile reads text as people really save and type it, and makes
// text from the network safe to show.
package textfile

import (
	"bufio"
	"io"

	"golang.org/x/text/encoding/unicode"
)

const byteOrderMark = "\uFEFF"

// NewReader returns r as UTF-8 without a byte order mark. It converts UTF-16
// that begins with a mark or with a Latin character; other input passes as it
// is. It streams, and reads nothing before its first Read.
func NewReader(r io.Reader) io.Reader { return &reader{raw: r} }

type reader struct{ raw, text io.Reader }

func (r *reader) Read(p []byte) (int, error) {
	if r.text == nil {
		text, err := sniff(bufio.NewReader(r.raw))
		if err != nil {
			return 0, err
		}
		r.text = text
	}
	return r.text.Read(p)
}

// sniff waits for as few octets as it can, since a person may be typing them.
func sniff(r *bufio.Reader) (io.Reader, error) {
	b, err := r.Peek(2)
	switch {
	case err == io.EOF:
		return r, nil
	case err != nil:
		return nil, err
	case b[0] == 0xFF && b[1] == 0xFE, b[0] != 0 && b[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case b[0] == 0xFE && b[1] == 0xFF, b[0] == 0 && b[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case string(b) == byteOrderMark[:2]:
		if b, err = r.Peek(len(byteOrderMark)); string(b) == byteOrderMark {
			_, err = r.Discard(len(b))
		}
		if err != nil && err != io.EOF {
			return nil, err
		}
	}
	return r, nil
}
