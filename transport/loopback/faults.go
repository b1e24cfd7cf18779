package loopback

import (
	"math/rand/v2"
	"time"

	"github.com/talkaround/talkaround/transport"
)

// Faults is what goes wrong on the way. Loss, duplication and jitter are drawn
// for each datagram and receiver independently. The zero value is a perfect
// link; negative values count as 0.
type Faults struct {
	_ [0]func()
	// Loss is the chance, from 0 to 1, that a receiver misses a datagram.
	Loss float64
	// Duplicate is the chance that a receiver that gets it gets it twice.
	Duplicate float64
	// Delay is how long each delivery takes.
	Delay time.Duration
	// Jitter adds a random part of itself to Delay, so that datagrams can
	// overtake one another.
	Jitter time.Duration
	// Drop, if set, sees each datagram once, before the other faults apply.
	// If it returns true nobody gets the datagram. It runs on the sender's
	// goroutine, under the lock of a sending radio, so it must not call that
	// radio. It must not change or keep the packet's Data.
	Drop func(transport.Packet) bool
}

// copies draws how many times one receiver gets a datagram.
func (f *Faults) copies(r *rand.Rand) int {
	switch {
	case f.Loss > 0 && r.Float64() < f.Loss:
		return 0
	case f.Duplicate > 0 && r.Float64() < f.Duplicate:
		return 2
	}
	return 1
}

func sourceOrFixed(src rand.Source) rand.Source {
	if src == nil {
		return rand.NewPCG(1, 1)
	}
	return src
}
