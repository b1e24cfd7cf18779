package callctl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

func joining(c *Config) { c.JoinEmergencies = true }

func inPCMU(a *monp.GroupCallAnnouncement) {
	a.SDP = sdpOf(sdpgen.Media{Addr: groupAddr, Codecs: []sdpgen.Codec{{Name: "PCMU", Rate: 8000}}})
}

func startedAt(start monp.Timestamp, id uint16) edit {
	return func(a *monp.GroupCallAnnouncement) { a.CallStartTime, a.CallID = start, id }
}

func TestEmergencyWaitsForOneAnswer(t *testing.T) {
	for _, c := range []struct {
		path               transport.Path
		given, basic, want time.Duration
	}{
		{basic: 150 * ms, want: 150 * ms},
		{path: transport.Path{RoundTrip: 220 * ms}, basic: 590 * ms, want: 370 * ms},
		{path: transport.Path{Bitrate: 9600}, basic: 2550 * ms, want: 750 * ms},
		{path: transport.Path{Bitrate: 9600}, given: time.Second, basic: time.Second, want: time.Second},
	} {
		onLink := func(cfg *Config) { cfg.Path, cfg.Timers.TFG1 = c.path, c.given }
		for _, probing := range []bool{false, true} {
			r, want := newRig(t, onLink), c.want
			if probing {
				r.call(basic)
				require.Equal(t, c.basic, r.dueIn(tfg1))
				r.wait(100 * ms)
				want -= 100 * ms
			}
			_, err := r.m.Emergency(r.Now(), r.Out)
			require.NoError(t, err)
			require.Equal(t, want, r.dueIn(tfg1), "%+v, already probing: %v", c, probing)
		}
	}
}

func (r *rig) replace(asked monp.CallType) {
	r.do(func(now timers.Time, out *event.Output) error { return r.m.Replace(now, asked, out) })
}

func TestReplacingCallHasOurTypeOrElseTheCalls(t *testing.T) {
	for _, c := range []struct {
		raised, heard, want monp.CallType
		by                  string
	}{
		{basic, basic, basic, "bob"},
		{basic, emergency, emergency, "bob"},
		{peril, peril, peril, "alice"},
		{peril, emergency, emergency, "bob"},
		{emergency, emergency, emergency, "alice"},
	} {
		r := in(t, S1)
		r.hear(inPCMU)
		if c.raised != basic {
			require.NoError(t, r.m.Upgrade(r.Now(), c.raised, r.Out))
		}
		r.hear(inPCMU, typed(c.heard, 5, "bob"))
		r.replace(basic)
		got := last[event.Merged](r)
		assert.Equal(t, []any{"alice", c.want, c.by}, []any{got.Originator, got.CallType, got.ChangedBy}, "%v", c)
	}
}

func TestReplace(t *testing.T) {
	r := in(t, S1, withRepair)
	require.ErrorIs(t, r.m.Replace(r.Now(), emergency, r.Out), event.ErrWrongState)
	r.hear(answer, inPCMU)
	ref := r.m.Ref()
	r.Clear()
	r.replace(emergency)
	r.want(S3, "TFG2 TFG6 repair", "ANNOUNCEMENT", "MediaStopped TypeChanged Merged MediaStarted")
	assert.Equal(t, ref, last[event.MediaStarted](r).Call)
	assert.False(t, last[event.MediaStarted](r).NoSharedCodec)
	assert.Equal(t, "alice", last[event.Merged](r).ChangedBy)

	r = in(t, S3, func(c *Config) { c.Bans.EmergencyUpgrade = true })
	require.ErrorIs(t, r.m.Replace(r.Now(), emergency, r.Out), event.ErrNotAuthorised)
	r.want(S3, "TFG2 TFG6", "", "")
}

func TestReplacingCallWinsTheMerge(t *testing.T) {
	for _, layout := range []setting{func(*Config) {}, draft} {
		for _, start := range []monp.Timestamp{0, 1, epoch - 60, epoch, monp.MaxTimestamp} {
			for _, id := range []uint16{1, 100, 65535} {
				old := []edit{inPCMU, startedAt(start, id), typed(emergency, 0, "bob")}
				r, peer := in(t, S1, layout), in(t, S1, layout, func(c *Config) { c.User = "carol" })
				r.hear(old...)
				peer.hear(old...)
				r.replace(emergency)
				r.hear(old...)
				peer.receive(r.announcements()[0])
				assert.Equal(t, "alice", r.m.Status().Originator, "start %d, identifier %d", start, id)
				assert.Equal(t, "alice", peer.m.Status().Originator, "start %d, identifier %d", start, id)
			}
		}
	}
}

func TestJoinEmergencies(t *testing.T) {
	mayday, elsewhere := typed(emergency, 1, "carol"), other(7, "zed", 0)
	for _, c := range []struct {
		from         State
		edits        []edit
		sent, events string
	}{
		{S1, []edit{mayday}, "", "Established MediaStarted"},
		{S4, []edit{mayday}, "", "TypeChanged Established MediaStarted"},
		{S5, []edit{mayday}, "ACCEPT", "TypeChanged Established MediaStarted"},
		{S4, []edit{mayday, elsewhere}, "", "Ended Established MediaStarted"},
		{S6, []edit{mayday}, "", "Established MediaStarted"},
		{S6, []edit{mayday, elsewhere, confirm}, "ACCEPT", "Established MediaStarted"},
		{S7, []edit{mayday}, "", "Established MediaStarted"},
	} {
		r := in(t, c.from, joining, withAck)
		r.hear(c.edits...)
		r.want(S3, "TFG2 TFG6", c.sent, c.events)
		assert.Equal(t, emergency, last[event.MediaStarted](r).CallType)
		assert.Equal(t, groupAddr, last[event.MediaStarted](r).Media.Addr)

		r.do(r.m.Release)
		r.hear(c.edits...)
		assert.Equal(t, S3, r.m.State(), "also after the user has left it")
	}
	r := in(t, S1, joining, withAck)
	r.hear(typed(peril, 1, "carol"))
	r.want(S4, "TFG4", "", "Incoming")
}

func TestEndedEmergencyIsJoinedOnlyIfItGoesOn(t *testing.T) {
	for name, end := range map[string]func(*rig){
		"END": func(r *rig) {
			r.receive(&monp.GroupCallEmergencyEnd{Group: "fire", CallID: 100, LastTypeChangeTime: epoch + 2, LastTypeChangeUser: "dave"})
		},
		"time-out": func(r *rig) { r.wait(20 * time.Second) },
	} {
		r := in(t, S3, joining, func(c *Config) { c.TypeTimers.EmergencyCancel = 15 * time.Second })
		r.hear(typed(emergency, 1, "carol"))
		r.do(r.m.Release)
		end(r)
		for range 3 {
			r.hear(typed(emergency, 1, "carol"))
			require.Equal(t, S6, r.m.State(), name)
			r.wait(2 * time.Second)
		}
		r.wait(10 * time.Second)
		r.hear(typed(emergency, 1, "carol"))
		assert.Equal(t, name == "END", r.m.State() == S3, "only an END can have been missed")
		r.hear(typed(emergency, 70, "carol"))
		assert.Equal(t, S3, r.m.State(), name)
	}
}

func TestAnEmergencyRingsUntilItIsDeclined(t *testing.T) {
	mayday := typed(emergency, 1, "carol")
	r := in(t, S6, withAck, func(c *Config) { c.HeedEmergencies = true })
	r.hear(mayday)
	r.want(S4, "TFG4", "", "Incoming")
	r.wait(30 * time.Second)
	r.Clear()
	r.hear(mayday)
	r.want(S4, "TFG4", "", "Incoming")
	r.do(r.m.Reject)
	r.Clear()
	r.hear(mayday)
	r.want(S6, "TFG5", "", "")
	r.hear(typed(emergency, 2, "dave"), confirm)
	r.want(S5, "TFG4", "", "Incoming")
}

func TestEmergencyShortensOnlyTheDefaultProbing(t *testing.T) {
	wifi := func(c *Config) { c.Path.RoundTrip = 220 * ms }
	for name, c := range map[string]struct {
		setting setting
		want    time.Duration
	}{
		"default":              {func(*Config) {}, 370 * ms},
		"read back":            {func(c *Config) { *c = c.WithDefaults() }, 370 * ms},
		"given as the default": {func(c *Config) { c.Timers.TFG1 = 590 * ms }, 590 * ms},
		"longer":               {func(c *Config) { c.Timers.TFG1 = time.Second }, time.Second},
		"shorter":              {func(c *Config) { c.Timers.TFG1 = 200 * ms }, 200 * ms},
	} {
		r := in(t, S2, wifi, c.setting)
		r.wait(100 * ms)
		_, err := r.m.Emergency(r.Now(), r.Out)
		require.NoError(t, err)
		assert.Equal(t, c.want-100*ms, r.dueIn(tfg1), name)
	}
}
