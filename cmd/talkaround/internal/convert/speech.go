package convert

import (
	"fmt"
	"time"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/lab/pcap"
)

// follow keeps the bursts of speech for --all, and reports whether the datagram has a
// line of its own.
func (d *decoder) follow(p pcap.Datagram, c *monitor.Content) bool {
	if d.capture != nil {
		now := d.at(p.Time).Mono
		if d.bursts.Expire(now); c.Kind == monitor.Speech && !p.Copy {
			d.bursts.Add(now, p.Src, p.Dst, c)
		}
		for _, m := range c.Floor {
			if m.Type == floor.Release {
				d.bursts.Release(p.Dst.Addr(), m.SSRC)
			}
		}
	}
	return c.Kind != monitor.Foreign && c.Kind != monitor.Speech
}

// burst writes the line of a burst that has ended, with the time of its start.
func (d *decoder) burst(b *monitor.Burst) {
	p := pcap.Datagram{Time: d.last.Add(time.Duration(b.First) - d.now), Src: b.Src, Dst: b.Dst}
	length := time.Duration(b.Last - b.First)
	if d.JSON {
		line := fmt.Appendf(d.buf[:0], `{"type":"speech","ssrc":%d,"payload_type":%d,"packets":%d,"duration":`, b.SSRC, b.PayloadType, b.Packets)
		d.printJSON(&p, append(appendSeconds(line, length), '}'))
	} else {
		d.println(fmt.Appendf(d.buf[:0], "%sspeech ssrc=%d payload_type=%d packets=%d duration=%v", d.lead(p), b.SSRC, b.PayloadType, b.Packets, length.Round(time.Millisecond)))
	}
}
