package handset_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/settings"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
)

// Alice calls for help, and Bob hears her. A real radio has a link from package udp, and leaves the clock out.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	clock := timers.NewFake()
	network := loopback.New(clock, nil)
	start := func(user string) *handset.Handset {
		file := strings.NewReader("voice = true\ncodec = 'PCMU/8000'\ngroup.fire = '239.1.1.1'")
		s, err := settings.Read("crew.toml", file, settings.Flags{User: user})
		check(err)
		h, err := handset.New(handset.Config{Settings: s, Link: network.Attach(), Clock: clock})
		check(err)
		return h
	}
	alice, bob := start("alice"), start("bob")

	check(alice.Emergency())
	check(alice.Press())
	var heard time.Duration
	for range 50 {
		check(alice.WriteFrames(make([]byte, 160))) // 20 ms from the microphone's encoder
		clock.Advance(20 * time.Millisecond)
		if frame := bob.ReadFrame(); len(frame.Data) > 0 {
			heard += frame.Duration
		}
	}
	fmt.Println("Bob has heard speech:", heard > 0)

	check(alice.Close())
	check(bob.Close())
	for e := range bob.Listen().Events(context.Background()) {
		if alert, ok := e.(event.Alert); ok {
			fmt.Println(alert.User, "is in danger")
		}
	}
	// Output:
	// Bob has heard speech: true
	// alice is in danger
}
