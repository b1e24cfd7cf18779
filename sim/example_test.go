package sim_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sim"
)

func Example() {
	scenario, err := sim.Parse("alert.txt", strings.NewReader(`
		group fire 239.1.1.1 org=Engine7 repair=false
		ue alice,bob
		at 1s alice alert fire
		at 1s bob expect alert user=alice within 10ms
		end 2s`))
	if err != nil {
		log.Fatal(err)
	}
	result, err := scenario.Run(context.Background(), sim.Options{Seed: 1, Output: os.Stdout})
	if err != nil {
		log.Fatal(err)
	}
	for _, failure := range result.Failures {
		fmt.Print(failure.Report)
	}
	// Output:
	// 1.000s  > alice alert fire
	// 1.002s  bob    fire  alert          alice (Engine7) is IN EMERGENCY
	// 1.004s  alice  fire  alert_acked    by bob
	// 2.000s  summary: sent 1 GROUP EMERGENCY ALERT, 1 GROUP EMERGENCY ALERT ACK; 2 datagrams delivered; 1 of 1 expectations held
}

// A Go test can take each radio's events, and judge them itself.
func ExampleOptions() {
	scenario, err := sim.Parse("call.txt", strings.NewReader(`
		group fire 239.1.1.1
		ue u{1..3}
		at 0s u1 call fire
		at 1s u1,u2 quit
		end 2s`))
	if err != nil {
		log.Fatal(err)
	}
	result, err := scenario.Run(context.Background(), sim.Options{
		OnEvent: func(user string, ev event.Event) {
			if ev, ok := ev.(event.Established); ok {
				fmt.Println(user, "joined at", ev.At.Mono)
			}
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("timers still run at", result.Busy)
	// Output:
	// u1 joined at 150ms
	// u2 joined at 152ms
	// u3 joined at 152ms
	// timers still run at [u3]
}
