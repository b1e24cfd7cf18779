package mcptt

import (
	"math/rand/v2"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/recent"
	"github.com/talkaround/talkaround/timers"
)

// A call stores one emergency, the one with the latest change time. If another user's hides that of the
// emergency button, it may be an old one from beyond a split, which is about to time out and take hers
// with it. Its change time does not tell, since clocks differ. So she renews hers, unless the other is
// known to be another button's answer: otherwise two buttons would answer each other for ever.

// maxRivals are remembered for certain. One who is forgotten is answered again.
const maxRivals = 64

// rivals are the users whose emergencies have lately hidden that of a button.
type rivals struct {
	users recent.Map[string, rival]
	// last is when the latest did.
	last timers.Instant
}

type rival struct {
	// until is how long an emergency surely stands that he raises after the last that was heard.
	until timers.Instant
	// again is whether that was not his first. One alone may have come late, with the next nearly as old.
	again bool
}

// hiddenBy notes that a user's emergency hides that of g's button, and returns when to renew hers.
func (c *Core) hiddenBy(g *group, user string) timers.Instant {
	if g.button.rivals == nil {
		g.button.rivals = new(rivals)
	}
	r, now, refresh := g.button.rivals, c.now, g.Timers.Refresh
	mayAnswer := now.Mono.Sub(max(r.last, g.button.asked)) <= 2*refresh
	before, known := r.users.Peek(user)
	known = known && now.Mono < before.until
	r.last = now.Mono
	r.users.Put(user, rival{until: now.After(g.Timers.EmergencyCancel * 3 / 4), again: known}, maxRivals)
	switch {
	case !mayAnswer:
		return now.Mono
	case known && before.again:
		return before.until
	}
	// In a crowd of buttons one renews for all, since the others begin their wait anew.
	return now.After(refresh + pacing.Within(refresh, rand.New(c.rand)))
}
