package hunt

import (
	"time"

	"github.com/talkaround/talkaround/event"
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

func (c *rollCalls) request(user string, r request, err error) {
	if at, answered := c.answered[user]; c.policy && r == call && err == nil && (!answered || at < c.now) {
		c.asked[user] = c.now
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
