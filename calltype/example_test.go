package calltype_test

import (
	"fmt"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Alice joins a basic call and raises an emergency, which nobody ends.
func Example() {
	m, err := calltype.New(calltype.Config{User: "alice"})
	if err != nil {
		panic(err)
	}
	out := &event.Output{OnEvent: func(e event.Event) {
		if e, ok := e.(event.TypeChanged); ok {
			fmt.Println(e.At.Mono, m.State(), e.CallType, "by", e.Cause)
		}
	}}
	var now timers.Time
	call := calltype.Call{Subject: event.Subject{Group: "fire"}, ID: 7, Originator: "bob"}
	m.Joined(now, call, calltype.Values{Type: monp.BasicGroupCall, User: "bob"}, out)

	outcome, err := m.Upgrade(now, monp.EmergencyGroupCall, out)
	fmt.Println("announce:", outcome.Announce, err)

	now.Mono = m.Deadline()
	m.Expire(now, out)
	// Output:
	// 0s T1 EMERGENCY GROUP CALL by user
	// announce: true <nil>
	// 4m15s T2 BASIC GROUP CALL by timeout
}
