package convert

import (
	"cmp"
	"fmt"
	"io"

	"github.com/talkaround/talkaround/internal/lab/checker"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/transport"
)

// Check judges the senders in a capture, or the messages in hex, and writes the findings
// and the summary. It returns how many findings are errors. If the input is cut or
// damaged, it writes what came before and returns the cause.
func Check(in io.Reader, out io.Writer, o Options) (faults int, err error) {
	s := input{Options: o, stream: newStream(in, out)}
	if err := s.open(pcap.AnyPort); err != nil {
		return 0, err
	}
	c := checker.New(checker.Config{Link: o.Link, AnyGroup: true})
	if s.capture != nil {
		err = s.checkCapture(c)
	} else {
		err = s.checkHex(c)
	}
	summary := c.Finish()
	if s.capture != nil && err == nil && summary.Messages == 0 && summary.Floor+summary.Speech+summary.Protected > 0 {
		o.note(fmt.Sprintf("only media, and no datagram to UDP port %d that could be judged; --port chooses another", o.signallingPort()))
	}
	write := summary.WriteText
	if o.JSON {
		write = summary.WriteJSON
	}
	if err == nil || summary.Messages+summary.Floor+summary.Speech+summary.Fragments > 0 {
		err = cmp.Or(write(s.out), err)
	}
	return summary.Errors, cmp.Or(s.flush(), err)
}

func (in *input) checkCapture(c *checker.Checker) error {
	var partial int
	var why error
	err := in.each(in.signallingPort(), func(p pcap.Datagram) bool {
		switch {
		case !p.Dst.IsValid():
			in.note(p.Err.Error())
			return false
		case !in.Link.Wants(p.Dst):
			return false
		case p.Err != nil: // That is the capture's fault, not the sender's.
			partial, why = partial+1, cmp.Or(why, fmt.Errorf("packet %d: %w", p.Number, p.Err))
		case !p.Copy:
			c.Hear(in.at(p.Time), toCheck(p))
		}
		return true
	})
	if partial > 0 {
		in.note(fmt.Sprintf("skipped %d incomplete datagrams; the first is %v", partial, why))
	}
	_, last := in.capture.Span()
	c.Expire(in.at(last))
	return in.named(err)
}

// checkHex returns the error of the first line that is not hex.
func (in *input) checkHex(c *checker.Checker) (first error) {
	judged := false
	err := in.each(in.signallingPort(), func(p pcap.Datagram) bool {
		if p.Err != nil {
			first = cmp.Or(first, fmt.Errorf("%s: %w", in.line(p.Number), p.Err))
		} else if !p.Dst.IsValid() || in.Link.Wants(p.Dst) {
			judged = true
			c.HearUntimed(toCheck(p))
		}
		return judged || first != nil
	})
	if judged {
		in.note("hex has no times, so each message is judged alone")
	}
	return cmp.Or(first, err)
}

func toCheck(p pcap.Datagram) checker.Datagram {
	return checker.Datagram{Packet: packetOf(p), Number: p.Number, TTL: p.TTL}
}

func packetOf(p pcap.Datagram) transport.Packet {
	return transport.Packet{Data: p.Data, Src: p.Src, Dst: p.Dst}
}
