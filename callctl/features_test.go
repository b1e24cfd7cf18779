package callctl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

const fiveAsks = "ANNOUNCEMENT ANNOUNCEMENT ANNOUNCEMENT ANNOUNCEMENT ANNOUNCEMENT"

func requiring(users ...string) setting { return func(c *Config) { c.Policy.Required = users } }
func abandoning(c *Config)              { c.Policy.Abandon = true }
func idleAfter5s(c *Config)             { c.Idle = 5 * time.Second }

func (r *rig) wantAcks(complete bool, missing, acknowledged []string) {
	r.t.Helper()
	report := last[event.Acks](r)
	assert.Equal(r.t, complete, report.Complete)
	assert.Equal(r.t, missing, report.Missing)
	assert.Equal(r.t, acknowledged, report.Acknowledged)
}

func TestPolicyMetInTime(t *testing.T) {
	r := in(t, S1, requiring("carol", "alice"), func(c *Config) { c.Policy.MinAcks = 3 })
	r.originate(basic)
	r.want(S3, "TFG2 TFG6 ack", "ANNOUNCEMENT", "Established")
	assert.True(t, r.announcements()[0].ConfirmMode)
	r.accepts("dave", "carol", "carol", "alice")
	r.Clear()
	r.accepts("bob", "erin")
	r.want(S3, "TFG2 TFG6", "", "Accepted Acks MediaStarted Accepted")
	r.wantAcks(true, nil, []string{"bob", "carol", "dave"})
	assert.True(t, last[event.MediaStarted](r).Originating)
}

func TestPolicyThatNamesOnlyUsIsMetAtOnce(t *testing.T) {
	r := in(t, S1, requiring("alice"))
	r.originate(basic)
	r.want(S3, "TFG2 TFG6", "ANNOUNCEMENT", "Established Acks MediaStarted")
}

func TestPolicyNotMetProceedsAndReportsLateComers(t *testing.T) {
	r := in(t, S1, requiring("dave", "bob", "carol", "bob"))
	r.originate(basic)
	r.accepts("carol")
	r.wait(2*time.Second - 1)
	r.Clear()
	r.wait(1)
	r.want(S3, "TFG2 TFG6 reminder", "", "Acks MediaStarted")
	r.wantAcks(false, []string{"bob", "dave"}, []string{"carol"})

	r.Clear()
	r.accepts("carol", "dave")
	r.want(S3, "TFG2 TFG6 reminder", "", "Accepted Accepted Acks")
	r.wantAcks(false, []string{"bob"}, []string{"carol", "dave"})
	r.Clear()
	r.accepts("bob", "erin")
	r.want(S3, "TFG2 TFG6", "", "Accepted Acks Accepted")
	r.wantAcks(true, nil, []string{"bob", "carol", "dave"})
}

func TestPolicyNotMetAbandons(t *testing.T) {
	r := in(t, S1, requiring("bob"), abandoning)
	r.originate(peril)
	r.wait(2 * time.Second)
	r.want(S6, "TFG5", fiveAsks, "Established Acks Ended")
	assert.Equal(t, event.EndAbandoned, last[event.Ended](r).Reason)
}

func TestEmergencyIsNeverHeldOrAbandoned(t *testing.T) {
	r := in(t, S1, requiring("bob"), abandoning)
	r.originate(emergency)
	r.wait(2 * time.Second)
	r.want(S3, "TFG2 TFG6 reminder", fiveAsks, "Established MediaStarted Acks")

	r = in(t, S1, requiring("bob"), abandoning)
	r.originate(basic)
	require.NoError(t, r.m.Upgrade(r.Now(), emergency, r.Out))
	r.wait(2 * time.Second)
	r.want(S3, "TFG2 TFG6 reminder", fiveAsks+" ANNOUNCEMENT", "Established TypeChanged MediaStarted Acks")
}

func TestPolicyForOneCall(t *testing.T) {
	r := in(t, S1, requiring("bob"))
	_, err := r.m.Initiate(r.Now(), Options{Policy: &AckPolicy{Timeout: -1}}, r.Out)
	require.ErrorIs(t, err, event.ErrInvalid)
	_, err = r.m.Initiate(r.Now(), Options{Policy: &AckPolicy{Required: []string{"zed"}, Timeout: time.Second}}, r.Out)
	require.NoError(t, err)
	r.wait(1150 * ms)
	r.wantAcks(false, []string{"zed"}, nil)
}

func TestWithAPolicyEveryJoinSendsAccept(t *testing.T) {
	for state, join := range map[State]func(*rig){
		S1: func(r *rig) { r.hear() },
		S2: func(r *rig) { r.hear(answer) },
		S3: func(r *rig) { r.hear(other(1, "abe", 5)) },
		S4: func(r *rig) { r.do(r.m.Accept) },
	} {
		r := in(t, state, requiring("carol"))
		join(r)
		r.wait(3 * time.Second)
		assert.Equal(t, monp.TypeGroupCallAccept, r.SentTypes()[0], state)
		assert.Equal(t, state == S2, len(r.Sent) > 1, "only a caller asks")
		assert.Equal(t, state == S2, len(machinetest.All[event.Acks](r.Events)) == 1, "and gets a report")
		assert.NotNil(t, r.m.Status().Stream, state)
	}
}

func TestARollCallGoesOnThroughAMerge(t *testing.T) {
	r := in(t, S1, requiring("bob"), abandoning)
	r.originate(basic)
	r.accepts("carol")
	r.Clear()
	r.hear(other(1, "abe", 5))
	r.accepts("bob")
	r.wait(3 * time.Second)
	r.want(S3, "TFG2 TFG6", "ACCEPT", "Merged MediaStarted Accepted Acks")
	r.wantAcks(true, nil, []string{"bob", "carol"})
	assert.False(t, last[event.MediaStarted](r).Originating)

	r = in(t, S1, requiring("bob"), abandoning)
	r.originate(basic)
	r.hear(other(1, "abe", 5))
	assert.True(t, r.m.HoldsTalk())
	r.wait(3 * time.Second)
	assert.Equal(t, event.EndAbandoned, last[event.Ended](r).Reason)
}

func TestTalkAtOnce(t *testing.T) {
	r := in(t, S1, preconfigured)
	ref := r.call(basic)
	r.want(S2, "TFG1 TFG3", "PROBE", "MediaStarted")
	assert.False(t, last[event.MediaStarted](r).Originating)
	assert.Equal(t, ref, last[event.MediaStarted](r).Call)
	r.do(r.m.Activity)
	r.wait(150 * ms)
	r.want(S3, "TFG2 TFG6", "PROBE PROBE PROBE PROBE ANNOUNCEMENT", "MediaStarted Established")
	assert.Equal(t, r.announcements()[0].SDP, r.m.Status().Stream.SDP)

	r = in(t, S2, preconfigured)
	r.hear(answer)
	r.want(S3, "TFG2 TFG6", "", "Established")
	r = in(t, S2, preconfigured)
	r.hear(answer, onOtherPort)
	r.want(S3, "TFG2 TFG6", "", "Established MediaStopped MediaStarted")
	r = in(t, S2, preconfigured)
	r.do(r.m.Release)
	r.want(S7, "TFG1", "", "MediaStopped Ended")
}

func TestHoldingWinsOverTalkAtOnce(t *testing.T) {
	r := in(t, S1, preconfigured, requiring("bob"))
	r.call(basic)
	r.want(S2, "TFG1 TFG3", "PROBE", "")
	assert.True(t, r.m.HoldsTalk())
	r.Clear()
	_, err := r.m.Emergency(r.Now(), r.Out)
	require.NoError(t, err)
	r.want(S2, "TFG1 TFG3", "", "MediaStarted")
}

func TestListenAtOnce(t *testing.T) {
	r := in(t, S1, preconfigured)
	r.do(r.m.Activity)
	r.wait(3 * time.Second)
	r.do(r.m.Activity)
	r.wait(4*time.Second - 1)
	r.want(S1, "listen", "", "MediaStarted")
	assert.Equal(t, basic, last[event.MediaStarted](r).CallType)
	r.wait(1)
	r.want(S1, "", "", "MediaStarted MediaStopped")

	r.Clear()
	r.do(r.m.Activity)
	r.hear()
	r.want(S3, "TFG2 TFG6", "", "MediaStarted Established")
	assert.Equal(t, last[event.MediaStarted](r).Call, last[event.Established](r).Call)

	r = in(t, S1, preconfigured)
	r.do(r.m.Activity)
	r.m.Close(r.Now(), r.Out)
	r.want(S1, "", "", "MediaStarted MediaStopped")

	r = in(t, S1, preconfigured, withAck)
	assert.ErrorIs(t, r.m.Activity(r.Now(), r.Out), event.ErrWrongState)
}

func TestInvite(t *testing.T) {
	r := in(t, S3)
	require.ErrorIs(t, r.m.Invite(r.Now(), "alice", r.Out), event.ErrInvalid)
	require.NoError(t, r.m.Invite(r.Now(), "carol", r.Out))
	r.wait(600 * ms)
	r.want(S3, "TFG2 TFG6", "ANNOUNCEMENT ANNOUNCEMENT ANNOUNCEMENT", "InviteUnanswered")
	for i, s := range r.Sent {
		assert.Equal(t, announcement(confirm), s.Message)
		assert.Equal(t, timers.Instant(time.Duration(i)*200*ms), s.At)
	}

	r.Clear()
	require.NoError(t, r.m.Invite(r.Now(), "carol", r.Out))
	r.accepts("dave")
	r.wait(200 * ms)
	r.accepts("carol")
	r.want(S3, "TFG2 TFG6", "ANNOUNCEMENT ANNOUNCEMENT", "Accepted Accepted")

	r = in(t, S3, func(c *Config) { c.MaxAccepted = 1 })
	require.NoError(t, r.m.Invite(r.Now(), "carol", r.Out))
	require.NoError(t, r.m.Invite(r.Now(), "carol", r.Out))
	assert.ErrorIs(t, r.m.Invite(r.Now(), "dave", r.Out), event.ErrLimit)
}

func TestIdle(t *testing.T) {
	r := in(t, S3, idleAfter5s)
	r.wait(4 * time.Second)
	r.do(r.m.Activity)
	r.wait(4 * time.Second)
	r.hear()
	r.Clear()
	r.wait(time.Second)
	r.want(S6, "TFG5", "", "MediaStopped Ended")
	assert.Equal(t, event.EndIdle, last[event.Ended](r).Reason)

	r.Clear()
	r.do(r.m.Activity)
	r.want(S3, "TFG2 TFG6 idle", "", "Established MediaStarted")
	r.do(r.m.Release)
	assert.ErrorIs(t, r.m.Activity(r.Now(), r.Out), event.ErrWrongState, "a user who left stays out")
}

func TestEmergencyIsNeverIdle(t *testing.T) {
	for _, raised := range []monp.CallType{peril, emergency} {
		r := in(t, S3, idleAfter5s)
		r.hear(typed(raised, 1, "bob"))
		r.wait(255 * time.Second)
		assert.Equal(t, 5*time.Second, r.dueIn(idleTimer))
	}
}

func TestIdleCanBeSetDuringACall(t *testing.T) {
	r := in(t, S3)
	require.NoError(t, r.m.Reconfigure(config(idleAfter5s)))
	r.m.Expire(r.Now(), r.Out)
	r.want(S3, "TFG2 TFG6 idle", "", "")
}

func TestDormantRadioIsNotDeaf(t *testing.T) {
	for _, timer := range []setting{idleAfter5s, func(c *Config) { c.Timers.MaxDuration = 5 * time.Second }} {
		dormant := func() *rig {
			r := in(t, S3, timer)
			r.hear(typed(emergency, 1, "carol"))
			r.receive(&monp.GroupCallEmergencyEnd{Group: "fire", CallID: 100, LastTypeChangeTime: epoch + 2, LastTypeChangeUser: "dave"})
			r.wait(5 * time.Second)
			r.Clear()
			return r
		}
		r := dormant()
		r.hear(typed(basic, 2, "dave"))
		r.hear(typed(emergency, 1, "carol"))
		r.want(S6, "TFG5", "", "")
		r.probe()
		r.want(S1, "", "", "")

		for _, e := range []edit{other(200, "zed", -5), typed(peril, 9, "carol")} {
			r = dormant()
			r.hear(e)
			r.wait(time.Second)
			assert.Equal(t, []string{"Established", "MediaStarted"}, r.EventNames())
			assert.Equal(t, groupAddr, last[event.MediaStarted](r).Media.Addr)
		}
		r = dormant()
		r.call(basic)
		r.want(S2, "TFG1 TFG3", "PROBE", "")
	}
}
