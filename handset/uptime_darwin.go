package handset

import "golang.org/x/sys/unix"

// uptimeSource is the continuous clock, mach_continuous_time, which runs during sleep.
const uptimeSource = unix.CLOCK_MONOTONIC_RAW
