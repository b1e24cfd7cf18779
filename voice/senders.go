package voice

import "net/netip"

// maxSenders is how many senders are surely remembered; at most twice as many
// are held.
const maxSenders = 2048

type senderKey struct {
	group netip.Addr
	ssrc  uint32
}

// sender is what floor messages have shown about an SSRC. A group's call and
// its broadcasts share ports, and RTP does not say which it belongs to.
type sender struct {
	broadcast bool
	// user is the originator of a broadcast, if known.
	user string
}

// senders forgets those that were not heard lately, a generation at a time.
type senders struct {
	young, old map[senderKey]sender
}

func (s *senders) get(key senderKey) (sender, bool) {
	found, ok := s.young[key]
	if !ok {
		if found, ok = s.old[key]; ok {
			s.put(key, found)
		}
	}
	return found, ok
}

func (s *senders) put(key senderKey, v sender) {
	if _, held := s.young[key]; !held && (s.young == nil || len(s.young) == maxSenders) {
		s.young, s.old = map[senderKey]sender{}, s.young
	}
	s.young[key] = v
}
