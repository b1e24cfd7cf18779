package tester

import (
	"bytes"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/monp"
)

func silent(string) bool { return false }

func TestOurRadioPassesEachCase(t *testing.T) {
	renamed := func(addr string) Device {
		return Device{User: "sip:unit7@example.org", Groups: []settings.Group{{ID: "sip:rescue@example.org", Addr: netip.MustParseAddr(addr)}}}
	}
	require.Len(t, Cases(), 18)
	for name, b := range map[string]rig{
		"whole":             {},
		"renamed and slow":  {device: renamed("239.9.9.9"), lag: 30 * time.Millisecond},
		"IPv6 and the wire": {device: renamed("ff15::9"), addrs: [2]string{"fd07::1", "fd07::2"}, prints: silent},
	} {
		for i, c := range Cases() {
			if name != "whole" && i%testsize.Pick(4, 1) != 0 {
				continue
			}
			t.Run(name+"/"+c.Name, func(t *testing.T) {
				b := b
				r := b.run(t, c.Name)
				assert.True(t, r.Passed(), report(r))
				if b.prints != nil && (c.Name == "7.1.12" || c.Name == "7.1.13") { // A listener to a broadcast sends nothing.
					assert.Contains(t, report(r), "warning: the device gave no datagram and no event")
				} else {
					assert.Empty(t, r.Warnings)
				}
				if b.prints == nil {
					assert.LessOrEqual(t, len(r.NotJudged), 4, report(r))
				}
				for _, p := range b.packets {
					assert.NotContains(t, string(p.Data), "10.0.0.")
					assert.False(t, b.device.User != "" && (bytes.Contains(p.Data, []byte("client")) || bytes.Contains(p.Data, []byte("239.1.1.1"))))
				}
			})
		}
	}
}

func TestAPersonCanWorkTheDevice(t *testing.T) {
	for _, name := range []string{"7.1.4", "7.1.9", "7.1.11", "7.1.12", "7.2.1", "7.2.3", "7.2.4"} {
		b := rig{person: 700 * time.Millisecond}
		r := b.run(t, name)
		assert.True(t, r.Passed(), "%s: %s", name, report(r))
		assert.NotEmpty(t, r.NotJudged)
	}
	b := rig{person: 3 * time.Second, set: "TFE2=4s"}
	r := b.run(t, "7.1.9")
	assert.False(t, r.Passed())
}

func drop(kind monp.Type) func([]byte) []byte {
	return func(data []byte) []byte {
		if data[0] == byte(kind) {
			return nil
		}
		return data
	}
}

func alter[M monp.Message](edit func(M)) func([]byte) []byte {
	return func(data []byte) []byte {
		decoded, _ := monp.Decode(data, monp.Options{})
		if m, ok := decoded.(M); ok {
			edit(m)
			data, _ = monp.Append(nil, m, monp.Options{})
		}
		return data
	}
}

// Their adapters print no events, so the wire alone must give them away.
func TestWrongRadiosFailTheirCase(t *testing.T) {
	for _, c := range []struct {
		fault, name, want string
		rig
	}{
		{"announces late", "7.1.1", "await sent ANNOUNCEMENT", rig{set: "TFG1=300ms"}},
		{"probes too seldom", "7.1.7", "4 sent PROBE", rig{set: "TFG3=60ms"}},
		{"ends an emergency too few times", "7.1.1", "5 sent EMERGENCY END", rig{set: "CFG11=4"}},
		{"takes the floor too soon", "7.1.2", "3 sent Floor Request", rig{set: "C201=2"}},
		{"accepts another call", "7.1.8", "sent GROUP CALL ACCEPT", rig{tamper: alter(func(m *monp.GroupCallAccept) { m.CallID++ })}},
		{"probes again before the release", "7.1.3", "1 sent PROBE within 200ms", rig{set: "TFG1=120ms TFG3=100ms"}},
		{"does not ask its user", "7.1.4", "no sent within", rig{set: "ack=false"}},
		{"keeps its own call", "7.1.6", "call_id=0", rig{tamper: alter(func(m *monp.GroupCallAnnouncement) { m.CallID |= 1 })}},
		{"repeats an alert early", "7.1.9", "wanted one every 5s", rig{set: "TFE2=4900ms"}},
		{"never cancels", "7.1.9", "sent ALERT CANCEL", rig{tamper: drop(monp.TypeGroupEmergencyAlertCancel)}},
		{"does not acknowledge", "7.1.10", "sent ALERT ACK", rig{tamper: drop(monp.TypeGroupEmergencyAlertAck)}},
		{"forgets an alert", "7.1.10", "no sent within", rig{set: "TFE1=4s TFE2=1s"}},
		{"repeats a broadcast late", "7.1.11", "wanted one every 3s", rig{set: "TFB2=3100ms"}},
		{"dials too often", "7.2.1", "but 4 came", rig{set: "CFP1=4"}},
		{"dials too slowly", "7.2.1", "after the first", rig{set: "TFP1=80ms"}},
		{"answers once", "7.2.2", "3 sent PRIVATE CALL ACCEPT", rig{set: "CFP4=1"}},
		{"cancels too often", "7.2.3", "3 sent EMERGENCY CALL CANCEL", rig{set: "CFP6=5"}},
		{"sends no ACCEPT ACK", "7.2.4", "sent ACCEPT ACK", rig{tamper: drop(monp.TypePrivateCallAcceptAck)}},
		{"hides the reason", "7.2.5", "reason=REJECT", rig{set: "hide-failures=true"}},
		{"rings too briefly", "7.2.5", "reason=FAILED", rig{set: "TFP2=29s"}},
	} {
		t.Run(c.fault, func(t *testing.T) {
			c.prints = silent
			r := c.run(t, c.name)
			assert.Empty(t, r.Error)
			assert.Contains(t, r.failures(), c.want)
		})
	}
}

func TestAWrongStateFailsOnlyIfTheAdapterShowsIt(t *testing.T) {
	b := rig{set: "TFB1=299s"}
	r := b.run(t, "7.1.13")
	assert.Contains(t, r.failures(), `it has broadcast_state="B1"`)
	b.prints = silent
	r = b.run(t, "7.1.13")
	assert.True(t, r.Passed())
	assert.True(t, strings.Contains(report(r), "not judged, since the adapter prints no events: line 10, 11"), report(r))
}
