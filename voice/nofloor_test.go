package voice

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/timers"
)

func withoutFloor(e *event.MediaStarted) { e.Media.FloorPort = 0 }

func TestTalkTimeWithoutFloorControl(t *testing.T) {
	const once = "Granted Warning Revoked"
	for _, c := range []struct {
		script, events string
		sends          bool
	}{
		{"press 29999ms", "Granted Warning", true},
		{"press 30s 1h", once, false},
		{"press 30s unpress", once, true},
		{"press 30s unpress press 26s", once + " Granted", true},
		{"press 20s unpress press 26s", "Granted Released Granted", true},
		{"press 30s 2s press 2s press", once, false},
		{"press 30s 3s press", once + " Granted", true},
		{"press 1m merge press", once, false},
		{"standard press 1h", "Granted", true},
		{"danger press 30999ms", once, false},
		{"danger press 31s", once + " Granted", true},
		{"danger press 30s unpress 1m", once, true},
		{"danger press 30s safe 1m", once, false},
		{"danger press 31s safe 1m", once + " Granted Revoked", false},
		{"press 1m danger", once + " Granted", true},
		{"press 20s danger 26s", "Granted", true},
	} {
		r := newRig(t, Config{})
		call := r.start(event.GroupCall, withoutFloor)
		for word := range strings.FieldsSeq(c.script) {
			switch word {
			case "press":
				_ = r.press(call) // That of a key that repeats is refused.
			case "unpress":
				require.NoError(t, r.unpress(call))
			case "merge":
				r.tell(call, event.Merged{}, 0)
			case "standard":
				r.plane.Standard = true
			case "danger", "safe":
				r.setDanger(word == "danger")
			default:
				d, err := time.ParseDuration(word)
				require.NoError(t, err)
				r.wait(d)
			}
		}
		assert.Equal(t, c.events, strings.ReplaceAll(strings.Join(r.EventNames(), " "), "Floor", ""), c.script)
		assert.Equal(t, c.sends, r.write(call, "a", 20*ms) == nil, c.script)
		r.tell(call, event.MediaStopped{}, 0)
		assert.Equal(t, timers.Never, r.Deadline(), c.script)
	}
}

func TestADenialSaysWhyTheRadioCannotSpeak(t *testing.T) {
	for want, edit := range map[string]func(*event.MediaStarted){
		"no_shared_codec": func(e *event.MediaStarted) { e.NoSharedCodec = true },
		"receive_only":    func(e *event.MediaStarted) { e.ListenOnly = true },
	} {
		for _, floor := range []func(*event.MediaStarted){func(*event.MediaStarted) {}, withoutFloor} {
			r := newRig(t, Config{})
			require.NoError(t, r.press(r.start(event.GroupCall, edit, floor)))
			assert.Equal(t, want, machinetest.All[event.FloorDenied](r.Events)[0].Cause.String())
		}
	}
}
