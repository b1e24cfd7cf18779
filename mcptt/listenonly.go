package mcptt

import (
	"cmp"
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// In a listen-only group the machines run as usual. What they would send is dropped
// before it is counted or traced, and the requests that would send are refused.

var errListenOnly = fmt.Errorf("%w: the group is listen-only", ErrNotAuthorised)

// listensOnly takes nil for a private call.
func (g *group) listensOnly() bool { return g != nil && g.ListenOnly }

// maySend refuses a request that would send in g, which may be nil.
func (g *group) maySend() error {
	if g.listensOnly() {
		return errListenOnly
	}
	return nil
}

// waitsForUser reports whether incoming calls wait for the user. A display may have none.
func (g *Group) waitsForUser() bool { return g.Ack && !g.ListenOnly }

// sendInGroup is beginGroup for a request that would send.
func (c *Core) sendInGroup(now timers.Time, id string) (*group, error) {
	g, err := c.beginGroup(now, id)
	return g, cmp.Or(err, g.maySend())
}

// sendInCall is beginCall for a request that would send.
func (c *Core) sendInCall(now timers.Time, ref event.CallRef) (*call, error) {
	k, err := c.beginCall(now, ref)
	if err != nil {
		return nil, err
	}
	return k, k.group.maySend()
}

// mustBeHeard reports whether the local user has something under way in g that would
// be cut off, unknown to her, if the group became listen-only.
func (c *Core) mustBeHeard(g *group) bool {
	if g.inDanger() {
		return true
	}
	for _, s := range g.calls() {
		k := c.calls[s.Call]
		switch {
		case k == nil:
		case k.pressed(), c.talksIn(k):
			return true
		case s.Phase == event.PhaseConnecting, g.talk.held:
			return true
		case s.Kind == event.Broadcast && s.Originator == c.user:
			return true
		case s.CallType != monp.BasicGroupCall && s.ChangedBy == c.user:
			return true
		}
	}
	return false
}

// beginListening takes the calls that ring in a group that has become listen-only.
func (c *Core) beginListening(g *group) {
	c.stopLowering(g) // A Safe that still waits could send no END.
	for _, s := range g.calls() {
		if s.Phase == event.PhaseIncoming {
			_ = c.Accept(c.now, s.Call) // It rings, so this cannot fail.
		}
	}
	c.finish(g)
}
