package secure

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/timers"
)

// burstGap is the silence that ends a burst whose Floor Release was not heard. It is
// the default of T203, by which a listener with the key would judge the same.
const burstGap = 4 * time.Second

// mismatchRate bounds an event that anybody can cause. More would push alerts out of
// the radio's ring.
var mismatchRate = pacing.Rate{Burst: 4, Interval: time.Second}

// mismatches has the bursts that were reported to be under another key, or under none.
type mismatches struct {
	bursts [4]burst
	pace   pacing.Limiter
}

type burst struct {
	ssrc  uint32
	until timers.Instant
}

// begins notes a packet of speech, and reports whether its burst is to be reported now.
func (m *mismatches) begins(now timers.Time, ssrc uint32) bool {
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

func (m *mismatches) end(ssrc uint32) {
	for i := range m.bursts {
		if m.bursts[i].ssrc == ssrc {
			m.bursts[i] = burst{}
		}
	}
}

// noteMismatch reports whether the user should hear of a packet that was dropped,
// since it begins speech for which the two radios have no common key.
func (c *srtpCipher) noteMismatch(now timers.Time, e *envelope, reason event.Discard, packet []byte) bool {
	const subtype = 0x0f // of a floor message, without the bit that asks for an acknowledgement
	switch {
	case reason != event.DiscardUnknownKey && reason != event.DiscardUnprotected && reason != event.DiscardForged:
	case reason == event.DiscardForged && c.heard && c.talker == e.ssrc: // Its key is right.
	case !e.rtcp:
		return c.mismatches.begins(now, e.ssrc)
	case floor.Type(packet[0]&subtype) == floor.Release:
		c.mismatches.end(e.ssrc)
	}
	return false
}
