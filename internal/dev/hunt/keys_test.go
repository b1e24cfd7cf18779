package hunt

import (
	"encoding/binary"
	"flag"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/voice/secure"
)

var alwaysKeyed = flag.Bool("keys", false, "give every scenario keys")

// The keys of the group fire, and of private calls. The group ems stays clear.
const (
	groupKey   = "000102030405060708090a0b0c0d0e0f:00000001:101112131415161718191a1b1c1d1e1f"
	privateKey = "202122232425262728292a2b2c2d2e2f:00000002:303132333435363738393a3b3c3d3e3f"
	// derivedKeyID is that of the key which private calls derive from the stand-in for groupKey.
	derivedKeyID = 0x1f2417b4
)

// secrecy checks that radios with the same keys protect all their media, never repeat a
// nonce, and refuse nothing of each other's but duplicates and stale packets. It reads the whole trace.
type secrecy struct {
	*run
	nonces map[nonce]bool
	// arrived has each listener's packets by their tags, and newest the highest index of each
	// stream. again is whether the last packet had come before, or is beyond the replay window.
	arrived map[[2]string]bool
	newest  map[[2]string]uint64
	again   bool
	// signalling is whether it was a message, which may be the outsider's.
	signalling bool
}

// shortest is the length of an empty protected packet.
const shortest = 8 + secure.Overhead

type nonce struct {
	keyID uint32
	// stream has the kind of packet, the SSRC and the MKI.
	stream string
	index  uint64
}

func nonceOf(data []byte) nonce {
	word, trailer := binary.BigEndian.Uint32, data[len(data)-12:]
	if data[1] >= 192 && data[1] <= 223 {
		return nonce{word(trailer[4:]), "RTCP" + string(data[4:8]) + string(trailer[4:]), uint64(word(trailer))}
	}
	return nonce{word(trailer), "RTP" + string(data[8:12]) + string(trailer[:8]), uint64(word(trailer[8:]))<<16 | uint64(word(data)&0xffff)}
}

func newSecrecy(r *run) *secrecy {
	return &secrecy{run: r, nonces: map[nonce]bool{}, arrived: map[[2]string]bool{}, newest: map[[2]string]uint64{}}
}

func (s *secrecy) event(user string, e event.Event) {
	if !s.keyed {
		return
	}
	switch e := e.(type) {
	case event.MediaStarted:
		s.require(e.Protected == (s.voice && e.Group != ems && s.protects(e.Media.Addr)), "%s's media in %q has protected=%v", user, e.Group, e.Protected)
	case event.KeyMismatch:
		s.require(s.besieged || s.strangers && e.SSRC == 0, "%s reports a key mismatch", user)
	case event.Sent:
		if e.Message == nil && e.Group != ems && s.protects(e.Packet.Dst.Addr()) {
			s.sent(user, e.Packet.Data)
		}
	case event.Received:
		if s.signalling = e.Message != nil; s.signalling {
			s.again = true // What a seal's stamp keeps out shows in the other judges.
		} else if data := e.Packet.Data; len(data) >= shortest {
			const window = 128 // A slow link's backlog can be overtaken by more.
			n, id := nonceOf(data), [2]string{user, string(data[len(data)-secure.Overhead:])}
			stream := [2]string{user, n.stream}
			s.again = s.arrived[id] || n.index+window <= s.newest[stream]
			s.arrived[id], s.newest[stream] = true, max(s.newest[stream], n.index)
		}
	case event.Discarded:
		wrong := slices.Contains([]event.Discard{event.DiscardForged, event.DiscardUnknownKey, event.DiscardTruncated}, e.Reason) ||
			e.Reason == event.DiscardReplayed && !s.again || e.Reason == event.DiscardUnprotected && !s.strangers
		s.require(!wrong || s.signalling && (s.besieged || s.strangers) || s.answersUnverified(e), "%s drops a sound packet as %v", user, e.Reason)
	}
}

// answersUnverified reports whether what is dropped is the ACK of an alert that was too old to verify. That has no seal.
func (s *secrecy) answersUnverified(e event.Discarded) bool {
	_, isAck := s.run.arrived.Message.(*monp.GroupEmergencyAlertAck)
	return isAck && e.Reason == event.DiscardUnprotected
}

func (s *secrecy) sent(user string, data []byte) {
	var n nonce
	if len(data) >= shortest {
		n = nonceOf(data)
	}
	s.require(n.keyID == 1 || n.keyID == 2 || s.derives && n.keyID == derivedKeyID, "%s sends %x in the clear", user, data)
	s.require(!s.nonces[n], "%s repeats the nonce of %x", user, data)
	s.nonces[n] = true
	s.seen["protected packets"]++
}
