package alert

import (
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
)

// A ration spaces the ALERTs that have her location, since a slow channel has no room for it in each.
// Its zero value lets the next one have it.
type ration struct {
	copies int
	last   timers.Instant
}

// earlyCopies is how many follow the first at shorter gaps, each twice the last, in case that was lost.
const earlyCopies = 2

// mayLocate reports whether her location may go now. The users in emergency share one part of the channel for theirs.
func (m *Machine) mayLocate(now timers.Time) bool {
	r := &m.ration
	gap := pacing.Cost(m.cfg.Path.Bitrate, len(m.location)) * time.Duration(1+m.users.Len())
	if r.copies > 0 && now.Mono.Sub(r.last) < gap>>(earlyCopies+1-r.copies) {
		return false
	}
	if len(m.location) > 0 {
		r.copies, r.last = min(r.copies+1, earlyCopies+1), now.Mono
	}
	return true
}
