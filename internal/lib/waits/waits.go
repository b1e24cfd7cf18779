// Package waits derives from a link's round trip and bitrate every time and count with which a
// machine waits for another radio. With no round trip each is the standard's default,
// or ours for the sidelink. docs/links.md gives the rules to users.
//
// Three things lengthen a wait. An answer takes a round trip. Datagrams can be up to
// half of that apart from their usual spacing, or out of order. And a link that needs
// describing loses datagrams, so a request is tried more often.
package waits

import (
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/transport"
)

const ms = time.Millisecond

// Link gives the waits of one link. The zero value is the standard's sidelink.
type Link struct {
	roundTrip time.Duration
	bitrate   int
}

// On returns the waits of a link.
func On(p transport.Path) Link { return Link{p.RoundTrip, p.Bitrate} }

// Repeat is the time to the next copy of a request that has no answer, if that is
// longer than the standard's. The answer comes first, so a sound link carries one copy.
func (l Link) Repeat(standard time.Duration) time.Duration {
	return max(standard, l.roundTrip+l.roundTrip/8)
}

// Tries is how often such a request is sent in all. At 10% loss each way, five tries
// all fail once in 4,000 times, and three once in 150.
func (l Link) Tries(standard int) int {
	if l.roundTrip == 0 {
		return standard
	}
	return 5
}

// Exchange lengthens a memory of another radio's request to outlast all its copies.
func (l Link) Exchange(sidelink time.Duration) time.Duration { return sidelink + 6*l.roundTrip }

// Answer lengthens a wait for what a message of ours, or one that we heard, draws from
// another radio.
func (l Link) Answer(sidelink time.Duration) time.Duration { return sidelink + l.roundTrip }

// Retried is like Answer, but allows for a second try.
func (l Link) Retried(sidelink time.Duration) time.Duration { return sidelink + 2*l.roundTrip }

// Gap lengthens a wait for a datagram that is already on its way, or that another
// radio sends unasked. It may come half a round trip later than its neighbours.
func (l Link) Gap(sidelink time.Duration) time.Duration { return sidelink + l.roundTrip/2 }

// Poll is the time between the probes for a call, or the requests for an idle floor.
// Silence is their usual answer and the user waits for it, so they do not wait for
// one another's answers: four go in each round trip.
func (l Link) Poll() time.Duration { return max(40*ms, l.roundTrip/4) }

// FloorPolls is C201: enough polls to cover one round trip, and no more, since each
// delays every press.
func (l Link) FloorPolls() int { return int(min(3+l.roundTrip/(50*ms), 5)) }

// MaxJitter gives 100 radios at 1 Mbit/s twice the time that their answers take.
const MaxJitter = 300 * ms

// Jitter is the span over which radios spread an ACK or ACCEPT if there is no bitrate, since the
// answers of a crowd would collide on the air. On the sidelink they go at once, as the standard has it.
func (l Link) Jitter() time.Duration { return min(l.roundTrip, MaxJitter) }

// FirstRound is the length of the first round of repair, for a radio that keeps quiet
// if another speaks first. It listens for half of the round, which must cover the way
// from that radio.
func (l Link) FirstRound() time.Duration { return max(pacing.QuickRound, l.roundTrip) }
