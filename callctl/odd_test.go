package callctl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
)

func withVoice(c *Config) { c.Voice = true }

func slowRefresh(a *monp.GroupCallAnnouncement) { a.RefreshIntervalMS = 65535 }

func withMedia(media sdpgen.Media) edit {
	media.Addr = groupAddr
	return func(a *monp.GroupCallAnnouncement) { a.SDP = sdpOf(media) }
}

func TestUnusableCallIsNotKeptAlive(t *testing.T) {
	for name, unusable := range map[string]edit{
		"codec":      inPCMU,
		"SRTP":       withMedia(sdpgen.Media{SRTP: true}),
		"audio port": withMedia(sdpgen.Media{AudioPort: monp.Port, FloorPort: 41002}),
		"floor port": withMedia(sdpgen.Media{AudioPort: 41000, FloorPort: monp.Port}),
	} {
		t.Run(name, func(t *testing.T) {
			r := in(t, S1, withVoice, withRepair)
			r.hear(unusable, slowRefresh)
			assert.True(t, last[event.MediaStarted](r).NoSharedCodec)
			r.wait(30 * time.Second)
			r.hear(unusable, slowRefresh)
			r.probe()
			r.wait(40*time.Second - 1)
			r.want(S3, "TFG2 TFG6 unheard", "", "Established MediaStarted")
			r.Clear()
			r.wait(1)
			r.want(S1, "", "", "MediaStopped Ended")
			assert.Equal(t, event.EndTimeout, last[event.Ended](r).Reason)

			r.hear(unusable)
			r.do(r.m.Release)
			r.call(basic)
			assert.Equal(t, S2, r.m.State(), "it is not rejoined unless it answers a probe")
		})
	}
}

func TestCallIsKeptByARadioThatMayUseIt(t *testing.T) {
	for name, c := range map[string]struct {
		setting setting
		media   edit
	}{
		"the app has the media": {func(*Config) {}, inPCMU},
		"the standard alone":    {func(c *Config) { c.Voice, c.Standard = true, true }, inPCMU},
		"the app encrypts":      {func(c *Config) { c.Voice, c.Media.SRTP = true, true }, withMedia(sdpgen.Media{SRTP: true})},
	} {
		r := in(t, S1, c.setting)
		r.hear(c.media)
		r.wait(time.Minute)
		assert.Equal(t, S3, r.m.State(), name)
		assert.NotEmpty(t, r.announcements(), name)
	}
}

func TestEmergencyInAnUnusableCallIsAnnouncedAndOutlivesIt(t *testing.T) {
	r := in(t, S1, withVoice)
	r.hear(inPCMU)
	require.NoError(t, r.m.Upgrade(r.Now(), emergency, r.Out))
	r.wait(39 * time.Second)
	assert.Len(t, r.announcements(), 3)
	r.Clear()
	r.wait(time.Second)
	r.want(S3, "TFG2 TFG6", "ANNOUNCEMENT", "MediaStopped Merged MediaStarted")
	assert.False(t, last[event.MediaStarted](r).NoSharedCodec)
	r.wait(215*time.Second - 1)
	assert.Equal(t, emergency, r.m.Status().CallType)
	r.wait(1)
	assert.Equal(t, basic, r.m.Status().CallType)
}

func TestUnusableCallDoesNotHideAnEmergency(t *testing.T) {
	r := in(t, S1, withVoice)
	r.hear(inPCMU, typed(emergency, 0, "bob"))
	r.hear(other(200, "zed", -5), typed(emergency, 5, "zed"))
	assert.False(t, last[event.MediaStarted](r).NoSharedCodec)

	first := []edit{inPCMU, other(0, "abe", 0), startedAt(0, 0), typed(emergency, 0, "abe")}
	r = in(t, S1, withVoice)
	r.hear(first...)
	r.replace(emergency)
	r.hear(first...)
	assert.Equal(t, "alice", r.m.Status().Originator, "nothing comes before it, so the usable call wins the tie")
}

func TestLongRefreshIntervalDoesNotSlowUs(t *testing.T) {
	r := in(t, S1)
	r.hear(slowRefresh)
	r.wait(14 * time.Second)
	require.NotEmpty(t, r.announcements())
	assert.EqualValues(t, 65535, r.announcements()[0].RefreshIntervalMS)

	r = in(t, S1, func(c *Config) { c.Timers.Refresh = 65535 * ms })
	r.hear(slowRefresh)
	r.wait(43 * time.Second)
	assert.Empty(t, r.Sent, "a group that chose it keeps it")
}

func TestOddStartTimeDoesNoHarm(t *testing.T) {
	for _, start := range []monp.Timestamp{0, monp.MaxTimestamp} {
		r := in(t, S1)
		r.hear(startedAt(start, 100))
		assert.Equal(t, 65535*time.Second, r.dueIn(tfg6))
		r.hear(other(200, "zed", 0), typed(emergency, 0, "zed"))
		assert.Equal(t, "zed", r.m.Status().Originator)
	}
}

func TestRadioThatJoinedOnOddMediaIsCorrected(t *testing.T) {
	r := in(t, S1, withVoice)
	r.hear(onOtherPort)
	r.hear()
	r.Clear()
	r.hear()
	r.want(S3, "TFG2 TFG6", "", "MediaStopped Merged MediaStarted")
	assert.Equal(t, announcement().SDP, last[event.MediaStarted](r).SDP)

	r.Clear()
	for range 3 {
		r.hear(onOtherPort)
		r.hear()
	}
	r.hear(inPCMU)
	r.hear(inPCMU)
	r.want(S3, "TFG2 TFG6", "", "")
}
