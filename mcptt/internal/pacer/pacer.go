// Package pacer holds a radio's packets back until a slow link has room for them.
// A backlog in the link itself could be neither overtaken nor dropped.
package pacer

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

const (
	// Places is how many packets may wait. Ends of bursts have as many again, and
	// the local user's alert always has room.
	Places = 64
	// StaleAfter is how long voice may wait. It leaves a slow link a quarter of a
	// second to deliver a frame within one second.
	StaleAfter = 750 * time.Millisecond
	// catchUp is how much lost time is made up after a late timer. Without it a
	// fast link would carry one packet for each tick of the system's clock.
	catchUp = 20 * time.Millisecond
)

// Kind says what a packet is, where that matters to the queue. From Announcement on, a
// packet takes the place of one that waits with the same Kind, Variant and group.
type Kind uint8

// The kinds. Those from Cancel on are the local user's alert.
const (
	Other Kind = iota
	// Floor is not queued if its like waits with no end of a burst behind it.
	Floor
	Announcement
	Cancel
	// Alert is a repeat of her ALERT, and goes before all the kinds above.
	Alert
	// NewAlert is her first. It goes before those too, and nothing that is heard holds it.
	NewAlert
)

// Item is a packet to send, with what its sender needs to report it.
type Item struct {
	Subject event.Subject
	Packet  transport.Packet
	// Traced is the message for the trace, and may be nil.
	Traced monp.Message
	// Media marks a packet of the media plane.
	Media   bool
	Kind    Kind
	Variant uint32
	// Part is the fragment to send, if the packet is longer than the MTU.
	Part int
}

type waiting struct {
	Item
	since timers.Instant
}

// Queue is a pure, bounded queue with two lanes. Signalling overtakes waiting voice,
// and with it an end of a burst that waits behind that voice. Only a [Kind] changes
// the order further.
type Queue struct {
	path    transport.Path
	dropped func(Item)
	// free is when the link will have sent all that it was given, and held when it should be clear of what was heard.
	free, held timers.Instant
	// busy is what Busy would have returned at counted, and spent how much of its credit was used.
	busy, spent time.Duration
	counted     timers.Instant
	items       []waiting
	// spare are the buffers of packets that have left.
	spare [][]byte
}

// New returns an empty queue for a link with a bitrate. It calls dropped for each
// voice packet that it drops, and that must not call the queue.
func New(path transport.Path, dropped func(Item)) *Queue {
	return &Queue{path: path, dropped: dropped, free: -timers.Never, held: -timers.Never}
}

// Push queues a copy of it, or returns [transport.ErrQueueFull].
func (q *Queue) Push(now timers.Instant, it Item) error {
	q.countBusy(now)
	if it.Kind == NewAlert {
		q.items = slices.DeleteFunc(q.items, func(w waiting) bool { return w.Subject.Group == it.Subject.Group && w.Kind >= Cancel })
	}
	at, since := -1, now
	switch like := q.indexLike(&it); {
	case like >= 0 && it.Kind != Floor:
		at, since = like, q.remove(like).since
	case like >= 0 && !slices.ContainsFunc(q.items[like+1:], func(w waiting) bool { return w.Packet.Lane == transport.LaneBurstEnd }):
		return nil
	case it.Kind >= Alert:
		at = slices.IndexFunc(q.items, func(w waiting) bool { return w.Kind < it.Kind })
	case it.Kind == Cancel || len(q.items) < Places || q.dropVoice(timers.Never):
	case it.Packet.Lane == transport.LaneVoice:
		q.dropped(it)
		return nil
	case it.Packet.Lane != transport.LaneBurstEnd || q.count(transport.LaneBurstEnd) >= 2*Places:
		return transport.ErrQueueFull
	}
	if at < 0 {
		at = len(q.items)
	}
	var buffer []byte
	if n := len(q.spare) - 1; n >= 0 {
		buffer, q.spare = q.spare[n], q.spare[:n]
	}
	it.Packet.Data = append(buffer[:0], it.Packet.Data...)
	q.items = slices.Insert(q.items, at, waiting{it, since})
	return nil
}

// indexLike finds the last packet of its Kind, Variant and group, unless fragments of that have left.
func (q *Queue) indexLike(it *Item) int {
	if it.Kind == Other {
		return -1
	}
	for i, w := range slices.Backward(q.items) {
		if w.Kind == it.Kind && w.Variant == it.Variant && w.Subject.Group == it.Subject.Group && w.Part == 0 {
			return i
		}
	}
	return -1
}

// Deadline returns when Pop next has a packet, or timers.Never.
func (q *Queue) Deadline() timers.Instant {
	if len(q.items) == 0 {
		return timers.Never
	}
	return q.turnOf(&q.items[q.next()])
}

func (q *Queue) next() int {
	if q.items[0].Packet.Lane == transport.LaneVoice {
		return max(q.first(transport.LaneSignalling), 0)
	}
	return 0
}

// Pop returns the packet to send now, if there is one. Its data is valid until the
// next Push. A packet that goes in fragments is returned once for each.
func (q *Queue) Pop(now timers.Instant) (Item, bool) {
	q.countBusy(now)
	for q.dropVoice(now.Add(-StaleAfter)) {
	}
	due := q.Deadline()
	if due > now {
		return Item{}, false
	}
	w := q.take(q.next())
	q.free = max(due, w.since, now.Add(-catchUp)).Add(q.airtime(fragment.Len(len(w.Packet.Data), q.path.MTU, w.Part)))
	return w.Item, true
}

// take returns a packet, and removes it unless it has more fragments.
func (q *Queue) take(i int) waiting {
	w := q.items[i]
	if q.items[i].Part++; w.Part+1 == fragment.Count(len(w.Packet.Data), q.path.MTU) {
		q.remove(i)
	}
	return w
}

// Abandon drops the remaining fragments of the packet that has just been returned.
func (q *Queue) Abandon(it *Item) {
	if i := slices.IndexFunc(q.items, func(w waiting) bool { return w.Part > 0 && &w.Packet.Data[0] == &it.Packet.Data[0] }); i >= 0 {
		q.remove(i)
	}
}

// Flush drops the waiting voice, and returns the other packets in order, for a radio
// that closes. Each is valid until the next Push.
func (q *Queue) Flush() (Item, bool) {
	for q.dropVoice(timers.Never) {
	}
	if len(q.items) == 0 {
		return Item{}, false
	}
	return q.take(0).Item, true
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
