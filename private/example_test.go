package private_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/private"
	"github.com/talkaround/talkaround/timers"
)

// Bob's machine alone: a call rings, is answered and acknowledged, and becomes
// an emergency call.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	m, err := private.New(private.Config{
		User: "bob", Addrs: []netip.Addr{netip.MustParseAddr("192.0.2.2")}, Rand: rand.NewPCG(1, 2),
	})
	check(err)

	var now timers.Time
	var call event.CallRef
	out := &event.Output{
		OnMessage: func(o event.Outgoing) { fmt.Println("send", o.Message.Type(), "to", o.To) },
		OnEvent: func(e event.Event) {
			switch e := e.(type) {
			case event.Incoming:
				call = e.Call
				fmt.Println(e.Peer, "is calling")
			case event.MediaStarted:
				fmt.Println("speak", e.Codec, "to port", e.Media.AudioPort)
			case event.TypeChanged:
				fmt.Println(e.ChangedBy, "made it an", e.CallType)
			}
		},
	}
	receive := func(msg monp.Message) {
		out.Source = netip.MustParseAddrPort("192.0.2.1:8809")
		m.Receive(now, msg, out)
		out.Source = netip.AddrPort{}
	}

	receive(&monp.PrivateCallSetupRequest{
		CallID: 7, Caller: "alice", Callee: "bob", CallType: monp.PrivateCall, CommencementMode: monp.ManualCommencement,
		SDP: "v=0\r\nc=IN IP4 192.0.2.1\r\nm=audio 5004 RTP/AVP 97\r\na=rtpmap:97 AMR-WB/16000\r\n",
	})
	check(m.Accept(now, call, out))
	receive(&monp.PrivateCallAcceptAck{CallID: 7, Caller: "alice", Callee: "bob"})
	check(m.Upgrade(now, call, out))
	// Output:
	// send PRIVATE CALL RINGING to 192.0.2.1
	// alice is calling
	// send PRIVATE CALL ACCEPT to 192.0.2.1
	// speak AMR-WB/16000 to port 5004
	// send PRIVATE CALL SETUP REQUEST to 192.0.2.1
	// bob made it an EMERGENCY PRIVATE CALL
}

// With no answer, a call is tried three times and given up.
func ExampleMachine_Dial() {
	m, err := private.New(private.Config{
		User: "alice", Addrs: []netip.Addr{netip.MustParseAddr("192.0.2.1")}, Rand: rand.NewPCG(1, 2),
	})
	if err != nil {
		log.Fatal(err)
	}
	var now timers.Time
	out := &event.Output{
		OnMessage: func(o event.Outgoing) { fmt.Println(now.Mono, "send", o.Message.Type()) },
		OnEvent: func(e event.Event) {
			if e, ok := e.(event.Ended); ok {
				fmt.Println(now.Mono, "ended:", e.Reason)
			}
		},
	}
	if _, err := m.Dial(now, "bob", private.Options{Addr: netip.MustParseAddr("192.0.2.2")}, out); err != nil {
		log.Fatal(err)
	}
	for !m.Empty() {
		now.Mono = m.Deadline()
		m.Expire(now, out)
	}
	// Output:
	// 0s send PRIVATE CALL SETUP REQUEST
	// 40ms send PRIVATE CALL SETUP REQUEST
	// 80ms send PRIVATE CALL SETUP REQUEST
	// 120ms ended: timeout
}
