package broadcast_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"net/netip"

	"github.com/talkaround/talkaround/broadcast"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// Alice broadcasts, and her messages go straight to Bob's machine.
func Example() {
	machine := func(user string) *broadcast.Machine {
		m, err := broadcast.New(broadcast.Config{
			User: user, Group: "fire", Rand: rand.NewPCG(1, 2),
			Media: sdpgen.Media{Addr: netip.MustParseAddr("239.1.1.1")},
		})
		if err != nil {
			log.Fatal(err)
		}
		return m
	}
	alice, bob := machine("alice"), machine("bob")

	var now timers.Time
	bobOut := &event.Output{OnEvent: func(e event.Event) {
		switch e := e.(type) {
		case event.MediaStarted:
			fmt.Println(now.Mono, "bob listens to", e.Originator, "on", e.Media.Addr)
		case event.Ended:
			fmt.Println(now.Mono, "bob's call ended:", e.Reason)
		}
	}}
	aliceOut := &event.Output{OnMessage: func(o event.Outgoing) {
		fmt.Println(now.Mono, "alice sends", o.Message.Type())
		bob.Receive(now, o.Message, bobOut)
	}}

	call, err := alice.Start(now, aliceOut)
	if err != nil {
		log.Fatal(err)
	}
	now.Mono = alice.Deadline()
	alice.Expire(now, aliceOut)
	if err := alice.Release(now, call, aliceOut); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0s alice sends GROUP CALL BROADCAST
	// 0s bob listens to alice on 239.1.1.1
	// 3s alice sends GROUP CALL BROADCAST
	// 3s alice sends GROUP CALL BROADCAST END
	// 3s bob's call ended: remote
}
