package pacing

import (
	"math/rand/v2"
	"time"
)

// Airtime returns how long so many octets take at a bitrate, and zero if there is none.
func Airtime(bitrate, octets int) time.Duration {
	if bitrate <= 0 {
		return 0
	}
	return time.Duration(octets) * 8 * time.Second / time.Duration(bitrate)
}

// Within draws a wait shorter than span.
func Within(span time.Duration, r *rand.Rand) time.Duration {
	return time.Duration(r.Int64N(int64(max(span, 1))))
}

// Late draws a wait shorter than span, and most likely near its end. The first of
// a crowd is then well ahead of the rest, who hear it in time to keep quiet.
func Late(span time.Duration, r *rand.Rand) time.Duration {
	return max(Within(span, r), Within(span, r), Within(span, r))
}
