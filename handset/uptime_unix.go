//go:build linux || darwin

package handset

import (
	"time"

	"golang.org/x/sys/unix"
)

// uptime is the time since the system started, suspend included.
func uptime() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(uptimeSource, &now) // It fails only for a clock that the system lacks.
	return time.Duration(now.Nano())
}
