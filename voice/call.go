package voice

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// call is a call whose media runs.
type call struct {
	subject event.Subject
	// floor is nil if the SDP has no floor line.
	floor  *floor.Machine
	params floor.Call
	entry  deadlines.Entry[*call]
	wake   timers.Instant // for which entry is queued

	// audio and control are where it receives; control is zero without a floor.
	audio, control netip.AddrPort
	attached       bool
	reserved       []netip.AddrPort // what it counts for against maxPorts
	// hosts are the addresses that the peer of a private call, or the
	// originator of a broadcast, may send from. They can be zero.
	hosts [2]netip.Addr
	// named: a floor message has shown which SSRC a broadcast has.
	named bool

	// talking: the local user has a grant that has not ended.
	talking bool
	// open serves the talk button if floor is nil.
	open   openFloor
	stream stream
	codecs codecs
	// noted is the SSRC that the call has put among the echoes.
	noted floor.Optional[uint32]
}

// follow keeps up with call control.
func (p *Plane) follow(now timers.Time, in *event.Input, out *event.Output) error {
	if started, ok := in.Event.(event.MediaStarted); ok {
		return p.startCall(now, in, &started, out)
	}
	c := p.calls[in.Call]
	if c == nil {
		return errNoMedia
	}
	switch e := in.Event.(type) {
	case event.MediaStopped:
		p.stopCall(now, c, out)
		return nil
	case event.Merged:
		c.params.Type, c.params.Priority = e.CallType, in.Priority
		if c.floor != nil {
			c.floor.Merge(now, c.params, out)
		} else {
			c.open.expectPress(now)
		}
	case event.Established:
		c.setType(now, e.Details, in.Priority, out)
	case event.TypeChanged:
		c.setType(now, e.Details, in.Priority, out)
	case event.Renewed:
		c.setType(now, e.Details, in.Priority, out)
	}
	p.updateCall(now, c, out)
	return nil
}

func (c *call) setType(now timers.Time, d event.Details, priority transport.Priority, out *event.Output) {
	c.params.Type, c.params.Priority = d.CallType, priority
	if c.floor != nil {
		c.floor.SetType(now, d.CallType, d.ChangedBy, priority, out)
	}
}

func (p *Plane) startCall(now timers.Time, in *event.Input, e *event.MediaStarted, out *event.Output) error {
	if p.calls[in.Call] != nil {
		return fmt.Errorf("voice: %w: the call's media runs already", event.ErrWrongState)
	}
	theirs, ours := &e.Media, &e.Media
	c := &call{subject: in.Subject, params: floor.Call{
		Subject: in.Subject, Type: e.CallType, Originator: e.Originator, Originating: e.Originating,
		Dst: endpoint(theirs.Addr, theirs.FloorPort), Priority: in.Priority, NoSharedCodec: e.NoSharedCodec,
	}}
	switch in.Kind {
	case event.PrivateCall:
		ours = &e.Local
		c.params.Src = endpoint(ours.Addr, 0)
		c.hosts = [2]netip.Addr{ipaddr.Plain(theirs.Addr), ipaddr.Plain(e.Source.Addr())}
	case event.Broadcast:
		c.hosts = [2]netip.Addr{origin(e.SDP), ipaddr.Plain(e.Source.Addr())}
		c.named = e.Originating
	}
	c.params.Queueing = theirs.Floor.Queueing && ours.Floor.Queueing
	c.params.Ptime = max(theirs.Ptime, ours.Ptime) // The ends of a private call may differ.
	c.audio = endpoint(ours.Addr, ours.AudioPort)
	c.stream = newStream(&e.Stream, p.rand)
	if p.config.KeepAlive != nil && !c.stream.mute() {
		c.stream.idle = p.config.KeepAlive(e.Codec)
	}
	var codecs []sdpgen.Codec
	if g := p.groups[in.Group]; g != nil {
		codecs = g.codecs
	}
	c.codecs, c.entry.Value = newCodecs(&e.Stream, codecs), c
	if theirs.FloorPort != 0 && ours.FloorPort != 0 {
		machine, err := floor.New(p.floorConfig(c))
		if err != nil {
			return err
		}
		c.floor, c.control = machine, endpoint(ours.Addr, ours.FloorPort)
	}
	p.calls[in.Call] = c
	p.attach(now, c, out)
	if in.Kind == event.GroupCall {
		p.group(in.Group).call = c
	}
	if c.floor == nil {
		return nil
	}
	c.floor.SetDanger(now, p.inDanger(c), out)
	err := c.floor.Start(now, c.params, out)
	p.updateCall(now, c, out)
	return err
}

func (p *Plane) stopCall(now timers.Time, c *call, out *event.Output) {
	switch {
	case c.floor != nil:
		c.floor.Close(now, out)
	case c.talking:
		out.Emit(event.FloorRevoked{Header: out.Header(now, c.subject), Reason: event.RevokeStopped})
	}
	p.due.Set(&c.entry, timers.Never)
	p.detach(c, out)
	delete(p.calls, c.subject.Call)
	if g := p.groups[c.subject.Group]; g != nil && g.call == c {
		g.call = nil
	}
}

// inDanger reports whether c is the call of a group whose emergency button is on.
func (p *Plane) inDanger(c *call) bool {
	g := p.groups[c.subject.Group]
	return g != nil && g.call == c && g.inDanger
}

// mayEverTalk is false for one who only listens.
func (p *Plane) mayEverTalk(c *call) bool {
	return !p.floorConfig(c).Settings.ReceiveOnly && (c.subject.Kind != event.Broadcast || c.params.Originating)
}

func endpoint(a netip.Addr, port uint16) netip.AddrPort {
	return netip.AddrPortFrom(ipaddr.Plain(a), port)
}

// origin returns the address in an SDP's o= line, or zero if it has none.
func origin(sdp string) netip.Addr {
	for line := range strings.Lines(sdp) {
		if line = strings.TrimSpace(line); strings.HasPrefix(line, "o=") {
			if a, err := netip.ParseAddr(line[strings.LastIndexByte(line, ' ')+1:]); err == nil && !a.IsUnspecified() {
				return ipaddr.Plain(a)
			}
		}
	}
	return netip.Addr{}
}
