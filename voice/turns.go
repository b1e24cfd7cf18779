package voice

import (
	"time"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/timers"
)

// A call reaches its maximum duration at several radios at once. If it goes on at another, the users in
// danger are back in it within a probe. Their line must outlast that, or some would wait a second round.

// rejoinTime is how long the line is kept.
const rejoinTime = time.Second

// leftQueue is the queue that the local user held as she left a group call.
type leftQueue struct {
	id    uint16
	queue []floor.QueueEntry
	until timers.Instant
}

func (p *plane) keepTurns(now timers.Time, c *call) {
	if p.inDanger(c) {
		p.groups[c.subject.Group].left = leftQueue{c.id, c.floor.Waiting(), now.After(rejoinTime)}
	}
}

func (p *plane) resumeTurns(now timers.Time, c *call) {
	if !p.inDanger(c) {
		return
	}
	left := &p.groups[c.subject.Group].left
	if left.id == c.id && now.Mono < left.until {
		c.floor.HandOn(now, left.queue, p.Out)
	}
	*left = leftQueue{}
}
