package script

import (
	"fmt"

	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/words"
)

// Limits that keep a slip of the finger from taking all memory or time.
// docs/scenarios.md states them.
const (
	maxFile        = 16 << 20
	maxRadios      = words.MaxNames
	maxGroups      = 10_000
	maxMemberships = 1_000_000   // radios times their groups
	maxKeys        = 100_000_000 // ue lines times the keys that apply to them
	maxNamed       = 10_000_000  // radios in all the different lists
	maxUses        = 200_000_000 // radios in all lists, each time that one is used
	maxChecks      = 50_000_000  // expectations times their radios
	maxOpen        = 10_000_000  // of these, windows that are open at once
	maxCuts        = 1_000_000   // links in one line
	maxCutsInForce = 25_000_000  // links in all lines between two heals
	maxDeclaredMiB = 64          // the names in the ranges of ue lines
	maxListedMiB   = 128         // the names in the ranges of all the different lists
)

// total is a sum that has a limit. It is wide enough on 32-bit machines too.
type total int64

// add adds n, and returns an error that says what is counted if that passes the limit.
func (t *total) add(n int, limit total, what string) error {
	if *t += total(n); *t > limit {
		return fmt.Errorf("beyond the limit of %d for %s", limit, what)
	}
	return nil
}

// checkInForce goes through the steps in order of time, and limits what a player
// must hold at once.
func (s *Script) checkInForce(name string) (err error) {
	var open, cuts total
	for _, step := range s.Steps {
		switch a := step.Action.(type) {
		case OpenWindow:
			err = open.add(len(a.Radios), maxOpen, "the expectations that are open at once, times their radios")
		case CloseWindow:
			open -= total(len(a.Radios))
		case Await:
			open--
		case Cut:
			err = cuts.add(len(a.From)*len(a.To), maxCutsInForce, "the links that are cut between two heals")
		case Heal:
			cuts = 0
		}
		if err != nil {
			return settings.Place{File: name, Line: step.Line}.Wrap(err)
		}
	}
	return nil
}
