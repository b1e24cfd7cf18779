// Command repairtable measures how fast radios agree under loss, with and without
// repair, and prints the table of docs/additions.md.
package main

import (
	"fmt"
	"log"

	"github.com/talkaround/talkaround/internal/dev/crew"
)

func main() {
	var scene crew.Scene
	runs, sizes := scene.ParseFlags(), []int{20, 200}
	if scene.Radios > 0 {
		sizes = []int{scene.Radios}
	}
	fmt.Println("| Radios | Case | Loss | Standard: median, 99th percentile | Repair: median, 99th percentile | Sent by the standard: mean | Sent with repair: mean, most |")
	fmt.Println("|---|---|---|---|---|---|---|")
	for _, radios := range sizes {
		for _, row := range []struct {
			story story
			loss  float64
		}{{newCall, 0.1}, {newCall, 0.3}, {upgrade, 0.3}, {merge, 0.3}} {
			var s [2]summary
			for i, repairing := range []int{0, radios} {
				var err error
				if s[i], err = measure(trial{story: row.story, radios: radios, loss: row.loss, repairing: repairing, scene: scene}, runs); err != nil {
					log.Fatalf("%s: %v", row.story, err)
				}
			}
			fmt.Printf("| %d | %s | %.0f%% | %.1f s, %.1f s | %.2f s, %.2f s | %.1f | %.1f, %d |\n", radios, row.story, 100*row.loss,
				s[0].median.Seconds(), s[0].p99.Seconds(), s[1].median.Seconds(), s[1].p99.Seconds(), s[0].meanSent, s[1].meanSent, s[1].mostSent)
		}
	}
}
