// Command reachtable measures what radios reach on slow and lossy links, with whole
// radios on the fake clock, and prints the table of docs/links.md. It fails if a
// figure is below its goal.
package main

import (
	"flag"
	"fmt"
	"log"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/internal/dev/crew"
)

// A figure is one line of the table.
type figure struct {
	link, what string
	// goal is the least share, in percent.
	goal float64
	// measure returns the share, in percent, over so many seeds.
	measure func(runs int) (float64, error)
}

// figures lists each kind of link, which has a file of its own.
func figures() []figure { return slices.Concat(delayed(), wifi(), modems(), crowds(), onAir()) }

func main() {
	only := flag.String("only", "", "measure only the links whose name has this text")
	runs := crew.ParseFlags()
	fmt.Println("| Link | Reach | Goal | Measured |")
	fmt.Println("|---|---|---|---|")
	missed := 0
	for _, f := range figures() {
		if !strings.Contains(f.link, *only) {
			continue
		}
		share, err := f.measure(runs)
		if err != nil {
			log.Fatalf("%s: %s: %v", f.link, f.what, err)
		}
		fmt.Printf("| %s | %s | %g%% | %.1f%% |\n", f.link, f.what, f.goal, share)
		if share < f.goal {
			missed++
		}
	}
	if missed > 0 {
		log.Fatalf("figures below their goal: %d", missed)
	}
}
