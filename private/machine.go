// Package private is the one-to-one call of off-network push-to-talk. It follows
// clause 11.2 of 3GPP TS 24.379, Mission Critical Push To Talk (MCPTT). One machine
// has the call control and call type control of a radio's calls with all its peers.
//
// Apps use package mcptt, which runs this machine. Use it alone to test private
// calls or to build a stack of your own. A [Machine] is pure: it is given the
// time, does everything through an [event.Output], and is not safe for
// concurrent use.
package private

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Machine holds a radio's private calls, one for each peer.
type Machine struct {
	cfg      Config
	rand     *rand.Rand
	location []byte

	peers deadlines.Map[string, *call] // P1 to P5, each with its next timer
	live  []*call                      // P2 to P5, the oldest first

	octets       int
	reportedFull bool
	past         pastCalls
	// Four limiters, so that a flood of one kind does not starve the others.
	setups, emergencySetups, afterEnd, accepts pacing.Limiter
}

// New returns a machine with no call.
func New(cfg Config) (*Machine, error) {
	if err := cmp.Or(cfg.Validate(), ranges.That("Rand", cfg.Rand != nil, "must not be nil")); err != nil {
		return nil, err
	}
	return &Machine{cfg: cfg.WithDefaults(), rand: rand.New(cfg.Rand)}, nil
}

// Reconfigure replaces the settings, except User and Rand. Calls go on with
// their addresses, codecs and Repair, and running timers keep their deadlines.
func (m *Machine) Reconfigure(cfg Config) error {
	if err := cmp.Or(cfg.Validate(), ranges.Same("User", cfg.User, m.cfg.User)); err != nil {
		return err
	}
	m.cfg = cfg.WithDefaults()
	return nil
}

// SetLocation copies the local user's location for the next emergency SETUP REQUEST,
// which goes without it if it does not fit into a datagram.
// Empty means none.
func (m *Machine) SetLocation(location []byte) {
	m.location = append(m.location[:0], location...)
}

// Calls returns the calls in P2 to P5, the oldest first.
func (m *Machine) Calls() []event.CallStatus {
	var calls []event.CallStatus
	for _, c := range m.live {
		status := event.CallStatus{
			Subject: c.subject(), Details: m.details(c), Known: true,
			Phase: c.phase(), State: c.state.String(), TypeState: c.typeState.String(),
		}
		if c.mediaRuns {
			status.Stream = new(m.stream(c))
		}
		calls = append(calls, status)
	}
	return calls
}

// CallWith returns the identifier of the call with a peer, if one is stored, and whether it is in P2 to P5.
func (m *Machine) CallWith(peer string) (id uint16, stored, live bool) {
	if c := m.peers.Get(peer); c != nil {
		return c.id, true, c.state != p1
	}
	return 0, false, false
}

// Empty reports whether the machine holds no call and runs no timer.
func (m *Machine) Empty() bool { return m.peers.Len() == 0 && m.Deadline() == timers.Never }

// Deadline returns when [Machine.Expire] is next due, or timers.Never.
func (m *Machine) Deadline() timers.Instant { return min(m.peers.Next(), m.past.calls.Next()) }

// Postpone says for how long a slow link has been busy with signalling. That time does not count in the waits for the peer's answer.
func (m *Machine) Postpone(busy time.Duration) {
	for _, c := range m.live {
		c.timers.Postpone(busy, tfp1, tfp3, tfp4, tAccept, tfp6, tAsk)
		m.schedule(c)
	}
}

// Expire fires the timers that are due.
func (m *Machine) Expire(now timers.Time, out *event.Output) {
	for c, due := m.peers.Peek(now.Mono); due; c, due = m.peers.Peek(now.Mono) {
		name, _ := c.timers.Pop(now.Mono)
		m.schedule(c)
		out.TimerExpired(now, c.subject(), name.String())
		switch name {
		case tfp1:
			if c.state == p2 {
				m.repeatSetup(now, c, out)
			} else {
				m.repeatUpgrade(now, c, out)
			}
		case tfp2:
			m.decline(now, c, monp.ReasonFailed, event.EndUnanswered, "11.2.2.4.4.2", out)
		case tfp3:
			m.repeatRelease(now, c, out)
		case tfp4:
			m.repeatAccept(now, c, out)
		case tfp5:
			m.end(now, c, event.EndMaxDuration, "11.2.2.4.5.6", out)
		case tfp6:
			m.repeatCancel(now, c, out)
		case tfp7:
			m.forget(now, c, "11.2.2.4.5.7", out)
		case tfp8:
			m.lapse(now, c, out)
		case tfp9:
			m.end(now, c, c.unanswered(event.EndUnanswered), "11.2.2.4.2.6", out)
		case tAccept:
			m.acceptAgain(now, c, out)
		case tCheck:
			m.checkPeer(now, c, out)
		case tAsk:
			m.askRaiser(now, c, out)
		case tSilence:
			m.peerIsSilent(now, c, out)
		}
	}
	for m.forgetPast(now) {
		out.TimerExpired(now, event.Subject{Kind: event.PrivateCall}, "ended")
	}
}

// Close ends every call, and tells its peer once: with RELEASE, or with REJECT
// if the call is still ringing here.
func (m *Machine) Close(now timers.Time, out *event.Output) {
	for len(m.live) > 0 {
		m.abort(now, m.live[0], event.EndClosed, "close", out)
	}
	for c, due := m.peers.Peek(timers.Never); due; c, due = m.peers.Peek(timers.Never) {
		m.forget(now, c, "close", out)
	}
	m.past = pastCalls{}
}

// find returns the call that a request names, if its state allows the request.
func (m *Machine) find(ref event.CallRef, verb string, allows func(*call) bool) (*call, error) {
	i := slices.IndexFunc(m.live, func(c *call) bool { return c.ref == ref })
	if i < 0 {
		return nil, fmt.Errorf("%w: no such private call", event.ErrUnknownCall)
	}
	c := m.live[i]
	if !allows(c) {
		return nil, fmt.Errorf("%w: a private call in %v and %v cannot be %s", event.ErrWrongState, c.state, c.typeState, verb)
	}
	return c, nil
}
