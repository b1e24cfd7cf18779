package checker

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

const (
	ms  = time.Millisecond
	sdp = "v=0\r\nc=IN IP4 239.1.1.1/255\r\nm=audio 5000 RTP/AVP 0\r\nm=application 5002 udp MCPTT\r\n"
)

// air is a link on which the test sends as any radio.
type air struct {
	*Checker
	t   testing.TB
	at  time.Duration
	dst netip.Addr
	ttl int
	// If there is a capture, the datagrams go into that and not to the checker.
	capture *pcap.Writer
	file    bytes.Buffer
}

func newAir(t testing.TB) *air {
	radio, err := settings.Layers{}.Resolve("lab")
	require.NoError(t, err)
	c := New(Config{Link: &monitor.Dissector{Settings: radio}, AnyGroup: true})
	return &air{Checker: c, t: t, dst: netip.MustParseAddr("239.1.1.1"), ttl: 255}
}

func (a *air) wait(d time.Duration) {
	a.at += d
	a.raw(0, 9, nil) // Other traffic tells the time.
}

func (a *air) raw(radio int, port uint16, data []byte) {
	src := netip.AddrFrom4([4]byte{10, byte(radio >> 16), byte(radio >> 8), byte(radio)})
	p := transport.Packet{Data: data, Src: netip.AddrPortFrom(src, port), Dst: netip.AddrPortFrom(a.dst, port)}
	if a.capture == nil {
		a.Hear(timers.Time{Mono: timers.Instant(a.at)}, Datagram{Packet: p, TTL: a.ttl})
		return
	}
	const ttlAt = 16 + 8
	start := a.file.Len()
	require.NoError(a.t, a.capture.Write(time.Unix(0, 0).Add(a.at), p))
	a.file.Bytes()[start+ttlAt] = byte(a.ttl)
}

// check records a story in a capture, and judges that.
func check(t *testing.T, play func(*air)) *Summary {
	a := newAir(t)
	var err error
	a.capture, err = pcap.NewWriter(&a.file)
	require.NoError(t, err)
	play(a)
	r := pcap.NewReader(&a.file, pcap.AnyPort)
	d, err := r.Next()
	for ; err == nil; d, err = r.Next() {
		a.Hear(timers.Time{Mono: timers.Instant(d.Time.UnixNano())}, Datagram{transport.Packet{Data: d.Data, Src: d.Src, Dst: d.Dst}, d.Number, d.TTL})
	}
	require.ErrorIs(t, err, io.EOF)
	return a.Finish()
}

func (a *air) send(radio int, m monp.Message) {
	data, err := monp.Append(nil, m, monp.Options{})
	require.NoError(a.t, err)
	a.raw(radio, monp.Port, data)
}

// seal gives the checker a key for the group fire, and returns a message under it.
func (a *air) seal(m monp.Message, stamp uint64, secret []byte) []byte {
	key, err := settings.NewParser(false).Parse("key", strings.Repeat("ab", 16)+":00000001:"+strings.Repeat("cd", 16), settings.Place{})
	require.NoError(a.t, err)
	a.cfg.Link.Settings, err = settings.Layers{Groups: []settings.Group{{ID: "fire", Addr: a.dst, Settings: []settings.Setting{key}}}}.Resolve("lab")
	require.NoError(a.t, err)
	_, planes, err := a.cfg.Link.Settings.Build("lab", nil, nil)
	require.NoError(a.t, err)
	keys, _ := planes.Secure.Seals()
	data, err := monp.Append(nil, m, monp.Options{})
	require.NoError(a.t, err)
	return keys.Seal(data, seal.Scope{Group: "fire"}, "fire", stamp, secret)
}

func (a *air) floor(radio int, t floor.Type) {
	data, err := floor.Append(nil, floor.Message{Type: t, SSRC: uint32(radio), UserID: fmt.Sprint("u", radio)})
	require.NoError(a.t, err)
	a.raw(radio, 5002, data)
}

func (a *air) talk(radio, packets int) {
	for range packets {
		a.raw(radio, 5000, binary.BigEndian.AppendUint32([]byte{0x80, 0, 0, 0, 0, 0, 0, 0}, uint32(radio)))
		a.wait(20 * ms)
	}
}

type announcement = monp.GroupCallAnnouncement

func (a *air) announce(radio int, changes ...func(*announcement)) {
	m := &announcement{CallID: 7, CallType: monp.BasicGroupCall, RefreshIntervalMS: 10000, Group: "fire", SDP: sdp, OriginatingUser: "al", LastTypeChangeUser: "al"}
	for _, change := range changes {
		change(m)
	}
	a.send(radio, m)
}

func (a *air) repeat(n int, gap time.Duration, do func()) {
	for range n {
		do()
		a.wait(gap)
	}
}

func invitation(m *announcement) { m.ConfirmMode = true }

func withSDP(old, text string) func(*announcement) {
	return func(m *announcement) { m.SDP = strings.Replace(sdp, old, text, 1) }
}

var (
	probe  = &monp.GroupCallProbe{Group: "fire"}
	mayday = &monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: "al", Organization: "E7"}
	ack    = &monp.GroupEmergencyAlertAck{Group: "fire", OriginatingUser: "al", SendingUser: "bo"}
	cancel = &monp.GroupEmergencyAlertCancel{Group: "fire", OriginatingUser: "al", SendingUser: "al"}
	setup  = &monp.PrivateCallSetupRequest{CallID: 9, CallType: monp.PrivateCall, Caller: "al", Callee: "bo", SDP: strings.Replace(sdp, "239.1.1.1/255", "10.0.0.1", 1)}
	sealed = slices.Concat([]byte{0x80, 204, 0, 2, 0, 0, 0, 1}, bytes.Repeat([]byte{0xAB}, 4+28))
)

// stories give each finding as its severity, rule, sender and count.
var stories = []struct {
	name, want string
	play       func(*air)
}{
	{"a message is cut", "error malformed 10.0.0.1 2", func(a *air) { a.raw(1, monp.Port, []byte{2, 0}); a.raw(1, monp.Port, nil) }},
	{"floor control is cut", "error malformed 10.0.0.2 1", func(a *air) { a.announce(1); a.raw(2, 5002, sealed[:10]) }},
	{"other traffic", "", func(a *air) { a.announce(1); a.raw(2, 53, []byte{1}); a.raw(2, 40002, []byte{1}) }},
	{"an unknown element", "warning irregular 10.0.0.1 1", func(a *air) { a.raw(1, monp.Port, []byte("\x01\x00\x01g\xa5")) }},
	{"a system's default TTL", "error ttl 10.0.0.1 1", func(a *air) { a.ttl = 1; a.send(1, probe) }},
	{"a router on the way", "warning ttl 10.0.0.1 1", func(a *air) { a.ttl = 254; a.send(1, probe) }},
	{"an error outranks a warning", "error ttl 10.0.0.1 3", func(a *air) {
		for _, a.ttl = range []int{254, 64, 254} {
			a.send(1, probe)
		}
	}},
	{"an alert to one radio", "error destination 10.0.0.1 1", func(a *air) { a.dst = netip.MustParseAddr("10.0.0.2"); a.send(1, mayday) }},
	{"a private call to a group", "error destination 10.0.0.1 1", func(a *air) { a.send(1, setup) }},
	{"a private type is announced", "error call_type 10.0.0.1 1", func(a *air) { a.announce(1, func(m *announcement) { m.CallType = monp.PrivateCall }) }},
	{"a basic broadcast", "error call_type 10.0.0.1 1", func(a *air) {
		a.send(1, &monp.GroupCallBroadcast{CallType: monp.BasicGroupCall, Group: "fire", OriginatingUser: "al", SDP: sdp})
	}},
	{"no media", "error sdp_unreadable 10.0.0.1 1", func(a *air) { a.announce(1, withSDP(sdp, "v=0")) }},
	{"media elsewhere", "error sdp_address 10.0.0.1 1", func(a *air) { a.announce(1, withSDP("239.1.1.1", "239.9.9.9")) }},
	{"the first to change a call is blamed", "error call_changed 10.0.0.2 1", func(a *air) {
		later := func(m *announcement) { m.CallStartTime = 5 }
		a.announce(1)
		a.announce(2, later)
		a.announce(3, later)
		a.announce(1)
	}},
	{"an identifier is drawn again", "", func(a *air) { a.announce(1); a.send(1, probe); a.announce(1, withSDP("5000", "6000")) }},
	{"a flood of announcements", "error announcement_rate 10.0.0.1 5", func(a *air) { a.repeat(15, 100*ms, func() { a.announce(1) }) }},
	{"answers to probes that the capture may lack", "warning announcement_rate 10.0.0.1 5", func(a *air) {
		a.repeat(15, 100*ms, func() { a.announce(1, func(m *announcement) { m.ProbeResponse = true }) })
	}},
	{"invitations among the rounds of repair", "warning announcement_rate 10.0.0.1 1", func(a *air) {
		a.repeat(5, 100*ms, func() { a.announce(1); a.wait(100 * ms); a.announce(1, invitation) })
		a.announce(1)
	}},
	{"periodic announcements among invitations", "warning announcement_rate 10.0.0.1 50", func(a *air) {
		a.repeat(12, 2*time.Second, func() { a.repeat(4, 2*time.Second, func() { a.announce(1, invitation) }); a.announce(1) })
	}},
	{"a flood among invitations", "error announcement_rate 10.0.0.1 12", func(a *air) {
		a.repeat(11, 100*ms, func() { a.announce(1); a.wait(100 * ms); a.announce(1, invitation) })
	}},
	{"announcements that were asked for", "", func(a *air) { a.repeat(30, 100*ms, func() { a.send(2, probe); a.announce(1) }) }},
	{"news that a congested link delivers late", "", func(a *air) {
		a.announce(1)
		a.repeat(3, 10*ms, func() { a.send(2, probe) })
		a.repeat(20, 100*ms, func() { a.announce(1) })
	}},
	{"copies on the link", "", func(a *air) { a.repeat(20, 7*time.Second, func() { a.repeat(3, ms, func() { a.announce(1) }) }) }},
	{"nobody answers", "warning probe_unanswered 10.0.0.1 1", func(a *air) {
		a.announce(1)
		a.repeat(4, 40*ms, func() { a.send(2, probe) })
		a.announce(2)
		a.wait(2 * time.Second)
	}},
	{"somebody answers", "", func(a *air) { a.announce(1); a.send(2, probe); a.wait(80 * ms); a.announce(3); a.wait(time.Minute) }},
	{"everybody has left", "", func(a *air) { a.announce(1); a.wait(14 * time.Second); a.send(2, probe); a.wait(time.Minute) }},
	{"an alert stops", "warning alert_late 10.0.0.1 1", func(a *air) { a.send(1, mayday); a.wait(time.Minute) }},
	{"an alert is repeated and cancelled", "", func(a *air) {
		a.repeat(9, 10*time.Second, func() { a.send(1, mayday); a.send(2, ack) })
		a.send(1, cancel)
		a.wait(time.Minute)
	}},
	{"an ACK of no alert", "warning ack_of_nothing 10.0.0.2 1", func(a *air) { a.send(2, ack) }},
	{"an ACCEPT of another call", "warning ack_of_nothing 10.0.0.2 1", func(a *air) {
		a.announce(1)
		a.send(2, &monp.GroupCallAccept{CallID: 8, CallType: monp.BasicGroupCall, Group: "fire", SendingUser: "bo"})
	}},
	{"speech out of turn", "warning speech_without_floor 10.0.0.2 1", func(a *air) { a.announce(1); a.floor(1, floor.Taken); a.talk(2, 100) }},
	{"speech after a Release", "warning speech_without_floor 10.0.0.1 1", func(a *air) {
		a.announce(1)
		a.floor(1, floor.Taken)
		a.floor(1, floor.Release)
		a.talk(1, 25)
	}},
	{"speech that overtakes its Taken and trails its Release", "", func(a *air) {
		a.announce(1)
		a.talk(1, 3)
		a.floor(1, floor.Taken)
		a.talk(1, 50)
		a.floor(1, floor.Release)
		a.talk(1, 3)
	}},
	{"a call without floor control", "", func(a *air) { a.announce(1, withSDP("m=application 5002 udp MCPTT\r\n", "")); a.talk(1, 50) }},
	{"a seal that is wrong, and one that is missing", "error seal 10.0.0.1 1; warning seal 10.0.0.2 1", func(a *air) {
		probe := &monp.GroupCallProbe{Group: "fire"}
		a.raw(3, monp.Port, a.seal(probe, 1, nil))
		altered := a.seal(probe, 2, nil)
		altered[len(altered)-1]++
		a.raw(1, monp.Port, altered)
		a.send(2, probe)
	}},
	{"protected media without the key", "", func(a *air) { a.announce(1, withSDP("AVP", "SAVP")); a.raw(1, 5002, sealed); a.talk(1, 50) }},
	{"protected media in a clear call", "", func(a *air) { a.announce(1); a.raw(1, 5002, sealed); a.talk(1, 50) }},
}

func TestRules(t *testing.T) {
	tripped := map[string]bool{}
	for _, story := range stories {
		var got []string
		for _, f := range check(t, story.play).Findings {
			got, tripped[string(f.Rule)] = append(got, fmt.Sprint(f.Severity, " ", f.Rule, " ", f.Src.Addr(), " ", f.Count)), true
			assert.Regexp(t, `^(TS 24\.3(79|80) \d|ours$)`, f.Clause)
			assert.NotContains(t, f.Detail, "%!")
		}
		assert.Equal(t, story.want, strings.Join(got, "; "), story.name)
	}

	for file, pattern := range map[string]string{"rules.go": `Rule = "(\w+)"`, "../../../docs/check.md": "(?m)^\\| `(\\w+)` \\|.*\\| (?:Error|Warning)"} {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		var listed []string
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
			listed = append(listed, match[1])
		}
		assert.ElementsMatch(t, slices.Collect(maps.Keys(tripped)), listed, "list A is tripped, and list B in %s", file)
	}
}

func TestNeitherAForgeryNorARecordingEndsAVerifiedAlert(t *testing.T) {
	a, shown := newAir(t), ""
	a.cfg.Show = func(r record.Record) {
		if r.Event != "finding" {
			shown += r.Event + " " + r.Words + "\n"
		}
	}
	alert := &monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: "al", Organization: "x"}
	cancel := &monp.GroupEmergencyAlertCancel{Group: "fire", OriginatingUser: "al", SendingUser: "al"}
	a.raw(1, monp.Port, a.seal(alert, 3, []byte{3}))
	a.raw(2, monp.Port, a.seal(alert, 1, []byte{1}))
	a.raw(2, monp.Port, a.seal(cancel, 2, nil))
	a.send(2, cancel)
	assert.Equal(t, "alert al (x) is IN EMERGENCY, at 03\n", shown)
	a.raw(1, monp.Port, a.seal(cancel, 4, nil))
	assert.Contains(t, shown, "alert_ended al: cancelled")
}

func TestSummary(t *testing.T) {
	a := newAir(t)
	a.repeat(3, 50*ms, func() { a.send(1, probe) })
	a.announce(1)
	for _, wait := range []time.Duration{120 * ms, 40 * ms} {
		a.floor(2, floor.Request)
		a.wait(wait)
		a.floor(2, floor.Taken)
		a.talk(2, 11)
		a.floor(2, floor.Release)
	}
	a.send(1, mayday)
	a.wait(4 * ms)
	a.send(2, ack)
	a.send(1, cancel)
	a.dst = netip.MustParseAddr("10.0.0.2")
	a.send(1, setup)
	a.wait(6 * ms)
	a.send(2, &monp.PrivateCallAccept{CallID: 9, Caller: "al", Callee: "bo", SDP: setup.SDP})

	var out strings.Builder
	require.NoError(t, a.Finish().WriteJSON(&out))
	assert.JSONEq(t, `{"event":"summary","t":0.76,"errors":0,"warnings":0,"messages":9,"floor":6,"speech":22,"protected":0,
	"calls":[
		{"t":0.15,"kind":"group","group":"fire","call_id":7,"call_type":"BASIC GROUP CALL","originator":"al","src":"10.0.0.1:8809","duration":0,"setup_time":0.15},
		{"t":0.754,"kind":"private","call_id":9,"call_type":"PRIVATE CALL","originator":"al","callee":"bo","src":"10.0.0.1:8809","duration":0.006,"setup_time":0.006}],
	"alerts":[{"t":0.75,"group":"fire","user":"al","src":"10.0.0.1:8809","duration":0,"sent":1,"acks":1,"ack_time":0.004,"cancelled":true}],
	"talkers":[{"t":0.27,"group":"fire","user":"u2","src":"10.0.0.2:5000","bursts":2,"duration":0.4,"access_time":0.08,"longest_access_time":0.12}]}`, out.String())
}

func TestNamesStayText(t *testing.T) {
	a := newAir(t)
	a.send(1, &monp.GroupEmergencyAlert{Group: "\x1b[2J\t\n", OriginatingUser: "\u009b\u202e\xff"})
	a.wait(time.Minute)
	var text, lines strings.Builder
	summary := a.Finish()
	require.NoError(t, summary.WriteText(&text))
	require.NoError(t, summary.WriteJSON(&lines))
	assert.False(t, strings.ContainsAny(text.String()+lines.String(), "\x1b\t\u009b\u202e"), text.String()+lines.String())
	for line := range strings.Lines(lines.String()) {
		assert.True(t, json.Valid([]byte(line)), line)
	}
}

// stranger is a new sender with a new group, call, alert, port, SSRC and faults.
func (a *air) stranger(n int) {
	name := fmt.Sprint("name", n)
	a.send(n, &monp.GroupCallProbe{Group: name})
	a.announce(n, withSDP("5000", fmt.Sprint(10000+n%50000)), func(m *announcement) { m.Group, m.OriginatingUser = name, name })
	a.send(n, &monp.GroupEmergencyAlert{Group: name, OriginatingUser: name})
	a.send(n, &monp.PrivateCallSetupRequest{CallType: monp.PrivateCall, Caller: name, Callee: name, SDP: sdp})
	a.floor(n, floor.Request)
	a.raw(n, 5000, binary.BigEndian.AppendUint32([]byte{0x80, 0, 0, 0, 0, 0, 0, 0}, uint32(n)))
	a.wait(ms / 2)
}

func TestEverNewNamesTakeNoMoreMemory(t *testing.T) {
	a, n := newAir(t), 0
	heapAt := func(strangers int) int64 {
		for ; n < strangers; n++ {
			a.stranger(n)
		}
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	// The tables forget in steps of 4,096 entries, so these two find them equally full.
	few, many := heapAt(3*4096), heapAt(9*4096)
	assert.Less(t, many-few, int64(1<<20), "from %d octets", few)
	summary := a.Finish()
	assert.Len(t, summary.Calls, maxRows)
	assert.Equal(t, maxFindings, summary.Errors)
	assert.Positive(t, summary.Unlisted.Findings)
}

func TestWarningsCannotHideAnError(t *testing.T) {
	a := newAir(t)
	for radio := range 2 * maxFindings {
		a.send(radio, ack)
	}
	a.raw(1, monp.Port, nil)
	assert.Equal(t, 1, a.Finish().Errors)
}

func BenchmarkStrangers(b *testing.B) {
	a := newAir(b)
	for n := 0; b.Loop(); n++ {
		a.stranger(n)
	}
}
