// Package pacer holds a radio's packets back until a slow link has room for them.
// A backlog in the link itself could be neither overtaken nor dropped.
package pacer

import (
	"bytes"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

const (
	// Places is how many packets may wait. Ends of bursts have as many again, and
	// the local user's alert has one more in each group.
	Places = 64
	// StaleAfter is how long voice may wait. It leaves a slow link a quarter of a
	// second to deliver a frame within one second.
	StaleAfter = 750 * time.Millisecond
	// catchUp is how much lost time is made up after a late timer. Without it a
	// fast link would carry one packet for each tick of the system's clock.
	catchUp = 20 * time.Millisecond
)

// Item is a packet to send, with what its sender needs to report it.
type Item struct {
	Subject event.Subject
	Packet  transport.Packet
	// Traced is the message for the trace, and may be nil.
	Traced monp.Message
	// Media marks a packet of the media plane, and Alert the local user's ALERT or CANCEL.
	Media, Alert bool
}

type waiting struct {
	Item
	since timers.Instant
}

// Queue is a pure, bounded queue with two lanes. Signalling overtakes waiting voice,
// and with it an end of a burst that waits behind that voice. Nothing else changes
// the order.
type Queue struct {
	bitrate int
	dropped func(Item)
	// free is when the link will have sent all that it was given.
	free  timers.Instant
	items []waiting
	// spare are the buffers of packets that have left.
	spare [][]byte
}

// New returns an empty queue for a link of so many bits a second. It calls dropped
// for each voice packet that it drops, and that must not call the queue.
func New(bitrate int, dropped func(Item)) *Queue {
	return &Queue{bitrate: bitrate, dropped: dropped, free: -timers.Never}
}

// Push queues a copy of it, or returns [transport.ErrQueueFull].
func (q *Queue) Push(now timers.Instant, it Item) error {
	if len(q.items) >= Places && !q.dropVoice(timers.Never) {
		switch lane := it.Packet.Lane; {
		case it.Alert:
			if q.replaceAlert(it) {
				return nil
			}
		case lane == transport.LaneVoice:
			q.dropped(it)
			return nil
		case lane != transport.LaneBurstEnd || q.count(lane) >= 2*Places:
			return transport.ErrQueueFull
		}
	}
	var buffer []byte
	if n := len(q.spare) - 1; n >= 0 {
		buffer, q.spare = q.spare[n], q.spare[:n]
	}
	it.Packet.Data = append(buffer[:0], it.Packet.Data...)
	q.items = append(q.items, waiting{it, now})
	return nil
}

// replaceAlert puts it in the place of the last waiting alert of its group, if there is
// one. The newer message has all that the listeners need.
func (q *Queue) replaceAlert(it Item) bool {
	for i := len(q.items) - 1; i >= 0; i-- {
		if old := &q.items[i].Item; old.Alert && old.Subject.Group == it.Subject.Group {
			it.Packet.Data = bytes.Clone(it.Packet.Data)
			*old = it
			return true
		}
	}
	return false
}

// Deadline returns when Pop next has a packet, or timers.Never.
func (q *Queue) Deadline() timers.Instant {
	if len(q.items) == 0 {
		return timers.Never
	}
	return q.free
}

// Pop returns the packet to send now, if there is one. Its data is valid until the
// next Push.
func (q *Queue) Pop(now timers.Instant) (Item, bool) {
	for q.dropVoice(now.Add(-StaleAfter)) {
	}
	if q.Deadline() > now {
		return Item{}, false
	}
	next := 0
	if q.items[0].Packet.Lane == transport.LaneVoice {
		next = max(q.first(transport.LaneSignalling), 0)
	}
	w := q.remove(next)
	q.free = max(q.free, w.since, now.Add(-catchUp)).Add(pacing.Airtime(q.bitrate, len(w.Packet.Data)))
	return w.Item, true
}

// Flush drops the waiting voice, and returns the other packets in order, for a radio
// that closes. Each is valid until the next Push.
func (q *Queue) Flush() (Item, bool) {
	for q.dropVoice(timers.Never) {
	}
	if len(q.items) == 0 {
		return Item{}, false
	}
	return q.remove(0).Item, true
}

// dropVoice drops the oldest voice packet if it came before the given instant, and
// reports whether it did.
func (q *Queue) dropVoice(before timers.Instant) bool {
	i := q.first(transport.LaneVoice)
	if i < 0 || q.items[i].since >= before {
		return false
	}
	q.dropped(q.remove(i).Item)
	return true
}

func (q *Queue) first(lane transport.Lane) int {
	for i := range q.items {
		if q.items[i].Packet.Lane == lane {
			return i
		}
	}
	return -1
}

func (q *Queue) count(lane transport.Lane) (n int) {
	for i := range q.items {
		if q.items[i].Packet.Lane == lane {
			n++
		}
	}
	return n
}

func (q *Queue) remove(i int) waiting {
	w := q.items[i]
	q.items, q.spare = slices.Delete(q.items, i, i+1), append(q.spare, w.Packet.Data)
	return w
}
