package playout

import "time"

// batches follows a loudspeaker that pulls several frames in a row. The last of them
// must have come by then, so the others are timed that much earlier.
type batches struct {
	// pulled is the time that the present batch has taken, of which last is its last frame's.
	pulled, last time.Duration
	// before has the two batches before it, each without its last frame.
	before [2]time.Duration
}

// rest takes a pull that comes elapsed after the last, and returns how much more its
// batch is likely to take. One long batch, as after a hiccup of the app, sets no habit.
func (b *batches) rest(elapsed time.Duration) time.Duration {
	if elapsed >= b.last/2 {
		b.before, b.pulled = [2]time.Duration{b.before[1], b.pulled - b.last}, 0
	}
	short, long := min(b.before[0], b.before[1]), max(b.before[0], b.before[1])
	if short > 0 && long <= short+b.last { // The device's period is no whole number of frames.
		short = long
	}
	return max(min(short, maxDelay)-b.pulled, 0)
}

// add takes the length of the frame that was pulled.
func (b *batches) add(d time.Duration) { b.pulled, b.last = b.pulled+d, d }
