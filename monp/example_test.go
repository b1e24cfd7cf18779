package monp_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/talkaround/talkaround/monp"
)

func ExampleAppend() {
	end := &monp.GroupCallBroadcastEnd{CallID: 0x1234, Group: "g", OriginatingUser: "al"}
	b, err := monp.Append(nil, end, monp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", b)
	// Output: 07 12 34 00 01 67 00 02 61 6c
}

func ExampleDecode() {
	m, err := monp.Decode([]byte("\x11\x00\x04fire\x00\x05alice\x00\x08Engine 7"), monp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if alert, ok := m.(*monp.GroupEmergencyAlert); ok {
		fmt.Printf("%v from %q of %q\n", m.Type(), alert.OriginatingUser, alert.Organization)
	}
	// Output: GROUP EMERGENCY ALERT from "alice" of "Engine 7"
}

func ExampleDecoder() {
	var d monp.Decoder
	for _, datagram := range []string{"\x01\x00\x04fire", "\x01\x00\x04fire\xa5"} {
		m, err := d.Decode([]byte(datagram), monp.Options{}) // valid until the next call
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(m.Type(), d.Tolerated())
	}
	// Output:
	// GROUP CALL PROBE []
	// GROUP CALL PROBE [unknown element 0xa5 at offset 7]
}

func ExampleError() {
	_, err := monp.Decode([]byte("\x01\x00\x04fi"), monp.Options{})
	fmt.Println(err)
	fmt.Println(errors.Is(err, monp.ErrTruncated))
	// Output:
	// monp: GROUP CALL PROBE: MCPTT group ID at offset 1: cut short by the end of the datagram
	// true
}
