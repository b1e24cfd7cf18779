package floor

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/monp"
)

var diagram = &machinetest.Diagram{Page: "../docs/machines/floor.md", Machines: []string{"floor"}}

func TestMain(m *testing.M) { diagram.Main(m) }

const ms = time.Millisecond

// ssrcOf gives the users of the tests their SSRCs. Only zed wins a tie with me.
var ssrcOf = map[string]uint32{"ann": 0, "bob": 20, "cat": 30, "me": 100, "zed": 200}

// rig drives one machine, whose user is "me", by a script.
type rig struct {
	*machinetest.Rig
	t    *testing.T
	m    *Machine
	call Call
	err  error // of the last request
	play bool  // the last RTP packet
}

func newRig(t *testing.T, s Settings, standard bool) *rig {
	m, err := New(Config{User: "me", Settings: s, Rand: rand.NewPCG(1, 2), Standard: standard})
	require.NoError(t, err)
	return &rig{Rig: machinetest.NewRig(diagram), t: t, m: m}
}

// run plays steps that are separated by commas. A step is a request, a duration
// to wait, or "USER MESSAGE ARGS..." for what another radio sends.
func (r *rig) run(script string) *rig {
	for line := range strings.SplitSeq(script, ",") {
		if w := strings.Fields(line); len(w) > 0 {
			r.do(w[0], w[1:])
		}
	}
	return r
}

var typesByName = map[string]monp.CallType{
	"basic": monp.BasicGroupCall, "peril": monp.ImminentPerilGroupCall, "emergency": monp.EmergencyGroupCall,
}

func (r *rig) do(verb string, args []string) {
	now, m := r.Now(), r.m
	switch verb {
	case "start":
		r.start(args)
	case "press":
		r.err = m.Press(now, r.Out)
	case "unpress":
		r.err = m.Unpress(now, r.Out)
	case "leave":
		r.err = m.LeaveQueue(now, r.Out)
	case "position":
		r.err = m.AskPosition(now, r.Out)
	case "danger", "safe":
		m.SetDanger(now, verb == "danger", r.Out)
	case "close":
		m.Close(now, r.Out)
	case "merge":
		m.Merge(now, r.call, r.Out)
	case "type":
		m.SetType(now, typesByName[args[0]], args[1], 1, r.Out)
	default:
		if d, err := time.ParseDuration(verb); err == nil {
			r.Advance(m, d)
		} else if args[0] == "rtp" {
			_, r.play = m.ReceiveRTP(now, ssrcOf[verb], r.Out)
		} else {
			m.Receive(now, message(verb, args[0], args[1:]), r.Out)
		}
	}
}

func (r *rig) start(args []string) {
	c := Call{Subject: event.Subject{Group: "g", Kind: event.GroupCall, Call: 1}, Type: monp.BasicGroupCall}
	for _, a := range args {
		switch a {
		case "originator":
			c.Originating = true
		case "queueing":
			c.Queueing = true
		case "nocodec":
			c.NoSharedCodec = true
		case "private":
			c.Subject, c.Type = event.Subject{Peer: "bob", Kind: event.PrivateCall, Call: 1}, monp.PrivateCall
		case "broadcast":
			c.Subject.Kind, c.Type, c.Originator = event.Broadcast, monp.BroadcastGroupCall, "bob"
		default:
			c.Type = typesByName[a]
		}
	}
	r.call, r.err = c, r.m.Start(r.Now(), c, r.Out)
	r.m.ssrc = ssrcOf["me"]
	if r.m.state == HasPermission {
		r.m.arbitrator, r.m.talker.ssrc = Some(r.m.ssrc), Some(r.m.ssrc)
	}
}

func message(from, kind string, args []string) Message {
	msg := Message{SSRC: ssrcOf[from], UserID: from}
	switch kind {
	case "request": // [p=N] [peril|emergency|noqueue]
		msg.Priority, msg.Indicator = Some[uint8](1), Some(QueueingSupported)
		for _, a := range args {
			_, _ = fmt.Sscanf(a, "p=%d", &msg.Priority.Value)
			msg.Indicator.Value ^= map[string]Indicator{"peril": ImminentPerilCall, "emergency": EmergencyCall, "noqueue": QueueingSupported}[a]
		}
	case "waits": // the Request of a spent user
		msg.Priority, msg.Indicator = Some[uint8](0), Some(NormalCall)
	case "grants", "passes": // USER QUEUED...; one in danger passes the floor to another
		if kind == "passes" {
			msg.Priority, msg.Indicator = Some[uint8](dangerPriority), Some(EmergencyCall)
		}
		msg.Type, msg.UserID, msg.GrantedSSRC = Granted, args[0], Some(ssrcOf[args[0]])
		for i, u := range args[1:] {
			msg.Queue = append(msg.Queue, QueueEntry{SSRC: ssrcOf[u], UserID: u, Position: uint8(i + 1), Priority: max(msg.Priority.Value, 1)})
		}
	case "claims":
		msg.Type, msg.GrantedSSRC, msg.Priority, msg.Indicator = Granted, Some(msg.SSRC), Some[uint8](dangerPriority), Some(EmergencyCall)
	case "denies": // USER
		msg.Type, msg.UserID, msg.RejectCause = Deny, args[0], Some[uint16](1)
	case "queues": // USER POSITION
		msg.Type, msg.Queue = QueuePositionInfo, []QueueEntry{{UserID: args[0]}}
		_, _ = fmt.Sscan(args[1], &msg.Queue[0].Position)
	case "taken":
		msg.Type = Taken
	case "release":
		msg.Type = Release
	case "asks":
		msg.Type = QueuePositionRequest
	default:
		panic("no such message: " + kind)
	}
	return msg
}

func (r *rig) sent() (messages []Message) {
	for _, p := range r.Packets {
		got, errs := decodeAll(p.Data)
		require.Empty(r.t, errs)
		require.Len(r.t, got, 1)
		messages = append(messages, got...)
	}
	return messages
}

// outcome is what a machine has done since Clear. Its lists are separated by spaces.
type outcome struct {
	// sends has each message's type, and then the user if that is another, a Deny's
	// cause, and the queue with its places: "Deny:bob:1", "Granted:bob+cat@1".
	sends string
	// events has each Floor event, and then its user, cause, place or reason: "taken:bob".
	events string
	state  State
	// timers are those left running.
	timers string
	// trace is the last clause or guard that was traced, or why the input was discarded.
	trace string
}

func (r *rig) outcome() outcome {
	var sent, events, running []string
	for _, m := range r.sent() {
		text := strings.TrimPrefix(m.Type.String(), "Floor")
		if m.UserID != "me" {
			text += ":" + m.UserID
		}
		if m.RejectCause.Present {
			text += fmt.Sprint(":", m.RejectCause.Value)
		}
		for _, e := range m.Queue {
			text += fmt.Sprintf("+%s@%d", e.UserID, e.Position)
		}
		sent = append(sent, text)
	}
	for i, name := range r.EventNames() {
		name = strings.ToLower(strings.TrimPrefix(name, "Floor"))
		switch e := r.Events[i].(type) {
		case event.FloorTaken:
			name += ":" + e.User
		case event.FloorDenied:
			name += fmt.Sprintf(":%d", e.Cause)
		case event.FloorQueued:
			name += fmt.Sprint(":", e.Position)
		case event.FloorRevoked:
			name += ":" + string(e.Reason)
		}
		events = append(events, name)
	}
	for name, text := range timerNames {
		if r.m.timers.Running(timer(name)) {
			running = append(running, text)
		}
	}
	clause := ""
	for _, s := range r.Steps {
		switch s := s.(type) {
		case event.Transition:
			clause = s.Clause
		case event.Handled:
			clause = s.Clause
		case event.Discarded:
			clause = s.Reason.String()
		}
	}
	return outcome{
		sends: strings.Join(sent, " "), events: strings.Join(events, " "),
		state: r.m.state, timers: strings.Join(running, " "), trace: clause,
	}
}
