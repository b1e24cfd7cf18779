package floor

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
)

const denied = requesting + ", bob denies me"

// Each way to be left without the floor, followed by each way for it to become idle.
func TestAHeldButtonAsksForTheIdleFloor(t *testing.T) {
	for name, c := range map[string][2]string{
		"denied, and the talker lets go":     {denied, "bob release"},
		"denied, and the talker has gone":    {denied, "4s"},
		"denied, and a Release is lost":      {denied, "zed waits"},
		"denied while granting":              {talking + ", bob request, unpress, press", "bob release"},
		"dropped from the queue":             {queued + ", bob grants cat", "cat release"},
		"pre-empted":                         {granting + ", bob rtp", "bob release"},
		"pre-empted by one who leaves":       {granting, "bob release"},
		"pre-empted by one who never talks":  {granting, "320ms"},
		"pre-empted from the queue":          {talking + ", zed request, zed rtp, zed request", "3320ms"},
		"pre-empted by one in danger":        {talking + ", bob claims", "bob release"},
		"beaten by one who gave way too":     {talking + ", zed rtp, zed denies me", "zed release"},
		"beaten, and the rival ignores that": {talking + ", zed rtp, zed request", "320ms"},
		"no answer about the place":          {queued + ", position", "240ms"},
		"denied in a private call":           {"start private, bob taken, press, bob denies me", "bob release"},
	} {
		r := newRig(t, Settings{}, false).run(c[0]).run(c[1])
		assert.Equal(t, []any{PendingRequest, guardHeld}, []any{r.m.state, r.outcome().trace}, name)
		assert.Equal(t, HasPermission, r.run("120ms").m.state, name)

		r = newRig(t, Settings{}, false).run(c[0]).run("unpress").run(c[1])
		assert.NotEqual(t, PendingRequest, r.m.state, "%s, with the button up", name)
	}
}

func TestHeldRows(t *testing.T) {
	testRows(t, []row{
		{"not while another talks", denied, "3s, bob rtp, 3s, bob rtp", outcome{state: HasNoPermission, timers: "T203"}},
		{"not after leaving the queue", queued + ", leave", "bob release", outcome{events: "idle", state: Silence, timers: "T230", trace: "7.2.3.4.3"}},
		{"not as a broadcast's listener", "start broadcast, press", "4s", outcome{events: "idle", state: Silence, timers: "T230", trace: "7.2.3.4.4"}},
		{"not after the talk time", talking + ", 30s, bob taken", "zed waits, bob release, 1m", outcome{events: "idle", state: Silence, timers: "T230", trace: "7.2.3.4.3"}},
		{"not without a codec", "start originator nocodec", "press, 1s", outcome{events: "denied:256", state: Silence, timers: "T230", trace: "guard:receive-only"}},
		{"the bursts add up", talking + ", 20s, bob request p=9, bob release, 120ms, 6999ms", "1ms", outcome{events: "warning", state: HasPermission, timers: "T207", trace: "7.2.3.5.9"}},
		{"after the warning too", talking + ", 29s, bob request p=9, bob release, 120ms, 999ms", "1ms", outcome{sends: "Release", events: "revoked:time_limit idle", state: Silence, timers: "T230", trace: "7.2.3.5.11"}},
		{"although the key repeats", talking + ", 20s, bob request p=9, bob rtp, press, bob grants me", "7s", outcome{events: "warning", state: HasPermission, timers: "T207", trace: "7.2.3.5.9"}},
		{"and over a merge", talking + ", 20s, merge, press, 120ms", "7s", outcome{events: "warning", state: HasPermission, timers: "T207", trace: "7.2.3.5.9"}},
		{"but not over two presses", talking + ", 20s, bob request p=9, unpress, bob release, press, 120ms", "26s", outcome{state: HasPermission, timers: "T206"}},
	})
}

func TestOurCauseIsNotTakenFromAnotherRadio(t *testing.T) {
	r := newRig(t, Settings{}, false).run(requesting)
	r.m.Receive(r.Now(), Message{Type: Deny, SSRC: ssrcOf["bob"], UserID: "me", RejectCause: Some(uint16(event.DenyNoSharedCodec))}, r.Out)
	assert.Equal(t, event.DenyOther, machinetest.All[event.FloorDenied](r.Events)[0].Cause)
}
