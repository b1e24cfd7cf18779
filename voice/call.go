package voice

import (
	"net/netip"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// call is a call whose media runs.
type call struct {
	subject event.Subject
	id      uint16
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
	// sealer is nil until the call sends a protected packet, and is that of cipher.
	sealer media.Sealer
	cipher media.Cipher
	// noted is the SSRC that the call has put among the echoes.
	noted floor.Optional[uint32]
}

// Follow keeps up with call control.
func (p *plane) Follow(now timers.Time, s event.Subject, e event.Event, priority transport.Priority) {
	p.refresh()
	c := p.calls[s.Call]
	if c == nil {
		if started, ok := e.(event.MediaStarted); ok {
			p.startCall(now, s, &started, priority)
		}
		return
	}
	switch e := e.(type) {
	case event.MediaStopped:
		p.stopCall(now, c)
		return
	case event.Merged:
		c.id, c.params.Type, c.params.Priority = e.CallID, e.CallType, priority
		if c.floor != nil {
			c.floor.Merge(now, c.params, p.Out)
		} else {
			c.open.expectPress(now)
		}
	case event.Established:
		p.setType(now, c, e.Details, priority)
	case event.TypeChanged:
		p.setType(now, c, e.Details, priority)
	case event.Renewed:
		p.setType(now, c, e.Details, priority)
	}
	p.updateCall(now, c)
}

func (p *plane) setType(now timers.Time, c *call, d event.Details, priority transport.Priority) {
	c.params.Type, c.params.Priority = d.CallType, priority
	if c.floor != nil {
		c.floor.SetType(now, d.CallType, d.ChangedBy, priority, p.Out)
	}
}

func (p *plane) startCall(now timers.Time, s event.Subject, e *event.MediaStarted, priority transport.Priority) {
	theirs, ours := &e.Media, &e.Media
	c := &call{subject: s, id: e.CallID, params: floor.Call{
		Subject: s, Type: e.CallType, Originator: e.Originator, Originating: e.Originating,
		Dst: endpoint(theirs.Addr, theirs.FloorPort), Priority: priority, NoSharedCodec: e.NoSharedCodec,
	}}
	switch s.Kind {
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
	c.stream = newStream(&e.Stream, p.Rand)
	if p.config.KeepAlive != nil && !c.stream.mute() {
		c.stream.idle = p.config.KeepAlive(e.Codec)
	}
	var codecs []sdpgen.Codec
	if g := p.groups[s.Group]; g != nil {
		codecs = g.codecs
	}
	c.codecs, c.entry.Value = newCodecs(&e.Stream, codecs), c
	if theirs.FloorPort != 0 && ours.FloorPort != 0 {
		c.floor, _ = floor.New(p.floorConfig(c)) // valid since Reconfigure and Attach
		c.control = endpoint(ours.Addr, ours.FloorPort)
	}
	p.calls[s.Call] = c
	p.attach(now, c)
	if s.Kind == event.GroupCall {
		p.group(s.Group).call = c
	}
	if c.floor != nil {
		c.floor.SetDanger(now, p.inDanger(c), p.Out)
		_ = c.floor.Start(now, c.params, p.Out) // The machine is new.
		p.resumeTurns(now, c)
		p.updateCall(now, c)
	}
}

func (p *plane) stopCall(now timers.Time, c *call) {
	switch {
	case c.floor != nil:
		p.keepTurns(now, c)
		c.floor.Close(now, p.Out)
	case c.talking:
		p.Out.Emit(event.FloorRevoked{Header: p.Out.Header(now, c.subject), Reason: event.RevokeStopped})
	}
	p.due.Set(&c.entry, timers.Never)
	p.detach(c)
	delete(p.calls, c.subject.Call)
	if g := p.groups[c.subject.Group]; g != nil && g.call == c {
		g.call = nil
	}
}

// inDanger reports whether c is the call of a group whose emergency button is on.
func (p *plane) inDanger(c *call) bool {
	g := p.groups[c.subject.Group]
	return g != nil && g.call == c && g.inDanger
}

// refusal returns why the local user may only listen in c, or 0.
func (p *plane) refusal(c *call) event.DenyCause {
	settings := p.floorConfig(c).Settings
	return c.params.Refusal(&settings)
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
