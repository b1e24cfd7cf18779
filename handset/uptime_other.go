//go:build !linux && !darwin

package handset

import "time"

var started = time.Now()

// uptime is Go's monotonic time. On Windows it counts a suspend, and on the BSDs it may not.
func uptime() time.Duration { return time.Since(started) }
