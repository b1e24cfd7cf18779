package voice

import (
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Every packet leaves through send and enters through open. There the protector, if
// package secure has given one, seals and opens those of the groups that it protects.

// cipher returns nil for a group, or a private call, whose media is clear.
func (p *plane) cipher(s event.Subject) media.Cipher {
	switch {
	case p.Protector == nil:
		return nil
	case s.Group == "":
		return p.Protector.Cipher(p.ScopeOf(s.Peer))
	}
	return p.Protector.Cipher(seal.Scope{Group: s.Group})
}

func (p *plane) Protects(s event.Subject) bool { return p.cipher(s) != nil }

// overheadOf returns what sealing adds to a call's packets, or why they cannot be sealed.
func (p *plane) overheadOf(c *call) (int, error) {
	if cipher := p.cipher(c.subject); cipher != nil {
		return p.overhead, cipher.CanSeal()
	}
	return 0, nil
}

// send takes RTP and floor control alike.
func (p *plane) send(s event.Subject, d transport.Packet) {
	var digest uint32
	if p.Path.Bitrate > 0 && d.Lane != transport.LaneVoice {
		digest = fragment.Hash(d.Data)
	}
	if cipher := p.cipher(s); cipher != nil {
		c := p.calls[s.Call]
		if c.cipher != cipher {
			c.cipher, c.sealer = cipher, cipher.NewSealer()
		}
		var err error
		if d.Data, err = c.sealer.Seal(d.Data); err != nil {
			p.Radio.Failed(s, d.Dst, err)
			return
		}
	}
	p.Radio.Send(s, d, digest)
}

// arrival is what open has found out about a datagram.
type arrival struct {
	// plain is what it holds, or nil if it came in the clear.
	plain []byte
	// admit says which groups and calls it may reach, since calls under different keys, or under
	// none, can meet on one port. It is nil for all.
	admit func(event.Subject) bool
}

// open reports whether a datagram is to be routed: it opens, or it is for those who
// are not protected.
func (p *plane) open(now timers.Time, d *transport.Packet) bool {
	if len(p.last.users) == 0 {
		return true
	}
	var refusal media.Refusal
	var refused bool
	user, cipher := p.openerOf(d.Data)
	if cipher == nil {
		refusal, refused = p.isForeign(now, d.Data)
	} else {
		p.arrival.plain, refusal = cipher.Open(now, d.Data)
		refused = p.arrival.plain == nil
	}
	if !refused {
		return true
	}
	s := event.Subject{Group: user.Group}
	if s.Group == "" {
		s.Kind = event.PrivateCall
	}
	p.Out.Discard(now, s, refusal.Reason, "")
	if refusal.Mismatch {
		p.Out.Emit(event.KeyMismatch{Header: p.Out.Header(now, p.likelyCall(s, d)), Reason: refusal.Reason, SSRC: refusal.SSRC})
	}
	return false
}

// openerOf returns a user of the port and the cipher that must open a datagram, which is nil if it
// passes as it is. Where their keys differ, it also sets which of them the datagram may reach.
func (p *plane) openerOf(data []byte) (user *event.Subject, cipher media.Cipher) {
	users := p.last.users
	if user = &users[0]; p.overhead == 0 {
		return user, nil
	}
	cipher = p.cipher(*user)
	if !slices.ContainsFunc(users[1:], func(s event.Subject) bool { return p.cipher(s) != cipher }) {
		return user, cipher
	}
	for i := range users {
		c := p.cipher(users[i])
		if c != nil && c.HasKeyOf(data) {
			user, cipher = &users[i], c
			break
		}
		if c == nil { // Otherwise the first refuses the datagram.
			user, cipher = &users[i], nil
		}
	}
	p.admitOnly(cipher)
	return user, cipher
}

func (p *plane) admitOnly(cipher media.Cipher) {
	p.arrival.admit = func(s event.Subject) bool { return p.cipher(s) == cipher }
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
func (pt *port) only(admit func(event.Subject) bool) *port {
	if pt == nil || admit == nil {
		return pt
	}
	return &port{
		listeners:  slices.DeleteFunc(slices.Clone(pt.listeners), func(g *group) bool { return !admit(event.Subject{Group: g.id}) }),
		groupCalls: admitted(pt.groupCalls, admit),
		broadcasts: pt.broadcasts.only(admit),
		byHost:     pt.byHost.only(admit),
	}
}

func (x index[K]) only(admit func(event.Subject) bool) index[K] {
	kept := index[K]{}
	for key, calls := range x {
		kept[key] = admitted(calls, admit)
	}
	return kept
}

func admitted(calls []*call, admit func(event.Subject) bool) []*call {
	return slices.DeleteFunc(slices.Clone(calls), func(c *call) bool { return !admit(c.subject) })
}
