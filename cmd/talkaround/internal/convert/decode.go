package convert

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/text/message"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice/secure"
)

// Decode reads hex or a capture, and writes one line for each datagram: its message,
// or why it has none. Those without, and a capture that is cut or damaged, count in
// failed. The error is a failure to read or write, or a file of another format.
func Decode(in io.Reader, out io.Writer, o Options) (failed int, err error) {
	d := decoder{input: input{Options: o, stream: newStream(in, out)}}
	err = d.run()
	return d.failed, cmp.Or(d.flush(), err)
}

// fragmentType is the type of the line for a fragment that completes nothing.
const fragmentType = "FRAGMENT"

type decoder struct {
	input
	bursts monitor.Bursts
	joiner monitor.Joiner // The Dissector of All has its own.
	monp   monp.Decoder
	buf    []byte
	failed int
}

func (d *decoder) run() error {
	wanted := d.signallingPort()
	if d.Floor {
		wanted = cmp.Or(d.Port, sdpgen.Media{}.WithDefaults().FloorPort)
	}
	port := wanted
	if d.All {
		port = pcap.AnyPort
	}
	if err := d.open(port); err != nil {
		return err
	}
	d.bursts.Ended = d.burst
	err := d.each(wanted, func(p pcap.Datagram) bool {
		if d.All && d.capture != nil && p.Dst.IsValid() && !d.Link.Wants(p.Dst) {
			return false
		}
		d.datagram(p)
		return true
	})
	if d.bursts.Close(); err != nil && d.capture != nil {
		d.fail(d.name(), nil, err, nil)
		return nil
	}
	return err
}

// datagram writes the datagram's line.
func (d *decoder) datagram(p pcap.Datagram) {
	c := d.read(p)
	if d.All && p.Err == nil && !d.follow(p, &c) {
		return
	}
	switch {
	case c.Err != nil:
		d.broken(p, &c)
	case d.JSON:
		d.printJSON(&p, appendJSON(d.buf[:0], &c))
	default:
		d.buf = appendText(append(d.buf[:0], d.lead(p)...), &c)
		d.println(d.buf)
	}
}

// read returns what a datagram says, or the one that it completes.
func (d *decoder) read(p pcap.Datagram) (c monitor.Content) {
	if p.Err != nil {
		return monitor.Content{Err: p.Err}
	}
	// The link's copy of a fragment is not joined, since it would begin the datagram anew.
	if p.Copy && fragment.Is(p.Data) {
		if c.Fragment, c.Err = fragment.Parse(p.Data); c.Err == nil {
			c.Kind = monitor.Fragment
			return c
		}
	}
	var now timers.Instant
	if d.capture != nil {
		now = d.at(p.Time).Mono
	}
	if d.All {
		return d.Link.Dissect(now, packetOf(p))
	}
	switch c.Joined, c.Err = d.joiner.Join(now, packetOf(p)); {
	case c.Partial:
		c.Kind = monitor.Fragment
	case d.Floor:
		c.Kind = monitor.Floor
		c.Floor, c.Err = d.openFloor(c.Data)
	default:
		c.Kind, c.Layout = monitor.Signalling, d.Layout
		c.Message, c.Err = d.monp.Decode(c.Data, d.codec())
		if c.Tolerated = d.monp.Tolerated(); d.monp.SealAt() > 0 {
			c.Message, c.Seal = d.Keys.Unseal(c.Data, c.Message, c.Layout)
		}
	}
	return c
}

// openFloor reads floor control that may be protected.
func (d *decoder) openFloor(datagram []byte) ([]floor.Message, error) {
	plain, err := d.Keys.Open(datagram)
	switch {
	case err == nil:
		return monitor.DecodeFloor(plain)
	case !errors.Is(err, secure.ErrNoKey):
		return nil, err
	}
	messages, err := monitor.DecodeFloor(datagram)
	if err != nil && messages == nil && media.LooksLikeSRTCP(datagram) {
		err = fmt.Errorf("%w (it looks protected: give its key with --config)", err)
	}
	return messages, err
}

func appendJSON(b []byte, c *monitor.Content) []byte {
	switch c.Kind {
	case monitor.Floor:
		return message.AppendFloorJSON(b, c.Floor[0], c.Floor[1:]...)
	case monitor.SealedFloor:
		return fmt.Appendf(b, `{"type":"protected","ssrc":%d}`, c.SSRC)
	case monitor.Fragment:
		return fmt.Appendf(b, `{"type":%q,"index":%d,"count":%d,"hash":"%08x"}`, fragmentType, c.Fragment.Index, c.Fragment.Count, c.Fragment.Hash)
	}
	if b = message.AppendJSON(b, c.Message, c.Layout); c.Seal.Present {
		b = append(c.Seal.AppendJSON(append(b[:len(b)-1], `,"seal":`...)), '}')
	}
	return b
}

func appendText(b []byte, c *monitor.Content) []byte {
	switch c.Kind {
	case monitor.Floor:
		return append(b, floorText(c.Floor)...)
	case monitor.SealedFloor:
		return fmt.Appendf(b, "protected ssrc=%d", c.SSRC)
	case monitor.Fragment:
		return fmt.Appendf(b, "%s index=%d count=%d hash=%08x", fragmentType, c.Fragment.Index, c.Fragment.Count, c.Fragment.Hash)
	}
	b = append(b, message.Text(c.Message, c.Layout)+c.Seal.Text()...)
	for _, t := range c.Tolerated {
		b = fmt.Appendf(b, " [tolerated: %v]", t)
	}
	return b
}

func floorText(messages []floor.Message) string {
	texts := make([]string, len(messages))
	for i, m := range messages {
		texts[i] = message.FloorText(m)
	}
	return strings.Join(texts, " + ")
}

// lead says for people where a datagram of a capture was. Number 0 is left blank.
func (d *decoder) lead(p pcap.Datagram) (text string) {
	if d.capture != nil {
		text = fmt.Sprintf("%5.0d %s ", p.Number, p.Time.UTC().Format("2006-01-02T15:04:05.000000Z"))
	}
	if p.Dst.IsValid() {
		text += fmt.Sprintf("%v > %v ", p.Src, p.Dst)
	}
	return text
}

// printJSON writes an object, with what is known of where p was.
func (d *decoder) printJSON(p *pcap.Datagram, object []byte) {
	b := object[:len(object)-1]
	if p != nil && d.capture != nil {
		first, _ := d.capture.Span()
		b = appendSeconds(append(b, `,"t":`...), p.Time.Sub(first))
	}
	if p != nil && p.Dst.IsValid() {
		b = appendAddr(appendAddr(b, `,"src":"`, p.Src), `,"dst":"`, p.Dst)
	}
	b = append(b, '}')
	d.println(b)
	d.buf = b
}

func appendAddr(b []byte, key string, a netip.AddrPort) []byte {
	return append(a.AppendTo(append(b, key...)), '"')
}

func appendSeconds(b []byte, t time.Duration) []byte {
	return strconv.AppendFloat(b, float64(t)/1e9, 'f', -1, 64)
}

// broken writes why a datagram has no message, and what could be read of it.
func (d *decoder) broken(p pcap.Datagram, c *monitor.Content) {
	var read []byte
	err := c.Err
	switch {
	case c.Kind == monitor.Signalling:
		var fields string
		if read, fields = readSoFar(c.Data, c.Layout, err); fields != "" && !d.JSON {
			err = fmt.Errorf("%w; read so far: %s", err, fields)
		}
		if hint := monitor.LayoutHint(c.Data, c.Layout); hint != "" {
			err = fmt.Errorf("%w%s", err, hint)
		} else if _, floorErr := d.openFloor(c.Data); floorErr == nil {
			err = fmt.Errorf("%w (it can be read with --floor)", err)
		}
	case len(c.Floor) > 0:
		read, err = appendJSON(nil, c), fmt.Errorf("%w (the datagram also has %s)", err, floorText(c.Floor))
	}
	switch {
	case d.capture == nil:
		d.fail(d.line(p.Number), &p, err, read)
	case d.JSON:
		d.fail(fmt.Sprintf("%s: packet %d", d.name(), p.Number), &p, err, read)
	default:
		d.fail(strings.TrimSuffix(d.lead(p), " "), &p, err, read)
	}
}

func (d *decoder) fail(where string, p *pcap.Datagram, err error, read []byte) {
	if d.failed++; !d.JSON {
		d.println([]byte(textfile.Printable(where + ": error: " + err.Error())))
		return
	}
	b := message.AppendString(append(d.buf[:0], `{"error":`...), where+": "+err.Error())
	if read != nil {
		b = append(append(b, `,"read":`...), read...)
	}
	d.printJSON(p, append(b, '}'))
}
