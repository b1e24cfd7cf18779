package waits

import (
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
)

// These waits keep a crowd from filling a slow channel. Without a bitrate they add nothing.

// RoundTripAt is the round trip that a bitrate alone causes: a probe and a long
// announcement, each behind a frame.
func RoundTripAt(bitrate int) time.Duration { return pacing.Airtime(bitrate, 720) }

// Crossing is how long after a radio has sent an announcement another may not have
// heard it. It allows for the bitrate, whatever round trip was given.
func (l Link) Crossing() time.Duration { return max(l.roundTrip, RoundTripAt(l.bitrate)) }

// AnswerSpread is the span over which radios spread their answers to a probe, if the
// last announcer has given none.
func (l Link) AnswerSpread() time.Duration { return 2 * RoundTripAt(l.bitrate) }

// Probing is TFG1, which allows for a second try and for the last of those answers.
func (l Link) Probing(standard time.Duration) time.Duration {
	return standard + 2*l.Crossing() + l.AnswerSpread()
}

// ProbingInDanger is TFG1 for a user in danger, which allows for one answer at once.
func (l Link) ProbingInDanger(standard time.Duration) time.Duration { return standard + l.Crossing() }

// AckSpread is the span over which radios spread their acknowledgements. At 9.6 kbit/s,
// twenty of 120 octets take a ninth of the channel, and the last arrives within 20 s.
func (l Link) AckSpread() time.Duration {
	return min(pacing.Airtime(l.bitrate, 21600), 18*time.Second)
}

// Takeover is the span over which radios spread their announcements when the last announcer's has
// not come. It is long, since that one may only be held up, and then all of theirs would add to the backlog.
func (l Link) Takeover() time.Duration { return pacing.Airtime(l.bitrate, 21600) }

// Press is for how long a press of the emergency button stands for the next, which then sends nothing. A frightened
// user presses again and again, and her alerts and announcements would leave no room for her own speech.
func (l Link) Press() time.Duration { return l.Spaced(0, 500) }

// Spaced lengthens the time between repeats of a message of so many octets, to leave
// most of the channel to speech.
func (l Link) Spaced(sidelink time.Duration, octets int) time.Duration {
	return max(sidelink, min(pacing.Airtime(l.bitrate, 12*octets), 5*time.Second))
}
