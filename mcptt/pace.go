package mcptt

import (
	"github.com/talkaround/talkaround/mcptt/internal/pacer"
)

// With Config.Bitrate, packets wait in the pacer until the link has room.

func (c *Core) startPacer() {
	if c.path.Bitrate > 0 {
		c.pacer = pacer.New(c.path.Bitrate, func(it pacer.Item) { c.countersOf(c.groupOf(it.Subject)).VoiceDropped++ })
	}
}

// pace queues a packet, and sends it at once if the link is free.
func (c *Core) pace(it *pacer.Item) {
	if octets := len(it.Packet.Data); c.tooLong(octets) {
		c.refused(it, c.errTooLong(octets))
	} else if err := c.pacer.Push(c.now.Mono, *it); err != nil {
		c.refused(it, err)
	}
	c.sendPaced()
}

// sendPaced sends the packets that are due.
func (c *Core) sendPaced() {
	for it, due := c.pacer.Pop(c.now.Mono); due; it, due = c.pacer.Pop(c.now.Mono) {
		c.sendWaiting(&it)
	}
}

// flushPacer hands the link all that waits, except voice.
func (c *Core) flushPacer() {
	if c.pacer == nil {
		return
	}
	for it, more := c.pacer.Flush(); more; it, more = c.pacer.Flush() {
		c.sendWaiting(&it)
	}
}

func (c *Core) sendWaiting(it *pacer.Item) {
	if err := c.send(it.Subject, it.Packet, it.Traced); err != nil {
		if c.calls[it.Subject.Call] == nil {
			it.Subject.Call = 0 // No event names a call after its end.
		}
		c.refused(it, err)
	}
}

func (c *Core) refused(it *pacer.Item, err error) {
	if it.Media {
		c.mediaFailed(it.Subject, it.Packet.Dst, err)
	} else {
		c.failed(it.Subject, it.Packet.Dst, err)
	}
}
