package transport_test

import (
	"errors"
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/transport"
)

// A transport for a modem makes a queue in Start, and hands Send and Close to it.
func ExampleQueue() {
	queue, err := transport.NewQueue(transport.QueueConfig{
		Write: func(p transport.Packet) error { // may take as long as the modem needs
			_, err := fmt.Printf("AT+SEND=%v,%d,%x\n", p.Dst, p.Priority, p.Data)
			return err
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	group := netip.MustParseAddrPort("239.1.1.1:8809")
	if err := queue.Send(transport.Packet{Data: []byte{1, 2}, Dst: group, Priority: 1}); err != nil {
		log.Fatal(err)
	}
	fmt.Println("closed:", queue.Close())
	// Output:
	// AT+SEND=239.1.1.1:8809,1,0102
	// closed: <nil>
}

func ExamplePriority_DSCP() {
	var points []int
	for p := range transport.Priority(10) {
		points = append(points, int(p.DSCP()))
	}
	fmt.Println(points)
	// Output:
	// [0 46 44 40 34 32 26 18 0 0]
}

// The queue reports a write that blocks, and what the transport's reader tells it.
func ExampleQueue_SetDown() {
	clearToSend, causes := make(chan struct{}), make(chan error)
	queue, err := transport.NewQueue(transport.QueueConfig{
		Write:        func(transport.Packet) error { <-clearToSend; return nil },
		LinkChanged:  func(cause error) { causes <- cause }, // a transport passes its Handler's
		BlockedAfter: time.Millisecond,
	})
	if err != nil {
		log.Fatal(err)
	}
	defer queue.Close()
	_ = queue.Send(transport.Packet{})
	fmt.Println(<-causes)
	close(clearToSend)
	fmt.Println(<-causes)
	queue.SetDown(errors.New("the modem is unplugged"))
	fmt.Println(<-causes)
	// Output:
	// a write to the link is blocked
	// <nil>
	// the modem is unplugged
}

// A modem carries a packet, with its addresses, as one frame.
func ExampleAppendFrame() {
	const maxFrame = 230 // the modem's limit
	fmt.Println("the radio's MTU:", maxFrame-transport.FrameOverheadIPv4)

	var room [maxFrame]byte
	frame, err := transport.AppendFrame(room[:0], transport.Packet{
		Data:     []byte("hi"),
		Src:      netip.MustParseAddrPort("10.0.0.2:0"),
		Dst:      netip.MustParseAddrPort("239.1.1.1:8809"),
		Priority: 1,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", frame)

	p, err := transport.ParseFrame(frame)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q from %v to %v\n", p.Data, p.Src.Addr(), p.Dst)
	// Output:
	// the radio's MTU: 219
	// 51 01 01 01 0a 00 00 02 68 69
	// "hi" from 10.0.0.2 to 239.1.1.1:8809
}
