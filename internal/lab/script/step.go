package script

import (
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/transport/loopback"
)

// Step is something to do at a time.
type Step struct {
	At time.Duration
	// Line is the number of the line that it comes from.
	Line int
	// Who and Text show a user's or the network's action in a transcript, in its
	// plainest spelling. They are empty for the other actions.
	Who, Text string
	Action    Action
}

// phase orders the steps of one time: windows open and close after all that
// happens then. Within a phase, steps keep the file's order.
func (s *Step) phase() int {
	switch s.Action.(type) {
	case OpenWindow, CloseWindow:
		return 1
	}
	return 0
}

// Action is one of the types below.
type Action interface{ action() }

// The actions of users and of the judge.
type (
	// Note is a paragraph for the transcript's reader.
	Note string
	// Do gives each of the radios a request.
	Do struct {
		Radios  []int32
		Request request.Request
	}
	// OpenWindow calls for [Judge.Open] at each of the expectation's radios.
	OpenWindow struct{ *Expectation }
	// CloseWindow calls for [Judge.Close].
	CloseWindow struct{ *Expectation }
	// Await stops the scenario's clock until [Window.Met], but for no longer than the
	// window lasts, and then calls for [Judge.Close]. It names one radio.
	Await struct{ *Expectation }
	// CheckState calls for [Judge.State].
	CheckState struct{ *Expectation }
)

// The actions of net lines, which only a simulated network can carry out.
type (
	// Impair changes the faults of the whole network, such as its loss or its delay.
	Impair func(*loopback.Faults)
	// Split lets radios hear only their own part. The rest are one more part.
	Split [][]int32
	// Cut stops the radios To from hearing the radios From.
	Cut struct{ From, To []int32 }
	// Heal undoes Split and Cut.
	Heal struct{}
	// Inject hands each of the radios a datagram.
	Inject struct {
		Radios []int32
		// Target is a group, whose address is GroupAddr, or else the sending user.
		Target    string
		GroupAddr netip.Addr
		Payload   request.Payload
	}
)

func (Note) action()        {}
func (Do) action()          {}
func (OpenWindow) action()  {}
func (CloseWindow) action() {}
func (Await) action()       {}
func (CheckState) action()  {}
func (Impair) action()      {}
func (Split) action()       {}
func (Cut) action()         {}
func (Heal) action()        {}
func (Inject) action()      {}
