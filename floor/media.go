package floor

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
)

// ReceiveRTP takes the SSRC of every valid RTP packet of the call, before any
// buffering. It returns whether to play the packet, and its talker if known.
func (m *Machine) ReceiveRTP(now timers.Time, ssrc uint32, out *event.Output) (user string, play bool) {
	s := step{m, now, out}
	defer s.pursue()
	switch {
	case !m.started:
		s.discard(event.DiscardUnknownCall, "floor control is not started")
	case s.ownRTP(ssrc):
		s.discard(event.GuardOwnMessage, guardOwnSSRC)
	case s.isTail(ssrc) || s.receiveRTP(ssrc):
		return m.nameOf(ssrc), true
	default:
		s.discard(event.DiscardUnexpected, "RTP from one who does not have the floor")
	}
	return "", false
}

func (s step) receiveRTP(ssrc uint32) bool {
	steady := s.arbitrator == Some(ssrc)
	switch s.state {
	case StartStop, Silence:
		s.enter(HasNoPermission, clauses{StartStop: "7.2.3.2.8", Silence: "7.2.3.3.3"}[s.state])
	case HasPermission:
		if !s.givesWay(ssrc) {
			s.challenge(ssrc)
			return false
		}
	case PendingGranted:
		if !s.inDanger(ssrc) && !s.known(ssrc, false) || s.keepsTurnsFrom(ssrc) {
			return false
		}
		s.listen("7.2.3.7.2")
	default:
		if !s.known(ssrc, false) {
			return false
		}
		s.dropIdleCandidate(ssrc)
		if s.state == PendingRequest && s.heeds(ssrc) {
			s.sends = 1
		}
		if !steady { // or the trace would have 50 lines a second
			s.stay(clauses{HasNoPermission: "7.2.3.4.6", PendingRequest: "7.2.3.6.2", Queued: "7.2.3.8.2"}[s.state])
		}
	}
	s.follow(ssrc, Optional[uint32]{})
	return true
}

// Disown says that an SSRC turned out to belong to another call on the same
// ports. If the machine took it for the talker, that burst ends.
func (m *Machine) Disown(now timers.Time, ssrc uint32, out *event.Output) {
	if m.arbitrator == Some(ssrc) && ssrc != m.ssrc {
		m.Receive(now, Message{Type: Release, SSRC: ssrc}, out)
	}
}

// talker is who the user was told talks, and the names heard lately. RTP has
// no name in it, and the one Taken may be lost where a Request was not.
type talker struct {
	ssrc  Optional[uint32]
	user  string
	names [8]name
}

type name struct {
	ssrc uint32
	user string
}

// learn puts a name first, and drops its old entry or else the oldest.
func (t *talker) learn(ssrc uint32, user string) {
	if user == "" {
		return
	}
	i := 0
	for i < len(t.names)-1 && t.names[i].ssrc != ssrc {
		i++
	}
	copy(t.names[1:], t.names[:i])
	t.names[0] = name{ssrc, user}
}

func (m *Machine) nameOf(ssrc uint32) string {
	switch {
	case m.talker.ssrc == Some(ssrc) && m.talker.user != "":
		return m.talker.user
	case m.call.Subject.Kind == event.PrivateCall:
		return m.call.Subject.Peer
	}
	for _, n := range m.talker.names {
		if n.ssrc == ssrc && n.user != "" {
			return n.user
		}
	}
	if m.call.Subject.Kind == event.Broadcast {
		return m.call.Originator
	}
	return ""
}

// setTalker tells call control who talks, and reports whether that is news.
func (s step) setTalker(ssrc Optional[uint32], user string) bool {
	if s.talker.ssrc == ssrc && s.talker.user == user {
		return false
	}
	s.talker.ssrc, s.talker.user = ssrc, user
	s.out.Talker(s.call.Subject, event.Talker{Talking: ssrc.Present, User: user})
	return true
}

func (s step) tellTaken(ssrc uint32) {
	if user := s.nameOf(ssrc); s.setTalker(Some(ssrc), user) {
		s.out.Emit(event.FloorTaken{Header: s.header(), User: user, SSRC: ssrc})
	}
}
