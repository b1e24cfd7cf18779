package callctl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
)

// asked returns when the confirm mode indication was sent, from the first message.
func (r *rig) asked() (at []time.Duration) {
	for i, a := range r.announcements() {
		if a.ConfirmMode {
			at = append(at, r.Sent[i].At.Sub(r.Sent[0].At))
		}
	}
	return at
}

func TestCallerAsksAgainUntilThePolicyIsMet(t *testing.T) {
	r := in(t, S1, requiring("bob"))
	r.originate(basic)
	own := *r.announcements()[0]
	own.ConfirmMode = false
	for range 25 {
		r.receive(&own)
		r.wait(time.Second)
	}
	r.accepts("bob")
	r.wait(time.Minute)
	assert.Equal(t, []time.Duration{0, 400 * ms, 800 * ms, 1200 * ms, 1600 * ms, 11600 * ms, 21600 * ms}, r.asked())
	r.wantAcks(true, nil, []string{"bob"})
}

func TestASecondCallerRemindsAtAFallingRate(t *testing.T) {
	r := in(t, S6, requiring("zed"))
	r.call(basic)
	r.wait(5 * time.Second)
	// asksAmid returns the intervals in which we ask while another caller reminds in each.
	asksAmid := func(intervals int) (in []int) {
		for i := range intervals {
			r.Clear()
			r.hear(confirm)
			if r.wait(10 * time.Second); len(r.asked()) > 0 {
				in = append(in, i)
			}
		}
		return in
	}
	assert.Equal(t, []int{0, 2, 5, 12, 25}, asksAmid(40))
	r.wait(time.Minute)
	assert.Equal(t, []int{0, 1, 3}, asksAmid(6), "after a break")
}

func TestRepeatsAreAnsweredAndRemindersEverLessOften(t *testing.T) {
	r := in(t, S3)
	accepts := func() int { return len(r.Sent) - len(r.announcements()) }
	var answered []int
	for i := range 40 {
		r.wait(10 * time.Second)
		r.Clear()
		r.hear(confirm)
		r.hear(confirm)
		for range accepts() {
			answered = append(answered, i)
		}
	}
	assert.Equal(t, []int{0, 1, 2, 4, 8, 16, 32}, answered)
	r.wait(400 * ms)
	r.hear(confirm)
	assert.Equal(t, 1, accepts(), "the last may have been lost")

	r = in(t, S3, func(c *Config) { c.Standard = true })
	r.hear(confirm)
	assert.Empty(t, r.Sent)
}

func TestRollCallFromS6(t *testing.T) {
	r := in(t, S6, requiring("carol"), abandoning)
	r.call(basic)
	r.want(S3, "TFG2 TFG6 ack", "ACCEPT ANNOUNCEMENT", "Established MediaStarted")
	assert.False(t, last[event.MediaStarted](r).Originating, "somebody may be talking")
	assert.True(t, r.m.HoldsTalk())
	r.Clear()
	r.accepts("carol")
	r.want(S3, "TFG2 TFG6", "", "Accepted Acks")
	assert.False(t, r.m.HoldsTalk())

	r.do(r.m.Release)
	r.call(basic)
	r.wait(2 * time.Second)
	assert.Equal(t, event.EndAbandoned, last[event.Ended](r).Reason)

	r.Clear()
	_, err := r.m.Emergency(r.Now(), r.Out)
	require.NoError(t, err)
	assert.Equal(t, []string{"Established", "MediaStarted", "TypeChanged"}, r.EventNames())
	assert.False(t, r.m.HoldsTalk())
	r.wait(3 * time.Second)
	assert.Equal(t, S3, r.m.State())
}

func TestRollCallAfterIdleness(t *testing.T) {
	r := in(t, S3, requiring("carol"), idleAfter5s)
	r.wait(5 * time.Second)
	r.call(basic)
	r.hear(answer)
	r.wait(2 * time.Second)
	r.wantAcks(false, []string{"carol"}, nil)
}

func TestRollCallDuringACallCountsAfresh(t *testing.T) {
	for _, state := range []State{S3, S4, S5} {
		r := in(t, state, requiring("carol"))
		r.accepts("carol")
		ref := r.m.Ref()
		r.call(basic)
		assert.Equal(t, ref, r.m.Ref())
		assert.NotNil(t, r.m.Status().Stream, state)
		r.wait(2 * time.Second)
		r.wantAcks(false, []string{"carol"}, nil)
	}
}

func TestCallingAgainDoesNotPutOffTheResult(t *testing.T) {
	r := in(t, S3, requiring("carol"))
	for range 4 {
		r.call(basic)
		r.wait(500 * ms)
	}
	r.wantAcks(false, []string{"carol"}, nil)
}
