package sim_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/sim"
)

// Each file under testdata/cases is a fault that once was. Its expectations must
// hold for every seed, unless its comment says that it is written for seed 1.
func TestCases(t *testing.T) {
	names, err := filepath.Glob("../testdata/cases/*/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, names)
	for _, name := range names {
		t.Run(filepath.Base(filepath.Dir(name))+"/"+filepath.Base(name), func(t *testing.T) {
			text, seeds := read(t, name), testsize.Pick[uint64](1, 5)
			if strings.Contains(text, "with seed 1") {
				seeds = 1
			} else if filepath.Base(filepath.Dir(name)) == "defaults" {
				seeds = testsize.Pick[uint64](2, 20)
			}
			for seed := range seeds {
				_, result := run(t, text, sim.Options{Seed: seed + 1, Quiet: true})
				require.NotZero(t, result.Checked)
				for _, f := range result.Failures {
					t.Errorf("seed %d: %s", seed+1, f.Report)
				}
			}
		})
	}
}
