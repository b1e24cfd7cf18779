package private

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/monp"
)

var diagram = &machinetest.Diagram{Page: "../docs/machines/private.md", Machines: []string{"private", "privatetype"}}

func TestMain(m *testing.M) {
	// The command line is read later, so -rapid.seed=0 still gives new cases.
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	diagram.Main(m)
}

var localAddr, peerAddr = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")

// rig drives bob's machine against a scripted peer.
type rig struct {
	*machinetest.Rig
	t   *testing.T
	m   *Machine
	cfg Config

	// The scripted peer: its call, and what its next SDP says.
	peer          string
	source        netip.Addr
	id            uint16
	session       int
	version, step int
	media         string
	ref           event.CallRef
	// last has the peer's last message for each word of the script.
	last map[string]monp.Message
}

const peerMedia = "c=IN IP4 192.0.2.2\r\nm=audio 5004 RTP/AVP 97\r\na=rtpmap:97 AMR-WB/16000\r\nm=application 5006 udp MCPTT\r\n"

func newRig(t *testing.T, cfg Config) *rig {
	cfg.User = "bob"
	if cfg.Rand == nil {
		cfg.Rand = rand.NewPCG(1, 2)
	}
	if cfg.Addrs == nil {
		cfg.Addrs = []netip.Addr{localAddr}
	}
	m, err := New(cfg)
	require.NoError(t, err)
	return &rig{
		Rig: machinetest.NewRig(diagram), t: t, m: m, cfg: cfg,
		peer: "carol", source: peerAddr, session: 77, step: 1, media: peerMedia, last: map[string]monp.Message{},
	}
}

func (r *rig) receive(msg monp.Message) {
	r.Out.Source = netip.AddrPortFrom(r.source, 40123)
	r.m.Receive(r.Now(), msg, r.Out)
	r.Out.Source = netip.AddrPort{}
	if c := r.m.peers.Get(r.peer); c != nil {
		r.ref = c.ref
	}
}

func (r *rig) dial(o Options) error {
	o.Addr = r.source
	ref, err := r.m.Dial(r.Now(), r.peer, o, r.Out)
	if err == nil {
		r.ref, r.id = ref, r.m.peers.Get(r.peer).id
	}
	return err
}

// do runs a script. Its words are waits, the user's requests in lower case, the
// peer's messages in upper case, and settings of the peer such as codec=G729.
func (r *rig) do(script string) {
	r.t.Helper()
	for word := range strings.FieldsSeq(script) {
		require.NoError(r.t, r.try(word), word)
	}
}

func (r *rig) try(word string) error {
	if d, err := time.ParseDuration(word); err == nil {
		r.Advance(r.m, d)
		return nil
	}
	switch word {
	case "dial", "dial-manual", "dial-emergency", "dial-alerting", "dial-manual-alerting":
		return r.dial(Options{Manual: strings.Contains(word, "manual"), Emergency: word == "dial-emergency", InEmergency: strings.Contains(word, "alerting")})
	case "accept":
		return r.m.Accept(r.Now(), r.ref, r.Out)
	case "reject":
		return r.m.Reject(r.Now(), r.ref, r.Out)
	case "release":
		return r.m.Release(r.Now(), r.ref, r.Out)
	case "upgrade":
		return r.m.Upgrade(r.Now(), r.ref, r.Out)
	case "downgrade":
		return r.m.Downgrade(r.Now(), r.ref, r.Out)
	case "rtp":
		return r.m.Activity(r.Now(), r.ref, r.Out)
	case "close":
		r.m.Close(r.Now(), r.Out)
	case "peer=alice", "peer=carol", "peer=dave":
		r.peer = strings.TrimPrefix(word, "peer=")
	case "codec=G729":
		r.media = strings.Replace(r.media, "AMR-WB/16000", "G729/8000", 1)
	case "sdp=garbled":
		r.media = "junk"
	case "address=IPv6":
		r.media = strings.Replace(r.media, "IP4 192.0.2.2", "IP6 2001:db8::2", 1)
	case "source=none":
		r.source = netip.Addr{}
	case "profile=SAVP":
		r.media = strings.Replace(r.media, "RTP/AVP", "RTP/SAVP", 1)
	case "profile=AVP":
		r.media = strings.Replace(r.media, "RTP/SAVP", "RTP/AVP", 1)
	case "session=previous":
		r.session--
	case "version=wild":
		r.version += 1 << 30
	case "version=sane":
		r.version -= 1 << 30
	case "port=other":
		r.media = strings.Replace(r.media, "5004", "6004", 1)
	case "sdp=with-key":
		r.media = "a=key-mgmt:mikey AQAF\r\n" + r.media
	case "version=fixed":
		r.step = 0
	default:
		if !strings.HasPrefix(word, "copy-of-") {
			r.last[word] = r.message(word)
		}
		r.receive(r.last[strings.TrimPrefix(word, "copy-of-")])
	}
	return nil
}

func (r *rig) sdp() string {
	r.version += r.step
	return fmt.Sprintf("v=0\r\no=- %d %d IN IP4 192.0.2.2\r\ns=-\r\n%s", r.session, r.version, r.media)
}

func (r *rig) message(word string) monp.Message {
	if kind, isSetup := strings.CutPrefix(word, "SETUP"); isSetup || word == "UPGRADE" {
		msg := &monp.PrivateCallSetupRequest{CallType: monp.PrivateCall, Caller: r.peer, Callee: "bob", SDP: r.sdp()}
		if isSetup {
			r.id++
		}
		if strings.Contains(kind, "manual") {
			msg.CommencementMode = monp.ManualCommencement
		}
		if !isSetup || strings.Contains(kind, "emergency") {
			msg.CallType, msg.Location = monp.EmergencyPrivateCall, []byte{4, 2}
		}
		msg.CallID = r.id
		return msg
	}
	switch word {
	case "RINGING":
		return &monp.PrivateCallRinging{CallID: r.id, Caller: "bob", Callee: r.peer}
	case "ACCEPT":
		return &monp.PrivateCallAccept{CallID: r.id, Caller: "bob", Callee: r.peer, SDP: r.sdp()}
	case "REJECT":
		return &monp.PrivateCallReject{CallID: r.id, Caller: "bob", Callee: r.peer}
	case "RELEASE":
		return &monp.PrivateCallRelease{CallID: r.id, Caller: r.peer, Callee: "bob"}
	case "RELEASE-ACK":
		return &monp.PrivateCallReleaseAck{CallID: r.id, Caller: "bob", Callee: r.peer}
	case "ACCEPT-ACK":
		return &monp.PrivateCallAcceptAck{CallID: r.id, Caller: r.peer, Callee: "bob"}
	case "CANCEL":
		return &monp.PrivateEmergencyCallCancel{CallID: r.id, Caller: r.peer, Callee: "bob"}
	case "CANCEL-ACK":
		return &monp.PrivateEmergencyCallCancelAck{CallID: r.id, Caller: "bob", Callee: r.peer}
	}
	r.t.Fatalf("unknown word %q", word)
	return nil
}

// story is what was sent, reported and dropped since the last one. A message at
// the emergency priority is marked "(urgent)".
func (r *rig) story() string {
	defer r.Clear()
	var words []string
	for _, s := range r.Sent {
		word := [...]string{
			"SETUP", "RINGING", "ACCEPT", "REJECT", "RELEASE", "RELEASE-ACK", "ACCEPT-ACK", "CANCEL", "CANCEL-ACK",
		}[s.Message.Type()-monp.TypePrivateCallSetupRequest]
		switch msg := s.Message.(type) {
		case *monp.PrivateCallReject:
			word += ":" + [...]string{"reject", "media", "busy", "e2e", "failed"}[msg.Reason]
		case *monp.PrivateCallSetupRequest:
			if msg.CommencementMode == monp.ManualCommencement {
				word += "-manual"
			}
			if msg.CallType == monp.EmergencyPrivateCall {
				word += "-emergency"
			}
		}
		if s.Priority != 5 {
			require.EqualValues(r.t, 1, s.Priority)
			word += "(urgent)"
		}
		words = append(words, word)
	}
	for i, name := range r.EventNames() {
		switch e := r.Events[i].(type) {
		case event.Ended:
			name += ":" + string(e.Reason)
		case event.TypeChanged:
			name += map[monp.CallType]string{monp.PrivateCall: ":ordinary", monp.EmergencyPrivateCall: ":emergency"}[e.CallType] + "-by-"
			if e.Cause != event.ByUser {
				name += string(e.Cause) + "-of-"
			}
			name += e.ChangedBy
		}
		words = append(words, name)
	}
	for _, d := range r.Discards {
		words = append(words, d.String())
	}
	return strings.Join(words, " ")
}

func (r *rig) want(story string) {
	r.t.Helper()
	require.Equal(r.t, story, r.story())
}

// state is the two states and the running timers of the call with the peer.
func (r *rig) state() string {
	c := r.m.peers.Get(r.peer)
	if c == nil {
		return "P0"
	}
	words := []string{c.state.String(), c.typeState.String()}
	for name := range timerCount {
		if c.timers.Running(name) {
			words = append(words, name.String())
		}
	}
	return strings.Join(words, " ")
}

// row is one transition. After the script given, the script when must cite the
// clause, produce the story, and leave the call in the state.
type row struct{ clause, given, when, story, state string }

func runRows(t *testing.T, cfg Config, rows []row) {
	for _, row := range rows {
		t.Run(row.clause+" "+row.given+" "+row.when, func(t *testing.T) {
			r := newRig(t, cfg)
			r.do(row.given)
			r.Clear()
			r.do(row.when)
			var clauses []string
			for _, step := range r.Steps {
				switch step := step.(type) {
				case event.Transition:
					clauses = append(clauses, step.Clause)
				case event.Handled:
					clauses = append(clauses, step.Clause)
				case event.Discarded:
					clauses = append(clauses, step.Detail)
				}
			}
			r.want(row.story)
			require.Equal(t, row.state, r.state())
			if row.clause != "" {
				require.Contains(t, clauses, row.clause)
			}
			r.do("10m")
			require.True(t, r.m.Empty())
			require.Zero(t, r.m.octets)
		})
	}
}

// The states, with their running timers, in which most rows end.
const (
	ended     = "P1 Q0 TFP7"
	calling   = "P2 Q0 TFP1"
	releasing = "P3 Q0 TFP3"
	ringing   = "P5 Q0 TFP2"
	answered  = "P5 Q0 TFP4"
	ordinary  = "P4 Q1 TFP5"
	emergency = "P4 Q2 TFP5 TFP8"
)
