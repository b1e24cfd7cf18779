package private

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/transport"
)

// The states of an emergency with repair, at the end that offered it and at the other.
const (
	raising = "P4 Q2 TFP5 check silence"
	helping = "P4 Q2 TFP5 ask silence"
)

func times(n int, words string) string { return strings.Repeat(words+" ", n) }

func TestRepairRepeatsForThreeSeconds(t *testing.T) {
	runRows(t, Config{Repair: true}, []row{
		{"11.2.2.4.2.4", "dial", "3s", times(74, "SETUP") + "Ended:timeout", ended},
		{"11.2.2.4.3.5", "SETUP", "3s", times(74, "ACCEPT") + "MediaStopped Ended:timeout", ended},
		{"repair:accept-again", "dial ACCEPT UPGRADE", "5s", times(73, "ACCEPT(urgent)") + "ACCEPT(urgent)", helping},
		{"repair:check", "dial ACCEPT UPGRADE", "40ms ACCEPT-ACK 5s", "ACCEPT(urgent)", helping},
		{"11.2.2.4.5.3", "dial ACCEPT release", "120ms", "RELEASE RELEASE MediaStopped Ended:released", ended},
		{"11.2.2.4.2.5", "dial-manual RINGING", "3s", "", "P2 Q0 TFP9"},
		{"repair:ring-again", "SETUP-manual", "copy-of-SETUP-manual", "RINGING", ringing},
		// The call that wins a glare has all its repeats before it.
		{"11.2.2.4.2.2", "dial 2990ms SETUP", "2900ms", times(72, "SETUP") + "SETUP", calling},
	})
}

func TestRepairDoesNotMultiplyAFlood(t *testing.T) {
	const requests, seconds = 200, 10
	r := newRig(t, Config{Repair: true})
	for i := range requests {
		r.peer = fmt.Sprint("u", i)
		r.do("SETUP-emergency 50ms")
	}
	assert.LessOrEqual(t, len(r.Sent), standardSends*requests+replyBurst+seconds*int(time.Second/replyInterval))
	assert.Greater(t, len(r.Sent), standardSends*requests)
}

func TestRepairsDefaults(t *testing.T) {
	for _, c := range []struct {
		name  string
		cfg   Config
		timer time.Duration
		sends int
	}{
		{"sidelink", Config{}, 40 * ms, 75},
		{"Wi-Fi", Config{Path: transport.Path{RoundTrip: 220 * ms}}, 247500 * time.Microsecond, 12},
		{"long delay", Config{Path: transport.Path{RoundTrip: 2 * time.Second}}, 2250 * ms, 5},
		{"modem", Config{Path: transport.Path{RoundTrip: 100 * ms, Bitrate: 9600}}, time.Second, 5},
		{"timers given", Config{Timers: Timers{TFP1: 500 * ms, TFP4: 500 * ms, TFP6: 500 * ms}}, 500 * ms, 6},
		{"counters given", Config{Timers: Timers{CFP1: 2, CFP4: 2, CFP6: 2}}, 40 * ms, 2},
	} {
		c.cfg.Repair = true
		got := c.cfg.WithDefaults().Timers
		assert.Equal(t, []time.Duration{c.timer, c.timer, c.timer}, []time.Duration{got.TFP1, got.TFP4, got.TFP6}, c.name)
		assert.Equal(t, []int{c.sends, c.sends, c.sends}, []int{got.CFP1, got.CFP4, got.CFP6}, c.name)
	}
}

func TestAnUnansweredChangeOfTypeGoesOnSlowly(t *testing.T) {
	const call, offer = "dial ACCEPT ", "SETUP-emergency(urgent)"
	runRows(t, Config{Repair: true, Timers: Timers{CFP1: 2, CFP6: 2}}, []row{
		{"11.2.3.4.5.2", call + "upgrade", "3s", offer, "P4 Q2 TFP1 TFP5 check silence"},
		{"11.2.3.4.5.3", call + "upgrade 3s", "6s ACCEPT", offer + " " + offer + " ACCEPT-ACK(urgent)", raising},
		{"11.2.3.4.5.4", call + "upgrade 20s", "REJECT", "UpgradeRefused TypeChanged:ordinary-by-carol", ordinary},
		{"11.2.3.4.5.3", call + "254s upgrade 20s", "ACCEPT", "ACCEPT-ACK(urgent)", raising},
		{"11.2.3.4.6.3", call + "upgrade ACCEPT downgrade 3s", "6s CANCEL-ACK", "CANCEL(urgent) CANCEL(urgent)", ordinary},
		{"11.2.3.4.6.3", call + "upgrade ACCEPT downgrade 59s", "1s CANCEL-ACK", "PeerSilent PeerHeard", ordinary},
		{"11.2.2.4.5.6", call + "upgrade ACCEPT downgrade 254s", "1s", "MediaStopped Ended:max_duration", ended},
	})
}

func TestAnEmergencyLastsWhileThePeerAnswers(t *testing.T) {
	const hers, his = "dial-emergency ACCEPT ", "SETUP-emergency ACCEPT-ACK "
	const offer, answer, silent = "SETUP-emergency(urgent)", "ACCEPT(urgent)", "P4 Q2 TFP5"
	const check = "3s copy-of-SETUP-emergency ACCEPT-ACK"
	runRows(t, Config{Repair: true}, []row{
		{"repair:check", hers, times(200, "3s copy-of-ACCEPT"), times(199, offer+" ACCEPT-ACK(urgent)") + offer + " ACCEPT-ACK(urgent)", raising},
		{"repair:check", his, times(200, check), times(199, answer) + answer, helping},
		{"repair:ask", his, times(20, "48s rtp"), times(159, answer) + answer, helping},

		{"", hers + "59999ms", "1ms", offer + " PeerSilent", silent + " check"},
		{"", his + "59999ms", "1ms", answer + " PeerSilent", silent + " ask"},
		{"", hers + "200s", "ACCEPT", "ACCEPT-ACK(urgent) PeerHeard", raising},
		{"", his + "200s", "rtp", "PeerHeard", helping},
		{"11.2.2.4.5.6", hers + "100s ACCEPT 254999ms", "1ms", "MediaStopped Ended:max_duration", ended},
		{"11.2.2.4.5.6", his + "254s", "1s", "MediaStopped Ended:max_duration", ended},
		// The link works one way only. The call goes on, and the user is told.
		{"", hers + "30s rtp 29s", "1s", offer + " PeerSilent", silent + " check"},
		{"", his + "59s copy-of-SETUP-emergency", "1s 253s", times(42, answer) + "PeerSilent", silent + " ask"},

		// After the emergency the call has a whole TFP5, whatever is heard.
		{"11.2.2.4.5.6", his + "200s CANCEL 100s rtp CANCEL 154999ms", "1ms", "MediaStopped Ended:max_duration", ended},
		// The peer has restarted, and takes the offer as a new call.
		{"11.2.3.4.5.3", hers + "9s session=previous port=other", "ACCEPT", "ACCEPT-ACK(urgent) MediaStopped MediaStarted", raising},
		// The peer's call has taken over her emergency.
		{"repair:check", hers + "SETUP-emergency ACCEPT-ACK", "3s", offer, raising},
		// The call ended here alone.
		{"11.2.2.4.3.2", "SETUP-emergency 8s", "copy-of-SETUP-emergency ACCEPT-ACK", answer + " MediaStarted Established", helping},
		{"", his + "release 5s", "copy-of-SETUP-emergency", "guard_ended", "P0"},
		{"", his + "release RELEASE-ACK 9s", "copy-of-SETUP-emergency", "guard_ended", "P0"},
	})
	runRows(t, Config{Repair: true, Timers: Timers{TFP5: 2 * time.Second, TFP8: 100 * ms}}, []row{
		{"repair:check", hers + times(40, "250ms ACCEPT"), "250ms", offer, raising},
	})
}

func TestRepeatsUndoNothing(t *testing.T) {
	const his, copied = "SETUP-emergency ACCEPT-ACK 20s ", "copy-of-SETUP-emergency"
	runRows(t, Config{Repair: true}, []row{
		{"guard:old-upgrade", his + "CANCEL 999ms", copied, "ACCEPT", ordinary},
		{"guard:old-upgrade", his + "downgrade 20s", copied, "ACCEPT(urgent)", "P4 Q1 TFP5 TFP6 silence"},
		{"guard:old-upgrade", his + "downgrade 20s CANCEL-ACK 999ms", copied, "ACCEPT", ordinary},
		{"repair:old-cancel", his + copied + " CANCEL UPGRADE ACCEPT-ACK 999ms", "CANCEL", "", helping},
		{"11.2.3.4.6.5", his + "CANCEL UPGRADE", "CANCEL", "CANCEL-ACK(urgent) TypeChanged:ordinary-by-carol", ordinary},
		{"guard:upgrade-again", his + "CANCEL upgrade ACCEPT 999ms", "CANCEL ACCEPT", "SETUP-emergency(urgent) ACCEPT-ACK(urgent)", raising},
		{"11.2.3.4.6.5", his + copied + " CANCEL UPGRADE 1s", "CANCEL", "CANCEL-ACK(urgent) TypeChanged:ordinary-by-carol", ordinary},
		{"guard:upgrade-again", his + "downgrade upgrade ACCEPT 999ms", "CANCEL ACCEPT", "SETUP-emergency(urgent) ACCEPT-ACK(urgent)", raising},
		{"guard:upgrade-again", his + "downgrade UPGRADE ACCEPT-ACK", "CANCEL-ACK 5s", times(74, "SETUP-emergency(urgent)") + "SETUP-emergency(urgent)", helping},
		{"guard:upgrade-again", his + "CANCEL upgrade 9s ACCEPT 999ms", "CANCEL ACCEPT", "SETUP-emergency(urgent) ACCEPT-ACK(urgent)", raising},
		{"11.2.2.4.6", his + copied + " downgrade UPGRADE ACCEPT-ACK 999ms", "CANCEL-ACK", "unexpected", helping},
		// An offer that undoes a CANCEL gives her emergency back to her, but not once she has ended it herself.
		{"11.2.3.4.5.6", "dial-emergency ACCEPT CANCEL", "UPGRADE ACCEPT-ACK", "ACCEPT(urgent) TypeChanged:emergency-by-carol", raising},
		{"11.2.3.4.5.6", "dial ACCEPT upgrade ACCEPT CANCEL upgrade ACCEPT downgrade", "UPGRADE ACCEPT-ACK", "ACCEPT(urgent) TypeChanged:emergency-by-carol", helping},
		// An ACCEPT long after any offer of ours asks whether we are still in the emergency.
		{"guard:cancel-again", "dial-emergency ACCEPT downgrade CANCEL-ACK 6s", "copy-of-ACCEPT", "ACCEPT-ACK CANCEL", "P4 Q1 TFP5 TFP6"},
		{"repair:unclaimed", "dial ACCEPT UPGRADE ACCEPT-ACK 7s", "copy-of-ACCEPT", "ACCEPT-ACK(urgent) CANCEL TypeChanged:ordinary-by-carol", "P4 Q1 TFP5 TFP6"},
		// The peer's ask does not put ours off, or each could do so for ever.
		{"repair:unclaimed", "dial ACCEPT UPGRADE ACCEPT-ACK 5s copy-of-ACCEPT 2s", "copy-of-ACCEPT", "ACCEPT-ACK(urgent) CANCEL TypeChanged:ordinary-by-carol", "P4 Q1 TFP5 TFP6"},
		// A peer that still offers the emergency is in it.
		{"11.2.3.4.5.6", his + "CANCEL 1s", copied + " ACCEPT-ACK", "ACCEPT(urgent) TypeChanged:emergency-by-carol", helping},
		{"11.2.3.4.5.6", his, "UPGRADE UPGRADE", "ACCEPT(urgent) ACCEPT(urgent)", helping},
	})
}

func TestBothUsersInDanger(t *testing.T) {
	const both, offer = "dial-emergency ACCEPT UPGRADE ACCEPT-ACK ", "SETUP-emergency(urgent)"
	runRows(t, Config{Repair: true}, []row{
		{"11.2.3.4.5.1", "SETUP-emergency ACCEPT-ACK", "upgrade ACCEPT", offer + " ACCEPT-ACK(urgent) Renewed", raising},
		{"11.2.3.4.5.6", "dial-emergency ACCEPT", "UPGRADE ACCEPT-ACK 2s copy-of-UPGRADE", "ACCEPT(urgent) ACCEPT(urgent) Renewed", raising},
		{"repair:both", both, "CANCEL ACCEPT", offer + " ACCEPT-ACK(urgent) Renewed", raising},
		{"11.2.3.4.6.5", both + "CANCEL ACCEPT 1s", "CANCEL", "CANCEL-ACK(urgent) TypeChanged:ordinary-by-carol", ordinary},
	})
}

func TestACallKeepsItsRepair(t *testing.T) {
	r := newRig(t, Config{Repair: true})
	r.do("SETUP-emergency ACCEPT-ACK")
	r.cfg.Repair = false
	require.NoError(t, r.m.Reconfigure(r.cfg))
	r.do(times(10, "50s rtp"))
	require.Equal(t, helping, r.state())
}

func TestABusyChannelIsNoSilenceOfThePeer(t *testing.T) {
	r := newRig(t, Config{Repair: true})
	r.do("dial")
	r.m.Postpone(time.Minute)
	r.do("59s")
	require.Len(t, r.Sent, 1, "no repeat piles up behind the first request")
	r.do("ACCEPT")
	require.Contains(t, r.EventNames(), "Established")
}
