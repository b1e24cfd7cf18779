package hunt

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sim"
)

// rollCalls checks that a call under a policy gives Acks, whatever the network does, unless
// the call ends first.
type rollCalls struct {
	*run
	// asked has the callers who wait, and answered when each last got Acks.
	asked, answered map[string]time.Duration
}

func newRollCalls(r *run) *rollCalls {
	return &rollCalls{run: r, asked: map[string]time.Duration{}, answered: map[string]time.Duration{}}
}

func (c *rollCalls) request(r sim.Request) {
	if at, answered := c.answered[r.User]; c.policy && r.Text == "call fire" && r.Err == nil && (!answered || at < r.At) {
		c.asked[r.User] = r.At
	}
}

func (c *rollCalls) event(user string, e event.Event) {
	const longest = 6 * second // Probing and the timeout, with a bitrate.
	for caller, since := range c.asked {
		c.require(c.now-since < longest, "%s's roll call at %v gave no Acks", caller, since)
	}
	if !inFire(e) {
		return
	}
	switch e.(type) {
	case event.Acks:
		c.answered[user] = c.now
		c.seen["roll calls answered"]++
		delete(c.asked, user)
	case event.Ended:
		delete(c.asked, user)
	}
}
