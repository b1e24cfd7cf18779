package voice_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
)

// Bob hears what Alice says while she holds the button.
func Example() {
	clock := timers.NewFake()
	network := loopback.New(clock, nil)
	newRadio := func(user string, seed uint64, c voice.Config) *mcptt.Client {
		plane, err := voice.New(c)
		if err != nil {
			panic(err)
		}
		radio, err := mcptt.NewClient(mcptt.Config{
			User: user, Plane: plane, Clock: clock, Rand: rand.NewPCG(seed, 0),
			Groups: []mcptt.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}},
		}, network.Attach())
		if err != nil {
			panic(err)
		}
		return radio
	}
	alice := newRadio("alice", 1, voice.Config{Settings: floor.Settings{Priority: 5}})
	defer alice.Close()
	bob := newRadio("bob", 2, voice.Config{OnFrame: func(f voice.Frame) {
		fmt.Printf("%s in %s: %s\n", f.Talker, f.Group, f.Payload)
	}})
	defer bob.Close()

	call, _ := alice.Press(mcptt.Target{Group: "fire"}, mcptt.PressOptions{}) // This starts the call too.
	clock.Advance(300 * time.Millisecond)                                     // A real app waits for FloorGranted.
	for _, frame := range []string{"water", "on"} {
		_ = alice.WriteFrame(call, []byte(frame), 20*time.Millisecond)
		clock.Advance(20 * time.Millisecond)
	}
	_ = alice.Unpress(mcptt.Target{Call: call})
	fmt.Println(alice.WriteFrame(call, []byte("off"), 20*time.Millisecond))
	// Output:
	// alice in fire: water
	// alice in fire: on
	// voice: no permission to talk: press, and wait for FloorGranted
}
