package monp

import "hash/maphash"

const (
	internBudget = 1 << 20 // octets, with the table's own overhead
	internLimit  = 1 << 14 // a longer text would push out too many others
	firstSlots   = 4
	slotSize     = 24 // of a slot on a 64-bit machine
)

// internTable turns octets into a string, without allocating if it has seen
// them before. When it is full it forgets everything: that is cheap under a
// flood of new names, and costs each live call one allocation.
//
// It is an open-addressed table rather than a map so that its size is known
// and a miss hashes only once.
type internTable struct {
	last   string // most datagrams repeat the one before, which needs no hash
	slots  []slot // a power of two of them, at most half in use
	used   int
	octets int          // held by the strings in slots
	seed   maphash.Seed // random, so that a sender cannot choose collisions
}

type slot struct {
	hash uint64
	text string // empty in a free slot
}

func (t *internTable) intern(b []byte) string {
	if t.last != string(b) {
		t.last = t.find(b)
	}
	return t.last
}

func (t *internTable) find(b []byte) string {
	if len(b) > internLimit {
		return string(b)
	}
	if t.slots == nil {
		t.slots, t.seed = make([]slot, firstSlots), maphash.MakeSeed()
	}
	hash, mask := maphash.Bytes(t.seed, b), uint64(len(t.slots)-1)
	for i := hash & mask; t.slots[i].text != ""; i = (i + 1) & mask {
		if s := &t.slots[i]; s.hash == hash && s.text == string(b) {
			return s.text
		}
	}
	s := slot{hash, string(b)}
	t.reserve(len(b) + len(b)/8 + 16) // the allocator rounds up by about this much
	t.put(s)
	return s.text
}

// reserve makes room for one more string that takes size octets.
func (t *internTable) reserve(size int) {
	slots := len(t.slots)
	if 2*(t.used+1) > slots {
		slots *= 2
	}
	switch {
	case t.octets+size+slots*slotSize > internBudget:
		clear(t.slots)
		t.used, t.octets = 0, 0
	case slots > len(t.slots):
		old := t.slots
		t.slots = make([]slot, slots)
		for _, s := range old {
			if s.text != "" {
				t.put(s)
			}
		}
	}
	t.used++
	t.octets += size
}

func (t *internTable) put(s slot) {
	mask := uint64(len(t.slots) - 1)
	i := s.hash & mask
	for t.slots[i].text != "" {
		i = (i + 1) & mask
	}
	t.slots[i] = s
}
