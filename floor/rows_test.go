package floor

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// Scripts, as rig.run reads them, that reach each state.
const (
	startStop = "start, 600s"
	silence   = "start"
	// listening is HasNoPermission, while bob talks.
	listening = "start queueing, bob taken"
	// talking is HasPermission.
	talking = "start queueing, press, 120ms"
	// requesting is PendingRequest, while bob talks.
	requesting = listening + ", press"
	queued     = requesting + ", bob queues me 2"
	// offered is Queued, with the floor on offer and the talk button up.
	offered = queued + ", unpress, bob grants me cat"
	// granting is PendingGranted, after bob has pre-empted the local user.
	granting = talking + ", bob request p=9"
	// grantingFromQueue has granted to bob from the queue, where cat still waits.
	grantingFromQueue = talking + ", bob request, cat request, unpress"
)

// row is a script that sets the machine up, a second one, and what that second one does.
type row struct {
	name, setup, input string
	want               outcome
}

func testRows(t *testing.T, rows []row) {
	for _, row := range rows {
		t.Run(row.name, func(t *testing.T) {
			r := newRig(t, Settings{}, false).run(row.setup)
			r.Clear()
			assert.Equal(t, row.want, r.run(row.input).outcome())
		})
	}
}

var rows = []row{
	{"start as originator", "", "start originator", outcome{sends: "Granted", events: "granted", state: HasPermission, timers: "T206 unused announce", trace: "7.2.3.2.2"}},
	{"start", "", "start", outcome{state: Silence, timers: "T230", trace: "7.2.3.2.3"}},
	{"start private", "", "start private", outcome{state: HasNoPermission, timers: "T203", trace: "7.2.3.2.4"}},
	{"start broadcast", "", "start broadcast", outcome{state: HasNoPermission, timers: "T203", trace: "7.2.3.2.9"}},
	{"nothing before start", "", "bob taken, bob rtp, press", outcome{state: StartStop, trace: "unknown_call"}},
	{"stop in silence", silence, "close", outcome{state: StartStop, trace: "7.2.3.9.2"}},
	{"stop listening", listening, "close", outcome{state: StartStop, trace: "7.2.3.9.2"}},
	{"stop talking", talking, "close", outcome{sends: "Release", events: "revoked:stopped", state: StartStop, trace: "7.2.3.9.2"}},
	{"stop requesting", requesting, "close", outcome{sends: "Release", state: StartStop, trace: "7.2.3.9.2"}},
	{"stop granting", granting, "close", outcome{sends: "Release", state: StartStop, trace: "7.2.3.9.2"}},
	{"stop queued", queued, "close", outcome{sends: "Release", state: StartStop, trace: "7.2.3.9.2"}},
	{"nothing after stop", listening + ", close", "close, merge, bob rtp", outcome{state: StartStop, trace: "unknown_call"}},
	{"merge talking", "start originator", "merge", outcome{sends: "Release", events: "revoked:merged idle", state: Silence, timers: "T230", trace: "7.2.3.2.3"}},
	{"merge queued, button up", queued + ", unpress", "merge", outcome{sends: "Release", events: "denied:255 idle", state: Silence, timers: "T230", trace: "7.2.3.2.3"}},
	{"broadcast listener", "start broadcast", "press", outcome{events: "denied:5", state: HasNoPermission, timers: "T203", trace: "guard:receive-only"}},
	{"broadcaster again", "start broadcast originator, unpress", "press, 120ms", outcome{sends: "Request Request Request Taken", events: "granted", state: HasPermission, timers: "T206 announce", trace: "7.2.3.6.6"}},

	{"start-stop: press", startStop, "press", outcome{sends: "Request", state: PendingRequest, timers: "T201", trace: "7.2.3.2.5"}},
	{"start-stop: taken", startStop, "bob taken", outcome{events: "taken:bob", state: HasNoPermission, timers: "T203", trace: "7.2.3.2.6"}},
	{"start-stop: granted", startStop, "bob grants cat", outcome{events: "taken:cat", state: HasNoPermission, timers: "T203", trace: "7.2.3.2.7"}},
	{"start-stop: RTP", startStop, "bob rtp", outcome{events: "taken:", state: HasNoPermission, timers: "T203", trace: "7.2.3.2.8"}},

	{"silence: press", silence, "press", outcome{sends: "Request", state: PendingRequest, timers: "T201", trace: "7.2.3.3.2"}},
	{"silence: RTP with SSRC 0", silence, "ann rtp", outcome{events: "taken:", state: HasNoPermission, timers: "T203", trace: "7.2.3.3.3"}},
	{"silence: RTP, Taken lost", silence, "bob request, bob rtp", outcome{events: "taken:bob", state: HasNoPermission, timers: "T203", trace: "7.2.3.3.3"}},
	{"silence: granted", silence, "bob grants bob", outcome{events: "taken:bob", state: HasNoPermission, timers: "T203", trace: "7.2.3.3.4"}},
	{"silence: private request", "start private, 4s", "bob request", outcome{sends: "Granted:bob", state: PendingGranted, timers: "T205", trace: "7.2.3.3.5"}},
	{"silence: group request", silence, "bob request", outcome{state: Silence, timers: "T230", trace: "unexpected"}},
	{"silence: taken", silence, "bob taken", outcome{events: "taken:bob", state: HasNoPermission, timers: "T203", trace: "7.2.3.3.6"}},
	{"silence: granted to me", silence, "bob grants me", outcome{state: Silence, timers: "T230", trace: "unexpected"}},
	{"silence: T230", silence + ", 599999ms", "1ms", outcome{events: "inactive", state: StartStop, trace: "7.2.3.3.7"}},

	{"listening: press", listening, "press", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "7.2.3.4.2"}},
	{"listening: release", listening, "bob release", outcome{events: "idle", state: Silence, timers: "T230", trace: "7.2.3.4.3"}},
	{"listening: release by grantee", listening + ", bob grants cat", "cat release", outcome{events: "idle", state: Silence, timers: "T230", trace: "7.2.3.4.3"}},
	{"listening: release by another", listening, "cat release", outcome{state: HasNoPermission, timers: "T203", trace: "unexpected"}},
	{"listening: T203, restarted by RTP", listening + ", 3s, bob rtp, 3999ms", "1ms", outcome{events: "idle", state: Silence, timers: "T230", trace: "7.2.3.4.4"}},
	{"listening: granted", listening, "bob grants cat", outcome{events: "taken:cat", state: HasNoPermission, timers: "T203", trace: "7.2.3.4.5"}},
	{"listening: granted, unknown", listening, "zed grants cat", outcome{state: HasNoPermission, timers: "T203", trace: "unexpected"}},
	{"listening: grantee after late RTP", listening + ", bob grants cat", "bob rtp, cat rtp", outcome{state: HasNoPermission, timers: "T203", trace: "7.2.3.4.6"}},
	{"listening: RTP, unknown", listening + ", 499ms", "cat rtp", outcome{state: HasNoPermission, timers: "T203", trace: "unexpected"}},
	{"listening: RTP, the talker just answered", listening + ", 400ms, bob denies cat, 400ms", "cat rtp", outcome{state: HasNoPermission, timers: "T203", trace: "unexpected"}},
	{"listening: RTP of one who let go and took it again", listening + ", bob release, bob taken, 150ms, bob rtp", "3900ms", outcome{state: HasNoPermission, timers: "T203"}},
	{"listening: RTP after quiet", listening + ", 500ms", "cat rtp", outcome{events: "taken:", state: HasNoPermission, timers: "T203", trace: "7.2.3.4.6"}},
	{"listening: name learned later", silence + ", bob rtp", "bob taken, bob taken", outcome{events: "taken:bob", state: HasNoPermission, timers: "T203", trace: "guard:lost-message"}},
	{"listening: taken, unknown", listening + ", 99ms", "cat taken", outcome{state: HasNoPermission, timers: "T203", trace: "unexpected"}},
	{"listening: deny to another", listening, "bob denies cat", outcome{state: HasNoPermission, timers: "T203", trace: "other_user"}},

	{"talking: let go", talking, "unpress", outcome{sends: "Release", events: "released idle", state: Silence, timers: "T230", trace: "7.2.3.5.5"}},
	{"talking: let go, queue", talking + ", bob request, cat request", "unpress", outcome{sends: "Granted:bob+cat@1", events: "released", state: PendingGranted, timers: "T205", trace: "7.2.3.5.6"}},
	{"talking: T206", talking + ", 26999ms", "1ms", outcome{events: "warning", state: HasPermission, timers: "T207", trace: "7.2.3.5.9"}},
	{"talking: T207", talking + ", 29999ms", "1ms", outcome{sends: "Release", events: "revoked:time_limit idle", state: Silence, timers: "T230", trace: "7.2.3.5.11"}},
	{"talking: T207, queue", talking + ", bob request, 29s", "1s", outcome{sends: "Granted:bob", events: "revoked:time_limit", state: PendingGranted, timers: "T205", trace: "7.2.3.5.10"}},
	{"talking: no press", "start originator, 2999ms", "1ms", outcome{sends: "Release", events: "revoked:unused idle", state: Silence, timers: "T230", trace: "guard:unused-floor"}},
	{"talking: press", "start originator, 1s", "press", outcome{state: HasPermission, timers: "T206", trace: "guard:unused-floor"}},
	{"talking: request in broadcast", "start broadcast originator, press", "bob request p=9", outcome{sends: "Deny:bob:5", state: HasPermission, timers: "T206 announce", trace: "7.2.3.5.4"}},
	{"talking: higher priority", talking + ", cat request", "bob request p=2", outcome{sends: "Granted:bob+cat@1", events: "revoked:preempted", state: PendingGranted, timers: "T205", trace: "7.2.3.5.7"}},
	{"talking: higher class", talking + ", bob request", "bob request p=0 peril", outcome{sends: "Granted:bob", events: "revoked:preempted", state: PendingGranted, timers: "T205", trace: "7.2.3.5.7"}},
	{"talking: lower class", "start emergency, press, 120ms", "bob request p=255 peril", outcome{sends: "Deny:bob:1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
	{"talking: equal rank, no queueing", "start, press, 120ms", "zed request", outcome{sends: "Deny:zed:1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
	{"talking: requester cannot queue", talking, "bob request noqueue", outcome{sends: "Deny:bob:1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
	{"talking: queue order", talking + ", ann request p=0, bob request", "cat request, bob request, ann asks", outcome{sends: "QueuePositionInfo+cat@2 QueuePositionInfo+bob@1 QueuePositionInfo+ann@3", state: HasPermission, timers: "T206", trace: "7.2.3.5.8"}},
	{"talking: queue full", talking + ", a request, b request, c request, d request, e request, f request, g request", "h request, i request, a request", outcome{sends: "QueuePositionInfo+h@8 Deny:i:7 QueuePositionInfo+a@1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
	{"talking: position, not queued", talking, "bob asks", outcome{sends: "QueuePositionInfo+bob@254", state: HasPermission, timers: "T206", trace: "7.2.3.5.8"}},
	{"talking: release by queued", talking + ", bob request, cat request", "cat asks, bob release, cat asks, cat release", outcome{sends: "QueuePositionInfo+cat@2 QueuePositionInfo+cat@1", state: HasPermission, timers: "T206", trace: "7.2.3.5.3"}},
	{"talking: taken", talking, "bob taken", outcome{sends: "Request", state: HasPermission, timers: "T206", trace: "guard:two-talkers"}},
	{"talking: RTP, one Request a period", talking, "bob rtp, 79ms, bob rtp, 1ms, bob rtp", outcome{sends: "Request Request", state: HasPermission, timers: "T206", trace: "unexpected"}},
	{"talking: rival wins", talking + ", zed rtp", "zed request noqueue", outcome{sends: "Granted:zed", events: "revoked:collision", state: PendingGranted, timers: "T205", trace: "guard:two-talkers"}},
	{"talking: rival loses", talking + ", bob rtp", "bob request noqueue p=0", outcome{sends: "Deny:bob:1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
	{"talking: rival who has granted", talking + ", zed rtp, zed grants me, zed rtp", "zed request noqueue", outcome{sends: "Deny:zed:1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
	{"talking: rival who has stopped", talking + ", zed rtp, zed release", "zed request noqueue", outcome{sends: "Deny:zed:1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
	{"talking: rival of long ago", talking + ", zed rtp, 1s", "zed request noqueue", outcome{sends: "Deny:zed:1", state: HasPermission, timers: "T206", trace: "7.2.3.5.4"}},
	{"talking: deny from rival", talking + ", zed taken", "zed denies me", outcome{sends: "Release", events: "revoked:collision taken:zed", state: HasNoPermission, timers: "T203", trace: "guard:two-talkers"}},
	{"talking: deny from beaten rival", talking + ", bob rtp, bob request noqueue p=0, bob denies me, 300ms", "bob denies me", outcome{state: HasPermission, timers: "T206", trace: "unexpected"}},
	{"talking: beaten rival that goes on denying", talking + ", bob rtp, bob request noqueue p=0, bob denies me, 500ms", "bob denies me", outcome{sends: "Release", events: "revoked:collision taken:bob", state: HasNoPermission, timers: "T203", trace: "guard:two-talkers"}},
	{"talking: deny that may be stale", talking + ", bob rtp", "bob denies me, 279ms, bob denies me", outcome{state: HasPermission, timers: "T206", trace: "unexpected"}},
	{"talking: denies that go on", talking + ", bob rtp, bob denies me, 280ms", "bob denies me", outcome{sends: "Release", events: "revoked:collision taken:", state: HasNoPermission, timers: "T203", trace: "guard:two-talkers"}},
	{"talking: deny from another", talking, "zed denies me", outcome{state: HasPermission, timers: "T206", trace: "unexpected"}},

	{"listening: granted unasked", listening, "bob grants me", outcome{sends: "Release", events: "idle", state: Silence, timers: "T230", trace: "guard:grantee-gone"}},
	{"listening: granted after a deny", requesting + ", bob denies me", "bob grants me", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:grantee-gone"}},

	{"requesting: let go", requesting, "unpress", outcome{sends: "Release", events: "idle", state: Silence, timers: "T230", trace: "7.2.3.6.5"}},
	{"requesting: leave while renewing", queued + ", unpress, bob release", "leave", outcome{sends: "Release", events: "idle", state: Silence, timers: "T230", trace: "7.2.3.6.5"}},
	{"requesting: no answer", requesting + strings.Repeat(", 50ms, bob rtp", 59) + ", 49ms", "1ms", outcome{sends: "Release", events: "noanswer", state: HasNoPermission, timers: "T203", trace: "guard:no-answer"}},
	{"requesting: T201", requesting + ", 39ms", "1ms", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "7.2.3.6.9"}},
	{"requesting: T201 at limit", requesting, "120ms", outcome{sends: "Request Request Taken", events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.6.6"}},
	{"requesting: RTP", requesting + ", 80ms", "bob rtp, 80ms", outcome{sends: "Request Request", state: PendingRequest, timers: "T203 T201", trace: "7.2.3.6.9"}},
	{"requesting: RTP, new talker", silence + ", press", "bob rtp", outcome{events: "taken:", state: PendingRequest, timers: "T203 T201", trace: "7.2.3.6.2"}},
	{"requesting: RTP, unknown", requesting + ", 80ms", "cat rtp, 40ms", outcome{sends: "Taken", events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.6.6"}},
	{"requesting: taken", requesting + ", 119ms", "cat taken, 39ms", outcome{events: "taken:cat", state: PendingRequest, timers: "T203 T201", trace: "7.2.3.6.11"}},
	{"requesting: granted", requesting + ", 119ms", "bob grants cat, 39ms", outcome{events: "taken:cat", state: PendingRequest, timers: "T203 T201", trace: "7.2.3.6.8"}},
	{"requesting: request wins", requesting + ", 119ms", "zed request, 39ms", outcome{state: PendingRequest, timers: "T203 T201", trace: "7.2.3.6.10"}},
	{"requesting: request loses", requesting + ", 119ms", "cat request p=0, 1ms", outcome{sends: "Taken", events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.6.6"}},
	{"requesting: granted to me", requesting, "bob grants me", outcome{events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.6.7"}},
	{"requesting: takes the queue over", requesting + ", bob grants me cat me cat ann", "unpress", outcome{sends: "Granted:cat+ann@1", events: "released", state: PendingGranted, timers: "T205", trace: "7.2.3.5.6"}},
	{"requesting: granted, unknown", requesting, "cat grants me", outcome{state: PendingRequest, timers: "T203 T201", trace: "unexpected"}},
	{"requesting: deny", requesting, "bob denies me", outcome{events: "denied:1", state: HasNoPermission, timers: "T203", trace: "7.2.3.6.4"}},
	{"requesting: queued", requesting, "bob queues me 3", outcome{events: "queued:3", state: Queued, timers: "T203", trace: "7.2.3.6.3"}},
	{"requesting: queued, place not told", requesting, "bob queues me 255", outcome{events: "queued:0", state: Queued, timers: "T203", trace: "7.2.3.6.3"}},
	{"requesting: release", requesting, "bob release", outcome{state: PendingRequest, timers: "T201", trace: "guard:lost-message"}},
	{"requesting: T203", listening + ", 3990ms, press", "10ms", outcome{state: PendingRequest, timers: "T201", trace: "guard:lost-message"}},

	{"granting: RTP", granting, "bob rtp", outcome{events: "taken:bob", state: HasNoPermission, timers: "T203", trace: "7.2.3.7.2"}},
	{"granting: RTP of another, and none of the grantee", grantingFromQueue + ", 500ms", "zed rtp", outcome{events: "taken:", state: HasNoPermission, timers: "T203", trace: "7.2.3.7.2"}},
	{"granting: taken", granting, "cat taken", outcome{events: "taken:cat", state: HasNoPermission, timers: "T203", trace: "guard:lost-message"}},
	{"granting: granted", grantingFromQueue + ", 1s", "bob grants cat", outcome{events: "taken:cat", state: HasNoPermission, timers: "T203", trace: "guard:lost-message"}},
	{"granting: T205", granting, "319ms", outcome{sends: "Granted:bob Granted:bob Granted:bob", state: PendingGranted, timers: "T205", trace: "7.2.3.7.3"}},
	{"granting: repeats the grant, not a deny", granting + ", cat request", "80ms", outcome{sends: "Granted:bob", state: PendingGranted, timers: "T205", trace: "7.2.3.7.3"}},
	{"granting: T205 at limit, queue", grantingFromQueue + ", 319ms", "1ms", outcome{state: PendingGranted, timers: "T233", trace: "7.2.3.7.4"}},
	{"granting: T205 at limit", granting + ", unpress, 319ms", "1ms", outcome{events: "idle", state: Silence, timers: "T230", trace: "7.2.3.7.5"}},
	{"granting: T233, queue", grantingFromQueue + ", 3319ms", "1ms", outcome{sends: "Granted:cat", state: PendingGranted, timers: "T205", trace: "7.2.3.7.6"}},
	{"granting: T233", grantingFromQueue + ", cat release, 3319ms", "1ms", outcome{sends: "Release", events: "idle", state: Silence, timers: "T230", trace: "7.2.3.7.7"}},
	{"granting: release by grantee", grantingFromQueue, "bob release", outcome{sends: "Granted:cat", state: PendingGranted, timers: "T205", trace: "guard:grantee-gone"}},
	{"granting: release by queued", grantingFromQueue, "cat release", outcome{state: PendingGranted, timers: "T205", trace: "7.2.3.7.9"}},
	{"granting: request", granting, "cat request p=99", outcome{sends: "Deny:cat:1", state: PendingGranted, timers: "T205", trace: "7.2.3.7.10"}},
	{"granting: request by grantee", granting, "bob request", outcome{sends: "Granted:bob", state: PendingGranted, timers: "T205", trace: "7.2.3.7.10"}},
	{"granting: RTP from another", granting, "cat rtp", outcome{state: PendingGranted, timers: "T205", trace: "unexpected"}},
	{"granting: emergency", grantingFromQueue, "ann request emergency", outcome{sends: "Granted:ann+cat@1", state: PendingGranted, timers: "T205", trace: "guard:upgrade"}},
	{"granting: press", grantingFromQueue, "press", outcome{events: "denied:1", state: PendingGranted, timers: "T205", trace: "7.2.3.7.8"}},

	{"queued: RTP", queued + ", 3s", "bob rtp, 3s, cat rtp", outcome{events: "taken:", state: Queued, timers: "T203", trace: "7.2.3.8.2"}},
	{"queued: granted, button down", queued, "bob grants me", outcome{events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.8.8"}},
	{"queued: granted, button up", queued + ", unpress", "bob grants me, bob grants me", outcome{events: "offered", state: Queued, timers: "T203 T233", trace: "7.2.3.8.6"}},
	{"queued: press takes the offer", offered, "press", outcome{events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.8.8"}},
	{"queued: offer keeps the queue", offered + ", press", "unpress", outcome{sends: "Granted:cat", events: "released", state: PendingGranted, timers: "T205", trace: "7.2.3.5.6"}},
	{"queued: pressed again", queued + ", unpress, press", "bob grants me", outcome{events: "granted", state: HasPermission, timers: "T206", trace: "7.2.3.8.8"}},
	{"queued: granted, listing me", queued, "bob grants cat me, bob grants cat me", outcome{events: "taken:cat queued:1", state: Queued, timers: "T203", trace: "7.2.3.8.9"}},
	{"queued: granted, not listing me", queued, "bob grants cat", outcome{events: "taken:cat denied:1", state: HasNoPermission, timers: "T203", trace: "guard:grantee-gone"}},
	{"queued: deny", queued + ", position", "bob denies me", outcome{events: "denied:1", state: HasNoPermission, timers: "T203", trace: "7.2.3.8.4"}},
	{"queued: deny, unknown", queued, "cat denies me", outcome{state: Queued, timers: "T203", trace: "unexpected"}},
	{"queued: not queued", queued, "bob queues me 254", outcome{events: "denied:255", state: HasNoPermission, timers: "T203", trace: "guard:grantee-gone"}},
	{"queued: position", queued + ", position", "bob queues me 2", outcome{events: "queued:2", state: Queued, timers: "T203", trace: "7.2.3.8.3"}},
	{"queued: leave", offered, "leave", outcome{sends: "Release", state: HasNoPermission, timers: "T203", trace: "7.2.3.8.5"}},
	{"queued: let go", queued, "unpress", outcome{state: Queued, timers: "T203"}},
	{"queued: ask position", queued, "position", outcome{sends: "QueuePositionRequest", state: Queued, timers: "T203 T204", trace: "7.2.3.8.11"}},
	{"queued: T204", queued + ", position", "239ms", outcome{sends: "QueuePositionRequest QueuePositionRequest", state: Queued, timers: "T203 T204", trace: "7.2.3.8.12"}},
	{"queued: T204 at limit", queued + ", unpress, position, 239ms", "1ms", outcome{events: "noanswer idle", state: Silence, timers: "T230", trace: "7.2.3.8.13"}},
	{"queued: T233", offered + ", 2999ms", "1ms", outcome{events: "lapsed idle", state: Silence, timers: "T230", trace: "7.2.3.8.7"}},
	{"queued: T203", queued + ", 3999ms", "1ms", outcome{sends: "Request", state: PendingRequest, timers: "T201", trace: "7.2.3.8.10"}},
	{"queued: taken", queued, "cat taken", outcome{sends: "Request", state: PendingRequest, timers: "T201", trace: "guard:lost-message"}},
	{"queued: taken, a repeat", queued, "bob taken", outcome{state: Queued, timers: "T203", trace: "guard:announce"}},
	{"queued: release", queued, "bob release", outcome{sends: "Request", state: PendingRequest, timers: "T201", trace: "guard:lost-message"}},
	{"queued: the local user's upgrade", queued, "type emergency me", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:upgrade"}},
	{"queued: the local user's upgrade, then press", queued + ", unpress, type emergency me", "press", outcome{sends: "Request", state: PendingRequest, timers: "T203 T201", trace: "guard:upgrade"}},
	{"queued: another's upgrade", queued, "type emergency cat", outcome{state: Queued, timers: "T203"}},
}

func TestRows(t *testing.T) { testRows(t, rows) }
