package convert

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/talkaround/talkaround/internal/text/message"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/monp"
)

// Encode reads JSON messages, one a line, and writes each to out as a line of
// hex. A line that fails gets its number and the cause on errOut, and counts in
// failed. The error is a failure to read or write.
func Encode(in io.Reader, out, errOut io.Writer, o Options) (failed int, err error) {
	s := newStream(in, out)
	var datagram, digits []byte
	lines := textfile.NewScanner(s)
	lines.GiveUp = true
	for lines.Scan() {
		text, err := lines.Text()
		if text = strings.TrimSpace(text); err == nil && (text == "" || text[0] == '#') {
			continue
		}
		if err == nil {
			datagram, err = encode(datagram[:0], []byte(text), o)
		}
		if err != nil && isFragment(text) {
			continue // The message has a line of its own.
		}
		if err != nil {
			failed++
			if s.flush() == nil { // keep the two outputs in order
				_, s.err = fmt.Fprintln(errOut, textfile.Printable(o.line(lines.Line())+": "+err.Error()))
			}
			continue
		}
		digits = hex.AppendEncode(digits[:0], datagram)
		s.println(digits)
	}
	return failed, cmp.Or(s.flush(), lines.Err())
}

func isFragment(line string) bool {
	var object struct{ Type string }
	return json.Unmarshal([]byte(line), &object) == nil && object.Type == fragmentType
}

func encode(b, line []byte, o Options) ([]byte, error) {
	if o.Floor {
		return message.EncodeFloorJSON(b, line)
	}
	m, err := message.ParseJSON(line, o.Layout)
	if err != nil {
		if _, floorErr := message.ParseFloorJSON(line); floorErr == nil {
			return b, errors.New("this is a floor control message: use --floor")
		}
		return b, err
	}
	return monp.Append(b, m, o.codec())
}
