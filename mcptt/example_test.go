package mcptt_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

// crew returns alice's and bob's radios on a loopback network. On a real one the
// link comes from udp.Listen, and Clock and Rand stay nil.
func crew(clock *timers.Fake) (alice, bob *mcptt.Client) {
	network := loopback.New(clock, nil)
	radio := func(user string, seed uint64) *mcptt.Client {
		link := network.Attach()
		return must(mcptt.NewClient(mcptt.Config{
			User:   user,
			Groups: []mcptt.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}},
			Addrs:  link.Addrs(),
			Clock:  clock,
			Rand:   rand.NewPCG(seed, 0),
		}, link))
	}
	return radio("alice", 1), radio("bob", 2)
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func Example() {
	clock := timers.NewFake()
	alice, bob := crew(clock)

	call := must(alice.Call("fire", mcptt.CallOptions{}))
	clock.Advance(time.Second)
	check(alice.Upgrade(call, monp.EmergencyGroupCall))
	clock.Advance(time.Second)

	check(bob.Close())
	for ev := range bob.Events(context.Background()) {
		switch ev := ev.(type) {
		case event.MediaStarted:
			fmt.Println("listen on", ev.Media.Addr, ev.Media.AudioPort, "to", ev.Codec)
		case event.TypeChanged:
			fmt.Println(ev.CallType, "by", ev.ChangedBy)
		case event.Ended:
			fmt.Println("ended:", ev.Reason)
		}
	}
	// Output:
	// listen on 239.1.1.1 40000 to AMR-WB/16000
	// EMERGENCY GROUP CALL by alice
	// ended: closed
}

func ExampleClient_Emergency() {
	clock := timers.NewFake()
	alice, bob := crew(clock)

	must(alice.Emergency("fire", mcptt.EmergencyOptions{Location: []byte("third floor")}))
	clock.Advance(time.Second)

	fire := bob.Status().Group("fire")
	fmt.Println(fire.Call.CallType)
	fmt.Printf("%s is in danger: %s\n", fire.Alerts[0].User, fire.Alerts[0].Location)
	// Output:
	// EMERGENCY GROUP CALL
	// alice is in danger: third floor
}

func ExampleClient_Broadcast() {
	clock := timers.NewFake()
	alice, bob := crew(clock)

	call := must(alice.Broadcast("fire", mcptt.BroadcastOptions{}))
	clock.Advance(time.Second)
	fmt.Println("bob hears", bob.Status().Group("fire").Broadcasts[0].Originator)
	check(alice.Release(call))
	clock.Advance(time.Second)
	fmt.Println(len(bob.Status().Group("fire").Broadcasts), "broadcasts left")
	// Output:
	// bob hears alice
	// 0 broadcasts left
}

func ExampleClient_Call_whoDidNotAcknowledge() {
	clock := timers.NewFake()
	alice, _ := crew(clock)

	must(alice.Call("fire", mcptt.CallOptions{Policy: &mcptt.AckPolicy{Required: []string{"bob", "carol"}}}))
	clock.Advance(3 * time.Second)

	check(alice.Close())
	for ev := range alice.Events(context.Background()) {
		if ev, ok := ev.(event.Acks); ok {
			fmt.Println("heard:", ev.Acknowledged, "missing:", ev.Missing)
		}
	}
	// Output: heard: [bob] missing: [carol]
}

func ExampleClient_Dial() {
	clock := timers.NewFake()
	alice, bob := crew(clock)

	// Loopback gave bob the second address.
	must(alice.Dial("bob", mcptt.DialOptions{Addr: netip.MustParseAddr("10.0.0.2"), Manual: true}))
	clock.Advance(time.Second)
	ringing := must(bob.Next(context.Background())).(event.Incoming)
	fmt.Println(ringing.Peer, "is calling")
	check(bob.Accept(ringing.Call))
	clock.Advance(time.Second)
	fmt.Println(alice.Status().Private[0].Phase)
	// Output:
	// alice is calling
	// established
}

// A user who left a call is brought back when it becomes an emergency.
func ExampleClient_Release() {
	clock := timers.NewFake()
	alice, bob := crew(clock)
	call := must(alice.Call("fire", mcptt.CallOptions{}))
	clock.Advance(time.Second)
	check(bob.Release(bob.Status().Group("fire").Call.Call))
	fmt.Println(bob.Status().Group("fire").Call.Phase)

	check(alice.Upgrade(call, monp.EmergencyGroupCall))
	clock.Advance(time.Second)
	fmt.Println(bob.Status().Group("fire").Call.Phase)
	// Output:
	// ignored
	// established
}

// An app that has fallen behind redraws from Status, and skips older events.
func ExampleClient_Status_catchingUp() {
	clock := timers.NewFake()
	alice, bob := crew(clock)
	check(alice.Alert("fire", mcptt.AlertOptions{}))
	for range 2000 { // Bob reads nothing meanwhile.
		call := must(alice.Broadcast("fire", mcptt.BroadcastOptions{}))
		clock.Advance(time.Second)
		check(alice.Release(call))
	}

	if _, lagged := must(bob.Next(context.Background())).(event.Lagged); lagged {
		status := bob.Status()
		fmt.Println(status.Group("fire").Alerts[0].User, "is in danger")
		for must(bob.Next(context.Background())).Head().Seq < status.Seq {
			continue // Status had it.
		}
	}
	// Output: alice is in danger
}

// An app with media of its own reports who talks.
func ExampleClient_Activity() {
	clock := timers.NewFake()
	alice, bob := crew(clock)
	must(alice.Call("fire", mcptt.CallOptions{}))
	clock.Advance(time.Second)

	check(bob.Activity(mcptt.Target{Group: "fire"}, "alice"))
	fmt.Println(bob.Status().Group("fire").Call.Talker.User, "talks")
	// Output: alice talks
}

// printer is a Link that sends nowhere.
type printer struct{}

func (printer) Join(netip.AddrPort) error  { return nil }
func (printer) Leave(netip.AddrPort) error { return nil }

func (printer) Send(p transport.Packet) error {
	fmt.Println(monp.Type(p.Data[0]), "to", p.Dst, "at priority", p.Priority)
	return nil
}

// Firmware runs the loop itself.
func ExampleCore() {
	core := must(mcptt.NewCore(mcptt.Config{
		User:   "alice",
		Groups: []mcptt.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}},
		Rand:   rand.NewPCG(1, 2), // Seed it from the hardware.
	}, printer{}))

	var now timers.Time
	check(core.Alert(now, "fire", mcptt.AlertOptions{}))
	now.Mono = core.Deadline() // Sleep until then, or until a datagram comes for Receive.
	core.Expire(now)
	fmt.Println("repeated within 80 ms:", time.Duration(now.Mono) < 80*time.Millisecond)
	// Output:
	// GROUP EMERGENCY ALERT to 239.1.1.1:8809 at priority 1
	// GROUP EMERGENCY ALERT to 239.1.1.1:8809 at priority 1
	// repeated within 80 ms: true
}
