package handset

import "golang.org/x/sys/unix"

// uptimeSource is the one behind Android's SystemClock.elapsedRealtime.
const uptimeSource = unix.CLOCK_BOOTTIME
