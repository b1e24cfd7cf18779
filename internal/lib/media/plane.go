// Package media is the seam between a radio and its media plane. It lets package mcptt
// run package voice, and voice use package secure, without importing them.
//
// All calls come under the radio's lock, one at a time.
package media

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Attacher is a plane as an app holds it, which shows none of the methods of [Plane].
type Attacher interface {
	// Attach returns the plane for one radio to drive.
	Attach(Setup) (Plane, error)
}

// Setup is what a radio tells a plane as it attaches it.
type Setup struct {
	Radio Radio
	// Out is the one that numbers the radio's events. It also takes what the plane tells
	// call control, whose Activity may name a group alone. The plane sets its OnPacket.
	Out  *event.Output
	User string
	Rand rand.Source
	// Standard asks for the standard alone, without our guards.
	Standard bool
	Path     transport.Path
	// Protector is added by package secure. Without it all media is clear.
	Protector Protector
	// ScopeOf says whose keys serve the private call with a peer. Only a plane with a Protector asks.
	ScopeOf func(peer string) seal.Scope
}

// Plane is a radio's floor control and RTP. It is pure, like a machine.
type Plane interface {
	// SetGroup adds a group or replaces its settings.
	SetGroup(Group)
	// RemoveGroup comes after the group's calls have ended.
	RemoveGroup(id string)
	// SetDanger says whether the emergency button is on in a group. It holds for the
	// group's present and later group calls.
	SetDanger(now timers.Time, group string, on bool)
	// Protects is the radio's [Protection].
	Protects(event.Subject) bool
	// HeardKey passes the ID in a seal of a group for which the radio has no key.
	HeardKey(id uint32)
	// Follow passes a call's MediaStarted, and while its media runs each Established,
	// TypeChanged, Renewed, Merged and MediaStopped. A merge that restarts media passes
	// no Merged. The priority is that of the call's packets from now on.
	Follow(now timers.Time, call event.Subject, e event.Event, p transport.Priority)

	// Receive takes what came to an address that the plane joined. An error has it
	// counted as dropped: as media for no call if it matches [event.ErrUnknownCall],
	// and else as broken.
	Receive(now timers.Time, d transport.Packet) error
	// ReceiveAgain takes the last datagram once more, if it was for no call and its
	// activity has started one. That is no replay.
	ReceiveAgain(now timers.Time, d transport.Packet) error
	// Deadline returns when Expire is next due, or timers.Never.
	Deadline() timers.Instant
	Expire(now timers.Time)
	// Postpone says for how long a slow link has been busy with signalling.
	Postpone(busy time.Duration)

	// These are the user's requests in a call whose media runs. The radio presses
	// again for a button that is down when media starts or the call merges.
	Press(now timers.Time, call event.CallRef) error
	Unpress(now timers.Time, call event.CallRef) error
	LeaveQueue(now timers.Time, call event.CallRef) error
	AskPosition(now timers.Time, call event.CallRef) error
	WriteFrame(now timers.Time, call event.CallRef, frame []byte, d time.Duration) error

	// Detach frees the plane for another radio, after this one has failed to start
	// and has removed its groups.
	Detach()
}

// Group is what a plane knows of a group.
type Group struct {
	ID string
	// Media is what the group's own calls use.
	Media sdpgen.Media
	// Listen asks the plane to receive on those ports even with no call, and to
	// report activity there.
	Listen bool
	// Preconfigured says that the group plays media ahead of any signalling.
	Preconfigured bool
}

// Radio is the link, as a plane reaches it through its radio. None of it calls the plane.
type Radio interface {
	// Join asks for the datagrams sent to addr. Joins are counted, since calls share
	// ports: each needs its own Leave.
	Join(s event.Subject, addr netip.AddrPort)
	Leave(addr netip.AddrPort)
	// Send takes with floor control on a slow link a digest of its plain text, by which a repeat is known. Otherwise that is 0.
	Send(s event.Subject, p transport.Packet, digest uint32)
	// Failed reports a packet that the plane could not make ready to send.
	Failed(s event.Subject, dst netip.AddrPort, err error)
}
