package tester

import (
	"encoding/xml"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

const (
	radios   = "group fire 239.1.1.1\nue client\nue peer scripted=true\n"
	alerting = radios + "at 1s client alert fire\nend 7s\n"
)

func TestWhatIsJudged(t *testing.T) {
	noTrace := func(name string) bool { return !script.IsStep(name) }
	noStatus := func(name string) bool { return !isStatus(name) }
	for _, c := range []struct {
		line, want string
		prints     func(string) bool
	}{
		{"at 1040ms client expect sent ALERT", "PASS", nil},
		{"at 1060ms client expect sent ALERT", "1 failed", nil},
		{"at 960ms client expect sent ALERT", "PASS", nil},
		{"at 940ms client expect sent ALERT", "1 failed", nil},
		{"at 960ms client expect no sent within 1s", "PASS", nil},
		{"at 940ms client expect no sent within 1s", "1 failed", nil},
		{"at 2s client expect no sent within 4040ms", "PASS", nil},
		{"at 2s client expect no sent within 4060ms", "1 failed", nil},
		{"at 0s client expect 1 sent ALERT within 7s", "wanted at most 1", nil},
		{"at 2s client expect no sent within 90ms", "the slack leaves nothing", nil},
		{"at 1s peer expect received ALERT src~=10.0.0.1 dst=239.1.1.1:8809", "PASS", silent},
		{"at 1s client expect sent ALERT priority=1", "does not show its priority", nil},
		{"at 1s client expect no ended within 1s", "nothing was judged", silent},
		{"at 1s client expect transition to=E2", "PASS", nil},
		{"at 2s client expect transition to=E2\nat 0s client expect state fire E1", "prints no trace", noTrace},
		{"at 2s client expect state fire E2 T0", "PASS", nil},
		{"at 2s client expect state fire E1", `it has alert_state="E2"`, nil},
		{"at 2s client expect state fire E1", "does not answer status", noStatus},
		{"at 1030ms client expect state fire E1", "changed within the slack", nil},
		{"at 970ms client expect state fire E1", "changed within the slack", nil},
		{"at 2s client expect state peer P0", "PASS", nil},
		{"at 2s client expect state peer P4", `it has state="P0"`, nil},
		{"at 2s client status\nat 2s client expect 1 status", "PASS", nil},
		{"at 2s client quit\nat 3s client expect no sent within 4s", "PASS", nil},
		{`at 0s peer send fire {"type":"GROUP CALL PROBE","group":"$group"}`, "could not be sent", nil},
	} {
		b := rig{prints: c.prints}
		assert.Contains(t, report(b.run(t, alerting+c.line)), c.want, c.line)
	}
}

func TestOnlyTheDevicesDatagramsCount(t *testing.T) {
	b := rig{device: Device{Addr: netip.MustParseAddr("192.168.7.3")}}
	text := report(b.run(t, alerting+"at 1s client expect sent ALERT"))
	assert.Contains(t, text, "1 failed")
	assert.Contains(t, text, "datagrams from 192.168.7.2 were ignored")
}

func TestTheTesterFollowsThePortsOfTheDevicesSDP(t *testing.T) {
	b := rig{set: "audio-port=50000 floor-port=50002"}
	r := b.run(t, "7.1.7")
	assert.True(t, r.Passed(), report(r))
}

func TestTheTesterPutsFragmentsTogether(t *testing.T) {
	b := rig{set: "mtu=64 audio-port=50000 floor-port=50002"}
	r := b.run(t, "7.1.7")
	assert.True(t, r.Passed(), report(r))
	assert.True(t, slices.ContainsFunc(b.packets, func(p transport.Packet) bool { return fragment.Is(p.Data) }), "the capture has them")

	const calling = radios + "at 0s client call fire\nat 0s client expect 1 sent ANNOUNCEMENT fragments=3 within 1s\n"
	b = rig{set: "mtu=100"}
	r = b.run(t, calling)
	assert.True(t, r.Passed(), report(r))
	b.tamper = func(data []byte) []byte { return append(data, 0) }
	assert.Contains(t, report(b.run(t, calling)), "client sent a malformed fragment: fragments add up to a datagram with another hash")
}

func TestScriptedMessagesHaveThePresentTime(t *testing.T) {
	var b rig
	b.run(t, "7.1.2")
	var times [][2]int64
	for _, p := range b.packets {
		m, _ := monp.Decode(p.Data, monp.Options{})
		if a, ok := m.(*monp.GroupCallAnnouncement); ok && p.Src.Addr().String() == b.addrs[0] {
			times = append(times, [2]int64{int64(a.CallStartTime), int64(a.LastTypeChangeTime)})
		}
	}
	now := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).Unix() // in package synctest
	assert.Equal(t, [][2]int64{{now, now}, {now, now + 3}, {now, now + 7}}, times)
}

func TestTheAdapterGetsTheFilesSettings(t *testing.T) {
	b := rig{device: Device{User: "unit7"}}
	b.run(t, `group fire 239.1.1.1 ack=true TFE2=4s
		ue * voice=true
		ue client org="Engine 7" ack=false members=client,peer scripted=false repair=false
		ue peer,other scripted=true confirm=true`)
	assert.Equal(t, map[string]string{
		"USER": "unit7", "GROUPS": "fire=239.1.1.1", "PEER": "192.168.7.1", "PEER_USERS": "peer other",
		"SET": `TFE2=4s voice=true org="Engine 7" ack=false members=unit7,peer`,
	}, b.env)
}

func TestWhatCannotRunOnARealLinkNamesItsLine(t *testing.T) {
	for line, want := range map[string]string{
		"at 0s net air 9600":                     "net line",
		"at 0s net loss 10%":                     "net line",
		"at 0s client restart":                   "restart cannot",
		"at 0s client wall 1970-01-01T00:00:00Z": "wall cannot",
		"ue other":                               "second radio",
		"ue * remember=true":                     "real device cannot",
		"group ems 239.1.1.2 ack=true":           "same settings",
		"at 0s peer call fire":                   "can only send",
		"at 0s * expect established":             "no events",
		"at 0s peer expect state fire S1":        "no state",

		`at 0s client send fire {"type":"GROUP CALL PROBE","group":"$group"}`: "recall",
	} {
		_, err := NewPlan("s.txt", strings.NewReader(radios+line), Device{})
		require.ErrorContains(t, err, "s.txt:4: ", line)
		assert.ErrorContains(t, err, want)
	}
	_, err := NewPlan("s.txt", strings.NewReader("ue peer scripted=true"), Device{})
	assert.ErrorContains(t, err, "s.txt:1: there is no device")
}

func TestJUnitCountsErrorsApartFromFailures(t *testing.T) {
	passed, failed := Result{Judged: 1}, Result{Failures: []Finding{{Detail: "expected\nseen\n"}}}
	var text strings.Builder
	require.NoError(t, Results{passed}.WriteJUnit(&text))
	assert.Contains(t, text.String(), `tests="1" failures="0" errors="0"`)
	text.Reset()
	require.NoError(t, Results{passed, failed, {Error: "the adapter ended"}}.WriteJUnit(&text))
	assert.Contains(t, text.String(), `tests="3" failures="1" errors="1"`)
	assert.Contains(t, text.String(), `<error message="the adapter ended">`)
	assert.Equal(t, 1, strings.Count(text.String(), "<failure "))
}

func TestJUnitSaysWhatWasExpectedAndSeen(t *testing.T) {
	b := rig{set: `org="<b>&\n"`}
	results := Results{b.run(t, "7.1.9"), b.run(t, "7.1.12")}
	var text strings.Builder
	require.NoError(t, results.WriteJUnit(&text))
	var suite junitSuite
	require.NoError(t, xml.Unmarshal([]byte(text.String()), &suite))
	require.Len(t, suite.Cases, 2)
	assert.Equal(t, 1, suite.Failures)
	assert.Nil(t, suite.Cases[1].Failure)
	failure := suite.Cases[0].Failure
	assert.Regexp(t, "organization=Engine7 client: wanted at least 1 .* but 0 came$", failure.Message)
	assert.Contains(t, failure.Text, `<- has organization="<b>&`)
}
