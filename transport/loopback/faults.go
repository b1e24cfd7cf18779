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
	// Beacon makes multicast wait for the next multiple of this time on the
	// clock, as Wi-Fi does while a station saves power. Delay comes on top.
	Beacon time.Duration
	// FadeUp and FadeDown, if both are set, are the mean times for which a pair
	// of links hear each other and do not. The times are exponential, the same
	// in both directions, and each pair's own. A datagram is lost if its pair
	// is down when it is due, Jitter aside. No link is told of a fade.
	FadeUp, FadeDown time.Duration
	// Bitrate, in bits a second, makes all links share one channel, even across
	// a split. It carries one payload at a time, in the order sent, and counts
	// no headers. Beacon and Delay follow. Each link may have 64 datagrams
	// waiting, and 16 more of priority 1; past that, its Send returns
	// [transport.ErrQueueFull].
	Bitrate int
	// Air, in bits a second, makes links contend as senders of Wi-Fi multicast
	// do. A link sends once the medium has been idle for a short space and a
	// random number of slots, which it does not count while it senses a carrier.
	// It senses those that Split and Cut let it hear, whatever they send to and
	// whether or not they fade. A receiver loses all datagrams that overlap there,
	// and hears nothing while it sends. Nothing is retried, not even unicast.
	//
	// A datagram takes the time of its payload and of Wi-Fi's preamble and
	// headers. Below 1 Mbit/s the link is a modem: those take no longer than at
	// 1 Mbit/s, and a slot lasts at least an octet. Beacon and Delay follow.
	//
	// Air takes the place of Bitrate if both are set, and has the same limits on
	// what may wait. What waits is still sent if its link closes or goes down,
	// and keeps its rate if Air changes. If Air is turned off, it leaves at once,
	// in order and without collisions.
	Air int
	// MTU is the largest payload, in octets. Sending a larger one fails.
	MTU int
	// Drop, if set, sees once each datagram whose Send does not fail, before
	// the other faults apply. If it returns true nobody gets the datagram. It
	// runs on the sender's goroutine, under the lock of a sending radio, so it
	// must not call that radio. It must not change or keep the packet's Data.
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

func (f *Faults) fades() bool { return f.FadeUp > 0 && f.FadeDown > 0 }

// needsClock reports whether a datagram's fate depends on the time.
func (f *Faults) needsClock() bool {
	return f.Delay > 0 || f.Jitter > 0 || f.Beacon > 0 || f.Bitrate > 0 || f.Air > 0 || f.fades()
}

func sourceOrFixed(src rand.Source) rand.Source {
	if src == nil {
		return rand.NewPCG(1, 1)
	}
	return src
}
