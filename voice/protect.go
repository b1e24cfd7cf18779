package voice

import (
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Every packet leaves through send and enters through open. There the protector, if
// package secure has given one, seals and opens those of the groups that it protects.

// cipher returns nil for a group whose media is clear. Private calls have no group.
func (p *plane) cipher(group string) media.Cipher {
	if p.Protector == nil {
		return nil
	}
	return p.Protector.Cipher(group)
}

func (p *plane) Protects(s event.Subject) bool { return p.cipher(s.Group) != nil }

// overheadOf returns what sealing adds to a call's packets, or why they cannot be sealed.
func (p *plane) overheadOf(c *call) (int, error) {
	if cipher := p.cipher(c.subject.Group); cipher != nil {
		return p.overhead, cipher.CanSeal()
	}
	return 0, nil
}

// send takes RTP and floor control alike.
func (p *plane) send(s event.Subject, d transport.Packet) {
	if cipher := p.cipher(s.Group); cipher != nil {
		c := p.calls[s.Call]
		if c.sealer == nil {
			c.sealer = cipher.NewSealer()
		}
		var err error
		if d.Data, err = c.sealer.Seal(d.Data); err != nil {
			p.Radio.Failed(s, d.Dst, err)
			return
		}
	}
	p.Radio.Send(s, d)
}

// arrival is what open has found out about a datagram.
type arrival struct {
	// plain is what it holds, or nil if it came in the clear.
	plain []byte
	// admit says which groups it may reach, since calls under different keys, or under
	// none, can meet on one port. It is nil for all.
	admit func(group string) bool
}

// open reports whether a datagram is to be routed: it opens, or it is for those who
// are not protected.
func (p *plane) open(now timers.Time, d *transport.Packet) bool {
	group, cipher := p.openerOf(d.Data)
	if cipher == nil {
		return true
	}
	plain, refusal := cipher.Open(now, d.Data)
	if p.arrival.plain = plain; plain != nil {
		return true
	}
	s := event.Subject{Group: group}
	if group == "" {
		s.Kind = event.PrivateCall
	}
	p.Out.Discard(now, s, refusal.Reason, "")
	if refusal.Mismatch {
		p.Out.Emit(event.KeyMismatch{Header: p.Out.Header(now, p.likelyCall(s, d)), Reason: refusal.Reason, SSRC: refusal.SSRC})
	}
	return false
}

// openerOf returns the group that must open a datagram, or no cipher if it passes as
// it is. Where groups share the port, it also sets which of them the datagram may reach.
func (p *plane) openerOf(data []byte) (group string, cipher media.Cipher) {
	users := p.last.users
	if len(users) == 0 {
		return "", nil
	}
	if first := users[0].Group; !slices.ContainsFunc(users[1:], func(s event.Subject) bool { return s.Group != first }) {
		return first, p.cipher(first)
	}
	someClear := false
	for _, s := range users {
		switch c := p.cipher(s.Group); {
		case c == nil:
			someClear = true
		case c.HasKeyOf(data):
			p.arrival.admit = func(group string) bool { return group == s.Group }
			return s.Group, c
		default:
			group, cipher = s.Group, c
		}
	}
	if cipher != nil && someClear {
		p.arrival.admit = func(group string) bool { return p.cipher(group) == nil }
		return "", nil
	}
	return group, cipher // If there is one, it refuses the datagram.
}

// likelyCall names the call that a datagram for the scope was probably meant for: the
// private call with its sender's host, or a group's only call on the port. Otherwise
// it returns the scope.
func (p *plane) likelyCall(scope event.Subject, d *transport.Packet) event.Subject {
	found := scope
	for _, s := range p.last.users {
		switch {
		case s.Group != scope.Group || s.Call == 0:
		case s.Kind == event.PrivateCall && p.calls[s.Call].hosts[0] != ipaddr.Plain(d.Src.Addr()):
		case found.Call != 0 && found.Call != s.Call:
			return scope
		default:
			found = s
		}
	}
	return found
}

// senders keeps what authentic floor messages have shown apart from what anybody can
// send, so that a clear group on the same address cannot misroute a keyed talker.
func (p *plane) senders() *senders {
	if p.arrival.plain != nil {
		return &p.authentic
	}
	return &p.unproven
}

// only returns a copy of the port without what admit refuses, for routing one datagram.
func (pt *port) only(admit func(group string) bool) *port {
	if pt == nil || admit == nil {
		return pt
	}
	return &port{
		listeners:  slices.DeleteFunc(slices.Clone(pt.listeners), func(g *group) bool { return !admit(g.id) }),
		groupCalls: admitted(pt.groupCalls, admit),
		broadcasts: pt.broadcasts.only(admit),
		byHost:     pt.byHost.only(admit),
	}
}

func (x index[K]) only(admit func(group string) bool) index[K] {
	kept := index[K]{}
	for key, calls := range x {
		kept[key] = admitted(calls, admit)
	}
	return kept
}

func admitted(calls []*call, admit func(group string) bool) []*call {
	return slices.DeleteFunc(slices.Clone(calls), func(c *call) bool { return !admit(c.subject.Group) })
}
