// Command maydaytable measures how often a mayday is heard, with whole radios at
// their default settings on the fake clock, and prints two tables for the docs.
package main

import (
	"flag"
	"fmt"
	"log"

	"github.com/talkaround/talkaround/internal/dev/crew"
)

func main() {
	keys := flag.Bool("keys", false, "give the group a key")
	var scene crew.Scene
	runs := scene.ParseFlags()
	fmt.Println("| Case | Listeners | List the alert within 1 s | Play 70% of what reached them | Both |")
	fmt.Println("|---|---|---|---|---|")
	for _, t := range crew.Maydays {
		if t.Scene = scene; *keys {
			t.Configure = crew.Protect
		}
		s, err := crew.Measure(t, runs)
		if err != nil {
			log.Fatalf("%s: %v", t.Name, err)
		}
		fmt.Printf("| %s | %d | %.2f%% | %.2f%% | %.2f%% |\n", t.Name, s.Listeners, s.Percent(s.Alerted), s.Percent(s.Played), s.Percent(s.Both))
	}
	fmt.Println("\n| Case | Goal | Runs that succeed |")
	fmt.Println("|---|---|---|")
	for _, t := range crew.Rescues {
		if t.Scene = scene; *keys {
			t.Configure = crew.Protect
		}
		percent, err := t.Percent(runs)
		if err != nil {
			log.Fatalf("%s: %v", t.Name, err)
		}
		fmt.Printf("| %s | %.0f%% | %.1f%% |\n", t.Name, t.Goal, percent)
	}
}
