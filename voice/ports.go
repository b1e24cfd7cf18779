package voice

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// maxPorts caps the ports that others' broadcasts can make a group join, since
// an SDP may name any and each may cost a socket. The group's own ports and
// those of its group call are always joined.
const maxPorts = 16

type group struct {
	id     string
	codecs []sdpgen.Codec
	// audio and control are the ports of its own calls.
	audio, control           netip.AddrPort
	listening, preconfigured bool
	// inDanger is the emergency button, and call the group call whose media runs.
	inDanger bool
	call     *call
	left     leftQueue
	// foreign counts the uses of other ports by its broadcasts.
	foreign map[netip.AddrPort]int
}

func (g *group) owns(at netip.AddrPort) bool { return at == g.audio || at == g.control }

// port is all that listens at one address and port, for RTP or for floor
// control. Several groups can meet on a port only through an odd SDP.
type port struct {
	joins      int
	listeners  []*group
	groupCalls []*call
	broadcasts index[string] // by originator
	// byHost has the private calls, and the broadcasts that are not yet named.
	byHost index[netip.Addr]
}

// ports are what listens at one address. Either port may be nil.
type ports struct {
	at             netip.AddrPort
	audio, control *port
	// users has the call or the group of each join.
	users []event.Subject
}

// index finds calls by a key. Of several with one key the newest counts.
type index[K comparable] map[K][]*call

func (x index[K]) get(key K) *call {
	if calls := x[key]; len(calls) > 0 {
		return calls[len(calls)-1]
	}
	return nil
}

func (x index[K]) set(key K, c *call, present bool) {
	if x[key] = with(x[key], c, present); len(x[key]) == 0 {
		delete(x, key)
	}
}

// with returns list with v in it once, or not at all.
func with[T comparable](list []T, v T, present bool) []T {
	switch i := slices.Index(list, v); {
	case present && i < 0:
		return append(list, v)
	case !present && i >= 0:
		return slices.Delete(list, i, i+1)
	}
	return list
}

// use joins or leaves an audio and a control port, and calls edit on each.
func (p *plane) use(s event.Subject, audio, control netip.AddrPort, join bool, edit func(*port)) {
	p.last = ports{}
	for i, at := range [...]netip.AddrPort{audio, control} {
		if at.Port() == 0 {
			continue
		}
		here := p.joined[at]
		pt := [...]**port{&here.audio, &here.control}[i]
		if *pt == nil {
			*pt = &port{broadcasts: index[string]{}, byHost: index[netip.Addr]{}}
		}
		edit(*pt)
		if join {
			(*pt).joins++
			here.at, here.users = at, append(here.users, s)
			p.joined[at] = here
			p.Radio.Join(s, at)
			continue
		}
		if (*pt).joins--; (*pt).joins == 0 {
			*pt = nil
		}
		if user := slices.IndexFunc(here.users, func(u event.Subject) bool { return u.Group == s.Group && u.Call == s.Call }); user >= 0 {
			here.users = slices.Delete(here.users, user, user+1)
		}
		if p.joined[at] = here; len(here.users) == 0 {
			delete(p.joined, at)
		}
		p.Radio.Leave(at)
	}
}

func (p *plane) group(id string) *group {
	if p.groups[id] == nil {
		p.groups[id] = &group{id: id, foreign: map[netip.AddrPort]int{}}
	}
	return p.groups[id]
}

// SetGroup joins the new ports before it leaves the old, so that those which
// stay miss nothing.
func (p *plane) SetGroup(in media.Group) {
	old := p.group(in.ID)
	g := &group{
		id: in.ID, codecs: in.Media.Codecs, listening: in.Listen, preconfigured: in.Preconfigured,
		foreign: old.foreign, inDanger: old.inDanger, call: old.call, left: old.left,
		audio: endpoint(in.Media.Addr, in.Media.AudioPort), control: endpoint(in.Media.Addr, in.Media.FloorPort),
	}
	p.groups[g.id] = g
	p.listen(g, true)
	p.listen(old, false)
}

func (p *plane) RemoveGroup(id string) {
	p.listen(p.group(id), false)
	delete(p.groups, id)
}

func (p *plane) listen(g *group, join bool) {
	if g.listening {
		p.use(event.Subject{Group: g.id}, g.audio, g.control, join, func(pt *port) {
			pt.listeners = with(pt.listeners, g, join)
		})
	}
}

var errPorts = fmt.Errorf("voice: %w: the group's broadcasts use %d other ports already", event.ErrLimit, maxPorts)

func (p *plane) attach(now timers.Time, c *call) {
	if c.subject.Kind == event.Broadcast && !p.reserve(c) {
		p.Out.Emit(event.JoinFailed{Header: p.Out.Header(now, c.subject), Addr: c.audio, Err: errPorts})
		return
	}
	c.attached = true
	p.use(c.subject, c.audio, c.control, true, func(pt *port) { pt.set(c, true) })
}

// reserve counts a broadcast's foreign ports, if they fit.
func (p *plane) reserve(c *call) bool {
	g := p.group(c.subject.Group)
	for _, at := range [...]netip.AddrPort{c.audio, c.control} {
		if at.Port() != 0 && !g.owns(at) {
			g.foreign[at]++
			c.reserved = append(c.reserved, at)
		}
	}
	if len(g.foreign) > maxPorts {
		p.unreserve(c)
		return false
	}
	return true
}

func (p *plane) unreserve(c *call) {
	if g := p.groups[c.subject.Group]; g != nil {
		for _, at := range c.reserved {
			if g.foreign[at]--; g.foreign[at] <= 0 {
				delete(g.foreign, at)
			}
		}
	}
	c.reserved = nil
}

func (p *plane) detach(c *call) {
	if c.attached {
		p.unreserve(c)
		p.use(c.subject, c.audio, c.control, false, func(pt *port) { pt.set(c, false) })
	}
}

func (pt *port) set(c *call, present bool) {
	switch c.subject.Kind {
	case event.GroupCall:
		pt.groupCalls = with(pt.groupCalls, c, present)
	case event.Broadcast:
		pt.broadcasts.set(c.params.Originator, c, present)
		pt.setHosts(c, present && !c.named)
	default:
		pt.setHosts(c, present)
	}
}

// setHosts files a call under its hosts, or under zero if it has none.
func (pt *port) setHosts(c *call, present bool) {
	for _, host := range c.hosts {
		if host.IsValid() || c.hosts == [2]netip.Addr{} {
			pt.byHost.set(host, c, present)
		}
	}
}

// groupCall prefers the call of the group that the port belongs to.
func (p *plane) groupCall(pt *port, at netip.AddrPort) *call {
	if len(pt.groupCalls) == 0 {
		return nil
	}
	for _, c := range pt.groupCalls[1:] {
		if g := p.groups[c.subject.Group]; g != nil && g.owns(at) {
			return c
		}
	}
	return pt.groupCalls[0]
}
