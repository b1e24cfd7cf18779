package alert_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/alert"
)

// ackTimes returns the seconds at which two minutes of bob's repeats are acknowledged, if so
// many other radios acknowledge the first.
func ackTimes(t *testing.T, cfg alert.Config, others int) (seconds []int) {
	r := newRig(t, cfg)
	for i := range 24 {
		r.receive(alertOf("bob"))
		for ; i == 0 && others > 0; others-- {
			r.receive(ackOf("bob", strconv.Itoa(others)))
		}
		r.wait(5 * time.Second)
	}
	for _, s := range r.Sent {
		seconds = append(seconds, int(time.Duration(s.At)/time.Second))
	}
	return seconds
}

func TestAcksAreRepeatedAtAFallingRate(t *testing.T) {
	require.Equal(t, []int{0}, ackTimes(t, alert.Config{}, 0))
	require.Equal(t, []int{0, 5, 10, 20, 40, 60, 80, 105}, ackTimes(t, alert.Config{Repair: true}, 0))
	require.Equal(t, []int{0, 115}, ackTimes(t, alert.Config{Repair: true}, 1000), "a crowd waits longer")
}

func TestEachUsersAckIsReportedOnceForEachAlert(t *testing.T) {
	r := newRig(t, alert.Config{})
	for range 2 {
		r.raise()
		for _, by := range []string{"bob", "carol", "bob"} {
			r.receive(ackOf("alice", by))
		}
		r.cancel()
		require.Equal(t, []string{"AlertAcked", "AlertAcked"}, r.EventNames())
		r.Clear()
	}
}
