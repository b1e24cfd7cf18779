package floor_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

func ExampleAppend() {
	datagram, err := floor.Append(nil, floor.Message{Type: floor.Release, SSRC: 1, UserID: "a:b"})
	fmt.Printf("%x %v\n", datagram, err)
	// Output: 84cc0004000000014d4350540603613a62000000 <nil>
}

func ExampleDecode() {
	datagram, _ := floor.Append(nil, floor.Message{Type: floor.Request, UserID: "sip:bob@example.org", Priority: floor.Some[uint8](5)})
	for msg, err := range floor.Decode(append(datagram, 0x80, 0xcc)) {
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Println(msg.Type, msg.UserID, msg.Priority.Value, msg.Indicator.Present)
	}
	// Output:
	// FloorRequest sip:bob@example.org 5 false
	// floor: offset 40: header: cut short: 2 octets
}

// A press wins an idle floor after three Requests that nobody answers.
func ExampleMachine() {
	m, err := floor.New(floor.Config{User: "sip:alice@example.org", Rand: rand.NewPCG(1, 2)})
	if err != nil {
		panic(err)
	}
	var now timers.Time
	out := &event.Output{
		OnEvent: func(e event.Event) { fmt.Printf("%v %T\n", now.Mono, e) },
		OnPacket: func(_ event.Subject, p transport.Packet) {
			for msg, err := range floor.Decode(p.Data) {
				if err != nil {
					panic(err)
				}
				fmt.Println(now.Mono, "send", msg.Type)
			}
		},
	}
	_ = m.Start(now, floor.Call{Subject: event.Subject{Group: "fire", Kind: event.GroupCall}, Type: monp.BasicGroupCall}, out)
	_ = m.Press(now, out)
	for m.State() != floor.HasPermission {
		now.Mono = m.Deadline()
		m.Expire(now, out)
	}
	// Output:
	// 0s send FloorRequest
	// 40ms send FloorRequest
	// 80ms send FloorRequest
	// 120ms send FloorTaken
	// 120ms event.FloorGranted
}
