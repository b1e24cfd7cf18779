package alert_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Raise an alert, let it repeat, hear another user's, and cancel.
func Example() {
	m, err := alert.New(alert.Config{User: "alice", Group: "fire", Rand: rand.NewPCG(1, 2)})
	if err != nil {
		log.Fatal(err)
	}
	var now timers.Time
	out := &event.Output{
		OnMessage: func(o event.Outgoing) { fmt.Println(now.Mono, "send", o.Message.Type()) },
		OnEvent: func(e event.Event) {
			if e, ok := e.(event.Alert); ok {
				fmt.Println(now.Mono, e.User, "of", e.Organization, "is in emergency")
			}
		},
	}

	if err := m.Raise(now, out); err != nil {
		log.Fatal(err)
	}
	now.Mono = m.Deadline()
	m.Expire(now, out)
	m.Receive(now, &monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: "bob", Organization: "Engine 7"}, out)
	if err := m.Cancel(now, out); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0s send GROUP EMERGENCY ALERT
	// 5s send GROUP EMERGENCY ALERT
	// 5s send GROUP EMERGENCY ALERT ACK
	// 5s bob of Engine 7 is in emergency
	// 5s send GROUP EMERGENCY ALERT CANCEL
}
