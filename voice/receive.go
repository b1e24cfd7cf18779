package voice

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

var (
	errNoCall = fmt.Errorf("voice: %w: media for no call", event.ErrUnknownCall)
	errNotRTP = errors.New("voice: not RTP version 2")
)

// soundRTCP reports whether a datagram on an audio port is RTCP all the same, and
// whether it has only reports. Such a port may also have payload types 64 to 95.
func soundRTCP(data []byte) (rtcp, reports bool) {
	if !media.IsRTCP(data) {
		return false, false
	}
	for _, err := range floor.Decode(data) {
		reports = errors.Is(err, floor.ErrOnlyReports)
		rtcp = rtcp || reports || err == nil
	}
	return rtcp || data[1] >= 200 && data[1] <= 204, reports // RFC 3550 appendix A.1
}

func (p *plane) Receive(now timers.Time, d transport.Packet) error {
	p.refresh()
	p.tune(d.Dst)
	if p.arrival = (arrival{}); !p.open(now, &d) {
		return nil
	}
	return p.route(now, &d)
}

func (p *plane) ReceiveAgain(now timers.Time, d transport.Packet) error {
	p.tune(d.Dst)
	return p.route(now, &d)
}

// tune makes p.last what listens at an address.
func (p *plane) tune(at netip.AddrPort) {
	if p.last.at != at {
		p.last = p.joined[at]
	}
}

// route hands the present datagram to floor control or RTP.
func (p *plane) route(now timers.Time, d *transport.Packet) error {
	if p.arrival.plain != nil {
		d.Data = p.arrival.plain
	}
	audio, control := p.last.audio.only(p.arrival.admit), p.last.control.only(p.arrival.admit)
	switch {
	case control != nil && (audio == nil || media.IsRTCP(d.Data)):
		return p.receiveFloor(now, control, d)
	case audio != nil:
		return p.receiveRTP(now, audio, d)
	}
	return errNoCall
}

func (p *plane) receiveRTP(now timers.Time, pt *port, d *transport.Packet) error {
	if rtcp, reports := soundRTCP(d.Data); reports {
		return nil
	} else if rtcp {
		return errNotRTP
	}
	r := &p.packet
	if err := r.Unmarshal(d.Data); err != nil {
		return fmt.Errorf("voice: broken RTP: %w", err)
	}
	if r.Version != 2 {
		return errNotRTP
	}
	if p.echoes.has(r.SSRC) {
		p.discardEcho(now)
		return nil
	}
	c, broadcast := p.routeRTP(pt, d, r.SSRC)
	switch {
	case c == nil && broadcast:
		return p.playEarly(now, pt, d)
	case c == nil:
		return p.unclaimed(pt, true)
	}
	user, play := c.subject.Peer, true
	if c.floor != nil {
		user, play = c.floor.ReceiveRTP(now, r.SSRC, p.Out)
		p.updateCall(now, c)
	} else if broadcast {
		user = c.params.Originator
	}
	if !broadcast {
		p.Out.Activity(c.subject)
	}
	if play {
		p.play(now, c, user)
	}
	return nil
}

func (p *plane) discardEcho(now timers.Time) {
	p.Out.Discard(now, event.Subject{}, event.GuardOwnMessage, "guard:own-ssrc")
}

// routeRTP finds a packet's call, if any, and says whether it is a broadcast's.
func (p *plane) routeRTP(pt *port, d *transport.Packet, ssrc uint32) (c *call, broadcast bool) {
	if !d.Dst.Addr().IsMulticast() {
		return pt.byHost.get(d.Src.Addr()), false
	}
	key := senderKey{d.Dst.Addr(), ssrc}
	switch from, known := p.senders().Get(key, maxSenders); {
	case from.broadcast:
		if from.user == "" {
			c = cmp.Or(pt.byHost.get(d.Src.Addr()), pt.byHost.get(netip.Addr{}))
		} else {
			c = p.broadcastOf(pt, from.user)
		}
		if c != nil && from.early { // Once the user has left it, it stays silent.
			from.early = false
			p.senders().Put(key, from, maxSenders)
		}
		return c, true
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
func (p *plane) broadcastOf(pt *port, user string) *call {
	c := pt.broadcasts.get(user)
	if c != nil && !c.named {
		c.named = true
		for _, pt := range [...]*port{p.joined[c.audio].audio, p.joined[c.control].control} {
			if pt != nil {
				pt.setHosts(c, false)
			}
		}
	}
	return c
}

// unclaimed drops media for no call. A group that listens hears of it, unless
// it is a broadcast's.
func (p *plane) unclaimed(pt *port, activity bool) error {
	if activity {
		for _, g := range pt.listeners {
			p.Out.Activity(event.Subject{Group: g.id})
		}
	}
	return errNoCall
}

// receiveFloor handles every sound message in a datagram, even beside a broken
// one.
func (p *plane) receiveFloor(now timers.Time, pt *port, d *transport.Packet) error {
	var broken error
	var claimed, activity bool
	for msg, err := range floor.Decode(d.Data) {
		if errors.Is(err, floor.ErrOnlyReports) {
			return nil
		}
		if err != nil {
			broken = cmp.Or(broken, err)
			continue
		}
		if p.isEcho(pt, d, msg.SSRC) {
			p.discardEcho(now)
			claimed = true
			continue
		}
		c, broadcast := p.routeFloor(now, pt, d, &msg)
		if c == nil {
			_, early := p.early(now, pt, senderKey{d.Dst.Addr(), msg.SSRC})
			activity, claimed = activity || !broadcast, claimed || early != nil
			continue
		}
		claimed = true
		c.floor.Receive(now, msg, p.Out)
		p.updateCall(now, c)
		if c.subject.Kind == event.GroupCall {
			p.Out.Activity(c.subject)
		}
	}
	if claimed || broken != nil && !activity {
		return broken
	}
	return p.unclaimed(pt, activity)
}

// isEcho reports whether a floor message is one that this radio sent in another
// call. A call's floor control judges those with its present SSRC.
func (p *plane) isEcho(pt *port, d *transport.Packet, ssrc uint32) bool {
	if !p.echoes.has(ssrc) {
		return false
	}
	for _, c := range [...]*call{p.groupCall(pt, d.Dst), pt.broadcasts.get(p.User), pt.byHost.get(d.Src.Addr())} {
		if c != nil && c.noted == floor.Some(ssrc) {
			return false
		}
	}
	return true
}

func (p *plane) routeFloor(now timers.Time, pt *port, d *transport.Packet, msg *floor.Message) (c *call, broadcast bool) {
	if !d.Dst.Addr().IsMulticast() {
		return pt.byHost.get(d.Src.Addr()), false
	}
	from, group := p.learn(now, pt, d.Dst.Addr(), msg), p.groupCall(pt, d.Dst)
	if !from.broadcast {
		return group, false
	}
	if group != nil {
		group.floor.Disown(now, msg.SSRC, p.Out)
		p.updateCall(now, group)
	}
	if c = p.broadcastOf(pt, from.user); c == nil && msg.Type == floor.Request {
		c = pt.broadcasts.get(p.User) // a listener who asks is refused
	}
	return c, true
}

// learn notes which call a message's sender is in, and returns that.
func (p *plane) learn(now timers.Time, pt *port, group netip.Addr, msg *floor.Message) sender {
	key := senderKey{group, msg.SSRC}
	from, _ := p.senders().Get(key, maxSenders)
	was := from.broadcast
	// A radio may never send an indicator, and one odd message must not mute it for good.
	if msg.Indicator.Present || msg.Type == floor.Request && pt.broadcasts.get(msg.UserID) == nil {
		from.broadcast = msg.Indicator.Value&floor.BroadcastCall != 0
	}
	if from.broadcast && !was {
		from.early, from.earlyUntil = true, now.After(earlyTime)
	}
	grantee := msg.GrantedSSRC
	grantsOther := msg.Type == floor.Granted && grantee.Present && grantee.Value != msg.SSRC
	switch {
	case !from.broadcast:
		from.user = ""
		if grantsOther {
			p.senders().Put(senderKey{group, grantee.Value}, sender{}, maxSenders)
		}
	case msg.UserID != "" && msg.Type != floor.Deny && !grantsOther:
		from.user = msg.UserID
	}
	p.senders().Put(key, from, maxSenders)
	return from
}
