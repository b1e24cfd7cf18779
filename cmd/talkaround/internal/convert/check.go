package convert

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"github.com/talkaround/talkaround/internal/lab/checker"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/transport"
)

// Check judges the senders in a capture, or the messages in hex, and writes the findings
// and the summary. It returns how many findings are errors. If the input is cut or
// damaged, it writes what came before and returns the cause.
func Check(in io.Reader, out io.Writer, o Options) (faults int, err error) {
	s := newStream(in, out)
	r, isCapture, err := pcap.Open(s)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", o.name(), err)
	}
	c := checker.New(checker.Config{Link: o.Link, AnyGroup: true})
	if isCapture {
		err = o.checkCapture(s, r, c)
	} else {
		err = o.checkHex(r, c)
	}
	summary := c.Finish()
	if isCapture && err == nil && summary.Messages == 0 && summary.Floor+summary.Speech+summary.Protected > 0 {
		o.note(fmt.Sprintf("only media, and no datagram to UDP port %d that could be judged; --port chooses another", o.signallingPort()))
	}
	write := summary.WriteText
	if o.JSON {
		write = summary.WriteJSON
	}
	if err == nil || summary.Messages+summary.Floor+summary.Speech > 0 {
		err = cmp.Or(write(s.out), err)
	}
	return summary.Errors, cmp.Or(s.flush(), err)
}

func (o Options) checkCapture(s *stream, r *bufio.Reader, c *checker.Checker) error {
	capture := pcap.NewReader(r, pcap.AnyPort)
	clock := timeline{capture: capture}
	var partial int
	var why error
	err := o.eachDatagram(s, capture, o.signallingPort(), func(p pcap.Datagram) bool {
		switch {
		case !p.Dst.IsValid():
			o.note(p.Err.Error())
			return false
		case !o.Link.Wants(p.Dst):
			return false
		case p.Err != nil: // That is the capture's fault, not the sender's.
			partial, why = partial+1, cmp.Or(why, fmt.Errorf("packet %d: %w", p.Number, p.Err))
		case !p.Copy:
			c.Hear(clock.at(p.Time), toCheck(p))
		}
		return true
	})
	if partial > 0 {
		o.note(fmt.Sprintf("skipped %d incomplete datagrams; the first is %v", partial, why))
	}
	_, last := capture.Span()
	c.Expire(clock.at(last))
	if err != nil {
		return fmt.Errorf("%s: %w", o.name(), err)
	}
	return nil
}

// checkHex returns the error of the first line that is not hex.
func (o Options) checkHex(r io.Reader, c *checker.Checker) (first error) {
	found := false
	err := textfile.ReadHex(r, func(h textfile.Hex) {
		p := hexDatagram(h)
		if p.Err != nil && first == nil {
			first = fmt.Errorf("%s: %w", o.line(h.Line), p.Err)
		} else if p.Err == nil && (!p.Dst.IsValid() || o.Link.Wants(p.Dst)) {
			found = true
			c.HearUntimed(toCheck(p))
		}
	})
	if found {
		o.note("hex has no times, so each message is judged alone")
	} else if first == nil && err == nil {
		o.note(noMessage)
	}
	return cmp.Or(first, err)
}

func toCheck(p pcap.Datagram) checker.Datagram {
	return checker.Datagram{Packet: packetOf(p), Number: p.Number, TTL: p.TTL}
}

func packetOf(p pcap.Datagram) transport.Packet {
	return transport.Packet{Data: p.Data, Src: p.Src, Dst: p.Dst}
}
