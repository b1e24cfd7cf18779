package callctl_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// A call on a quiet group: four probes go unanswered, and the radio announces its
// own call.
func Example() {
	m, err := callctl.New(callctl.Config{
		User: "alice", Group: "fire", Rand: rand.NewPCG(1, 2),
		Media: sdpgen.Media{Addr: netip.MustParseAddr("239.1.1.1")},
	})
	if err != nil {
		panic(err)
	}
	var now timers.Time
	out := &event.Output{
		OnMessage: func(o event.Outgoing) { fmt.Println(now.Mono, o.Message.Type()) },
		OnEvent:   func(e event.Event) { fmt.Printf("%v %T\n", now.Mono, e) },
	}
	if _, err := m.Initiate(now, callctl.Options{}, out); err != nil {
		panic(err)
	}
	for m.State() != callctl.S3 {
		now.Mono = m.Deadline()
		m.Expire(now, out)
	}
	// Output:
	// 0s GROUP CALL PROBE
	// 40ms GROUP CALL PROBE
	// 80ms GROUP CALL PROBE
	// 120ms GROUP CALL PROBE
	// 150ms GROUP CALL ANNOUNCEMENT
	// 150ms event.Established
	// 150ms event.MediaStarted
}
