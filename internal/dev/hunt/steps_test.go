package hunt

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/monp"
)

// The groups. The judges follow fire; ems only competes with it for the radios.
const (
	fire = "fire"
	ems  = "ems"
)

// everybody stands for all the radios, the strangers too.
const everybody = "*"

// A step is one timed line of a story: a request to some radios, or a change of the network.
type step struct {
	// at counts from the step before it while the step is being drawn, and then from the story's start.
	at      time.Duration
	who     []string
	request request
	change  netChange
}

// ask makes a step in which these users each make a request.
func ask(at time.Duration, r request, who ...string) step { return step{at: at, who: who, request: r} }

// alter makes a step in which the network changes.
func alter(at time.Duration, c netChange) step { return step{at: at, change: c} }

func (s step) String() string {
	if s.who == nil {
		return fmt.Sprintf("at %v net %v", s.at, s.change)
	}
	return fmt.Sprintf("at %v %s %v", s.at, strings.Join(s.who, ","), s.request)
}

// A request is what a user asks of her radio. Judges compare it with the values below.
type request struct {
	verb string
	// target is a group or a peer, and user is who is invited or forgotten.
	target, user      string
	callType          monp.CallType
	broadcast, manual bool
	// data is a location, a date or a message, which no judge reads.
	data string
	// refresh is the refresh interval of an announcement that is sent.
	refresh time.Duration
}

// secretPlace begins every position. Ciphertext does not have it by chance.
var secretPlace = []byte("\x01stairs")

// The requests. Those that can have a group are for fire.
var (
	call        = request{verb: "call", target: fire}
	accept      = request{verb: "accept", target: fire}
	reject      = request{verb: "reject", target: fire}
	release     = request{verb: "release", target: fire}
	upgrade     = request{verb: "upgrade", target: fire, callType: emergencyType}
	downgrade   = request{verb: "downgrade", target: fire}
	activity    = request{verb: "activity", target: fire}
	invite      = request{verb: "invite", target: fire}
	broadcast   = request{verb: "broadcast", target: fire}
	alert       = request{verb: "alert", target: fire, data: hex.EncodeToString(secretPlace)}
	cancelAlert = request{verb: "cancel-alert", target: fire}
	emergency   = request{verb: "emergency", target: fire}
	safe        = request{verb: "safe", target: fire}
	forget      = request{verb: "forget", target: fire}
	press       = request{verb: "press", target: fire}
	unpress     = request{verb: "unpress", target: fire}
	send        = request{verb: "send", target: fire}

	dial    = request{verb: "dial"}
	answer  = request{verb: "answer"}
	decline = request{verb: "decline"}
	hangup  = request{verb: "hangup"}

	locate  = request{verb: "location", data: hex.EncodeToString(secretPlace) + "02"}
	replay  = request{verb: "replay"}
	setWall = request{verb: "wall"}
	restart = request{verb: "restart"}
	status  = request{verb: "status"}
	quit    = request{verb: "quit"}
)

// The call types. In a request, emergencyType stands for a private emergency too.
const (
	basicType     = monp.BasicGroupCall
	perilType     = monp.ImminentPerilGroupCall
	emergencyType = monp.EmergencyGroupCall
)

func (r request) to(target string) request   { r.target = target; return r }
func (r request) about(user string) request  { r.user = user; return r }
func (r request) as(t monp.CallType) request { r.callType = t; return r }
func (r request) ofBroadcast() request       { r.broadcast = true; return r }
func (r request) ringing() request           { r.manual = true; return r }

func (r request) with(format string, args ...any) request {
	r.data = fmt.Sprintf(format, args...)
	return r
}

func (r request) String() string {
	return join(r.verb, r.target, r.user, r.data, when(r.broadcast, "broadcast"), when(r.manual, "manual"),
		when(r.callType == perilType, "peril"), when(r.callType == emergencyType, "emergency"))
}

// A fault is one way in which the network is bad, or a set of them.
type fault uint16

const (
	cut fault = 1 << iota
	split
	loss
	duplicate
	delay
	beacon
	fade
	bitrate
	mtu
	air
	// backlog lasts while a slow channel may hold datagrams, which is beyond the end of bitrate.
	backlog
)

var faultNames = map[fault]string{
	cut: "cut", split: "split", loss: "loss", duplicate: "duplicate", delay: "delay", beacon: "beacon", fade: "fade", bitrate: "bitrate", mtu: "mtu", air: "air",
	cut | split: "heal",
}

// A netChange brings a fault, or cures it.
type netChange struct {
	fault fault
	cures bool
	// described is whether the radios' settings allow for it. It is then no fault to the judges.
	described bool
	// amount says how much or between whom, which no judge reads.
	amount string
}

func (f fault) of(amount ...string) netChange { return netChange{fault: f, amount: join(amount...)} }

func cure(f fault, amount string) netChange { return netChange{fault: f, cures: true, amount: amount} }

func (c netChange) String() string { return join(faultNames[c.fault], c.amount) }

// The cures, which together leave the network perfect.
var (
	heal      = cure(cut|split, "")
	noLoss    = cure(loss, "0%")
	noDelay   = cure(delay, "2ms")
	noBitrate = cure(bitrate, "off")
	cures     = []netChange{heal, noLoss, cure(duplicate, "0%"), noDelay, cure(beacon, "off"), cure(fade, "off"), noBitrate, cure(mtu, "off"), cure(air, "off")}
)

func cutBothWays(a, b string) netChange { return cut.of(a+","+b, a+","+b) }

// join puts a space between the words that are not empty.
func join(words ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(words), func(w string) bool { return w == "" }), " ")
}

// when returns the words if they apply.
func when(applies bool, words string) string {
	if applies {
		return words
	}
	return ""
}
