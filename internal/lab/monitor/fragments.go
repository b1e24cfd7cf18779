package monitor

import (
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Joiner puts our fragments together as a radio does. Its zero value is ready.
type Joiner struct{ joiner fragment.Joiner }

// Joined is what a packet came to.
type Joined struct {
	// Data is the whole datagram, unless Partial is set. Then it is the fragment.
	Data []byte
	// Partial marks a fragment that completes nothing.
	Partial bool
	// Fragment is zero if the packet was none, or its header is malformed.
	Fragment fragment.Fragment
}

// Join takes any packet. The error says why a fragment is malformed.
func (j *Joiner) Join(now timers.Instant, p transport.Packet) (Joined, error) {
	if !fragment.Is(p.Data) {
		return Joined{Data: p.Data}, nil
	}
	f, _ := fragment.Parse(p.Data) // Add reports the error.
	whole, err := j.joiner.Add(now, p)
	if whole == nil {
		return Joined{Data: p.Data, Partial: true, Fragment: f}, err
	}
	return Joined{Data: whole, Fragment: f}, nil
}
