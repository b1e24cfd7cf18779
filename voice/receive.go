package voice

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

var (
	errNoCall = fmt.Errorf("voice: %w: media for no call", event.ErrUnknownCall)
	errNotRTP = errors.New("voice: not RTP version 2")
)

// isRTCP tells RTCP from RTP by the packet type (RFC 3550 appendix A.1).
func isRTCP(data []byte) bool { return len(data) > 1 && data[1] >= 200 && data[1] <= 204 }

func (p *Plane) receive(now timers.Time, d *transport.Packet, out *event.Output) error {
	audio, control := p.audio[d.Dst], p.control[d.Dst]
	switch {
	case control != nil && (audio == nil || isRTCP(d.Data)):
		return p.receiveFloor(now, control, d, out)
	case audio != nil:
		return p.receiveRTP(now, audio, d, out)
	}
	return errNoCall
}

func (p *Plane) receiveRTP(now timers.Time, pt *port, d *transport.Packet, out *event.Output) error {
	r := &p.packet
	if err := r.Unmarshal(d.Data); err != nil {
		return fmt.Errorf("voice: broken RTP: %w", err)
	}
	if r.Version != 2 || isRTCP(d.Data) {
		return errNotRTP
	}
	c, broadcast := p.routeRTP(pt, d, r.SSRC)
	if c == nil {
		return pt.unclaimed(!broadcast, out)
	}
	user, play := c.subject.Peer, true
	if c.floor != nil {
		user, play = c.floor.ReceiveRTP(now, r.SSRC, out)
		p.settle(now, c, out)
	} else if broadcast {
		user = c.params.Originator
	}
	if !broadcast {
		out.Activity(c.subject)
	}
	if play && len(r.Payload) > 0 && p.config.OnFrame != nil {
		p.config.OnFrame(Frame{
			Subject: c.subject, Talker: user, SSRC: r.SSRC, SequenceNumber: r.SequenceNumber,
			Timestamp: r.Timestamp, Marker: r.Marker, PayloadType: r.PayloadType, Payload: r.Payload,
		})
	}
	return nil
}

// routeRTP finds a packet's call, if any, and says whether it is a broadcast's.
func (p *Plane) routeRTP(pt *port, d *transport.Packet, ssrc uint32) (c *call, broadcast bool) {
	if !d.Dst.Addr().IsMulticast() {
		return pt.byHost.get(d.Src.Addr()), false
	}
	switch from, known := p.senders.get(senderKey{d.Dst.Addr(), ssrc}); {
	case from.broadcast && from.user == "":
		return cmp.Or(pt.byHost.get(d.Src.Addr()), pt.byHost.get(netip.Addr{})), true
	case from.broadcast:
		return p.broadcastOf(pt, from.user), true
	case known:
		return p.groupCall(pt, d.Dst), false
	}
	// No floor message was heard from it. A broadcast that still lacks its
	// stream takes what comes from its originator's host.
	if c := pt.byHost.get(d.Src.Addr()); c != nil {
		return c, true
	}
	// In doubt the group call goes first, since it may be an emergency.
	if c := p.groupCall(pt, d.Dst); c != nil {
		return c, false
	}
	c = pt.byHost.get(netip.Addr{})
	return c, c != nil
}

// broadcastOf returns a user's newest broadcast, whose SSRC is now known, so
// that it takes no more by guessing.
func (p *Plane) broadcastOf(pt *port, user string) *call {
	c := pt.broadcasts.get(user)
	if c != nil && !c.named {
		c.named = true
		for _, pt := range [...]*port{p.audio[c.audio], p.control[c.control]} {
			if pt != nil {
				pt.setHosts(c, false)
			}
		}
	}
	return c
}

// unclaimed drops media for no call. A group that listens hears of it, unless
// it is a broadcast's.
func (pt *port) unclaimed(activity bool, out *event.Output) error {
	if activity {
		for _, g := range pt.listeners {
			out.Activity(event.Subject{Group: g.id})
		}
	}
	return errNoCall
}

// receiveFloor handles every sound message in a datagram, even beside a broken
// one.
func (p *Plane) receiveFloor(now timers.Time, pt *port, d *transport.Packet, out *event.Output) error {
	var broken error
	var claimed, activity bool
	for msg, err := range floor.Decode(d.Data) {
		if err != nil {
			broken = cmp.Or(broken, err)
			continue
		}
		c, broadcast := p.routeFloor(now, pt, d, &msg, out)
		if c == nil {
			activity = activity || !broadcast
			continue
		}
		claimed = true
		c.floor.Receive(now, msg, out)
		p.settle(now, c, out)
		if c.subject.Kind == event.GroupCall {
			out.Activity(c.subject)
		}
	}
	if claimed || broken != nil && !activity {
		return broken
	}
	return pt.unclaimed(activity, out)
}

func (p *Plane) routeFloor(now timers.Time, pt *port, d *transport.Packet, msg *floor.Message, out *event.Output) (c *call, broadcast bool) {
	if !d.Dst.Addr().IsMulticast() {
		return pt.byHost.get(d.Src.Addr()), false
	}
	from, group := p.learn(d.Dst.Addr(), msg), p.groupCall(pt, d.Dst)
	if !from.broadcast {
		return group, false
	}
	if group != nil {
		group.floor.Disown(now, msg.SSRC, out)
		p.settle(now, group, out)
	}
	if c = p.broadcastOf(pt, from.user); c == nil && msg.Type == floor.Request {
		c = pt.broadcasts.get(p.user) // a listener who asks is refused
	}
	return c, true
}

// learn notes which call a message's sender is in, and returns that.
func (p *Plane) learn(group netip.Addr, msg *floor.Message) sender {
	key := senderKey{group, msg.SSRC}
	from, _ := p.senders.get(key)
	if msg.Indicator.Present {
		from.broadcast = msg.Indicator.Value&floor.BroadcastCall != 0
	}
	grantee := msg.GrantedSSRC
	grantsOther := msg.Type == floor.Granted && grantee.Present && grantee.Value != msg.SSRC
	switch {
	case !from.broadcast:
		from.user = ""
		if grantsOther {
			p.senders.put(senderKey{group, grantee.Value}, sender{})
		}
	case msg.UserID != "" && msg.Type != floor.Deny && !grantsOther:
		from.user = msg.UserID
	}
	p.senders.put(key, from)
	return from
}
