package media

import (
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
)

// burstGap is the silence that ends a burst whose Floor Release was not heard. It is
// the default of T203, by which a listener with the key would judge the same.
const burstGap = 4 * time.Second

// mismatchRate bounds an event that anybody can cause. More would push alerts out of
// the radio's ring.
var mismatchRate = pacing.Rate{Burst: 4, Interval: time.Second}

// Mismatches has the bursts that were reported to be under another key, or under none.
type Mismatches struct {
	bursts [4]burst
	pace   pacing.Limiter
}

type burst struct {
	ssrc  uint32
	until timers.Instant
}

// Note takes a packet for which the two radios have no common key, and reports whether the
// user should hear of it, since it begins a burst of speech.
func (m *Mismatches) Note(now timers.Time, e *Envelope, packet []byte) bool {
	if !e.RTCP {
		return m.begins(now, e.SSRC)
	}
	const subtype, release = 0x0f, 4 // of a floor message, without the bit that asks for an acknowledgement
	for i := range m.bursts {
		if packet[0]&subtype == release && m.bursts[i].ssrc == e.SSRC {
			m.bursts[i] = burst{}
		}
	}
	return false
}

func (m *Mismatches) begins(now timers.Time, ssrc uint32) bool {
	oldest := &m.bursts[0]
	for i := range m.bursts {
		b := &m.bursts[i]
		if b.ssrc == ssrc && now.Mono < b.until {
			b.until = now.After(burstGap)
			return false
		}
		if b.until < oldest.until {
			oldest = b
		}
	}
	if !m.pace.Allow(now.Mono, mismatchRate) {
		return false
	}
	*oldest = burst{ssrc, now.After(burstGap)}
	return true
}
